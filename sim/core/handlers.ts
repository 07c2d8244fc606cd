// The prefetch handlers that come with the kit, set up to assist a program that knows nothing of them.
import { readFileSync } from 'node:fs';
import { packagePath } from '../../gen/paths.js';
import { suggest } from '../../gen/suggest.js';
import type { CoreParams } from '../../rtl/core/config.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { parseElf } from '../riscv/elf.js';
import { RAM_BASE, RAM_SIZE } from '../riscv/memory-map.js';
import type { Program } from '../riscv/program.js';
import { profileStrides } from './strides.js';

export const HANDLERS = ['sequential', 'stride'] as const;
/** In the order of their values in `nctl`, from 1. */
export const NANOTRAP_MODES = ['non-blocking', 'blocking', 'synchronous'] as const;

export interface HandlerChoice {
  /** One of `HANDLERS`. It asks for `prefetch.degree` lines. */
  readonly handler?: string;
  /** One of `NANOTRAP_MODES`; the first by default. */
  readonly nanotraps?: string;
}

export interface Assistance {
  /** What the RAM that only nanothreads see starts with. To them it comes after the program's RAM. */
  readonly program: Program;
  /** What the assist CSRs start with. */
  readonly settings: { readonly nhar: number; readonly nctl: number; readonly narg: number };
}

const ON_LOADS_AND_STORES = 0b1100;
const TABLE = RAM_BASE + 0x1000;
/** As `struct nano_strides` in workloads/runtime/nanothreads.h. */
const TABLE_ENTRIES = 4096;

export function requireHandler({ handler, nanotraps }: HandlerChoice, { assist }: CoreParams): void {
  const oneOf = (what: string, name: string | undefined, names: readonly string[]): void => {
    if (name !== undefined && !names.includes(name))
      throw new Refusal(`there is no ${what} '${name}'`, { cure: suggest(name, [...names]) });
  };
  oneOf('handler', handler, HANDLERS);
  oneOf('mode of nanotraps', nanotraps, NANOTRAP_MODES);
  if (handler !== undefined && !assist)
    throw new Refusal('--handler needs a core with nanothreads', { cure: 'Add --with nanothreads.' });
  if (nanotraps !== undefined && handler === undefined) {
    throw new Refusal('--nanotraps sets the mode of a --handler, and there is none', {
      cure: 'Add --handler sequential. A program with its own handler sets the mode in nctl.',
    });
  }
}

export function assistanceFor(program: Program, params: CoreParams, choice: HandlerChoice): Assistance {
  requireHandler(choice, params);
  const { handler, nanotraps = NANOTRAP_MODES[0] } = choice;
  const empty = { name: 'handlers', entry: RAM_BASE, segments: [], symbols: [] };
  if (handler === undefined) return { program: empty, settings: { nhar: 0, nctl: 0, narg: 0 } };

  const { degree } = params.prefetch!;
  const segments = [{ address: RAM_BASE, bytes: handlerCode(handler) }];
  if (handler === 'stride') segments.push({ address: TABLE, bytes: strideTable(profileStrides(program), degree) });
  const nctl = ON_LOADS_AND_STORES | (NANOTRAP_MODES.findIndex((mode) => mode === nanotraps) + 1);
  const narg = handler === 'stride' ? TABLE + RAM_SIZE : degree;
  return { program: { ...empty, segments }, settings: { nhar: RAM_BASE + RAM_SIZE, nctl, narg } };
}

/** A handler runs at any address. */
export function handlerCode(handler: string): Uint8Array {
  const { symbols, segments } = parseElf(readFileSync(packagePath('workloads', 'runtime', 'handlers.elf')), 'handlers');
  const { address, size } = symbols.find((symbol) => symbol.name === `nano_${handler}_handler`)!;
  const [text] = segments;
  return text.bytes.subarray(address - text.address, address - text.address + size);
}

export function strideTable(strides: ReadonlyMap<number, number>, degree: number): Uint8Array {
  const words = new Uint32Array(1 + 2 * TABLE_ENTRIES);
  words[0] = degree;
  // Half of it stays blank, so that a search soon ends.
  for (const [pc, stride] of [...strides].slice(0, TABLE_ENTRIES / 2)) {
    let index = (pc >>> 2) % TABLE_ENTRIES;
    while (words[1 + 2 * index] !== 0) index = (index + 1) % TABLE_ENTRIES;
    words.set([pc, stride], 1 + 2 * index);
  }
  return new Uint8Array(words.buffer);
}
