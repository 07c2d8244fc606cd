import { Module, bool, input, memory, output, reg, struct, uint, vec, type Shape } from '../../hdl/index.js';
import { maskWhere } from '../../lib/masks.js';
import { MultiPortMemory } from '../../lib/multi-port-memory.js';
import { registerReads, resultBuses, type CoreParams } from '../config.js';
import { WordAddress } from '../memory/ports.js';
import { Reason, Records, Unit, Word, holds, type InFlight, type Instruction } from '../records.js';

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
  thread?: number;
}

export function arrivalShape({ Entry, InFlight, Shortcut, threadField }: Records): Shape<Arrival> {
  return struct({ valid: bool, entry: Entry, inFlight: InFlight, shortcut: Shortcut, ...threadField });
}

/**
 * Holds each instruction in flight, and its result, until it commits. Which entries are in use, and in what order, is
 * the business of an `Order`.
 *
 * Latency: a result can be read, and its instruction committed, in the cycle after it is on a bus.
 * Flush: none, since an entry is written afresh at dispatch.
 */
export class ReorderBuffer extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Flags = vec(this.params.window, bool);

  /** The valid ones enter if `dispatch` is set. */
  readonly arriving = input(vec(this.params.width, arrivalShape(this.records)));
  readonly dispatch = input(bool);
  readonly results = input(vec(resultBuses(this.params), this.records.Result));
  /** The entries whose results renaming wants. */
  readonly reads = input(vec(registerReads(this.params), this.records.Entry));
  /** The entries that commit looks at. */
  readonly first = input(vec(this.params.width, this.records.Place));
  /** With several threads, the oldest entry of each. */
  readonly heads = this.records.threads > 1 ? input(vec(this.records.threads, this.records.Place)) : undefined;
  readonly recovery = input(this.records.Complaint);
  /** Entries whose results are guesses. Renaming may read those, but to commit they are not done. */
  readonly unverified = this.params.lvp && input(this.records.Entries);

  private readonly instructions = new MultiPortMemory(this.params.window, this.records.InFlight, this.params.width);
  /** Written by each bus, and then by each lane that can bring its result with it. */
  private readonly values = new MultiPortMemory(
    this.params.window,
    struct({ deferred: bool, value: Word }),
    resultBuses(this.params) + (this.records.hasShortcuts ? this.params.width : 0),
  );
  private readonly done = reg(this.Flags, undefined, { reset: false });
  private readonly mispredicted = reg(this.Flags, undefined, { reset: false });
  /** Where each mispredicted entry really goes. */
  private readonly corrections = memory(this.params.window, WordAddress);
  private readonly accesses = this.heads && reg(this.Flags, undefined, { reset: false });

  readonly answers = output(vec(registerReads(this.params), struct({ done: bool, value: Word })), () =>
    this.reads.value.map((entry) => ({ done: this.done.value[entry], value: this.values.read(entry).value })),
  );

  readonly oldest = output(vec(this.params.width, oldestShape(this.records)), () =>
    this.first.value.map(({ valid, entry }) => {
      const inFlight = this.instructions.read(entry);
      const { deferred, value } = this.values.read(entry);
      const mispredicted = this.mispredicted.value[entry];
      return {
        valid,
        entry,
        done: this.isFinal(entry),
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
  /** The threads whose oldest instruction is done, and those for which it is a load or store that is not. */
  readonly progress =
    this.heads &&
    output(struct({ done: this.records.Threads, loading: this.records.Threads }), () => ({
      done: maskWhere(this.heads!.value, ({ valid, entry }) => valid && this.isFinal(entry)),
      loading: maskWhere(
        this.heads!.value,
        ({ valid, entry }) => valid && !this.isFinal(entry) && this.accesses!.value[entry],
      ),
    }));

  override clock(): void {
    for (const [bus, { valid, entry, deferred, value }] of this.results.value.entries()) {
      if (!valid) continue;
      this.values.write(bus, entry, { deferred, value });
      this.done.next[entry] = true;
    }

    const { valid: recovering, entry: culprit, pc, reason } = this.recovery.value;
    if (recovering) {
      this.corrections.write(culprit, pc);
      // It is no fault of the front end's if a load's value was guessed wrong.
      const isLoad = this.unverified !== undefined && this.culprit.value.unit === Unit.Load;
      this.mispredicted.next[culprit] = reason === Reason.Misprediction && !isLoad;
    }

    if (!this.dispatch.value) return;
    for (const [lane, { valid, entry, inFlight, shortcut }] of this.arriving.value.entries()) {
      if (!valid) continue;
      for (const { result, value } of shortcut)
        if (result) this.values.write(resultBuses(this.params) + lane, entry, { deferred: false, value });
      this.instructions.write(lane, entry, inFlight);
      this.done.next[entry] = inFlight.unit === Unit.None || shortcut.some(({ result }) => result);
      this.mispredicted.next[entry] = false;
      if (this.accesses) this.accesses.next[entry] = this.records.usesMemoryPort(inFlight.unit);
    }
  }

  private isFinal(entry: number): boolean {
    return this.done.value[entry] && !(this.unverified && holds(this.unverified.value, entry));
  }
}
