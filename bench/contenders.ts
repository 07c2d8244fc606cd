// The engines as the benchmark runs them: built once, then timed again and again on a recording.
import { compile } from '../gen/compile/compile.js';
import { emitVerilog, type Design } from '../gen/index.js';
import { Refusal } from '../rtl/hdl/errors.js';
import type { ModuleClass } from '../rtl/hdl/module.js';
import { CompiledModel } from '../sim/compiled/model.js';
import { portsOf } from '../sim/run/frames.js';
import { startModel } from '../sim/run/model.js';
import { PinMap, pinOf } from '../sim/run/pin-map.js';
import { startVerilog } from '../sim/verilog/index.js';
import { timed } from './clock.js';
import { requireOutputs, type Recording } from './recording.js';

export interface Contender {
  /** Cycles in each round. */
  readonly cycles: number;
  /** From the IR to an engine that is ready to run. */
  readonly buildSeconds: number;
  /** Gives the seconds that it took. */
  round(): Promise<number>;
  close?(): void | Promise<void>;
}

export interface Entry {
  readonly recording: Recording;
  readonly design: Design;
  readonly rounds: number;
}

/** Slow engines go on through the recording from round to round, for about this long in each. */
const SLOW_ROUND_SECONDS = 0.4;
const TRIAL_CYCLES = 100;

export async function compiledContender({ recording, design }: Entry): Promise<Contender> {
  const { cycles, inputs, outputs, ports } = recording;
  const [buildSeconds, model] = await timed(() => new CompiledModel(compile(design)));
  const afterReset = model.words.slice();
  const tape = model.newTape(cycles, true);
  model.words.set(inputs.words.subarray(0, cycles * inputs.length), tape.inputs / 4);
  model.replay(tape);
  for (let cycle = 0; cycle < cycles; cycle++) {
    const found = model.words.subarray(tape.outputs / 4 + cycle * outputs.length);
    requireOutputs('compiled', ports.outputs, outputs.at(cycle), found, cycle);
  }
  async function round(): Promise<number> {
    model.words.set(afterReset);
    return (await timed(() => model.replay({ ...tape, outputs: 0 })))[0];
  }
  return { cycles, buildSeconds, round };
}

/** `run` takes the next cycles of the recording, and gives a way to get each one's outputs after the timing. */
async function slowContender(
  name: string,
  { recording, rounds }: Entry,
  run: (first: number, cycles: number) => Promise<[seconds: number, outputsOf: (cycle: number) => Uint32Array]>,
): Promise<Pick<Contender, 'cycles' | 'round'>> {
  let done = 0;
  async function advance(cycles: number): Promise<number> {
    const [seconds, outputsOf] = await run(done, cycles);
    for (let i = 0; i < cycles; i++, done++) {
      requireOutputs(name, recording.ports.outputs, recording.outputs.at(done), outputsOf(i), done);
    }
    return seconds;
  }
  // The first trial warms the engine up, the second finds its pace, and the third finds it more exactly.
  const most = Math.floor(recording.cycles / (rounds + 3));
  if (most === 0)
    throw new Refusal(`${recording.cycles} cycles are too few for ${rounds} rounds`, {
      cure: 'Give fewer --rounds or longer traffic.',
    });
  let cycles = Math.min(TRIAL_CYCLES, most);
  await advance(cycles);
  for (const share of [0.5, 1])
    cycles = Math.min(most, Math.ceil((share * SLOW_ROUND_SECONDS * cycles) / (await advance(cycles))));
  return { cycles, round: () => advance(cycles) };
}

export async function directContender(entry: Entry): Promise<Contender> {
  const { top, inputs, outputs } = entry.recording;
  const twin = new (top.constructor as ModuleClass)(top.params);
  const [buildSeconds, model] = await timed(() => startModel('direct', twin));
  const probe = model.probe(portsOf(twin).outputs);
  const contender = await slowContender('direct', entry, (first, cycles) =>
    timed(() => {
      const found = new Uint32Array(cycles * outputs.length);
      for (let i = 0; i < cycles; i++) {
        model.apply(inputs.at(first + i));
        probe.sample();
        found.set(probe.values, i * outputs.length);
        model.tick();
      }
      return (i: number) => found.subarray(i * outputs.length);
    }),
  );
  return { ...contender, buildSeconds };
}

export async function verilogContender(engine: 'wasm' | 'icarus', entry: Entry): Promise<Contender> {
  const { ports, inputs } = entry.recording;
  const [buildSeconds, { verilog, simulator }] = await timed(async () => {
    const emitted = emitVerilog(entry.design);
    const pins = { inputs: emitted.inputs.map(pinOf), outputs: emitted.outputs.map(pinOf), registers: [] };
    return {
      verilog: emitted,
      simulator: await startVerilog(engine, { files: emitted.files, top: emitted.top, ...pins }),
    };
  });
  const [inputMap, outputMap] = [new PinMap(ports.inputs, verilog.inputs), new PinMap(ports.outputs, verilog.outputs)];
  const contender = await slowContender(engine, entry, async (first, cycles) => {
    const pins = new Uint32Array(cycles * inputMap.length);
    for (let i = 0; i < cycles; i++) inputMap.pack(inputs.at(first + i), pins, i);
    const [seconds, { values }] = await timed(() => simulator.run(pins, cycles));
    return [seconds, (i) => outputMap.unpack(values, i, ports.outputs.blank())];
  }).catch(async (error: unknown) => {
    await simulator.close();
    throw error;
  });
  return { ...contender, buildSeconds, close: () => simulator.close() };
}
