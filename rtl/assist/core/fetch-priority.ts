import { Module, bitsFor, bool, input, output, struct, uint, vec } from '../../hdl/index.js';
import { has, nextAfter } from '../../lib/masks.js';
import { fewest } from '../../threads/fetch-policy.js';
import type { AssistOptions } from './options.js';

export interface FetchPriorityParams {
  policy: AssistOptions['fetch'];
  threads: number;
  /** The entries of each issue queue. */
  queues: number[];
}

/**
 * Chooses the thread that fetches next, by the rule of Dubois and Song. It is the main thread, unless that cannot
 * fetch, or holds over half of all the issue queues or two thirds of one; then the nanothread with the fewest
 * instructions in flight.
 *
 * Latency: none; it has no state.
 * Flush: none.
 */
export class FetchPriority extends Module<FetchPriorityParams> {
  private readonly Thread = uint(bitsFor(this.params.threads - 1));

  readonly current = input(this.Thread);
  readonly able = input(uint(this.params.threads));
  /** What the main thread holds of each queue. */
  readonly held = input(vec(this.params.queues.length, uint(6)));
  /** Each thread's instructions in flight. */
  readonly counts = input(vec(this.params.threads, uint(9)));

  readonly choice = output(struct({ valid: bool, thread: this.Thread }), () => {
    const able = this.able.value;
    if (able <= 1) return { valid: able === 1, thread: 0 };
    if (this.params.policy === 'round-robin') return { valid: true, thread: nextAfter(able, this.current.value) };
    if (has(able, 0) && !this.isAhead()) return { valid: true, thread: 0 };
    return { valid: true, thread: fewest(this.counts.value, able & ~1, this.current.value) };
  });

  private isAhead(): boolean {
    const sum = (numbers: readonly number[]): number => numbers.reduce((a, b) => a + b);
    const { queues } = this.params;
    return 2 * sum(this.held.value) > sum(queues) || this.held.value.some((held, i) => 3 * held > 2 * queues[i]);
  }
}
