// The parameters of the design `soc`: its core, its own settings, and the program in its RAM.
import { CORES } from '../../rtl/core/config.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { checkParameters } from '../../rtl/hdl/parameters.js';
import { Soc, type SocParams, type SocProgram } from '../../rtl/soc/soc.js';
import { coreParams, type CoreChoice } from '../core/configurations.js';
import { loadProgram } from '../riscv/load.js';
import { RAM_BASE } from '../riscv/memory-map.js';
import type { Program } from '../riscv/program.js';
import { overridesFrom } from '../run/settings.js';

export const DEFAULT_SOC_PROGRAM = 'game';

/** How deep a stack will grow cannot be known, but a program with less than this is sure to be hurt. */
const LEAST_STACK_BYTES = 512;
const CORE_PREFIX = /^\s*core\./;

function imageOf({ name, entry, segments, symbols, tohost = 0 }: Program, ramBytes: number): SocProgram {
  const endOf = (ends: readonly number[]): number => ends.reduce((a, b) => Math.max(a, b), RAM_BASE) - RAM_BASE;
  const loaded = endOf(segments.map(({ address, bytes }) => address + bytes.length));
  // Symbols show the data that starts as zero best, since a segment may also reserve a heap or a stack.
  const extents = symbols.length > 0 ? symbols.filter(({ size }) => size > 0) : segments;
  const used = Math.max(loaded, endOf(extents.map(({ address, size = 0 }) => address + size)));
  const needed = used + LEAST_STACK_BYTES;
  if (needed > ramBytes) {
    const enough = 2 ** Math.ceil(Math.log2(needed));
    const number = (n: number): string => n.toLocaleString('en-US');
    throw new Refusal(`${name} takes ${number(used)} bytes and a stack, and the RAM has ${number(ramBytes)}`, {
      cure: `Add --set ramBytes=${enough}, or choose a smaller program.`,
    });
  }
  const bytes = Buffer.alloc(4 * Math.ceil(loaded / 4));
  for (const segment of segments) bytes.set(segment.bytes, segment.address - RAM_BASE);
  return { image: Array.from({ length: bytes.length / 4 }, (_, i) => bytes.readUInt32LE(4 * i)), entry, tohost };
}

/** Settings that start with `core.` are the core's. */
export function socParams(choice: CoreChoice & { readonly program?: string }): SocParams {
  const { set = [], program = DEFAULT_SOC_PROGRAM } = choice;
  const core = coreParams({
    core: choice.core ?? 'small',
    with: choice.with,
    set: set.filter((each) => CORE_PREFIX.test(each)).map((each) => each.replace(CORE_PREFIX, '')),
  });
  const { ramBytes, clockHz, baud } = Soc.defaults;
  const defaults = { ramBytes, clockHz, baud, core: CORES.small };
  const own = set.filter((each) => !CORE_PREFIX.test(each));
  const params = { ...defaults, ...overridesFrom({ name: 'Soc', defaults }, own, () => defaults), core };
  checkParameters('Soc', params, Soc.parameterRules);
  return { ...params, program: imageOf(loadProgram(program), params.ramBytes) };
}
