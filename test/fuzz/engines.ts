// The ways to run a design. Each gives a frame of outputs and registers for each frame of inputs.
import type { Design, Verilog } from '../../gen/index.js';
import type { Module } from '../../rtl/hdl/module.js';
import { observedOf, portsOf, type Layout } from '../../sim/run/frames.js';
import { MODEL_ENGINES, startModel, type ModelEngine } from '../../sim/run/model.js';
import { VerilogRun } from '../../sim/run/verilog-run.js';
import { VERILOG_ENGINES, type VerilogEngine } from '../../sim/verilog/simulator.js';
import { lint } from '../support/verilog.js';
import { Interpreter } from './interpreter.js';

export interface Subject {
  readonly top: Module<object>;
  /** A new instance on each call, since a module can be simulated only once. */
  readonly build: () => Module<object>;
  readonly design: () => Design;
  readonly verilog: () => Verilog;
  readonly stimulus: readonly Uint32Array[];
}

/** `lint` gives no frames; it only fails or passes. */
export type Engine = ModelEngine | VerilogEngine | 'ir' | 'lint';

/** All that need nothing but npm, apart from `direct`, which they are compared with. */
export const NPM_ENGINES: Engine[] = ['ir', ...MODEL_ENGINES.filter((name) => name !== 'direct'), 'wasm'];

async function runModel(engine: ModelEngine, { build, stimulus }: Subject) {
  const top = build();
  const model = await startModel(engine, top);
  const probe = model.probe(observedOf(top));
  return stimulus.map((inputs) => {
    model.apply(inputs);
    probe.sample();
    const frame = probe.values.slice();
    model.tick();
    return frame;
  });
}

async function runVerilog(engine: VerilogEngine, { top, verilog, stimulus }: Subject) {
  const observed = observedOf(top);
  const run = await VerilogRun.start(engine, top, verilog(), observed);
  const frames: Uint32Array[] = [];
  try {
    while (frames.length < stimulus.length) {
      for (const inputs of stimulus.slice(frames.length, frames.length + run.capacity)) run.queue(inputs);
      const samples = await run.run();
      if (samples.assertion) throw new Error(run.describe(samples.assertion));
      for (let i = 0; i < samples.cycles; i++) {
        const { values, unknown } = run.sampleAt(samples, i);
        const column = unknown && observed.columns.find((each) => each.isSet(unknown));
        if (column) throw new Error(`${column.path} is X in cycle ${frames.length}`);
        frames.push(values.slice());
      }
    }
  } finally {
    await run.close();
  }
  return frames;
}

function runIr({ top, design, stimulus }: Subject) {
  const interpreter = new Interpreter(design());
  // The columns of one leaf come in the order of its elements.
  const located = ({ columns }: Layout) => {
    const seen = new Map<object, number>();
    return columns.map((column) => {
      const fields = column.steps.filter((step) => typeof step === 'string').join();
      const leaf = interpreter.signals.get(column.signal.path)!.leaves.find((each) => each.fields.join() === fields)!;
      seen.set(leaf, (seen.get(leaf) ?? -1) + 1);
      return { column, leaf, element: seen.get(leaf)! };
    });
  };
  const observed = observedOf(top);
  const [sources, sinks] = [located(portsOf(top).inputs), located(observed)];
  return stimulus.map((inputs) => {
    const frame = observed.blank();
    for (const { column, leaf, element } of sources) interpreter.apply(leaf, element, BigInt(column.read(inputs)));
    for (const { column, leaf, element } of sinks) column.write(frame, interpreter.read(leaf, element));
    interpreter.tick();
    return frame;
  });
}

async function runLint({ verilog }: Subject) {
  const findings = await lint(verilog());
  if (findings.length > 0) throw new Error(findings.slice(0, 3).join('\n'));
  return [];
}

export async function runIn(engine: Engine, subject: Subject): Promise<Uint32Array[]> {
  if (engine === 'ir') return runIr(subject);
  if (engine === 'lint') return runLint(subject);
  const isVerilog = (name: string): name is VerilogEngine => VERILOG_ENGINES.some((each) => each === name);
  return isVerilog(engine) ? runVerilog(engine, subject) : runModel(engine, subject);
}
