import { Module, bool, input, output, reg, struct, vec, type Output } from '../../hdl/index.js';
import { countWhere, indices } from '../../lib/masks.js';
import { wrap } from '../../lib/ring.js';
import type { CoreParams } from '../config.js';
import { Reason, Records, type Squash } from '../records.js';

/** Gives out the entries of the reorder buffer, and knows their program order. */
export abstract class Order<P extends CoreParams = CoreParams> extends Module<P> {
  protected readonly records = new Records(this.params);
  protected readonly lanes = indices(this.params.width);

  /** The lanes that are dispatched. They take `entries` in order. */
  readonly arriving = input(vec(this.params.width, struct({ valid: bool, ...this.records.threadField })));
  /** How many of `oldest` leave. */
  readonly committed = input(this.records.Lanes);
  /** Its thread neither dispatches nor commits in that cycle. */
  readonly recovery = input(this.records.Complaint);

  /** Free entries, up to `width`. */
  abstract readonly room: Output<number>;
  abstract readonly entries: Output<number[]>;
  abstract readonly oldest: Output<{ valid: boolean; entry: number }[]>;
  abstract readonly squash: Output<Squash>;

  /** The entries that a recovery leaves its thread, given how many are older than its own. */
  protected kept(age: number): number {
    return age + Number(this.recovery.value.reason === Reason.Misprediction);
  }

  protected after(position: number, steps: number): number {
    return wrap(position + steps, this.params.window);
  }
}

/**
 * With one thread, the entries are a ring.
 *
 * Latency: an entry is among `oldest` from the cycle after its dispatch.
 * Flush: `recovery` discards what follows its entry, and by its reason that entry too.
 */
export class RingOrder extends Order {
  private readonly first = reg(this.records.Entry);
  private readonly count = reg(this.records.Count);

  readonly room = output(this.records.Lanes, () => Math.min(this.params.window - this.count.value, this.params.width));
  readonly entries = output(vec(this.params.width, this.records.Entry), () => {
    const tail = this.after(this.first.value, this.count.value);
    return this.lanes.map((lane) => this.after(tail, lane));
  });
  readonly oldest = output(vec(this.params.width, this.records.Place), () =>
    this.lanes.map((lane) => ({ valid: lane < this.count.value, entry: this.after(this.first.value, lane) })),
  );
  readonly squash = output(this.records.Squash, () => {
    const { valid, entry } = this.recovery.value;
    const head = this.first.value;
    return { valid, head, kept: this.kept(this.records.age(entry, head)) } as Squash;
  });

  override clock(): void {
    if (this.recovery.value.valid) {
      this.count.next = this.squash.value.kept;
      return;
    }
    this.first.next = this.after(this.first.value, this.committed.value);
    this.count.next = this.count.value + countWhere(this.arriving.value, ({ valid }) => valid) - this.committed.value;
  }
}
