import { addressSpaces, fullThreads, type CoreParams } from '../../core/config.js';
import { bytesOf, extended, isMisaligned } from '../../core/isa.js';
import { RAM_WORDS, Store, WordAddress, isRam } from '../../core/memory/ports.js';
import { Records, Unit, Word } from '../../core/records.js';
import {
  Module,
  bitsFor,
  bool,
  input,
  output,
  reg,
  struct,
  uint,
  vec,
  wire,
  type Shape,
  type Value,
} from '../../hdl/index.js';
import { indices } from '../../lib/masks.js';
import { SetAssociativeTable } from '../../lib/set-associative-table.js';
import { laneMask } from '../core/commit-records.js';
import { likelyLoadShape } from './fact-table.js';

/** What the load in `lane` gives, if `address` proves to be its own. */
export function loadOfferShape(width: number): Shape<{ valid: boolean; lane: number; address: number; value: number }> {
  return struct({ valid: bool, lane: uint(bitsFor(width - 1)), address: Word, value: Word });
}

/**
 * The Mtable: a copy of some words of the data cache, from which one load of a group can be completed at dispatch. It
 * is read a stage before renaming, at the address that the load had last.
 *
 * It takes each store as the cache has taken it, and words that loads have read from the cache. A word that was read
 * too early for a store comes no later than that store, which has the one write port and so overwrites it.
 *
 * Latency: `offer` moves with the decode stages.
 * Flush: none, since it holds nothing speculative.
 */
export class MemoryTable extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly threads = indices(fullThreads(this.params));
  private readonly sets = this.params.reuseBuffer!.memoryEntries;
  /** A word within RAM, below its address space. */
  private readonly Key = uint(bitsFor(RAM_WORDS * (this.params.smt ? addressSpaces(this.params) : 1) - 1));
  private readonly Entry = struct({ tag: uint(this.Key.width - Math.log2(this.sets)), bytes: uint(4), data: Word });
  private readonly Likely = likelyLoadShape(this.params.width);

  readonly likely = this.threads.map(() => input(this.Likely));
  readonly advances = this.threads.map(() => input(bool));
  readonly spaces = input(vec(this.records.threads, this.records.Thread));
  /** The group at renaming, and whose it is. */
  readonly group = input(vec(this.params.width, this.records.Instruction));
  readonly thread = input(this.records.Thread);
  /** No store in that thread's queue may be to the bytes that are `wanted`. */
  readonly unhindered = input(bool);
  readonly stored = input(struct({ ...Store.fields, ...this.records.threadField }));
  readonly loaded = input(this.stored.shape);

  private readonly table = new SetAssociativeTable<Value<typeof this.Entry>>({
    sets: this.sets,
    ways: 1,
    readers: this.threads.length,
    Entry: this.Entry,
    same: (held, offered) => held.tag === offered.tag,
    merge: (held, { tag, bytes, data }) => ({
      tag,
      bytes: held.bytes | bytes,
      data: ((held.data & ~laneMask(bytes)) | (data & laneMask(bytes))) >>> 0,
    }),
  });
  /** For each thread, what the table is answering, until a store outdates the answer. */
  private readonly asked = this.threads.map(() => reg(this.Likely));
  /** Reads do not see it yet. */
  private readonly lastStored = reg(struct({ valid: bool, word: WordAddress }));

  private readonly written = wire(this.stored.shape, () => (this.stored.value.valid ? this.stored : this.loaded).value);

  readonly wanted = output(struct({ word: WordAddress, bytes: uint(4) }), () => {
    const { lane, address } = this.asked[this.reader].value;
    return { word: address >>> 2, bytes: bytesOf(address, this.group.value[lane].decoded.funct3) };
  });

  readonly offer = output(loadOfferShape(this.params.width), () => {
    const { valid, lane, address } = this.asked[this.reader].value;
    const { word, bytes } = this.wanted.value;
    const { unit, funct3 } = this.group.value[lane].decoded;
    const [found] = this.table.found[this.reader].value;
    const { tag, bytes: held, data } = found.entry;
    const isHeld = found.valid && isRam(word) && tag === this.tagOf(word, this.reader) && (bytes & ~held) === 0;
    const followsStore = this.group.value.some(
      ({ fetched, decoded }, older) => older < lane && fetched.valid && this.records.isStore(decoded.unit),
    );
    const isCurrent = this.unhindered.value && !followsStore && !this.changes(this.stored.value, address);
    return {
      valid: valid && unit === Unit.Load && isHeld && isCurrent && !isMisaligned(address, funct3),
      lane,
      address,
      value: extended(data >>> ((address & 3) * 8), funct3),
    };
  });

  override connect(): void {
    const { table, written } = this;
    table.read.drive(() =>
      this.likely.map(({ value: { valid, address } }, thread) => ({
        enable: valid && this.advances[thread].value,
        set: (address >>> 2) % this.sets,
      })),
    );
    // What a nanothread does in the handlers' own memory is left out.
    table.update.drive(() => {
      const { valid, word } = written.value;
      return { valid: valid && isRam(word), allocate: true, set: word % this.sets };
    });
    table.offered.drive(() => {
      const { word, bytes, data } = written.value;
      return { tag: this.tagOf(word, this.records.threadOf(written.value)), bytes, data };
    });
    table.touch.drive(() => ({ valid: false, set: 0, way: 0 }));
    table.flush.drive(() => false);
  }

  override clock(): void {
    this.lastStored.next = this.stored.value;
    this.asked.forEach((asked, thread) => {
      const { valid, lane, address } = (this.advances[thread].value ? this.likely[thread] : asked).value;
      const isOutdated = this.changes(this.stored.value, address) || this.changes(this.lastStored.value, address);
      asked.next = { valid: valid && !isOutdated, lane, address };
    });
  }

  private get reader(): number {
    return this.params.smt ? this.thread.value : 0;
  }

  private changes({ valid, word }: { readonly valid: boolean; readonly word: number }, address: number): boolean {
    return valid && word === address >>> 2;
  }

  private tagOf(word: number, thread: number): number {
    const space = this.params.smt ? this.spaces.value[thread] : 0;
    return ((word % RAM_WORDS) + space * RAM_WORDS) >>> Math.log2(this.sets);
  }
}
