import { describe, expect, test } from 'vitest';
import { struct, uint } from '../../rtl/hdl/index.js';
import { SetAssociativeTable } from '../../rtl/index.js';
import { Random } from '../../sim/bench/random.js';
import { TestBench } from '../../sim/bench/test-bench.js';
import { NaiveTable, byAge } from './naive-table.js';

type Entry = { tag: number; data: number };
const Entry = struct({ tag: uint(4), data: uint(8) });
const same = (held: Entry, offered: Entry) => held.tag === offered.tag;
const sum = (held: Entry, offered: Entry) => ({ tag: held.tag, data: (held.data + offered.data) & 255 });

function benchOf(params: object) {
  return new TestBench(new SetAssociativeTable<Entry>({ Entry, same, ...params }));
}
type Bench = ReturnType<typeof benchOf>;

function insert(bench: Bench, ...tags: number[]) {
  for (const tag of tags) bench.step({ update: { valid: true, allocate: true }, offered: { tag } });
  bench.step({ update: { valid: false } });
}

function tags(bench: Bench) {
  bench.step({ read: [{ enable: true }] });
  return byAge(bench.outputs.found[0]).map(({ tag }) => tag);
}

describe('vectors', () => {
  test('the least recently used entry is replaced, and a repeat is not held twice', () => {
    const bench = benchOf({ ways: 3 });
    insert(bench, 1, 2, 3, 1, 1, 4);
    expect(tags(bench)).toEqual([4, 1, 3]);
    expect(bench.stats).toMatchObject({ insertions: 4, repeats: 2, evictions: 1 });
  });

  test('a touch saves a way from replacement', () => {
    const bench = benchOf({ ways: 2 });
    insert(bench, 1, 2);
    bench.step({ touch: { valid: true, way: 0 } });
    bench.set({ touch: { valid: false } });
    insert(bench, 3);
    expect(tags(bench)).toEqual([3, 1]);
  });

  test('a reset empties the table, although it leaves the RAM alone', () => {
    const bench = benchOf({ sets: 5 });
    insert(bench, 1);
    bench.reset();
    for (let cycle = 0; cycle < 5; cycle++) expect([bench.outputs.busy, tags(bench)]).toEqual([true, []]);
    expect([bench.outputs.busy, tags(bench)]).toEqual([false, []]);
    insert(bench, 2);
    expect(tags(bench)).toEqual([2]);
  });

  test('flushing an empty table takes no time', () => {
    const bench = benchOf({});
    bench.step({ flush: true });
    expect(bench.outputs.busy).toBe(false);
  });
});

test.each([
  { sets: 1, ways: 1, readers: 1 },
  { sets: 1, ways: 5, readers: 1, merge: sum },
  { sets: 3, ways: 3, readers: 2 },
  { sets: 4, ways: 1, readers: 3, merge: sum },
])('$sets sets of $ways behave as lists', (params) => {
  const random = new Random(1);
  const bench = benchOf(params);
  const model = new NaiveTable<Entry>(params, same, params.merge);
  let answers: Entry[][] = Array(params.readers).fill([]);
  for (let cycle = 0; cycle < 2000; cycle++) {
    const read = answers.map(() => ({ enable: random.chance(0.7), set: random.below(params.sets) }));
    const update = { valid: random.chance(0.6), allocate: random.chance(0.8), set: random.below(params.sets) };
    const touch = { valid: random.chance(0.5), set: random.below(params.sets), way: random.below(params.ways) };
    const offered = { tag: random.below(params.ways + 2), data: random.below(256) };
    const flush = random.chance(model.busy ? 0.2 : 0.01);
    const outputs = bench.step({ read, update, touch, offered, flush });

    expect([outputs.busy, outputs.found.map(byAge)], `cycle ${cycle}`).toEqual([model.busy, answers]);
    expect(outputs.present ? outputs.previous : undefined, `cycle ${cycle}`).toEqual(model.previous);
    answers = read.map(({ enable, set }, i) => (flush ? [] : enable ? model.read(set) : answers[i]));
    model.tick(flush, () => {
      if (update.valid) return { ...update, offered };
      // Lists have no way numbers, so the RAM tells which entry is meant.
      const line = bench.get(`lines[${touch.way}][${touch.set}]`) as { valid: boolean; entry: Entry };
      const touched = model.read(touch.set).find((held) => line.valid && same(held, line.entry));
      return touch.valid && touched ? { set: touch.set, touched } : undefined;
    });
  }
  expect(bench.stats.evictions).toBe(model.evictions);
  expect(Math.min(bench.stats.evictions, bench.stats.repeats, bench.stats.dropped)).toBeGreaterThan(5);
});
