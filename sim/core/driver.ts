// Clocks a core against its bench, and leaves the engine's own loop only in cycles that concern the bench.
import type { Module } from '../../rtl/hdl/module.js';
import { CompiledModel } from '../compiled/model.js';
import { byName, portsOf, type Column } from '../run/frames.js';
import type { Model } from '../run/model.js';
import { readerOf, writerOf } from '../stimulus/accessors.js';
import { BATCH, Backlog } from './backlog.js';
import type { Bench } from './bench.js';
import type { CoreInputs, CoreOutputs } from './ports.js';

export class Driver {
  private readonly inputs: Uint32Array;
  private readonly outputs: Uint32Array;
  private readonly write: (given: CoreInputs, frame: Uint32Array) => boolean;
  private readonly read: (frame: Uint32Array) => CoreOutputs;
  /** The outputs that the bench must be shown, when they are set. */
  private readonly wake: () => readonly Column[];
  /** Makes up to `cycles` edges, but stops with `outputs` fresh ahead of one at which a `wake` column is set. */
  private readonly hold: (cycles: number, wake: readonly Column[]) => number;
  /** As `hold`, for a bench that `mayLag`. The bench is then shown what it has missed. */
  private readonly holdAhead: ((cycles: number) => number) | undefined;

  constructor(
    top: Module<object>,
    private readonly model: Model,
    private readonly bench: Bench,
  ) {
    const { inputs, outputs } = portsOf(top);
    const matching = (pattern: RegExp): Column[] => outputs.columns.filter(({ path }) => pattern.test(path));
    this.inputs = inputs.blank();
    this.write = writerOf(byName(inputs));
    this.read = readerOf(byName(outputs)) as typeof this.read;
    const few = matching(/^(busRequest\.valid|retired\[\d+\]\.trapped|asleep)$/);
    const many = matching(/^(busRequest\.valid|retired\[0\]\.valid|stored\.valid|assisted\.valid|asleep)$/);
    const whileAsleep = many.filter(({ path }) => path !== 'asleep');
    this.wake = () => (bench.anyAsleep ? whileAsleep : bench.wantsRetirements ? many : few);
    if (model instanceof CompiledModel) {
      // First, since a tape replaces the model's memory.
      const backlog = bench.checker && new Backlog(model, bench, outputs);
      this.holdAhead = backlog && ((cycles) => backlog.hold(cycles, few));
      this.outputs = new Uint32Array(model.words.buffer, model.program.outputs.address, outputs.length);
      this.hold = (cycles, wake) => model.hold(cycles, wake);
      return;
    }
    const probe = model.probe(outputs);
    this.outputs = probe.values;
    this.hold = (cycles, wake) => {
      for (let made = 0; made < cycles; made++) {
        probe.sample();
        if (wake.some((column) => column.isSet(probe.values))) return made;
        model.tick();
      }
      return cycles;
    };
  }

  /** Runs until the program has finished or the bench's cycle is `end`. */
  run(end: number): void {
    const { bench, model } = this;
    while (bench.cycle < end && !bench.finished) {
      if (bench.cycle >= bench.nextChange) {
        this.write(bench.drive(), this.inputs);
        model.apply(this.inputs);
      }
      const holdAhead = bench.mayLag ? this.holdAhead : undefined;
      const quiet = Math.min(Math.min(end, bench.nextChange) - bench.cycle, holdAhead ? BATCH : Infinity);
      const first = bench.cycle;
      const made = holdAhead ? holdAhead(quiet) : this.hold(quiet, this.wake());
      bench.cycle = first + made;
      if (made === quiet) {
        // Nothing wakes the bench when a thread's sleep ends, or when a second program's begins.
        if (bench.anyAsleep) bench.noteSleep(this.read(this.outputs));
        continue;
      }
      bench.observe(this.read(this.outputs));
      model.tick();
      bench.cycle++;
    }
  }
}
