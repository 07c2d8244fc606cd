import { Module, bool, input, output, reg, vec, wire } from '../../hdl/index.js';
import { countWhere } from '../../lib/masks.js';
import { MultiPortMemory } from '../../lib/multi-port-memory.js';
import { Ring } from '../../lib/ring.js';
import type { CoreParams } from '../config.js';
import { Records } from '../records.js';

/**
 * Evens out fetching: groups that a taken branch or the end of a line has cut short leave as full ones.
 *
 * Latency: none if it is empty; otherwise an instruction can leave in the cycle after it enters.
 * Flush: empties it, and ignores what enters in that cycle.
 */
export class FetchQueue extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly ring = new Ring(this.params.queues.fetch);
  private readonly Group = vec(this.params.width, this.records.Fetched);

  /** The valid ones come first. They enter if `push` is set, which needs `room`. */
  readonly arriving = input(this.Group);
  readonly push = input(bool);
  /** All that are valid in `leaving` go. */
  readonly pop = input(bool);
  readonly flush = input(bool);

  private readonly slots = new MultiPortMemory(this.ring.size, this.records.Fetched, this.params.width);
  private readonly head = reg(this.ring.Pointer);
  private readonly tail = reg(this.ring.Pointer);
  private readonly count = wire(this.ring.Count, () => this.ring.distance(this.head.value, this.tail.value));

  readonly size = output(this.ring.Count, () => this.count.value);
  readonly room = output(bool, () => this.count.value + this.params.width <= this.ring.size);
  readonly leaving = output(this.Group, () =>
    this.arriving.value.map((fetched, lane) => {
      if (this.count.value === 0) return { ...fetched, valid: fetched.valid && this.push.value };
      return {
        ...this.slots.read(this.ring.index(this.ring.advance(this.head.value, lane))),
        valid: lane < this.count.value,
      };
    }),
  );

  override clock(): void {
    const { ring, head, tail } = this;
    if (this.pop.value)
      head.next = ring.advance(
        head.value,
        countWhere(this.leaving.value, ({ valid }) => valid),
      );
    if (this.push.value) {
      this.arriving.value.forEach((fetched, lane) => {
        if (fetched.valid) this.slots.write(lane, ring.index(ring.advance(tail.value, lane)), fetched);
      });
      tail.next = ring.advance(
        tail.value,
        countWhere(this.arriving.value, ({ valid }) => valid),
      );
    }
    if (this.flush.value) {
      head.next = 0;
      tail.next = 0;
    }
  }
}
