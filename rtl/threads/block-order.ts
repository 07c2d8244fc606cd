import type { CoreParams } from '../core/config.js';
import { Records } from '../core/records.js';
import {
  Module,
  bitsFor,
  bool,
  input,
  memory,
  output,
  reg,
  struct,
  uint,
  vec,
  wire,
  type Shape,
} from '../hdl/index.js';
import { countWhere, indices } from '../lib/masks.js';
import { MultiPortMemory } from '../lib/multi-port-memory.js';
import { wrap } from '../lib/ring.js';

/** No block stays in flight while half this many are dispatched. */
const STAMP_BITS = 20;

/** How far the oldest blocks are told apart. Masked round robin needs only the very oldest. */
const depthOf = ({ smt }: CoreParams): number => Math.max(smt!.commitWindow, 1);

export function rankShape({ params, threads }: Records): Shape<number[]> {
  return vec(threads, uint(bitsFor(depthOf(params))));
}

/**
 * Orders the blocks of all threads by age, as the scheduling unit of Gulati and Bagherzadeh does. A block is what one
 * thread dispatches in a cycle, and goes by the number of its checkpoint.
 *
 * Latency: a block counts from the cycle after its dispatch.
 * Flush: none, since `next` moves back over the blocks that are discarded.
 */
export class BlockOrder extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly threads = indices(this.records.threads);
  private readonly Stamp = uint(STAMP_BITS);

  readonly arriving = input(
    vec(this.params.width, struct({ valid: bool, entry: this.records.Entry, thread: this.records.Thread })),
  );
  /** For each thread, the number that its next block gets, and its oldest entry. */
  readonly next = input(vec(this.threads.length, this.records.Entry));
  readonly heads = input(vec(this.threads.length, this.records.Place));

  private readonly now = reg(this.Stamp);
  private readonly blockOf = new MultiPortMemory(this.params.window, this.records.Entry, this.params.width);
  private readonly stamps = this.threads.map(() => memory(this.params.window, this.Stamp));

  /** The ages of each thread's oldest blocks, with 0 for none. */
  private readonly ages = this.threads.map((thread) =>
    wire(vec(depthOf(this.params), this.Stamp), () => {
      const { window } = this.params;
      const { valid, entry } = this.heads.value[thread];
      const first = this.blockOf.read(entry);
      const count = valid ? this.records.age(this.next.value[thread], first) || window : 0;
      return indices(depthOf(this.params)).map((block) =>
        block < count ? this.now.value - this.stamps[thread].read(wrap(first + (block % window), window)) : 0,
      );
    }),
  );

  /** For each thread, the blocks that are older than its oldest, up to the commit window. */
  readonly ranks = output(rankShape(this.records), () =>
    this.ages.map(({ value: [own] }, thread) => {
      const older = this.ages.reduce(
        (sum, { value }, other) =>
          other === thread
            ? sum
            : sum + countWhere(value, (age) => age > own || (age === own && age > 0 && other < thread)),
        0,
      );
      return Math.min(older, depthOf(this.params));
    }),
  );

  override clock(): void {
    for (const [lane, { valid, entry, thread }] of this.arriving.value.entries()) {
      if (valid) this.blockOf.write(lane, entry, this.next.value[thread]);
    }
    this.stamps.forEach((stamps, own) => {
      if (!this.arriving.value.some(({ valid, thread }) => valid && thread === own)) return;
      stamps.write(this.next.value[own], this.now.value);
      this.now.next = this.now.value + 1;
    });
  }
}
