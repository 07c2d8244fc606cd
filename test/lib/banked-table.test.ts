import { expect, test } from 'vitest';
import { uint } from '../../rtl/hdl/index.js';
import { BankedTable } from '../../rtl/index.js';
import { Random } from '../../sim/bench/random.js';
import { TestBench } from '../../sim/bench/test-bench.js';

test.each([
  [8, 2],
  [2, 4],
  [4, 1],
])('%i sets in %i banks keep the first write to each bank, and show it two cycles later', (sets, banks) => {
  const same = (held: number, offered: number) => held % 2 === offered % 2;
  const params = { sets, banks, ways: 1, readers: 2, writers: 3, recalls: true, Entry: uint(8), same };
  const bench = new TestBench(new BankedTable<number>(params));
  const random = new Random(sets);
  const table = Array<number | undefined>(sets).fill(undefined);
  let visible = [...table];
  const answers = Array<number | undefined>(2).fill(undefined);
  let conflicts = 0;

  for (let cycle = 0; cycle < 300; cycle++) {
    const reads = answers.map(() => ({ enable: random.chance(0.7), set: random.below(sets) }));
    const writes = [0, 1, 2].map(() => ({
      valid: random.chance(0.4),
      set: random.below(sets),
      entry: random.below(256),
    }));
    reads.forEach(({ enable, set }, reader) => enable && (answers[reader] = visible[set]));
    visible = [...table];
    const taken = new Set<number>();
    const replaced = writes.map(({ valid, set, entry }) => {
      if (!valid) return undefined;
      if (taken.has(set % banks)) return void conflicts++;
      taken.add(set % banks);
      const held = table[set];
      table[set] = entry;
      return held !== undefined && same(held, entry) ? held : undefined;
    });

    bench.step({ reads, writes });
    const entryOf = ({ valid, entry }: { valid: boolean; entry: number }) => (valid ? entry : undefined);
    expect(bench.outputs.found.map(([way]) => entryOf(way))).toEqual(answers);
    expect(bench.outputs.replaced.map(entryOf)).toEqual(replaced);
  }
  expect([bench.stats.conflicts, conflicts > 0]).toEqual([conflicts, true]);
});
