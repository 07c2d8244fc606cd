import { describe, expect, test } from 'vitest';
import { MemoTableG, MemoTableL, MemoTableT } from '../../rtl/index.js';
import { TestBench } from '../../sim/bench/test-bench.js';
import { traffic as trafficG } from '../../sim/traffic/memo-table-g.js';
import { traffic as trafficL } from '../../sim/traffic/memo-table-l.js';
import { traffic as trafficT } from '../../sim/traffic/memo-table-t.js';
import { NaiveTable, byAge } from '../lib/naive-table.js';
import { drive } from '../support/drive.js';

const valuesOf = (slots, field) => slots.map((slot) => slot[field]);
const keyOfInstance = ({ pc, operands }) => String([pc, operands]);
const keyOfTrace = ({ pc, length, addressOnly, inputs, accesses }) =>
  String([pc, length, addressOnly, valuesOf(inputs, 'value'), valuesOf(accesses, 'data')]);

/** Lists have no way numbers to touch. */
const withoutTouches = (traffic) =>
  function* (params, random) {
    const session = traffic(params, random);
    for (let outputs; ;) outputs = yield { ...session.next(outputs).value, touch: undefined };
  };

describe.each([
  ['G', MemoTableG, trafficG, keyOfInstance, { entries: 4, ways: 4, width: 1 }],
  ['G', MemoTableG, trafficG, keyOfInstance, { entries: 24, ways: 3, width: 4 }],
  ['T', MemoTableT, trafficT, keyOfTrace, { entries: 8, ways: 1, width: 2 }],
  ['T', MemoTableT, trafficT, keyOfTrace, { entries: 16, ways: 2, width: 1, accesses: 2 }],
] as any[])('Memo_Table_%s', (_, Table, traffic, keyOf, params) => {
  test(`with ${JSON.stringify(params)} behaves as lists`, () => {
    const { entries, ways, width } = params;
    const table = new Table(params);
    const sets = entries / ways / width;
    const same = (a, b) => keyOf(a) === keyOf(b);
    const banks = Array.from({ length: width }, () => new NaiveTable<any>({ sets, ways }, same));
    const setOf = (pc) => Math.floor(pc / width) % sets;
    let answers = banks.map(() => []);

    const { stats } = drive(table, withoutTouches(traffic), 1200, ({ found, present, busy }: any, cycle) => {
      expect({ found: found.map(byAge), present, busy }, `cycle ${cycle}`).toEqual({
        found: answers,
        present: banks.some((bank) => bank.previous),
        busy: banks.some((bank) => bank.busy),
      });
      const [lookups, offered, flush] = [table.lookup.value, table.offered.value, table.flush.value];
      const firstFor = (bank, requests) => requests.find(({ valid, pc }) => valid && pc % width === bank);
      answers = lookups.map((lookup, lane) => {
        if (flush || !table.advance.value) return flush ? [] : answers[lane];
        const { pc } = lookup;
        if (firstFor(pc % width, lookups) !== lookup) return [];
        return banks[pc % width].read(setOf(pc)).filter((entry) => entry.pc === pc);
      });
      banks.forEach((bank, i) => {
        const inserts = table.insert.value && offered.pc % width === i;
        bank.tick(flush, () => (inserts ? { set: setOf(offered.pc), offered, allocate: true } : undefined));
      });
    });
    expect(stats['banks[0].evictions']).toBe(banks[0].evictions);
    expect(Math.min(banks[0].evictions, stats.hits, stats['banks[0].repeats'])).toBeGreaterThan(5);
  });
});

test('a touch reaches the set and way of its PC, in any bank', () => {
  const bench = new TestBench(new MemoTableG({ entries: 8, ways: 2, width: 2 }));
  const insert = (operand) => bench.step({ insert: true, offered: { pc: 7, operands: [operand] } });
  insert(1);
  insert(2);
  bench.step({ insert: false, touch: [{ valid: true, pc: 7, way: 0 }] });
  insert(3);
  bench.set({ insert: false, touch: [{ valid: false }], advance: true, lookup: [{ valid: true, pc: 7 }] }).run(2);
  expect(byAge(bench.outputs.found[0]).map(({ operands }) => operands[0])).toEqual([3, 1]);
});

