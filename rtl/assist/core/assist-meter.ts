import { Module, bitsFor, bool, input, reg, stat, struct, uint, vec } from '../../hdl/index.js';
import { has, indices, sizeOf } from '../../lib/masks.js';

/**
 * Measures how many nanothreads run at once, and how long each takes to send its first prefetch. Nothing else depends
 * on it, so synthesis removes it.
 *
 * Latency and flush: none.
 */
export class AssistMeter extends Module<{ nanothreads: number; ports: number }> {
  private readonly Contexts = uint(this.params.nanothreads + 1);

  /** Bit n is for context n. */
  readonly busy = input(this.Contexts);
  readonly trapped = input(this.Contexts);
  readonly prefetches = input(
    vec(this.params.ports, struct({ valid: bool, thread: uint(bitsFor(this.params.nanothreads)) })),
  );

  /** The handlers that have yet to prefetch, and their ages. */
  private readonly silent = reg(this.Contexts);
  private readonly ages = reg(vec(this.params.nanothreads + 1, uint(32)));

  /** Cycles with that many nanothreads. */
  private readonly concurrency = indices(this.params.nanothreads + 1).map(() => stat());
  private readonly responses = stat();
  private readonly responseCycles = stat();

  override clock(): void {
    this.concurrency[sizeOf(this.busy.value)].add();
    let silent = this.silent.value & this.busy.value;
    if (silent === 0 && this.trapped.value === 0) return;
    for (const { valid, thread } of this.prefetches.value) {
      if (!valid || !has(silent, thread)) continue;
      this.responses.add();
      this.responseCycles.add(this.ages.value[thread]);
      silent &= ~(1 << thread);
    }
    this.ages.next = this.ages.value.map((age, context) => (has(this.trapped.value, context) ? 1 : age + 1));
    this.silent.next = silent | this.trapped.value;
  }
}
