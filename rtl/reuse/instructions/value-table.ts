import { Word } from '../../core/records.js';
import { Module, bool, input, output, reg, struct, vec, type Shape, type Value } from '../../hdl/index.js';
import { BankedTable } from '../../lib/banked-table.js';
import { Operation, foldOf, indexShape } from './facts.js';

export interface Producer {
  valid: boolean;
  /** Its entry of the Atable. */
  index: number;
  operation: number;
  result: number;
}

export function producerShape(entries: number): Shape<Producer> {
  return struct({ valid: bool, index: indexShape(entries), operation: Operation, result: Word });
}

/**
 * The Vtable, which names the last instruction to commit each value. One that commits the same value by the same
 * operation as another is linked to that other, in the hope that it goes on repeating its work.
 *
 * Latency: one cycle from `producers` to `links`.
 * Flush: none, since a link only says where to look.
 */
export class ValueTable extends Module<{ entries: number; valueEntries: number; width: number }> {
  private readonly Index = indexShape(this.params.entries);
  private readonly Entry = struct({ operation: Operation, index: this.Index });

  readonly producers = input(vec(this.params.width, producerShape(this.params.entries)));

  private readonly table = new BankedTable<Value<typeof this.Entry>>({
    sets: this.params.valueEntries,
    ways: 1,
    banks: 2 * this.params.width,
    readers: 0,
    writers: this.params.width,
    recalls: true,
    Entry: this.Entry,
    same: (held, offered) => held.operation === offered.operation,
  });
  private readonly indexes = reg(vec(this.params.width, this.Index));

  readonly links = output(vec(this.params.width, struct({ valid: bool, from: this.Index, to: this.Index })), () =>
    this.indexes.value.map((from, lane) => {
      const { valid, entry } = this.table.replaced[lane].value;
      return { valid: valid && entry.index !== from, from, to: entry.index };
    }),
  );

  override connect(): void {
    this.table.writes.forEach((write, lane) =>
      write.drive(() => {
        const { valid, index, operation, result } = this.producers.value[lane];
        return { valid, set: foldOf(result, this.params.valueEntries), entry: { operation, index } };
      }),
    );
  }

  override clock(): void {
    this.indexes.next = this.producers.value.map(({ index }) => index);
  }
}
