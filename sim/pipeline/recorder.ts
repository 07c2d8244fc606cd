// Runs a core as its driver does, but watches every cycle of a window, and writes what it saw.
import type { CoreParams } from '../../rtl/core/config.js';
import type { Module } from '../../rtl/hdl/module.js';
import type { Bench } from '../core/bench.js';
import { describeCore } from '../core/configurations.js';
import { Driver } from '../core/driver.js';
import type { Model } from '../run/model.js';
import { StagedFile } from '../run/staged-file.js';
import { writeKanata } from './kanata.js';
import { Labels } from './labels.js';
import { writePage } from './page.js';
import { samplerOf } from './ports.js';
import { Tracker } from './tracker.js';
import { pipelineWindow, type PipelineOptions } from './window.js';

/** Cycles for which instructions are followed after the window. One that sleeps in `wfi` may take any time. */
const PATIENCE = 20_000;

export interface PipelineResult {
  readonly file: string;
  /** The window, cut short if the run was. `last` is below `first` if the run never reached it. */
  readonly first: number;
  readonly last: number;
  /** Fetched in it, on the wrong path too. */
  readonly instructions: number;
}

function mechanismsOf({ reuse, assist, prefetch, smt, trivial, mulDivReuse, reuseBuffer, lvp }: CoreParams): string[] {
  const built = {
    'trace reuse': reuse,
    nanothreads: assist,
    'next-line prefetching': prefetch?.nextLine,
    multithreading: smt,
    'trivial operations': trivial,
    'instruction reuse': mulDivReuse ?? reuseBuffer,
    'load value prediction': lvp,
  };
  return Object.entries(built).flatMap(([name, options]) => (options ? [name] : []));
}

export class Recorder {
  private readonly first: number;
  private readonly last: number;
  private readonly tracker: Tracker;
  private readonly plain: Driver;
  private readonly watchful: Driver;
  private readonly file: StagedFile;

  /** `model` must show its wires. */
  constructor(
    private readonly core: Module<CoreParams>,
    model: Model,
    private readonly bench: Bench,
    options: PipelineOptions & { readonly pipeline: string },
  ) {
    [this.first, this.last] = pipelineWindow(options);
    this.tracker = new Tracker(core.params, this.last);
    const sample = samplerOf(core, model);
    this.plain = new Driver(core, model, bench);
    // Just ahead of an edge is the one time at which the ports have seen that cycle's inputs.
    const watched: Model = {
      apply: (inputs) => model.apply(inputs),
      probe: (layout) => model.probe(layout),
      stats: () => model.stats(),
      tick: () => {
        this.tracker.observe(sample(), bench.cycle);
        model.tick();
      },
    };
    this.watchful = new Driver(core, watched, bench);
    this.file = new StagedFile(options.pipeline);
  }

  /** As `Driver.run`. */
  run(end: number): void {
    const { bench, last } = this;
    this.plain.run(Math.min(end, this.first));
    const isWatching = (): boolean => bench.cycle <= last || (!this.tracker.isIdle && bench.cycle <= last + PATIENCE);
    while (bench.cycle < end && !bench.finished && isWatching()) this.watchful.run(bench.cycle + 1);
    this.plain.run(end);
  }

  /** Writes the file. */
  close(): PipelineResult {
    const { core, bench, tracker, file, first } = this;
    tracker.close();
    const { journeys } = tracker;
    const programs = bench.guests.map(({ platform }) => platform.program);
    const last = Math.max(Math.min(this.last, bench.cycle - 1), first - 1);
    const view = {
      title: programs.map(({ name }) => name).join(', '),
      subtitle: [describeCore(core.params), ...mechanismsOf(core.params)].join(', '),
      labels: new Labels(core.params, programs),
      isThreaded: Boolean(core.params.assist ?? core.params.smt),
      ...{ first, last, journeys },
    };
    (/\.html?$/i.test(file.path) ? writePage : writeKanata)(view, (text) => file.write(text));
    file.commit();
    return { file: file.path, first, last, instructions: journeys.length };
  }

  /** Does nothing after `close()`. */
  discard(): void {
    this.file.discard();
  }
}
