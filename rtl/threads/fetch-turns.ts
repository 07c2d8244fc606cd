import { Module, bitsFor, bool, input, output, reg, stat, struct, uint } from '../hdl/index.js';
import { has, nextAfter } from '../lib/masks.js';
import { wrap } from '../lib/ring.js';

/** A thread that has missed counts as able again this often, so that it finds its line soon after that comes. */
const POLLING_BITS = 3;
const STARVED_AFTER = 1023;

/**
 * Says which thread has the instruction cache in each cycle. That is the policy's choice, but one thread at a time is
 * watched, and keeps the cache if it has gone without for long. So no policy starves a thread, and threads cannot go
 * on evicting each other's lines.
 *
 * Latency: `next` is `current` in the next cycle.
 * Flush: none.
 */
export class FetchTurns extends Module<{ threads: number }> {
  private readonly Thread = uint(bitsFor(this.params.threads - 1));
  private readonly Threads = uint(this.params.threads);

  /** The threads that run, and have room for a group. */
  readonly wanting = input(this.Threads);
  readonly redirected = input(this.Threads);
  /** What came of the turn of `current`. */
  readonly missing = input(bool);
  readonly accepted = input(bool);
  readonly choice = input(struct({ valid: bool, thread: this.Thread }));

  private readonly thread = reg(this.Thread);
  private readonly missed = reg(this.Threads);
  private readonly polling = reg(uint(POLLING_BITS));
  private readonly watched = reg(this.Thread);
  private readonly waited = reg(uint(bitsFor(STARVED_AFTER)));

  private readonly rescues = stat();

  readonly current = output(this.Thread, () => this.thread.value);
  readonly able = output(this.Threads, () => this.wanting.value & ~this.waitingForLines());
  readonly next = output(this.Thread, () => {
    if (this.waited.value === STARVED_AFTER) return this.watched.value;
    if (this.choice.value.valid) return this.choice.value.thread;
    return this.wanting.value !== 0 ? nextAfter(this.wanting.value, this.thread.value) : this.thread.value;
  });

  override clock(): void {
    const watched = this.watched.value;
    this.thread.next = this.next.value;
    this.polling.next = this.polling.value + 1;
    const served = Number(this.accepted.value) << this.thread.value;
    this.missed.next = this.polling.value === 0 ? 0 : this.waitingForLines() & ~served;

    if (has(served | ~this.wanting.value, watched)) {
      this.watched.next = wrap(watched + 1, this.params.threads);
      this.waited.next = 0;
    } else if (this.waited.value < STARVED_AFTER) {
      this.waited.next = this.waited.value + 1;
      if (this.waited.value === STARVED_AFTER - 1) this.rescues.add();
    }
  }

  private waitingForLines(): number {
    return (this.missed.value | (Number(this.missing.value) << this.thread.value)) & ~this.redirected.value;
  }
}
