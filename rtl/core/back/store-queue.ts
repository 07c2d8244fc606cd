import { Module, bool, input, output, reg, struct, uint, vec } from '../../hdl/index.js';
import { maskWhere } from '../../lib/masks.js';
import { MultiPortMemory } from '../../lib/multi-port-memory.js';
import { earlyLoads, type CoreParams } from '../config.js';
import { Store, WordAddress } from '../memory/ports.js';
import { Records, Word } from '../records.js';

/**
 * One thread's stores in program order, from dispatch until the data cache has them. A load takes its data from the youngest older
 * store that it overlaps, or waits for that store to leave if it does not have all the bytes.
 *
 * Latency: loads see a store from the cycle after it is `resolved`. One committed store drains in each cycle.
 * Flush: `restore` drops the stores from its mark on. Committed stores stay.
 */
export class StoreQueue extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly ring = this.records.stores;
  private readonly Bytes = struct({ word: WordAddress, bytes: uint(4) });
  private readonly Slot = struct({ ...this.Bytes.fields, data: Word });

  readonly allocated = input(this.records.Lanes);
  readonly resolved = input(
    vec(this.params.memoryPorts, struct({ valid: bool, mark: this.ring.Pointer, store: this.Slot, pc: WordAddress })),
  );
  /** Loads, each with the mark that divides older stores from younger. */
  readonly searches = input(
    vec(this.params.memoryPorts, struct({ valid: bool, mark: this.ring.Pointer, ...this.Bytes.fields })),
  );
  /** What a load at renaming would read. */
  readonly wanted = earlyLoads(this.params) > 0 ? input(this.Bytes) : undefined;
  readonly committed = input(this.records.Lanes);
  readonly restore = input(struct({ valid: bool, mark: this.ring.Pointer }));
  /** `offer` goes to the cache. */
  readonly granted = input(bool);
  /** The cache's answer to last cycle's `offer`. */
  readonly stored = input(bool);

  /** What every load is compared with. */
  private readonly slots = reg(vec(this.ring.size, this.Bytes), undefined, { reset: false });
  private readonly data = new MultiPortMemory(this.ring.size, Word, this.params.memoryPorts);
  /** A store that misses as it drains raises a nanotrap, which says where it is from. */
  private readonly pcs =
    this.params.assist && new MultiPortMemory(this.ring.size, WordAddress, this.params.memoryPorts);
  private readonly known = reg(uint(this.ring.size));
  /** In order: the oldest store, the next to offer, the oldest not committed, and the first free slot. */
  private readonly head = reg(this.ring.Pointer);
  private readonly unsent = reg(this.ring.Pointer);
  private readonly speculative = reg(this.ring.Pointer);
  private readonly end = reg(this.ring.Pointer);
  private readonly offered = reg(struct({ valid: bool, at: this.ring.Pointer }));
  /** The cache has just written the oldest. It stays for this cycle, since a load may have read the RAM too early. */
  private readonly written = reg(bool);

  readonly tail = output(this.ring.Pointer, () => this.end.value);
  readonly room = output(this.records.Lanes, () =>
    Math.min(this.ring.size - this.ring.distance(this.head.value, this.end.value), this.params.width),
  );
  readonly held = output(this.ring.Count, () => this.ring.distance(this.head.value, this.end.value));
  readonly offer = output(struct({ ...Store.fields, pc: WordAddress }), () => ({
    valid: this.unsent.value !== this.speculative.value,
    pc: this.pcs?.read(this.ring.index(this.unsent.value)) ?? 0,
    ...this.at(this.unsent.value),
  }));
  readonly leaving = output(Store, () => ({ valid: this.written.value, ...this.at(this.head.value) }));
  /** No committed store is left. */
  readonly drained = output(bool, () => this.head.value === this.speculative.value);
  /** Of the oldest store that has not committed. */
  readonly nextData = output(Word, () => this.at(this.speculative.value).data);

  readonly found = output(vec(this.params.memoryPorts, struct({ overlaps: bool, covers: bool, data: Word })), () =>
    this.searches.value.map(({ valid, mark, word, bytes }) => {
      const older = valid ? this.known.value & this.ring.between(this.head.value, mark) : 0;
      if (older === 0) return { overlaps: false, covers: false, data: 0 };
      const overlapping = older & this.writing(word, bytes);
      if (overlapping === 0) return { overlaps: false, covers: false, data: 0 };
      const youngest = this.ring.lastBefore(mark, overlapping);
      return {
        overlaps: true,
        covers: (bytes & ~this.slots.value[youngest].bytes) === 0,
        data: this.data.read(youngest),
      };
    }),
  );

  /** Every store has its address, and none overlaps what is `wanted`. */
  readonly unhindered =
    this.wanted &&
    output(bool, () => {
      const { word, bytes } = this.wanted!.value;
      const held = this.ring.between(this.head.value, this.end.value);
      return held === 0 || (held & (~this.known.value | this.writing(word, bytes))) === 0;
    });

  override clock(): void {
    const { ring, offered, restore } = this;
    if (this.records.threads > 1 && this.held.value === 0 && this.allocated.value === 0) return;
    let known = this.known.value;
    for (const [port, { valid, mark, store, pc }] of this.resolved.value.entries()) {
      if (!valid) continue;
      this.slots.next[ring.index(mark)] = store;
      this.data.write(port, ring.index(mark), store.data);
      this.pcs?.write(port, ring.index(mark), pc);
      known |= 1 << ring.index(mark);
    }
    const head = ring.advance(this.head.value, Number(this.written.value));
    this.known.next = known & ring.between(head, restore.value.valid ? restore.value.mark : this.end.value);
    this.head.next = head;
    this.speculative.next = ring.advance(this.speculative.value, this.committed.value);
    this.end.next = restore.value.valid ? restore.value.mark : ring.advance(this.end.value, this.allocated.value);

    const refused = offered.value.valid && !this.stored.value;
    this.written.next = offered.value.valid && this.stored.value;
    const sent = this.offer.value.valid && this.granted.value;
    offered.next = { valid: sent && !refused, at: this.unsent.value };
    this.unsent.next = refused ? offered.value.at : ring.advance(this.unsent.value, Number(sent));
  }

  private writing(word: number, bytes: number): number {
    return maskWhere(this.slots.value, (store) => store.word === word && (store.bytes & bytes) !== 0);
  }

  private at(pointer: number): { word: number; bytes: number; data: number } {
    const slot = this.ring.index(pointer);
    return { ...this.slots.value[slot], data: this.data.read(slot) };
  }
}
