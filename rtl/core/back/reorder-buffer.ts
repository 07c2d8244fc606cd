import { Module, bitsFor, bool, input, memory, output, reg, struct, uint, vec, type Shape } from '../../hdl/index.js';
import { countWhere, indices } from '../../lib/masks.js';
import { wrap } from '../../lib/ring.js';
import { registerReads, resultBuses, type CoreParams } from '../config.js';
import { WordAddress } from '../memory/ports.js';
import { Reason, Records, Unit, Word, type InFlight, type Instruction } from '../records.js';

/** An entry as commit sees it. Its `nextPc` is the true one. */
export interface Oldest {
  valid: boolean;
  entry: number;
  done: boolean;
  deferred: boolean;
  mispredicted: boolean;
  value: number;
  /** As on the retirement port. */
  reused: boolean;
  length: number;
  inFlight: InFlight;
}

export function oldestShape({ Entry, InFlight }: Records): Shape<Oldest> {
  return struct({
    valid: bool,
    entry: Entry,
    done: bool,
    deferred: bool,
    mispredicted: bool,
    value: Word,
    reused: bool,
    length: uint(8),
    inFlight: InFlight,
  });
}

export interface Arrival {
  valid: boolean;
  entry: number;
  inFlight: InFlight;
  shortcut: Instruction['shortcut'];
}

export function arrivalShape({ Entry, InFlight, Shortcut }: Records): Shape<Arrival> {
  return struct({ valid: bool, entry: Entry, inFlight: InFlight, shortcut: Shortcut });
}

/**
 * Keeps the instructions in flight in program order, and holds each one's result until it commits.
 *
 * Latency: a result can be read, and its instruction committed, in the cycle after it is on a bus.
 * Flush: `recovery` discards what follows its entry, and by its reason that entry too. Nothing may be dispatched or
 * committed in that cycle.
 */
export class ReorderBuffer extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly lanes = indices(this.params.width);
  private readonly Flags = vec(this.params.window, bool);

  /** The valid ones take `entries` in order, if `dispatch` is set. */
  readonly arriving = input(vec(this.params.width, arrivalShape(this.records)));
  readonly dispatch = input(bool);
  readonly results = input(vec(resultBuses(this.params), this.records.Result));
  /** The entries whose results renaming wants. */
  readonly reads = input(vec(registerReads(this.params), this.records.Entry));
  /** How many of `oldest` leave. */
  readonly committed = input(this.records.Lanes);
  readonly recovery = input(this.records.Complaint);

  private readonly first = reg(this.records.Entry);
  private readonly count = reg(uint(bitsFor(this.params.window)));
  private readonly instructions = memory(this.params.window, this.records.InFlight);
  private readonly values = memory(this.params.window, struct({ deferred: bool, value: Word }));
  private readonly done = reg(this.Flags, undefined, { reset: false });
  private readonly mispredicted = reg(this.Flags, undefined, { reset: false });
  /** Where each mispredicted entry really goes. */
  private readonly corrections = memory(this.params.window, WordAddress);

  /** Free entries, up to `width`. */
  readonly room = output(this.records.Lanes, () => Math.min(this.params.window - this.count.value, this.params.width));
  readonly entries = output(vec(this.params.width, this.records.Entry), () => {
    const tail = this.after(this.first.value, this.count.value);
    return this.lanes.map((lane) => this.after(tail, lane));
  });

  readonly answers = output(vec(registerReads(this.params), struct({ done: bool, value: Word })), () =>
    this.reads.value.map((entry) => ({ done: this.done.value[entry], value: this.values.read(entry).value })),
  );

  readonly oldest = output(vec(this.params.width, oldestShape(this.records)), () =>
    this.lanes.map((lane) => {
      const entry = this.after(this.first.value, lane);
      const inFlight = this.instructions.read(entry);
      const { deferred, value } = this.values.read(entry);
      const mispredicted = this.mispredicted.value[entry];
      return {
        valid: lane < this.count.value,
        entry,
        done: this.done.value[entry],
        deferred: deferred && inFlight.unit !== Unit.None,
        mispredicted,
        value,
        reused: false,
        length: 1,
        inFlight: { ...inFlight, nextPc: mispredicted ? this.corrections.read(entry) : inFlight.nextPc },
      };
    }),
  );

  /** The instruction that `recovery` is at. */
  readonly culprit = output(this.records.InFlight, () => this.instructions.read(this.recovery.value.entry));
  readonly squash = output(this.records.Squash, () => {
    const { valid, entry, reason } = this.recovery.value;
    const head = this.first.value;
    return { valid, head, kept: this.records.age(entry, head) + Number(reason === Reason.Misprediction) };
  });

  override clock(): void {
    for (const { valid, entry, deferred, value } of this.results.value) {
      if (!valid) continue;
      this.values.write(entry, { deferred, value });
      this.done.next[entry] = true;
    }

    const { valid: recovering, entry: culprit, pc, reason } = this.recovery.value;
    if (recovering) {
      this.count.next = this.squash.value.kept;
      this.corrections.write(culprit, pc);
      this.mispredicted.next[culprit] = reason === Reason.Misprediction;
      return;
    }

    let added = 0;
    if (this.dispatch.value) {
      added = countWhere(this.arriving.value, ({ valid }) => valid);
      this.arriving.value.forEach(({ valid, entry, inFlight, shortcut }) => {
        if (!valid) return;
        for (const { result, value } of shortcut) if (result) this.values.write(entry, { deferred: false, value });
        this.instructions.write(entry, inFlight);
        this.done.next[entry] = inFlight.unit === Unit.None;
        this.mispredicted.next[entry] = false;
      });
    }
    this.first.next = this.after(this.first.value, this.committed.value);
    this.count.next = this.count.value + added - this.committed.value;
  }

  private after(entry: number, steps: number): number {
    return wrap(entry + steps, this.params.window);
  }
}
