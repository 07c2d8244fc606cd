// Runs a design in one engine.
import { suggest } from '../../gen/suggest.js';
import type { Verilog } from '../../gen/verilog/manifest.js';
import { Refusal, SimulationError } from '../../rtl/hdl/errors.js';
import type { Module } from '../../rtl/hdl/module.js';
import { VERILOG_ENGINES, type VerilogEngine } from '../verilog/simulator.js';
import type { Selection } from '../waveform/selection.js';
import { Watch, Waveform } from '../waveform/waveform.js';
import { Feed, type CsvSink, type InputOptions, type RunResult } from './feed.js';
import { Layout, observedOf } from './frames.js';
import { exactValue } from './mismatch.js';
import { DEFAULT_ENGINE, MODEL_ENGINES, startModel, type ModelEngine } from './model.js';
import { VerilogRun, verilogOf } from './verilog-run.js';

export const ENGINES = [...MODEL_ENGINES, ...VERILOG_ENGINES] as const;
export type Engine = (typeof ENGINES)[number];

export interface SimulateOptions<M extends Module<object>> extends InputOptions<M>, Selection {
  /** `direct` by default, as for a test bench, since it needs no source file. */
  readonly engine?: Engine;
  /** The path of a waveform to write. It is kept when the design fails, too. */
  readonly vcd?: string;
  /** Is given the run as a stimulus file, a piece at a time. */
  readonly csv?: CsvSink;
  /** For a Verilog engine: what to run, in place of translating the design. */
  readonly verilog?: Verilog;
}

export interface Simulation extends RunResult {
  /** The outputs in the last cycle, by path. */
  readonly outputs: Record<string, boolean | number | bigint>;
  /** The totals of every `stat()`, by path. Verilog has none. */
  readonly stats: Record<string, number>;
}

type Recording = Selection & { readonly vcd?: string };
type Outcome = Omit<Simulation, keyof RunResult>;

export function requireEngine<E extends string>(name: string, engines: readonly E[]): E {
  if (engines.includes(name as E)) return name as E;
  throw new Refusal(`'${name}' is not one of the engines ${engines.join(', ')}`, { cure: suggest(name, engines) });
}

export function isVerilogEngine(engine: Engine): engine is VerilogEngine {
  return VERILOG_ENGINES.includes(engine as VerilogEngine);
}

/** Throws a `Mismatch` for an unmet expectation, and a `SimulationError` for a failed assertion. */
export async function simulate<M extends Module<object>>(
  top: M,
  options: SimulateOptions<M> = {},
): Promise<Simulation> {
  const engine = requireEngine(options.engine ?? 'direct', ENGINES);
  const feed = await Feed.open(top, options);
  return feed.during(async () =>
    isVerilogEngine(engine)
      ? runVerilog(engine, top, options.verilog ?? (await verilogOf(top)), feed, options)
      : runModel(engine, top, feed, options),
  );
}

/** Runs `action` with a waveform, which is kept unless the run is refused or the kit itself fails. */
export async function recording<T>(waveform: Waveform | undefined, action: () => Promise<T>): Promise<T> {
  try {
    const result = await action();
    waveform?.commit();
    return result;
  } catch (error) {
    if (error instanceof SimulationError) waveform?.commit();
    throw error;
  } finally {
    waveform?.discard();
  }
}

async function runModel(engine: ModelEngine, top: Module<object>, feed: Feed, options: Recording): Promise<Outcome> {
  const { vcd } = options;
  const model = await startModel(engine, top, vcd !== undefined);
  const outputs = model.probe(feed.ports.outputs);
  const watch = vcd === undefined ? undefined : new Watch(top, model, options);
  const waveform = watch && new Waveform(vcd!, top, watch.layout, options);
  await recording(waveform, async () => {
    while (await feed.next()) {
      model.apply(feed.inputs);
      waveform?.write(watch!.sample);
      outputs.sample();
      feed.observe(feed.inputs, outputs.values);
      model.tick();
    }
  });
  return { outputs: byPath(feed.ports.outputs, outputs.values), stats: model.stats() };
}

async function runVerilog(
  engine: VerilogEngine,
  top: Module<object>,
  verilog: Verilog,
  feed: Feed,
  options: Recording,
): Promise<Outcome> {
  const { vcd } = options;
  const { ports } = feed;
  const observed = vcd === undefined ? ports.outputs : observedOf(top);
  const shown = new Layout([...ports.inputs.signals, ...observed.signals]);
  const waveform = vcd === undefined ? undefined : new Waveform(vcd, top, shown, options);
  const [values, unknown] = [shown.blank(), shown.blank()];
  const inputs = values.subarray(0, ports.inputs.length);
  const outputs = values.subarray(ports.inputs.length);

  /** The cycles of a chunk that `isAhead` have yet to be asked of the feed. Gives whether it wanted them all. */
  async function runChunk(run: VerilogRun, isAhead = false): Promise<boolean> {
    const first = feed.cycles - (isAhead ? 0 : run.queued);
    const samples = await run.run();
    for (let i = 0; i < samples.cycles; i++) {
      if (isAhead && !(await feed.next())) return false;
      const sample = run.sampleAt(samples, i);
      run.inputsAt(i, inputs);
      outputs.set(sample.values);
      unknown.fill(0).set(sample.unknown ?? [], inputs.length);
      waveform?.write(() => ({ values, unknown }));
      const column = sample.unknown && ports.outputs.columns.find((each) => each.isSet(sample.unknown!));
      if (column) {
        const value = exactValue(column, sample.values, sample.unknown);
        throw new SimulationError(`cycle ${first + i}: the output ${column.path} is ${value}`, {
          site: run.netOf(column).site,
          cure: `Run the same input in the ${DEFAULT_ENGINE} engine, which names a bad index or divisor.`,
        });
      }
      feed.observe(inputs, outputs);
    }
    if (!samples.assertion) return true;
    throw new SimulationError(`cycle ${first + samples.cycles - 1}: ${run.describe(samples.assertion)}`);
  }

  async function follow(run: VerilogRun): Promise<void> {
    const chunk = feed.reactive ? 1 : run.capacity;
    while (await feed.next()) {
      run.queue(feed.inputs);
      if (run.queued === chunk) await runChunk(run);
    }
    await runChunk(run);
  }

  /** Traffic can only listen to a design with no inputs, so the engine need not wait for it in each cycle. */
  async function lead(run: VerilogRun): Promise<void> {
    do {
      const chunk = Math.min(feed.cycles + 1, run.capacity);
      while (run.queued < chunk) run.queue(feed.inputs);
    } while (await runChunk(run, true));
  }

  await recording(waveform, async () => {
    const run = await VerilogRun.start(engine, top, verilog, observed);
    try {
      await (feed.reactive && ports.inputs.length === 0 ? lead(run) : follow(run));
    } finally {
      await run.close();
    }
  });
  return { outputs: byPath(ports.outputs, outputs), stats: {} };
}

function byPath({ columns }: Layout, frame: Uint32Array): Outcome['outputs'] {
  return Object.fromEntries(columns.map((column) => [column.path, column.read(frame)]));
}
