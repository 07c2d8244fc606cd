// Replays the model's cycles on the Verilog, a chunk at a time, and finds the first on which they differ.
import type { SimulationError } from '../../rtl/hdl/errors.js';
import type { Layout } from '../run/frames.js';
import { Mismatch, exactValue, listSome, readableValue } from '../run/mismatch.js';
import type { VerilogRun } from '../run/verilog-run.js';
import type { Sample } from '../waveform/vcd.js';

export interface Disagreement {
  readonly mismatch: Mismatch;
  /** The Verilog's side in that cycle. */
  readonly sample: Sample;
}

/** How the model's last recorded cycle ended: with a clock edge, before it, or with a failed assertion. */
export type LastEdge = 'made' | 'unknown' | SimulationError;

export class Comparison {
  private readonly expected: Uint32Array;
  /** Cycles in the chunks before this one. */
  private compared = 0;

  constructor(
    private readonly run: VerilogRun,
    private readonly observed: Layout,
  ) {
    this.expected = new Uint32Array(run.capacity * observed.length);
  }

  get full(): boolean {
    return this.run.queued === this.run.capacity;
  }

  record(inputs: Uint32Array, observed: Uint32Array): void {
    this.expected.set(observed, this.run.queued * this.observed.length);
    this.run.queue(inputs);
  }

  /** Compares the cycles recorded since the last call. */
  async check(edge: LastEdge): Promise<Disagreement | undefined> {
    const { run, expected, compared } = this;
    const { length } = this.observed;
    const recorded = run.queued;
    const samples = await run.run();
    this.compared += recorded;
    let sample: Sample | undefined;
    for (let i = 0; i < samples.cycles; i++) {
      sample = run.sampleAt(samples, i);
      const { values, unknown } = sample;
      let wrong = 0;
      for (let limb = 0, base = i * length; limb < length; limb++) wrong |= values[limb] ^ expected[base + limb];
      if (wrong === 0 && !unknown?.some((limb) => limb !== 0)) continue;
      return { mismatch: this.ofValues(compared + i, expected.subarray(i * length), sample), sample };
    }
    if (!sample) return undefined;

    const cycle = compared + samples.cycles - 1;
    const inModel = samples.cycles < recorded ? 'made' : edge;
    const oneSided = { cycle, signal: 'assert()', others: [] };
    if (samples.assertion && inModel === 'made') {
      const message = `${run.describe(samples.assertion)}, in the Verilog but not in the model`;
      return { mismatch: new Mismatch(message, { ...oneSided, expected: 'holds', actual: 'fails' }, {}), sample };
    }
    if (samples.assertion || typeof inModel === 'string') return undefined;
    const message = `${inModel.message.replace(/^cycle \d+: /, '')}, in the model but not in the Verilog`;
    const details = { site: inModel.site, origin: inModel.origin };
    return { mismatch: new Mismatch(message, { ...oneSided, expected: 'fails', actual: 'holds' }, details), sample };
  }

  private ofValues(cycle: number, model: Uint32Array, { values, unknown }: Sample): Mismatch {
    const wrong = this.observed.columns.filter(
      (each) => each.differs(model, values) || (unknown && each.isSet(unknown)),
    );
    // A wrong register is the cause of the outputs that go wrong with it.
    const column = wrong.find(({ signal }) => signal.kind === 'register') ?? wrong[0];
    const others = wrong.filter((each) => each !== column).map((each) => each.path);
    const { site, scope, name } = this.run.netOf(column);
    const sides = `${readableValue(column, model)} in the model and ${readableValue(column, values, unknown)} in the Verilog`;
    const also = others.length > 0 ? ` Also different in this cycle: ${listSome(others)}.` : '';
    return new Mismatch(
      `${column.signal.kind} ${column.path} is ${sides}`,
      {
        cycle,
        signal: column.path,
        expected: exactValue(column, model),
        actual: exactValue(column, values, unknown),
        others,
      },
      { site, cure: `Its Verilog name is ${[...scope, name].join('.')}.${also}` },
    );
  }
}
