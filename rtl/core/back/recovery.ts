import { Module, input, output, reg, vec, wire } from '../../hdl/index.js';
import { indices, maskWhere, nextAfter } from '../../lib/masks.js';
import type { CoreParams } from '../config.js';
import { Reason, Records } from '../records.js';

/**
 * Chooses each thread's oldest instruction that asks for recovery. The others are younger, and go with it. One thread
 * recovers in a cycle, and the rest wait their turns.
 *
 * Latency: one cycle from a complaint to `recovery`, if no other thread is waiting.
 * Flush: a complaint is ignored if the recovery of its own cycle discards its entry.
 */
export class Recovery extends Module<{ core: CoreParams; complaints: number }> {
  private readonly records = new Records(this.params.core);
  private readonly threads = indices(this.records.threads);

  /** Of two about the same entry, the later wins. */
  readonly complaints = indices(this.params.complaints).map(() => input(this.records.Complaint));
  readonly squash = input(this.records.Squash);
  /** With several threads: of each complaint's entry, and then of each that is `waiting`. */
  readonly ages =
    this.threads.length > 1
      ? indices(this.params.complaints + this.threads.length).map(() => input(this.records.Age))
      : undefined;

  private readonly chosen = reg(vec(this.threads.length, this.records.Complaint));
  private readonly last = this.ages && reg(this.records.Thread);

  readonly waiting = output(this.chosen.shape, () => this.chosen.value);
  /** The threads that have a recovery now or to come. They must neither dispatch nor commit. */
  readonly recovering = output(this.records.Threads, () => maskWhere(this.chosen.value, ({ valid }) => valid));
  private readonly turn =
    this.last &&
    wire(this.records.Thread, () => (this.recovering.value ? nextAfter(this.recovering.value, this.last!.value) : 0));

  readonly recovery = output(this.records.Complaint, () => this.chosen.value[this.turn?.value ?? 0]);

  override clock(): void {
    const squash = this.squash.value;
    const turn = this.turn?.value ?? 0;
    this.chosen.next[turn].valid = false;
    if (this.last && squash.valid) this.last.next = turn;
    if (!this.complaints.some(({ value }) => value.valid)) return;
    // Only a complaint that is about a misprediction gives way to a newer one about the same entry.
    const oldest = this.chosen.value.map(({ valid, reason }, thread) =>
      valid && thread !== turn
        ? this.ages![this.params.complaints + thread].value.age - Number(reason !== Reason.Misprediction)
        : this.params.core.window,
    );
    const rivals = this.complaints.map(({ value: { valid, entry } }, i) => ({
      stands: valid && !this.records.discards(squash, entry),
      ...(this.ages?.[i].value ?? { thread: 0, age: this.records.age(entry, squash.head) }),
    }));
    // Each is compared with all the others at once, since a running minimum would be a chain.
    rivals.forEach(({ stands, thread, age }, i) => {
      if (!stands || age > oldest[thread]) return;
      const isBeaten = rivals.some(
        (rival, j) =>
          j !== i && rival.stands && rival.thread === thread && (j > i ? rival.age <= age : rival.age < age),
      );
      if (!isBeaten) this.chosen.next[thread] = this.complaints[i].value;
    });
  }
}
