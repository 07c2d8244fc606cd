import type { CoreParams } from '../core/config.js';
import { Records } from '../core/records.js';
import { Module, bool, input, output, reg, stat, struct } from '../hdl/index.js';
import { has, indices, lowest, maskWhere, nextAfter } from '../lib/masks.js';
import { rankShape } from './block-order.js';

/**
 * Says whose instructions commit looks at: the threads that have something finished take turns. With a commit window
 * it is the one with the oldest block instead, if that is within the window (Gulati and Bagherzadeh's flexible commit).
 *
 * Latency and flush: none.
 */
export class CommitTurns extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly window = this.params.smt?.commitWindow ?? 0;

  /** The threads whose oldest instruction is done, or must be dealt with as it is. */
  readonly ready = input(this.records.Threads);
  /** The thread that has the memory system to itself. It has a turn when that is `due`, and needs none before. */
  readonly waiting = input(struct({ valid: bool, thread: this.records.Thread, due: bool }));
  /** The thread that the others' stores wait for. It goes first, whatever the window. */
  readonly sheltered = input(this.records.Threads);
  readonly ranks = this.window > 0 ? input(rankShape(this.records)) : undefined;

  private readonly last = reg(this.records.Thread);

  /** Cycles in which a thread was ready, and another had the turn or the window kept it out. */
  private readonly stalls = indices(this.records.threads).map(() => stat());

  readonly turn = output(struct({ valid: bool, thread: this.records.Thread }), () => {
    const waiting = this.waiting.value;
    if (waiting.valid && waiting.due) return { valid: true, thread: waiting.thread };
    const ranks = this.ranks?.value;
    const allowed = ranks ? maskWhere(ranks, (rank) => rank < this.window) : -1;
    const able = this.ready.value & ~(Number(waiting.valid) << waiting.thread);
    const ready = able & this.sheltered.value || able & allowed;
    // A thread on its own thus has every turn, and takes an interrupt without waiting to finish anything.
    if (ready === 0) return { valid: has(allowed, this.last.value), thread: this.last.value };
    if (!ranks) return { valid: true, thread: nextAfter(ready, this.last.value) };
    const oldest = maskWhere(ranks, (rank) => ranks.every((other, thread) => !has(ready, thread) || rank <= other));
    return { valid: true, thread: lowest(oldest & ready) };
  });

  override clock(): void {
    const { valid, thread } = this.turn.value;
    this.last.next = thread;
    const passedOver = this.ready.value & ~(Number(valid) << thread);
    this.stalls.forEach((stalls, each) => stalls.add(Number(has(passedOver, each))));
  }
}
