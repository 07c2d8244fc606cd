// Plays the core's part at the ports of `reuse-unit`. It executes nothing: it is given a stream of instructions with
// their results, and decides only when each is looked up, renamed, written back, squashed and committed.
import { SimulationError } from '../../../rtl/hdl/errors.js';
import { zero } from '../../../rtl/hdl/index.js';
import type { ReuseParams } from '../../../rtl/reuse/config.js';
import {
  InstructionKind,
  Retired,
  kindsIn,
  type Dispatch,
  type Operands,
  type Reuse,
} from '../../../rtl/reuse/records.js';
import type { ReuseUnit } from '../../../rtl/reuse/reuse-unit.js';
import type { Inputs, Outputs } from '../../bench/ports.js';
import type { Session } from '../../bench/traffic.js';
import { hex } from '../../riscv/memory-map.js';
import { ReorderWindow, type Entry } from './reorder-window.js';
import type { Step } from './steps.js';
import { Tally } from './tally.js';
import { faultOf, staleInput } from './trace-check.js';

type UnitInputs = Inputs<ReuseUnit>;
type UnitOutputs = Outputs<ReuseUnit>;

/** What upsets the pipeline in one cycle. */
export interface Weather {
  readonly stallsRename?: boolean;
  readonly stallsCommit?: boolean;
  /** Added to the latency of what is renamed. */
  readonly delay?: number;
  /** Squashes from this fraction of the way through the window, as a mispredicted branch would. */
  readonly squashes?: number;
}

export interface StandInOptions {
  readonly weather?: () => Weather;
  /** Names a byte address in a message. */
  readonly describe?: (address: number) => string;
}

/** Cycles without a commit, after which the unit is taken to have lost a guess. */
const PATIENCE = 2000;
const IDLE = { valid: false };

function padded<T>(items: readonly T[], length: number): (T | typeof IDLE)[] {
  const all: (T | typeof IDLE)[] = [];
  for (let i = 0; i < length; i++) all.push(items[i] ?? IDLE);
  return all;
}

function writesMemory({ retired: { access }, foreignWord }: Step): boolean {
  return foreignWord !== undefined || (access.store && access.bytes !== 0);
}

export class StandInCore {
  private readonly window: ReorderWindow;
  private readonly tally = new Tally();
  private readonly kinds: readonly InstructionKind[];
  private cycle = 0;
  private lastCommit = 0;

  /** The steps that have been drawn from the stream and have not committed. */
  private readonly ahead: Step[] = [];
  /** Places in the stream: the next step to commit, to rename and to look up. */
  private committed = 0;
  private renamed = 0;
  private fetched = 0;
  /** The places of the instructions that are one stage before renaming, and of those at renaming. */
  private decoding: number[] = [];
  private renaming: number[] = [];
  private reads: UnitOutputs['reads'] = [];
  /** The oldest entry that must be squashed in the next cycle. */
  private doomed: Entry | undefined;
  /** The place of an instruction that is to be executed, whatever the unit offers. */
  private mustExecute = -1;

  constructor(
    private readonly params: Readonly<ReuseParams>,
    private readonly stream: Iterator<Step>,
    private readonly options: StandInOptions = {},
  ) {
    this.window = new ReorderWindow(params);
    this.kinds = kindsIn(params.domain);
  }

  /** Runs to the end of the stream. If it is cut short with `return()`, it reports on what has committed. */
  *run(): Session<ReuseUnit> {
    let failed = false;
    try {
      while (this.stepAt(this.committed)) yield* this.oneCycle();
    } catch (error) {
      failed = true;
      throw error;
    } finally {
      // eslint-disable-next-line no-unsafe-finally -- nothing else can give a value to `return()`
      if (!failed) return this.tally.report();
    }
  }

  private *oneCycle(): Generator<UnitInputs, void, UnitOutputs> {
    const { width, writebacks } = this.params;
    const weather = this.options.weather?.() ?? {};
    const squashed = this.squash(weather);
    const commits = weather.stallsCommit ? [] : this.commit();
    const flush = commits.some(({ flushes }) => flushes);
    if (flush) squashed.push(...this.restartAt(this.window.entries[0], this.committed));
    const foreignWord = commits.find((step) => step.foreignWord !== undefined)?.foreignWord;

    const live = this.renaming.filter((position) => position >= this.renamed);
    const advance = !weather.stallsRename && live.length <= this.window.free;
    const lanes = this.renaming.map((position, lane) => {
      return advance && live.includes(position) ? this.rename(position, lane, weather) : undefined;
    });
    const group = advance && !flush ? this.fetch() : [];
    const lookups = group.map((position) => ({ valid: true, pc: this.stepAt(position)!.retired.pc }));
    const discarded = new Array<boolean>(this.params.window).fill(false);
    for (const { number } of squashed) discarded[number] = true;

    const outputs = yield {
      lookup: padded(lookups, width),
      advance,
      operands: lanes.map((lane) => lane?.operands),
      dispatch: padded(
        lanes.map((lane) => lane?.dispatch),
        width,
      ),
      writebacks: padded(this.window.writeBack(this.cycle), writebacks),
      squashed: discarded,
      commit: padded(
        commits.map(({ retired }) => retired),
        width,
      ),
      foreignWrite: { valid: foreignWord !== undefined, word: foreignWord },
      flush,
    };

    this.settle(outputs.outcome, squashed);
    lanes.forEach((lane, i) => lane && this.follow(lane.entry, outputs.reuse[i] as Reuse, commits));
    this.reads = advance ? outputs.nextReads : outputs.reads;
    if (advance) [this.renaming, this.decoding] = [this.decoding, group];
    if (commits.length > 0) this.lastCommit = this.cycle;
    if (++this.cycle - this.lastCommit > PATIENCE) this.fail(this.window.entries[0], 'its guesses have had no outcome');
  }

