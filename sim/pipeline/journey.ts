// One instruction's way through the pipeline.

/** By the short names that a Kanata log uses. Konata takes a name with an X in it for execution. */
export const STAGES = {
  F: 'Fetch',
  Fq: 'Fetch queue',
  Dc: 'Decode',
  Rn: 'Rename',
  Iq: 'Issue queue',
  Is: 'Issue',
  X: 'Execute',
  Vf: 'Verify a guess',
  Dn: 'Done',
  Ru: 'Reused',
  Sk: 'Skipped',
  Cm: 'Commit',
} as const;
export type Stage = keyof typeof STAGES;

/** The ways in which an instruction is spared work. */
export const SHORTCUTS = {
  trace: 'in a reused trace',
  result: 'result reused',
  address: 'address reused',
  trivial: 'trivial',
  guess: 'value predicted',
} as const;
export type Shortcut = keyof typeof SHORTCUTS;

/** An `unfinished` one was still in flight when the run ended, or long after the window. */
export type Ending = 'retired' | 'squashed' | 'trapped' | 'unfinished';

export class Journey {
  /** Each lasts until the next begins, and the last until `end`. */
  readonly stages: [stage: Stage, start: number][] = [];
  end = Infinity;
  ending: Ending = 'unfinished';
  /** Of the reorder buffer. What a trace covers may need none. */
  entry?: number;
  shortcut?: Shortcut;
  /** If it begins a reused trace, the instructions of that. */
  covers = 0;
  /** Why the instructions after it were squashed, if it was the cause. */
  blame?: string;
  /** What it wrote when it retired. */
  result?: { readonly rd: number; readonly value: number };
  /** Those whose results were not ready when it was dispatched. */
  readonly producers: Journey[] = [];
  readonly notes: string[] = [];

  constructor(
    readonly thread: number,
    /** The address space, which is also the number of its program. */
    readonly space: number,
    /** A byte address. */
    readonly pc: number,
    readonly word: number,
  ) {}

  get start(): number {
    return this.stages[0][1];
  }

  get stage(): Stage | undefined {
    return this.stages.at(-1)?.[0];
  }

  /** It takes the place of a stage that was to begin no sooner. */
  enter(stage: Stage, cycle: number): void {
    this.forget(cycle);
    if (this.stage !== stage) this.stages.push([stage, cycle]);
  }

  /** `cycle` is its last. */
  finish(ending: Ending, cycle: number): void {
    this.forget(cycle + 1);
    this.ending = ending;
    this.end = cycle + 1;
  }

  private forget(from: number): void {
    while (this.stages.length > 0 && this.stages.at(-1)![1] >= from) this.stages.pop();
  }
}
