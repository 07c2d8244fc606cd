import type { CoreParams } from '../core/config.js';
import { Records } from '../core/records.js';
import { Module, bool, input, output, reg, struct, wire } from '../hdl/index.js';
import { nextAfter } from '../lib/masks.js';

/**
 * Says whose committed store goes to the data cache. The threads take turns, but a store that the cache has refused
 * keeps the port.
 *
 * Latency: none.
 * Flush: none, since committed stores stay.
 */
export class StoreTurns extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  readonly offering = input(this.records.Threads);
  readonly withheld = input(this.records.Threads);
  /** The cache's answer to the last cycle's offer. */
  readonly stored = input(bool);

  private readonly owner = reg(this.records.Thread);
  private readonly offered = reg(bool);
  private readonly wasRefused = reg(bool);

  /** The owner has a store that the cache has refused, and has yet to take. */
  private readonly stuck = wire(bool, () => (this.offered.value ? !this.stored.value : this.wasRefused.value));

  readonly turn = output(struct({ valid: bool, thread: this.records.Thread }), () => {
    if (this.stuck.value) return { valid: true, thread: this.owner.value };
    const wanting = this.offering.value & ~this.withheld.value;
    return { valid: wanting !== 0, thread: wanting !== 0 ? nextAfter(wanting, this.owner.value) : this.owner.value };
  });
  /** The cache ignores the offer behind one that it refuses. */
  readonly heeded = output(bool, () => !this.offered.value || this.stored.value);
  readonly quiet = output(bool, () => !this.offered.value && !this.wasRefused.value);

  override clock(): void {
    const { valid, thread } = this.turn.value;
    this.owner.next = thread;
    this.offered.next = valid && this.heeded.value;
    this.wasRefused.next = this.stuck.value;
  }
}
