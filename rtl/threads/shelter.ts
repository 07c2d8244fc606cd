import type { CoreParams } from '../core/config.js';
import { Records } from '../core/records.js';
import { Module, bitsFor, input, output, reg, uint, vec } from '../hdl/index.js';
import { lowest, maskWhere, nextAfter } from '../lib/masks.js';

/** In case the sheltered thread waits for one that it holds up, as a main thread may for a handler. */
const LONGEST = 511;

/**
 * Keeps other threads' stores from squashing a load for ever. Once a thread has been overtaken, their stores and swaps
 * wait while it has a load in flight, until it commits one. They do not wait while it is fetched again, since they
 * could then fill the window that it needs. One thread is sheltered at a time, and it commits first.
 *
 * Latency: a shelter starts in the cycle in which the load is dispatched, so what is under way is over before it reads.
 * Flush: none.
 */
export class Shelter extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  readonly spaces = input(vec(this.records.threads, this.records.Thread));
  /** The threads that have a load overtaken; that hold one; that dispatch one; and that commit one. */
  readonly overtaken = input(this.records.Threads);
  readonly holding = input(this.records.Threads);
  readonly dispatching = input(this.records.Threads);
  readonly committing = input(this.records.Threads);

  private readonly victims = reg(this.records.Threads);
  private readonly last = reg(this.records.Thread);
  private readonly elapsed = reg(uint(bitsFor(LONGEST)));

  /** At most one thread. */
  readonly sheltered = output(this.records.Threads, () => this.firstOf(this.holding.value));
  /** The threads whose stores must wait. */
  readonly barred = output(this.records.Threads, () => {
    const sheltered = this.sheltered.value || this.firstOf(this.dispatching.value);
    if (sheltered === 0) return 0;
    const space = this.spaces.value[lowest(sheltered)];
    return maskWhere(this.spaces.value, (each) => each === space) & ~sheltered;
  });

  override clock(): void {
    const sheltered = this.sheltered.value;
    const ends = this.elapsed.value === LONGEST ? sheltered : sheltered & this.committing.value;
    this.victims.next = (this.victims.value & ~(this.committing.value | ends)) | this.overtaken.value;
    this.elapsed.next = sheltered === 0 || ends !== 0 ? 0 : this.elapsed.value + 1;
    if (ends !== 0) this.last.next = lowest(ends);
  }

  private firstOf(threads: number): number {
    const wanting = this.victims.value & threads;
    return wanting === 0 ? 0 : 1 << nextAfter(wanting, this.last.value);
  }
}
