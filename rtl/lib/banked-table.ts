import { Module, bitsFor, bool, input, output, reg, stat, struct, uint, vec, wire, type Shape } from '../hdl/index.js';
import { countWhere, indices } from './masks.js';
import { SetAssociativeTable, wayShape, type SetAssociativeTableParams, type Way } from './set-associative-table.js';

export interface BankedTableParams<T> extends SetAssociativeTableParams<T> {
  /** A power of two, as `sets` is. There are never more banks than sets. */
  banks: number;
  writers: number;
  /** Gives the table its `replaced` ports. */
  recalls?: boolean;
}

export interface Write<T> {
  valid: boolean;
  set: number;
  entry: T;
}

/**
 * A set-associative table for several writers. The low bits of a set choose its bank, which takes the first write that
 * is for it and drops the rest. Every reader can reach every set.
 *
 * Latency: a read is answered in the next cycle. A write in cycle t is seen by reads from t + 2.
 * Flush: none. A reset empties it.
 */
export class BankedTable<T> extends Module<BankedTableParams<T>> {
  private readonly bankCount = Math.min(this.params.banks, this.params.sets);
  private readonly Set = uint(bitsFor(this.params.sets - 1));
  private readonly Bank = uint(bitsFor(this.bankCount - 1));
  private readonly Write = struct({ valid: bool, set: this.Set, entry: this.params.Entry }) as Shape<Write<T>>;

  /** While a reader is not enabled, its answer holds. */
  readonly reads = indices(this.params.readers).map(() => input(struct({ enable: bool, set: this.Set })));
  readonly writes = indices(this.params.writers).map(() => input(this.Write));

  private readonly banks = indices(this.bankCount).map(() => {
    const { sets, ways, readers, Entry, same, merge } = this.params;
    return new SetAssociativeTable<T>({ sets: sets / this.bankCount, ways, readers, Entry, same, merge });
  });
  private readonly asked = this.reads.map(() => reg(this.Bank));
  private readonly written = this.params.recalls
    ? this.writes.map(() => reg(struct({ valid: bool, bank: this.Bank })))
    : [];

  private readonly offers = stat();
  private readonly conflicts = stat();

  private readonly granted = this.banks.map((_, bank) =>
    wire(this.Write, () => {
      for (const { value } of this.writes) if (value.valid && this.bankOf(value.set) === bank) return value as Write<T>;
      return { ...(this.writes.at(-1)!.value as Write<T>), valid: false };
    }),
  );

  /** For each reader, the set that it read. */
  readonly found = this.asked.map((asked, reader) =>
    output(
      vec(this.params.ways, wayShape(this.params.ways, this.params.Entry)),
      () => this.banks[this.bankOf(asked.value)].found[reader].value as Way<T>[],
    ),
  );

  /** For each writer: the entry that was the `same` as the one that it wrote in the last cycle, as it was before. */
  readonly replaced = this.written.map((written) =>
    output(struct({ valid: bool, entry: this.params.Entry }) as Shape<{ valid: boolean; entry: T }>, () => {
      const bank = this.banks[this.bankOf(written.value.bank)];
      return { valid: written.value.valid && bank.present.value, entry: bank.previous.value as T };
    }),
  );

  override connect(): void {
    const inBank = (set: number): number => set >>> Math.log2(this.bankCount);
    this.banks.forEach((bank, i) => {
      const granted = this.granted[i];
      bank.read.drive(() =>
        this.reads.map(({ value: { enable, set } }) => ({
          enable: enable && this.bankOf(set) === i,
          set: inBank(set),
        })),
      );
      bank.update.drive(() => ({ valid: granted.value.valid, allocate: true, set: inBank(granted.value.set) }));
      bank.offered.drive(() => granted.value.entry as T);
      bank.touch.drive(() => ({ valid: false, set: 0, way: 0 }));
      bank.flush.drive(() => false);
    });
  }

  override clock(): void {
    this.reads.forEach(({ value: { enable, set } }, reader) => {
      if (enable) this.asked[reader].next = this.bankOf(set);
    });
    this.written.forEach((written, writer) => {
      const { valid, set } = this.writes[writer].value;
      const bank = this.bankOf(set);
      const beaten = this.writes.slice(0, writer).some(({ value }) => value.valid && this.bankOf(value.set) === bank);
      written.next = { valid: valid && !beaten, bank };
    });
    const offers = countWhere(this.writes, ({ value }) => value.valid);
    this.offers.add(offers);
    this.conflicts.add(Math.max(offers - countWhere(this.granted, ({ value }) => value.valid), 0));
  }

  private bankOf(set: number): number {
    return set & (this.bankCount - 1);
  }
}
