// Co-simulation: the model runs ahead, and its Verilog must give the same outputs and registers in every cycle.
import type { Verilog } from '../../gen/verilog/manifest.js';
import { SimulationError } from '../../rtl/hdl/errors.js';
import type { Module } from '../../rtl/hdl/module.js';
import { Feed, type InputOptions, type RunResult } from '../run/feed.js';
import { observedOf } from '../run/frames.js';
import { Mismatch } from '../run/mismatch.js';
import { DEFAULT_ENGINE, MODEL_ENGINES, isFailedAssertion, startModel, type ModelEngine } from '../run/model.js';
import { recording, requireEngine } from '../run/simulate.js';
import { VerilogRun, verilogOf } from '../run/verilog-run.js';
import { VERILOG_ENGINES, type VerilogEngine } from '../verilog/simulator.js';
import type { Selection } from '../waveform/selection.js';
import { Watch, Waveform } from '../waveform/waveform.js';
import { Activity, type Toggles } from './activity.js';
import { Comparison, type LastEdge } from './comparison.js';
import { saveEvidence } from './evidence.js';
import { Tape } from './tape.js';

export const DEFAULT_AGAINST: VerilogEngine = 'wasm';
export const MISMATCH_FOLDER = 'nanotrace-mismatch';

export interface CosimulateOptions<M extends Module<object>> extends InputOptions<M>, Selection {
  /** The engine for the model. */
  readonly engine?: ModelEngine;
  /** The engine for the Verilog; `wasm` by default. */
  readonly against?: VerilogEngine;
  /** What to check, in place of translating the design: `{ ...emitted, files }` for edited text. */
  readonly verilog?: Verilog;
  /** Leaves the registers out of the comparison, for Verilog that has not kept their names. */
  readonly outputsOnly?: boolean;
  /** The path of a waveform of the model. */
  readonly vcd?: string;
  /** The folder for a mismatch's stimulus and waveform; `nanotrace-mismatch` by default, and `false` for none. */
  readonly saveTo?: string | false;
}

export interface Cosimulation extends RunResult {
  readonly registers: Toggles;
  readonly outputs: Toggles;
  /** The totals of every `stat()`, by path. */
  readonly stats: Record<string, number>;
}

type Outcome = Omit<Cosimulation, keyof RunResult>;

/** Throws a `Mismatch` where the two differ, and a `SimulationError` if the design fails while they agree. */
export async function cosimulate<M extends Module<object>>(
  top: M,
  options: CosimulateOptions<M> = {},
): Promise<Cosimulation> {
  const { vcd, saveTo = MISMATCH_FOLDER } = options;
  const engine = requireEngine(options.engine ?? DEFAULT_ENGINE, MODEL_ENGINES);
  const against = requireEngine(options.against ?? DEFAULT_AGAINST, VERILOG_ENGINES);
  const feed = await Feed.open(top, options);

  return feed.during(async (): Promise<Outcome> => {
    const verilog = options.verilog ?? (await verilogOf(top));
    const model = await startModel(engine, top, vcd !== undefined);
    const probed = observedOf(top);
    const observed = options.outputsOnly ? feed.ports.outputs : probed;
    const probe = model.probe(probed);
    const compared = probe.values.subarray(0, observed.length);
    const activity = new Activity(probed);
    const watch = vcd === undefined ? undefined : new Watch(top, model, options);
    const waveform = watch && new Waveform(vcd!, top, watch.layout, options);
    const tape = new Tape(feed.inputs.length);

    /** Fills a chunk, or stops where the input ends or the model fails. */
    async function runAhead(comparison: Comparison): Promise<{ edge: LastEdge; failure?: SimulationError }> {
      let edge: LastEdge = 'made';
      try {
        while (!comparison.full && (await feed.next())) {
          model.apply(feed.inputs);
          waveform?.write(watch!.sample);
          probe.sample();
          comparison.record(feed.inputs, compared);
          activity.add(probe.values);
          if (saveTo !== false) tape.add(feed.inputs);
          edge = 'unknown';
          feed.observe(feed.inputs, probe.values);
          model.tick();
          edge = 'made';
        }
        return { edge };
      } catch (failure) {
        if (!(failure instanceof SimulationError)) throw failure;
        return { edge: isFailedAssertion(failure) ? failure : edge, failure };
      }
    }

    async function compare(comparison: Comparison): Promise<void> {
      for (let more = true; more;) {
        const { edge, failure } = await runAhead(comparison);
        more = comparison.full;
        const found = await comparison.check(edge);
        if (found && saveTo !== false) {
          const { mismatch, sample } = found;
          const evidence = { top, engine, tape, observed, sample, cycle: mismatch.difference.cycle };
          // The mismatch matters more than its files.
          await saveEvidence(saveTo, evidence).then(
            (saved) => (mismatch.saved = saved),
            (error: Error) => (mismatch.unsaved = error.message),
          );
        }
        if (found) throw found.mismatch;
        if (failure) throw withAgreement(failure);
      }
    }

    await recording(waveform, async () => {
      const run = await VerilogRun.start(against, top, verilog, observed);
      try {
        await compare(new Comparison(run, observed));
      } finally {
        tape.close();
        await run.close();
      }
    });
    return { registers: activity.of('register'), outputs: activity.of('output'), stats: model.stats() };
  });
}

function withAgreement(failure: SimulationError): SimulationError {
  if (failure instanceof Mismatch) return failure;
  const { message, cure, site, origin = failure } = failure;
  const agreement = isFailedAssertion(failure)
    ? 'The Verilog agrees: it fails an assertion in the same cycle.'
    : 'The model and the Verilog agree up to there.';
  return new SimulationError(message, { site, origin, cure: cure ? `${cure} ${agreement}` : agreement });
}
