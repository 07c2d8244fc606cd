import {
  Module,
  bitsFor,
  bool,
  demand,
  input,
  output,
  reg,
  stat,
  uint,
  vec,
  type ParameterRules,
  type Shape,
} from '../hdl/index.js';
import { MultiPortMemory } from './multi-port-memory.js';

export interface LossyQueueParams<T> {
  /** Items that may arrive in one cycle. */
  width: number;
  depth: number;
  Item: Shape<T>;
}

/**
 * Narrows a stream to one item a cycle without ever holding up its source. A group that does not fit is dropped whole,
 * and so are those after it until the queue is half empty, so that what passes comes in long unbroken runs.
 *
 * Latency: an item leaves in the cycle after it arrives, at the earliest. The consumer cannot refuse it.
 * Flush: discards what is queued and this cycle's arrivals.
 */
export class LossyQueue<T> extends Module<LossyQueueParams<T>> {
  static readonly defaults = { width: 2, depth: 8 };
  static readonly parameterRules: ParameterRules = {
    width: { min: 1, max: 8 },
    depth: { min: 2, max: 64, powerOfTwo: true },
  };

  /** Which of `items` arrive. Element 0 is the oldest. */
  readonly arrives = input(vec(this.params.width, bool));
  readonly items = input(vec(this.params.width, this.params.Item));
  readonly flush = input(bool);

  private readonly slots = new MultiPortMemory(this.params.depth, this.params.Item, this.params.width);
  private readonly afterGap = reg(vec(this.params.depth, bool));
  private readonly first = reg(uint(bitsFor(this.params.depth - 1)));
  private readonly count = reg(uint(bitsFor(this.params.depth)));
  /** Something has been dropped since the last item entered. */
  private readonly dropping = reg(bool);

  private readonly dropped = stat();

  /** `head` leaves in this cycle. */
  readonly valid = output(bool, () => this.count.value > 0);
  readonly head = output(this.params.Item, () => this.slots.read(this.first.value) as T);
  /** Items were dropped just before `head`. */
  readonly gap = output(bool, () => this.afterGap.value[this.first.value]);

  override connect(): void {
    const { width, depth } = this.params;
    demand(depth >= width, `a queue of ${depth} cannot take ${width} items at once`, `Make it at least ${width} deep.`);
  }

  override clock(): void {
    const { depth } = this.params;
    const staying = this.valid.value ? this.count.value - 1 : 0;
    const arriving = this.arrives.value.reduce((sum, arrives) => sum + Number(arrives), 0);
    const accepted = staying + arriving <= depth && (!this.dropping.value || staying <= depth / 2);

    let entered = 0;
    this.arrives.value.forEach((arrives, i) => {
      if (!arrives || !accepted) return;
      const slot = (this.first.value + this.count.value + entered) & (depth - 1);
      this.slots.write(i, slot, this.items.value[i] as never);
      this.afterGap.next[slot] = this.dropping.value && entered === 0;
      entered++;
    });

    if (arriving > 0) this.dropping.next = !accepted;
    if (!accepted) this.dropped.add(arriving);
    if (this.valid.value) this.first.next = this.first.value + 1;
    this.count.next = staying + entered;
    if (this.flush.value) {
      this.count.next = 0;
      this.dropping.next = false;
    }
  }
}