  private stepAt(position: number): Step | undefined {
    while (this.committed + this.ahead.length <= position) {
      const { done, value } = this.stream.next();
      if (done) return undefined;
      this.ahead.push(value);
    }
    return this.ahead[position - this.committed];
  }

  /** A group ends at a taken branch or jump. What a trace has skipped is not looked up. */
  private fetch(): number[] {
    const group: number[] = [];
    this.fetched = Math.max(this.fetched, this.renamed);
    while (group.length < Math.min(this.params.width, this.params.window)) {
      const step = this.stepAt(this.fetched);
      if (step) group.push(this.fetched++);
      if (!step || step.retired.nextPc !== step.retired.pc + 1) break;
    }
    return group;
  }

  private rename(position: number, lane: number, { delay = 0 }: Weather): Lane {
    const { window } = this;
    const step = this.stepAt(position)!;
    const { pc, sources, result } = step.retired;
    const operands = {
      inputs: this.reads[lane].map((way) => way.map((register) => window.operand(register))),
      sources: sources.map(({ register }) => window.operand(register)),
      destination: result.register,
    };
    const entry = window.add(position, step, this.cycle, delay);
    this.renamed = position + 1;
    return { entry, operands, dispatch: { valid: this.mayReuse(entry), pc, entry: entry.number } };
  }

  /** An interrupt has the PC of the instruction that it comes before, but is not that instruction. */
  private mayReuse({ position, steps }: Entry): boolean {
    return position !== this.mustExecute && !steps[0].event;
  }

  /** Takes what the unit offered for a lane. */
  private follow(entry: Entry, reuse: Reuse, committing: readonly Step[]): void {
    if (entry.steps.length === 0 || !reuse.valid || !this.mayReuse(entry)) return;
    const { position } = entry;
    const end = position + reuse.trace.length;
    this.stepAt(end - 1);
    const steps = this.ahead.slice(position - this.committed, end - this.committed);
    for (const younger of this.window.entries)
      if (younger.position > position && younger.position < end) younger.steps = [];
    Object.assign(entry, { steps, reuse, unconfirmed: reuse.speculative });
    this.renamed = Math.max(this.renamed, position + steps.length);

    // Memo_Table_L knows only committed memory, and no table knows when an interrupt will come.
    const overtakes = this.window.hasOlderWrite(entry, reuse.trace, committing);
    if (!(overtakes || steps.some(({ event }) => event)) || !this.doom(entry)) return;
    this.mustExecute = position;
    if (overtakes) this.tally.orderingSquashes++;
  }

  private settle({ valid, correct, entry: number }: UnitOutputs['outcome'], squashed: readonly Entry[]): void {
    if (!valid || squashed.some((entry) => entry.number === number)) return;
    const entry = this.window.entries.find((each) => each.number === number);
    if (!entry?.unconfirmed) {
      throw new SimulationError(
        `cycle ${this.cycle}: the unit gives an outcome for entry ${number}, which awaits none`,
      );
    }
    if (correct) entry.unconfirmed = false;
    else if (!staleInput(entry.reuse!.trace, this.window.registersBefore(entry))) {
      this.fail(entry, 'its guesses were right, but the unit calls them wrong');
    } else if (this.doom(entry)) this.tally.failedGuesses++;
  }

  private doom(entry: Entry): boolean {
    const oldest = !this.doomed || entry.position < this.doomed.position;
    if (oldest) this.doomed = entry;
    return oldest;
  }

  private squash({ squashes }: Weather): Entry[] {
    const { entries } = this.window;
    const victim = squashes === undefined ? undefined : entries[Math.floor(squashes * entries.length)];
    if (victim && victim.steps.length > 0) this.doom(victim);
    return this.doomed ? this.restartAt(this.doomed, this.doomed.position) : [];
  }

  private restartAt(entry: Entry | undefined, position: number): Entry[] {
    this.doomed = undefined;
    this.decoding = [];
    this.renaming = [];
    this.fetched = this.renamed = position;
    return entry ? this.window.squash(entry) : [];
  }

  /** What commits in this cycle, as the unit is told of it. */
  private commit(): Step[] {
    const commits: Step[] = [];
    for (let entry = this.window.finished; entry; entry = this.window.finished) {
      const { steps, reuse } = entry;
      if (steps.length > 0 || reuse) {
        if (commits.length === this.params.width || commits.at(-1)?.flushes) break;
        if (steps.length === 1 && writesMemory(steps[0]) && commits.some(writesMemory)) break;
        const fault = reuse && faultOf(reuse.trace, steps, this.window.registers, this.kinds);
        if (fault) this.fail(entry, fault);
        commits.push(steps.length === 1 ? steps[0] : asOne(steps));
        this.tally.commit(steps, reuse);
        this.ahead.splice(0, steps.length);
        this.committed += steps.length;
      }
      this.window.commit();
    }
    return commits;
  }

  private fail({ position }: Entry, fault: string): never {
    const where = (this.options.describe ?? hex)(this.stepAt(position)!.retired.pc * 4);
    throw new SimulationError(`cycle ${this.cycle}: the trace reused at ${where} is wrong: ${fault}`, {
      cure: 'If the program writes its own code, it needs a fence.i. Otherwise the fault is in the reuse unit.',
    });
  }
}

interface Lane {
  readonly entry: Entry;
  readonly operands: Operands;
  readonly dispatch: Dispatch;
}

/** A reused trace commits as one record, which teaches nothing and closes the trace being built. */
function asOne([{ retired }]: readonly Step[]): Step {
  return { retired: { ...zero(Retired), valid: true, kind: InstructionKind.Excluded, pc: retired.pc } };
}
