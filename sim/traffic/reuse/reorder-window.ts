// The instructions that the stand-in core has in flight, and when their results appear.
import type { ReuseParams } from '../../../rtl/reuse/config.js';
import { InstructionKind, type Operand, type Result, type Reuse, type Trace } from '../../../rtl/reuse/records.js';
import type { Step } from './steps.js';

/** Cycles from renaming to the earliest start of execution. */
const ISSUE_DELAY = 2;
const LATENCY: Partial<Record<InstructionKind, number>> = { [InstructionKind.MulDiv]: 3, [InstructionKind.Memory]: 3 };

export interface Entry {
  readonly number: number;
  /** The place of its first instruction in the stream. */
  readonly position: number;
  /** One instruction, or a whole trace. It is empty if an older lane's trace turned out to cover it. */
  steps: readonly Step[];
  /** What it was renamed to write. */
  readonly result: Step['retired']['result'];
  reuse?: Reuse;
  /** Its guesses have had no outcome yet. */
  unconfirmed: boolean;
  /** The cycle of its writeback, once that has come. */
  finishedAt?: number;
  /** It has been named to the unit as a producer, and so must write back even if it is reused. */
  named: boolean;
  readonly producers: readonly Entry[];
  readonly earliestStart: number;
  readonly latency: number;
}

function isSkipped({ steps, reuse }: Entry): boolean {
  return steps.length === 0 || (reuse !== undefined && !reuse.trace.addressOnly);
}

export class ReorderWindow {
  /** Oldest first. */
  readonly entries: Entry[] = [];
  /** As the committed instructions left them. */
  readonly registers = new Array<number>(32).fill(0);
  private tail = 0;

  constructor(private readonly params: Pick<ReuseParams, 'window' | 'writebacks'>) {}

  get free(): number {
    return this.params.window - this.entries.length;
  }

  /** The oldest entry, if it can commit. */
  get finished(): Entry | undefined {
    const [oldest] = this.entries;
    const done = oldest && (oldest.finishedAt !== undefined || (isSkipped(oldest) && !oldest.named));
    return done && !oldest.unconfirmed ? oldest : undefined;
  }

  /** A register as the next instruction to be renamed sees it. */
  operand(register: number): Operand {
    const { value, producer } = this.rename(register);
    if (producer) producer.named = true;
    // A value that is not ready is wrong, so that a unit which looks at it is found out.
    return { ready: !producer, value: producer ? ~value >>> 0 : value, producer: producer?.number ?? 0 };
  }

  /** The registers as they stand just before an entry. */
  registersBefore(entry: Entry): number[] {
    const registers = [...this.registers];
    for (const older of this.entries.slice(0, this.entries.indexOf(entry))) write(registers, older);
    return registers;
  }

  add(position: number, step: Step, cycle: number, extraLatency: number): Entry {
    const { kind, sources, result } = step.retired;
    const entry: Entry = {
      number: this.tail,
      position,
      steps: [step],
      result,
      unconfirmed: false,
      named: false,
      producers: sources.flatMap(({ register }) => this.rename(register).producer ?? []),
      earliestStart: cycle + ISSUE_DELAY,
      latency: (LATENCY[kind] ?? 1) + extraLatency,
    };
    this.tail = (this.tail + 1) % this.params.window;
    this.entries.push(entry);
    return entry;
  }

  /** This cycle's results, oldest first. Whatever writes no register needs no port. */
  writeBack(cycle: number): Result[] {
    const results: Result[] = [];
    for (const entry of this.entries) {
      if (entry.finishedAt !== undefined || !(isSkipped(entry) ? entry.named : isDue(entry, cycle))) continue;
      if (entry.result.register !== 0) {
        if (results.length === this.params.writebacks) continue;
        results.push({ valid: true, entry: entry.number, value: entry.result.value });
      }
      entry.finishedAt = cycle;
    }
    return results;
  }

  commit(): void {
    write(this.registers, this.entries.shift()!);
  }

  /** Removes an entry and all after it, and gives them. */
  squash(from: Entry): Entry[] {
    this.tail = from.number;
    return this.entries.splice(this.entries.indexOf(from));
  }

  /** Whether a write that is older than `entry`, and still to be performed, touches bytes that `trace` relies on. */
  hasOlderWrite(entry: Entry, trace: Trace, committing: readonly Step[]): boolean {
    const slots = trace.accesses.filter(({ bytes }) => bytes !== 0);
    if (slots.length === 0) return false;
    const older = this.entries.slice(0, this.entries.indexOf(entry)).filter((each) => !isSkipped(each));
    return [...committing, ...older.flatMap(({ steps }) => steps)].some(({ retired: { access }, foreignWord }) =>
      slots.some(
        ({ word, bytes }) => word === foreignWord || (access.store && access.word === word && access.bytes & bytes),
      ),
    );
  }

  private rename(register: number): { value: number; producer?: Entry } {
    for (let i = this.entries.length - 1; i >= 0 && register !== 0; i--) {
      const entry = this.entries[i];
      const writer = entry.steps.findLast(({ retired }) => retired.result.register === register);
      if (!writer) continue;
      const ready = entry.finishedAt !== undefined || isSkipped(entry);
      return { value: writer.retired.result.value, producer: ready ? undefined : entry };
    }
    return { value: this.registers[register] };
  }
}

function isDue({ producers, earliestStart, latency }: Entry, cycle: number): boolean {
  const arrivals = producers.map((producer) => (isSkipped(producer) ? 0 : (producer.finishedAt ?? Infinity)));
  return Math.max(earliestStart, ...arrivals) + latency <= cycle;
}

function write(registers: number[], { steps }: Entry): void {
  for (const { retired } of steps)
    if (retired.result.register !== 0) registers[retired.result.register] = retired.result.value;
}
