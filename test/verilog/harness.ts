// Runs Verilog written in a test, with a bigint for each pin in place of limbs.
import type { TestContext } from 'vitest';
import type { Random } from '../../sim/bench/random.js';
import { startVerilog } from '../../sim/verilog/index.js';
import { frameLength, limbsFor } from '../../sim/verilog/simulator.js';
import type { EngineOptions, Pin, VerilogEngine, VerilogJob } from '../../sim/verilog/simulator.js';
import { needs } from '../support/tools.js';

/** By path: a width, or a width and a number of words. */
export type Pins = Record<string, number | [number, number]>;

function pinsOf(pins: Pins = {}): Pin[] {
  return Object.entries(pins).map(([path, size]) => {
    const scope = path.split('.');
    const [width, words] = typeof size === 'number' ? [size] : size;
    return { name: scope.pop()!, scope, width, words };
  });
}

/** A module `top` with these ports and this body, which starts on line 2 of `top.v`. */
export function design(
  pins: { inputs?: Pins; outputs?: Pins; registers?: Pins },
  body: string,
  others = '',
): VerilogJob {
  const [inputs, outputs, registers] = [pinsOf(pins.inputs), pinsOf(pins.outputs), pinsOf(pins.registers)];
  const declare = (kind: string, list: Pin[]) =>
    list.map(({ name, width }) => `, ${kind} [${width - 1}:0] ${name}`).join('');
  const text = `module top(input clk, input rst${declare('input', inputs)}${declare('output', outputs)});\n${body}\nendmodule\n`;
  const files = [{ name: 'top.v', text }, ...(others ? [{ name: 'others.v', text: others }] : [])];
  return { files, top: 'top', inputs, outputs, registers };
}

export function needsEngine(context: TestContext, engine: VerilogEngine) {
  if (engine !== 'wasm') needs(context, engine === 'icarus' ? 'iverilog' : 'verilator');
}

export type Row = Record<string, bigint | number>;

export function pack(pins: readonly Pin[], rows: readonly Row[]) {
  const limbs = rows.flatMap((row) =>
    pins.flatMap(({ name, width }) =>
      Array.from({ length: limbsFor(width) }, (_, i) =>
        Number(BigInt.asUintN(32, BigInt(row[name] ?? 0) >> BigInt(32 * i))),
      ),
    ),
  );
  return Uint32Array.from(limbs);
}

/** A record per cycle, with keys such as `y`, `child.count` and `table[3]`. */
function unpack(pins: readonly Pin[], limbs: Uint32Array, cycles: number) {
  let at = 0;
  return Array.from({ length: cycles }, () => {
    const row: Record<string, bigint> = {};
    for (const { scope, name, width, words } of pins) {
      for (let word = 0; word < (words ?? 1); word++) {
        const value = limbs
          .subarray(at, (at += limbsFor(width)))
          .reduceRight((all, limb) => (all << 32n) | BigInt(limb), 0n);
        row[[...scope, name].join('.') + (words ? `[${word}]` : '')] = value;
      }
    }
    return row;
  });
}

/** Feeds the rows in chunks of a few cycles, until they run out or an assertion fails. */
export async function simulate(engine: VerilogEngine, job: VerilogJob, rows: readonly Row[], options?: EngineOptions) {
  const observed = [...job.outputs, ...job.registers];
  const simulator = await startVerilog(engine, job, options);
  const values: Record<string, bigint>[] = [];
  const unknown: typeof values = [];
  let assertion;
  try {
    for (let size = 1; values.length < rows.length && !assertion; size *= 3) {
      const chunk = rows.slice(values.length, values.length + size);
      const samples = await simulator.run(pack(job.inputs, chunk), chunk.length);
      const unsure = samples.unknown ?? new Uint32Array(samples.cycles * frameLength(observed));
      values.push(...unpack(observed, samples.values, samples.cycles));
      unknown.push(...unpack(observed, unsure, samples.cycles));
      assertion = samples.assertion;
    }
  } finally {
    await simulator.close();
  }
  return { values, unknown, assertion, column: (name: string) => values.map((row) => Number(row[name])) };
}

/** Favours the values at which carries, signs and shifts go wrong. */
export function awkward(random: Random, width: number): bigint {
  const bit = 1n << BigInt(random.below(width));
  const top = 1n << BigInt(width - 1);
  const special = [0n, 1n, -1n, top, top - 1n, bit, bit - 1n, -bit, BigInt(random.below(2 * width + 2))];
  return BigInt.asUintN(width, random.chance(0.5) ? random.pick(special) : random.bigint(width));
}

export function randomRows(random: Random, job: VerilogJob, cycles: number): Row[] {
  return Array.from({ length: cycles }, () =>
    Object.fromEntries(job.inputs.map(({ name, width }) => [name, awkward(random, width)])),
  );
}
