// The icarus engine: Icarus Verilog, which also tells which bits are X or Z.
import { compileSeconds, frameLength, limbsFor, type EngineOptions, type Pin, type Samples } from '../simulator.js';
import type { VerilogJob, VerilogSimulator } from '../simulator.js';
import { BENCH, Bench } from './bench.js';
import { startSession } from './session.js';
import type { Workspace } from './workspace.js';

/** For each limb of a frame, the bits that belong to its pin. */
function masksOf(pins: readonly Pin[]): Uint32Array {
  const masks = new Uint32Array(frameLength(pins)).fill(-1);
  let at = -1;
  for (const { width, words = 1 } of pins) {
    for (let word = 0; word < words; word++) masks[(at += limbsFor(width))] >>>= -width & 31;
  }
  return masks;
}

/** `%z` writes two words per limb: the value, then the bits that are X or Z. One more pair ends each frame. */
function decode(file: Uint32Array, masks: Uint32Array): Omit<Samples, 'assertion'> {
  const cycles = Math.floor(file.length / (2 * (masks.length + 1)));
  const values = new Uint32Array(cycles * masks.length);
  let unknown: Uint32Array | undefined;
  for (let cycle = 0, from = 0, to = 0; cycle < cycles; cycle++, from += 2) {
    for (let limb = 0; limb < masks.length; limb++, from += 2, to++) {
      const unsure = file[from + 1] & masks[limb];
      values[to] = file[from] & masks[limb] & ~unsure;
      if (unsure) (unknown ??= new Uint32Array(values.length))[to] = unsure;
    }
  }
  return { cycles, values, unknown };
}

/** `$fread` takes a vector's most significant byte first. */
function encode(inputs: Uint32Array, cycles: number): Uint8Array {
  const bytes = new Uint8Array(inputs.slice().buffer);
  const size = bytes.length / cycles;
  for (let at = 0; at < bytes.length; at += size) bytes.subarray(at, at + size).reverse();
  return bytes;
}

export function startIcarus(job: VerilogJob, { stallSeconds }: EngineOptions): Promise<VerilogSimulator> {
  const name = 'Icarus Verilog';
  const bench = new Bench(job);
  const masks = masksOf([...job.outputs, ...job.registers]);

  async function build(workspace: Workspace): Promise<string[]> {
    const [source, program] = [`${BENCH.module}.v`, `${BENCH.module}.vvp`];
    bench.write(workspace, 'bench/icarus.v', source);
    const [include, ...files] = bench.files;
    const args = ['-g2005', '-s', BENCH.module, '-o', program, include, source, ...files];
    const { ok, how, output } = await workspace.run('iverilog', args, compileSeconds(job));
    if (ok) return ['vvp', '-n', program];
    const errors = output.split('\n').filter((line) => line && !/warning:|^\S+ +: /.test(line));
    throw bench.refusal(name, errors.find((line) => bench.sources.siteIn(line)) ?? errors[0] ?? `it ${how}`);
  }

  return startSession({ name, build, encode, decode: (file) => decode(file, masks) }, bench, stallSeconds);
}
