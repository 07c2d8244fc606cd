import type { CoreParams } from '../core/config.js';
import { WordAddress } from '../core/memory/ports.js';
import { Records } from '../core/records.js';
import { Module, bitsFor, bool, input, output, reg, struct, uint, vec, wire } from '../hdl/index.js';
import { has, maskWhere, nextAfter } from '../lib/masks.js';

/** Cycles that a load may take to be fetched again and commit. */
const SHELTER = 127;

/**
 * Says whose committed store goes to the data cache. The threads take turns, but a store that the cache has refused
 * keeps the port. A word whose store has overtaken another thread's load is left alone until that thread commits a
 * load, since a run of stores could otherwise squash it for ever.
 *
 * Latency: none.
 * Flush: none, since committed stores stay.
 */
export class StoreTurns extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  readonly offers = input(vec(this.records.threads, struct({ valid: bool, word: WordAddress })));
  readonly withheld = input(this.records.Threads);
  /** The cache's answer to the last cycle's offer. */
  readonly stored = input(bool);
  readonly overtaken = input(struct({ threads: this.records.Threads, word: WordAddress }));
  /** The threads that commit a load. */
  readonly loaded = input(this.records.Threads);

  private readonly owner = reg(this.records.Thread);
  private readonly offered = reg(bool);
  private readonly wasRefused = reg(bool);
  private readonly shelter = reg(
    struct({ left: uint(bitsFor(SHELTER)), thread: this.records.Thread, word: WordAddress }),
  );
  /** Threads that have sat through a shelter. Their stores pass the next. */
  private readonly owed = reg(this.records.Threads);

  private readonly keptOff = wire(this.records.Threads, () => {
    const { left, thread: sheltered, word } = this.shelter.value;
    if (left === 0) return 0;
    return maskWhere(this.offers.value, (offer, thread) => offer.valid && offer.word === word && thread !== sheltered);
  });
  /** The owner has a store that the cache has refused, and has yet to take. */
  private readonly stuck = wire(bool, () => (this.offered.value ? !this.stored.value : this.wasRefused.value));

  readonly turn = output(struct({ valid: bool, thread: this.records.Thread }), () => {
    if (this.stuck.value) return { valid: true, thread: this.owner.value };
    const offering = maskWhere(this.offers.value, ({ valid }) => valid);
    const wanting = offering & ~this.withheld.value & (~this.keptOff.value | this.owed.value);
    return { valid: wanting !== 0, thread: wanting !== 0 ? nextAfter(wanting, this.owner.value) : this.owner.value };
  });
  /** The cache ignores the offer behind one that it refuses. */
  readonly heeded = output(bool, () => !this.offered.value || this.stored.value);
  readonly quiet = output(bool, () => !this.offered.value && !this.wasRefused.value);

  override clock(): void {
    const { valid, thread } = this.turn.value;
    this.owner.next = thread;
    this.offered.next = valid && this.heeded.value;
    this.wasRefused.next = this.stuck.value;

    const { left, thread: sheltered } = this.shelter.value;
    const { threads, word } = this.overtaken.value;
    const ends = left === 1 || has(this.loaded.value, sheltered);
    if (left > 0) this.shelter.next.left = ends ? 0 : left - 1;
    else if (threads !== 0) this.shelter.next = { left: SHELTER, thread: nextAfter(threads, sheltered), word };
    this.owed.next = (this.owed.value | (ends ? this.keptOff.value : 0)) & ~(Number(valid) << thread);
  }
}
