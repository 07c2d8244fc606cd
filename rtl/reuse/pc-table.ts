import { Module, bool, input, output, reg, stat, struct, vec, wire, type Shape } from '../hdl/index.js';
import { SetAssociativeTable, wayNumber, wayShape, type Way } from '../lib/set-associative-table.js';
import { setsOf } from './config.js';
import { Lookup } from './records.js';

export interface PcTableParams {
  entries: number;
  ways: number;
  /** Lookups in a cycle. */
  width: number;
}

/**
 * What Memo_Table_G and Memo_Table_T have in common. One PC may fill several ways of its set. The low bits of a PC
 * choose one of `width` banks, so consecutive PCs never collide; of lanes that do, all but the first miss.
 */
export abstract class PcTable<P extends PcTableParams, T extends { pc: number }> extends Module<P> {
  protected abstract entryShape(): Shape<T>;
  /** Whether two entries for one PC record the same execution. */
  protected abstract sameInstance(held: T, offered: T): boolean;

  private readonly Entry = this.entryShape();
  private readonly sets = setsOf(this.constructor.name, this.params.entries, this.params.ways, this.params.width);
  private readonly bankBits = Math.log2(this.params.width);

  readonly lookup = input(vec(this.params.width, Lookup));
  /** Takes `lookup`. While it is low, `found` holds. */
  readonly advance = input(bool);
  /** Stores `offered` unless it is there already, and makes it the most recent of its set. */
  readonly insert = input(bool);
  readonly offered = input(this.Entry);
  /** Ways to make the most recent of their sets. A bank takes one a cycle, and none while it inserts. */
  readonly touch = input(vec(this.params.width, struct({ ...Lookup.fields, way: wayNumber(this.params.ways) })));
  readonly flush = input(bool);

  private readonly banks = Array.from(
    { length: this.params.width },
    () =>
      new SetAssociativeTable<T>({
        sets: this.sets,
        ways: this.params.ways,
        Entry: this.Entry,
        same: (held, offered) => held.pc === offered.pc && this.sameInstance(held, offered),
      }),
  );
  /** The lookups that the banks are answering. */
  private readonly asked = reg(vec(this.params.width, Lookup));

  private readonly lookups = stat();
  private readonly conflicts = stat();
  private readonly hits = stat();

  /** The lanes that get their banks. */
  private readonly granted = wire(vec(this.params.width, bool), () => {
    const lanes = this.lookup.value;
    return lanes.map(({ valid, pc }, lane) => {
      return valid && !lanes.slice(0, lane).some((older) => older.valid && this.bankOf(older.pc) === this.bankOf(pc));
    });
  });

  /** For each lane, the ways of its set. Those for other PCs are not valid. */
  readonly found = Array.from({ length: this.params.width }, (_, lane) =>
    output(vec(this.params.ways, wayShape(this.params.ways, this.Entry)), () => {
      const asked = this.asked.value[lane];
      const ways = this.banks[this.bankOf(asked.pc)].found[0].value as Way<T>[];
      return ways.map(({ valid, age, entry }) => ({
        valid: asked.valid && valid && entry.pc === asked.pc,
        age,
        entry,
      }));
    }),
  );

  /** What was inserted in the last cycle was there already. */
  readonly present = output(bool, () => this.banks.some((bank) => bank.present.value));
  /** The table is being erased. */
  readonly busy = output(bool, () => this.banks.some((bank) => bank.busy.value));

  override connect(): void {
    this.banks.forEach((bank, i) => {
      bank.read.drive(() => {
        const { valid, pc } = this.firstFor(i, this.lookup.value);
        return [{ enable: this.advance.value && valid, set: this.setOf(pc) }];
      });
      bank.update.drive(() => {
        const { pc } = this.offered.value as T;
        return { valid: this.insert.value && this.bankOf(pc) === i, allocate: true, set: this.setOf(pc) };
      });
      bank.offered.drive(this.offered);
      bank.touch.drive(() => {
        const { valid, pc, way } = this.firstFor(i, this.touch.value);
        return { valid, set: this.setOf(pc), way };
      });
      bank.flush.drive(this.flush);
    });
  }

  override clock(): void {
    if (!this.advance.value) return;
    this.asked.next = this.lookup.value.map(({ pc }, lane) => ({ valid: this.granted.value[lane], pc }));
    this.lookup.value.forEach(({ valid }, lane) => {
      if (valid) this.lookups.add();
      if (valid && !this.granted.value[lane]) this.conflicts.add();
      if (this.found[lane].value.some((way) => way.valid)) this.hits.add();
    });
  }

  /** The first valid request for a bank. */
  private firstFor<R extends { valid: boolean; pc: number }>(bank: number, requests: readonly R[]): R {
    let first = { ...requests[0], valid: false };
    for (let lane = requests.length - 1; lane >= 0; lane--) {
      if (requests[lane].valid && this.bankOf(requests[lane].pc) === bank) first = requests[lane];
    }
    return first;
  }

  private bankOf(pc: number): number {
    return pc & (this.params.width - 1);
  }

  private setOf(pc: number): number {
    return (pc >>> this.bankBits) & (this.sets - 1);
  }
}
