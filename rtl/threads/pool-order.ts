import { Order } from '../core/back/order.js';
import type { CoreParams } from '../core/config.js';
import { holds, type Squash } from '../core/records.js';
import { input, output, reg, struct, vec, wire, zero } from '../hdl/index.js';
import { countWhere, indices, lowest } from '../lib/masks.js';
import { MultiPortMemory } from '../lib/multi-port-memory.js';

/**
 * Threads share one pool of entries, and each keeps its order in a ring of their numbers.
 *
 * Latency: an entry is among `oldest` from the cycle after its dispatch, and is free in the cycle after it leaves.
 * Flush: `recovery` discards what follows its entry in its thread, and by its reason that entry too.
 */
export class PoolOrder extends Order<CoreParams & { lookups: number }> {
  private readonly threads = indices(this.records.threads);

  /** Whose `oldest` is wanted. */
  readonly committer = input(this.records.Thread);
  readonly asked = indices(this.params.lookups).map(() => input(this.records.Place));

  private readonly used = reg(this.records.Entries);
  private readonly total = reg(this.records.Count);
  /** Each entry's thread, and its position in that thread's ring. */
  private readonly places = reg(
    vec(this.params.window, struct({ thread: this.records.Thread, position: this.records.Entry })),
    undefined,
    { reset: false },
  );
  private readonly rings = new MultiPortMemory(
    this.threads.length * this.params.window,
    this.records.Entry,
    this.params.width,
  );
  private readonly spans = reg(
    vec(this.threads.length, struct({ first: this.records.Entry, count: this.records.Count })),
  );

  readonly room = output(this.records.Lanes, () => Math.min(this.params.window - this.total.value, this.params.width));
  readonly entries = output(vec(this.params.width, this.records.Entry), () => {
    const free = this.used.value.map((used, word) => ~used & (2 ** Math.min(this.params.window - 32 * word, 32) - 1));
    return this.lanes.map(() => {
      const word = free.findIndex((bits) => bits !== 0);
      if (word < 0) return 0;
      const entry = 32 * word + lowest(free[word]);
      free[word] &= free[word] - 1;
      return entry;
    });
  });
  readonly oldest = output(vec(this.params.width, this.records.Place), () =>
    this.lanes.map((lane) => this.at(this.committer.value, lane)),
  );
  readonly heads = output(vec(this.threads.length, this.records.Place), () =>
    this.threads.map((thread) => this.at(thread, 0)),
  );
  readonly counts = output(vec(this.threads.length, this.records.Count), () =>
    this.spans.value.map(({ count }) => count),
  );
  /** For each of `asked`. One that is still free is being dispatched, so it is among the youngest. */
  readonly ages = this.asked.map((asked) =>
    output(this.records.Age, () => {
      const { valid, entry } = asked.value;
      if (!valid) return { thread: 0, age: 0 };
      if (holds(this.used.value, entry)) return this.ageOf(entry);
      const { thread } = this.arriving.value[0];
      return { thread, age: this.spans.value[thread].count + Math.max(this.entries.value.indexOf(entry), 0) };
    }),
  );

  private readonly cut = wire(struct({ thread: this.records.Thread, kept: this.records.Count }), () => {
    const { thread, age } = this.ageOf(this.recovery.value.entry);
    return { thread, kept: this.kept(age) };
  });

  readonly squash = output(this.records.Squash, () => {
    const { valid } = this.recovery.value;
    const { thread, kept } = this.cut.value;
    const [doomed, survivors] = [zero(this.records.Entries), zero(this.records.Entries)];
    if (valid) {
      const { first } = this.spans.value[thread];
      this.places.value.forEach((place, entry) => {
        if (!holds(this.used.value, entry) || place.thread !== thread) return;
        (this.records.age(place.position, first) < kept ? survivors : doomed)[entry >>> 5] |= 1 << entry;
      });
    }
    return { valid, thread, doomed, survivors } as Squash;
  });

  override clock(): void {
    const used = [...this.used.value];
    let total = this.total.value - this.committed.value;
    this.oldest.value.forEach(({ entry }, lane) => {
      if (lane < this.committed.value) used[entry >>> 5] &= ~(1 << entry);
    });
    this.arriving.value.forEach(({ valid, thread }, lane) => {
      if (!valid) return;
      const older = this.arriving.value.slice(0, lane);
      const entry = this.entries.value[countWhere(older, (other) => other.valid)];
      const { first, count } = this.spans.value[thread];
      const position = this.after(
        this.after(first, count),
        countWhere(older, (other) => other.valid && other.thread === thread),
      );
      this.rings.write(lane, thread * this.params.window + position, entry);
      this.places.next[entry] = { thread, position };
      used[entry >>> 5] |= 1 << entry;
      total++;
    });
    this.spans.value.forEach(({ first, count }, thread) => {
      const leaving = this.committer.value === thread ? this.committed.value : 0;
      const added = countWhere(this.arriving.value, (lane) => lane.valid && lane.thread === thread);
      this.spans.next[thread] = { first: this.after(first, leaving), count: count + added - leaving };
    });
    if (this.recovery.value.valid) {
      const { thread, kept } = this.cut.value;
      this.squash.value.doomed.forEach((doomed, word) => (used[word] &= ~doomed));
      total -= this.spans.value[thread].count - kept;
      this.spans.next[thread].count = kept;
    }
    this.used.next = used;
    this.total.next = total;
  }

  private at(thread: number, age: number): { valid: boolean; entry: number } {
    const { first, count } = this.spans.value[thread];
    return { valid: age < count, entry: this.rings.read(thread * this.params.window + this.after(first, age)) };
  }

  private ageOf(entry: number): { thread: number; age: number } {
    const { thread, position } = this.places.value[entry];
    return { thread, age: this.records.age(position, this.spans.value[thread].first) };
  }
}
