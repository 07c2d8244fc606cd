import { oldestShape } from '../../core/back/reorder-buffer.js';
import type { CoreParams } from '../../core/config.js';
import { Opcode, opcodeOf } from '../../core/isa.js';
import { Records } from '../../core/records.js';
import { Retirement } from '../../core/retirement.js';
import { Module, bool, input, output, reg, stat, struct, vec } from '../../hdl/index.js';
import { MultiPortMemory } from '../../lib/multi-port-memory.js';
import { Fate, noteShape, type Note } from './notes.js';

/** The longest trace of each class that is counted; the last class has the rest. */
export const LENGTH_CLASSES = [2, 3, 4, 8, 16];

/**
 * Adds to the reorder buffer what reuse knows of each entry: how many instructions it stands for, and whether it may
 * commit yet. It counts what is reused as that commits, so the wrong path is left out.
 *
 * Latency: an entry may commit in the cycle after its guesses are `confirmed`.
 * Flush: none, since an entry's note is written afresh at dispatch.
 */
export class Ledger extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Note = noteShape(this.params.reuse!);
  private readonly Oldest = vec(this.params.width, oldestShape(this.records));

  readonly arriving = input(
    vec(this.params.width, struct({ valid: bool, entry: this.records.Entry, note: this.Note })),
  );
  readonly confirmed = input(struct({ valid: bool, entry: this.records.Entry }));
  readonly waiting = input(this.Oldest);
  readonly retired = input(vec(this.params.width, Retirement));

  private readonly notes = new MultiPortMemory(this.params.window, this.Note, this.params.width);
  private readonly unconfirmed = reg(vec(this.params.window, bool), undefined, { reset: false });

  private readonly addresses = stat();
  private readonly singles = stat();
  private readonly traces = stat();
  private readonly inTraces = stat();
  /** Instructions, of any of those kinds, whose inputs were guessed. */
  private readonly speculative = stat();
  private readonly skippedLoads = stat();
  private readonly skippedStores = stat();
  private readonly lengths = [...LENGTH_CLASSES, Infinity].map(() => stat());

  readonly oldest = output(this.Oldest, () => {
    let afterStore = false;
    return this.waiting.value.map((oldest) => {
      const { fate, length, loads, stores } = this.notes.read(oldest.entry);
      const isStore = opcodeOf(oldest.inFlight.instruction) === Opcode.Store;
      // Memo_Table_L takes one store in a cycle, and that store may yet prove a later trace wrong.
      const held = this.params.reuse!.accesses > 0 && afterStore && (isStore || loads + stores > 0);
      afterStore ||= isStore;
      const done = oldest.done && !this.unconfirmed.value[oldest.entry] && !held;
      return { ...oldest, done, reused: fate === Fate.Head || fate === Fate.Joined, length };
    });
  });

  override clock(): void {
    if (this.confirmed.value.valid) this.unconfirmed.next[this.confirmed.value.entry] = false;
    for (const [lane, { valid, entry, note }] of this.arriving.value.entries()) {
      if (!valid) continue;
      this.notes.write(lane, entry, note);
      this.unconfirmed.next[entry] = note.speculative;
    }
    this.retired.value.forEach(({ valid, trapped }, lane) => {
      if (valid && !trapped) this.count(this.notes.read(this.waiting.value[lane].entry));
    });
  }

  private count({ fate, speculative, length, loads, stores }: Note): void {
    if (fate === Fate.Address) this.addresses.add();
    if (speculative) this.speculative.add(length);
    if (fate !== Fate.Head) return;
    this.skippedLoads.add(loads);
    this.skippedStores.add(stores);
    if (length === 1) return this.singles.add();
    this.traces.add();
    this.inTraces.add(length);
    this.lengths[LENGTH_CLASSES.filter((longest) => length > longest).length].add();
  }
}
