import type { CoreParams } from '../core/config.js';
import { DeviceRequest } from '../core/memory/ports.js';
import { Records } from '../core/records.js';
import { Module, bool, enumOf, input, output, reg, struct } from '../hdl/index.js';

/** What the oldest instruction of a thread may need the memory system to itself for. */
export enum Engagement {
  None,
  Device,
  Synchronize,
  Swap,
}

const TO_MEMORY = { engagement: enumOf(Engagement), device: DeviceRequest };

/**
 * Lets one thread at a time reach a device, run `fence.i` or run `tswap`, and keeps its request while commit attends to
 * the others. The last two hold back the others' stores, a `tswap` until its own store is in the cache.
 *
 * Latency: a request is `here` from the next cycle.
 * Flush: the holder lets go by asking for nothing in its turn.
 */
export class SystemLock extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Turn = struct({ valid: bool, thread: this.records.Thread });

  /** The thread that commit is looking at, and what it wants for the next cycle. */
  readonly turn = input(this.Turn);
  readonly request = input(struct(TO_MEMORY));
  readonly swaps = input(bool);
  /** The device has answered, or the caches agree. */
  readonly answered = input(bool);
  readonly stores = input(struct({ quiet: bool, settled: bool, leaving: this.Turn }));

  private readonly held = reg(struct(TO_MEMORY));
  private readonly holder = reg(this.records.Thread);
  private readonly swapped = reg(bool);

  /** The thread whose turn it is has the lock. */
  readonly here = output(
    bool,
    () => this.engaged && this.turn.value.valid && this.turn.value.thread === this.holder.value,
  );
  readonly device = output(DeviceRequest, () => ({ ...this.held.value.device, valid: this.is(Engagement.Device) }));
  readonly synchronize = output(bool, () => this.is(Engagement.Synchronize) && this.stores.value.quiet);

  /** Commit must turn to the holder now if it is `due`, and otherwise need not. */
  readonly waiting = output(struct({ ...this.Turn.fields, due: bool }), () => ({
    valid: this.engaged,
    thread: this.holder.value,
    due: this.is(Engagement.Swap) ? this.stores.value.settled : this.answered.value,
  }));
  readonly withheld = output(this.records.Threads, () =>
    this.is(Engagement.Synchronize) || this.is(Engagement.Swap) || this.swapped.value ? ~(1 << this.holder.value) : 0,
  );

  override clock(): void {
    const { valid, thread } = this.turn.value;
    const { leaving } = this.stores.value;
    if (this.here.value || (valid && !this.engaged && !this.swapped.value)) {
      this.held.next = this.request.value;
      this.holder.next = thread;
    }
    if (leaving.valid && leaving.thread === this.holder.value) this.swapped.next = false;
    if (this.swaps.value) this.swapped.next = true;
  }

  private get engaged(): boolean {
    return !this.is(Engagement.None);
  }

  private is(engagement: Engagement): boolean {
    return this.held.value.engagement === engagement;
  }
}
