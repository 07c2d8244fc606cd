// What the traffic of Memo_Table_G and Memo_Table_T has in common: spells in which a few sets are fought over.
import type { Value } from '../../../rtl/hdl/index.js';
import type { PcTableParams } from '../../../rtl/reuse/pc-table.js';
import type { Lookup } from '../../../rtl/reuse/records.js';
import type { Random } from '../../bench/random.js';
import { crowdedWords, several, someFlush } from './samples.js';

interface TableInputs<T> {
  lookup: Value<typeof Lookup>[];
  advance: boolean;
  insert: boolean;
  offered: T;
  touch: (Value<typeof Lookup> & { way: number })[];
  flush: boolean;
}

export function* pcTableTraffic<T>(
  { entries, ways, width }: PcTableParams,
  random: Random,
  someEntry: (pc: number, values: readonly number[]) => T,
): Generator<TableInputs<T>, never, { readonly busy: boolean }> {
  let busy = false;
  for (;;) {
    const pcs = crowdedWords(random, random.between(1, 3), width + 1);
    const values = several(2, () => random.word());
    const pool = several(random.pick([1, 3]) * ways * (width + 1), () => someEntry(random.pick(pcs), values));
    const insertRate = random.pick([0.2, 0.6, 1]);
    for (let left = random.between(20, 120); left > 0; left--) {
      ({ busy } = yield {
        lookup: several(width, () => ({ valid: random.chance(0.85), pc: random.pick(pcs) })),
        advance: random.chance(0.85),
        insert: random.chance(insertRate),
        offered: random.pick(pool),
        touch: several(width, () => ({ valid: random.chance(0.3), pc: random.pick(pcs), way: random.below(ways) })),
        flush: someFlush(random, entries / (ways * width), busy),
      });
    }
  }
}