describe('Memo_Table_L', () => {
  const WORD = 0x128 / 4;
  function holdsAfter(accesses, probe, wait = 1) {
    const bench = new TestBench(new MemoTableL({ probes: 1 }));
    for (const access of accesses) bench.step({ access: { valid: true, word: WORD, ...access } });
    bench.set({ access: { valid: false } }).run(wait);
    bench.step({ probe: [{ word: WORD, bytes: probe.bytes, data: probe.data }] });
    return bench.outputs.holds[0];
  }
  const load = { store: false, bytes: 15, data: 0xac };
  const byteStore = (data) => ({ store: true, bytes: 4, data: data << 16 });

  test.each([
    ['a load', [load], true],
    ['a silent store', [load, { ...load, store: true }], true],
    ['a store to one of its bytes', [load, byteStore(1)], false],
    ['a store that puts the byte back', [load, byteStore(1), byteStore(0)], true],
    ['a write whose data is not known', [load, { store: true, bytes: 0 }], false],
    ['a load of only part of it', [{ ...load, bytes: 3 }], false],
    [
      'loads of both halves',
      [
        { ...load, bytes: 3 },
        { ...load, bytes: 12, data: 0 },
      ],
      true,
    ],
  ])('a word after %s', (_, accesses, holds) => {
    expect(holdsAfter(accesses, load)).toBe(holds);
  });

  test('a store that has not reached the RAM yet cancels the answer, unless it agrees', () => {
    expect(holdsAfter([load, load, byteStore(0)], load, 0)).toBe(true);
    expect(holdsAfter([load, load, byteStore(1)], load, 0)).toBe(false);
  });

  test.each([
    { entries: 2, ways: 1, probes: 1 },
    { entries: 12, ways: 3, probes: 3 },
  ])('with %j it behaves as lists of bytes, and never vouches for what memory does not hold', (params) => {
    type Known = { word: number; lanes: (number | undefined)[] };
    const split = ({ word, bytes, data }): Known => ({
      word,
      lanes: [0, 1, 2, 3].map((lane) => (bytes & (1 << lane) ? (data >>> (8 * lane)) & 255 : undefined)),
    });
    const includes = (held: Known | undefined, { lanes }: Known) =>
      held !== undefined && lanes.every((byte, lane) => byte === undefined || byte === held.lanes[lane]);
    const merge = (held: Known | undefined, { word, lanes }: Known) => ({
      word,
      lanes: lanes.map(
        (byte, lane) => byte ?? (lanes.some((each) => each !== undefined) ? held?.lanes[lane] : undefined),
      ),
    });
    const sets = params.entries / params.ways;
    const model = new NaiveTable<Known>({ sets, ways: params.ways }, (a, b) => a.word === b.word, merge);
    const table = new MemoTableL(params);
    const memory = new Map<number, Known>();
    let [expected, lastAccess] = [
      Array(params.probes).fill(true),
      { ...split({ word: 0, bytes: 0, data: 0 }), bytes: 0, stored: false },
    ];

    const { stats } = drive(table, trafficL, 2500, ({ holds, known }, cycle) => {
      expect(holds, `cycle ${cycle}`).toEqual(expected);
      expect(known, `cycle ${cycle}`).toBe(lastAccess.bytes !== 0 && includes(model.previous, lastAccess));
      const [access, flush] = [table.access.value, table.flush.value];
      const current = { ...split(access), bytes: access.bytes, stored: access.valid && access.store };
      if (access.valid) memory.set(access.word, merge(memory.get(access.word), current));
      expected = table.probe.value.map((probe) => {
        if (probe.bytes === 0) return true;
        const racing = [current, lastAccess].filter(({ stored, word }) => stored && word === probe.word);
        if (flush || racing.some((store) => !includes(merge(split(probe), store), split(probe)))) return false;
        const holds = includes(
          model.read(probe.word % sets).find(({ word }) => word === probe.word),
          split(probe),
        );
        if (holds) expect(includes(memory.get(probe.word), split(probe)), `memory in cycle ${cycle}`).toBe(true);
        return holds;
      });
      lastAccess = current;
      const update = { set: access.word % sets, offered: split(access), allocate: access.bytes !== 0 };
      model.tick(flush, () => (access.valid ? update : undefined));
    });
    expect(Math.min(stats.hits, stats.races, stats.mismatches, stats['table.evictions'])).toBeGreaterThan(20);
  });
});
