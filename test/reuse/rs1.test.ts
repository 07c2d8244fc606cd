import { describe, expect, test } from 'vitest';
import { Rs1 } from '../../rtl/index.js';
import { TestBench } from '../../sim/bench/test-bench.js';
import { traffic } from '../../sim/traffic/rs1.js';
import { NaiveTable, byAge } from '../lib/naive-table.js';
import { drive } from '../support/drive.js';

const LOAD = { store: false, word: 0x4a, bytes: 15, data: 0xac };

describe('a trace at PC 0x40 that reads x11', () => {
  function holding(accesses: object[] = []) {
    const bench = new TestBench(new Rs1({ traceEntries: 8, traceWays: 1, accesses: 1 }));
    const trace = { pc: 0x40, length: 2, inputs: [{ register: 11 }], accesses };
    bench.step({ insertTrace: true, trace, access: { valid: true, ...LOAD } });
    bench.step({ insertTrace: false, access: { valid: false } });
    return bench.set({ advance: true, lookup: [{ valid: true, pc: 0x40 }] });
  }
  const offered = (bench) => bench.outputs.candidates[0].traces[0].valid;

  test('names its register after one advance, and is a candidate after two', () => {
    const bench = holding().run(1);
    expect([offered(bench), bench.outputs.nextReads[0][0]]).toEqual([false, [11, 0, 0]]);
    expect([offered(bench.run(1)), bench.outputs.reads[0][0]]).toEqual([true, [11, 0, 0]]);
  });

  test('outlives its replacement while the stage holds, but not a flush', () => {
    const bench = holding().run(2);
    bench.set({ advance: false, insertTrace: true, trace: { pc: 0x48 } }).run(5);
    expect(bench.outputs.candidates[0].traces[0]).toMatchObject({ valid: true, entry: { pc: 0x40 } });
    bench.step({ flush: true });
    expect(offered(bench)).toBe(false);
  });

  test('with a load, is withdrawn in the cycle after a store changes the word, even while the stage holds', () => {
    const bench = holding([LOAD]).run(2).set({ advance: false });
    expect(offered(bench)).toBe(true);
    bench.step({ access: { valid: true, store: true, bytes: 4, data: 0x1_0000 } });
    bench.set({ access: { valid: false } });
    for (let cycle = 0; cycle < 5; cycle++, bench.step()) expect(offered(bench)).toBe(false);
  });
});

test('a touch goes to the set of the candidate, whatever is being looked up behind it', () => {
  const bench = new TestBench(new Rs1({ traceEntries: 4, traceWays: 2 }));
  const insert = (length: number) => {
    bench.step({ insertTrace: true, trace: { pc: 0x40, length } });
    bench.step({ insertTrace: false });
  };
  const lookUp = () => {
    for (const pc of [0x40, 0x41]) bench.step({ advance: true, lookup: [{ valid: true, pc }] });
    return byAge(bench.set({ advance: false }).outputs.candidates[0].traces).map(({ length }) => length);
  };
  [2, 3].forEach(insert);
  expect(lookUp()).toEqual([3, 2]);
  bench.step({ touch: [{ valid: true, way: 0 }] });
  bench.set({ touch: [{ valid: false }] });
  insert(4);
  expect(lookUp()).toEqual([4, 2]);
});

test.each([
  { traceEntries: 8, traceWays: 1, instructionEntries: 0 },
  { width: 2, traceEntries: 8, traceWays: 1, instructionEntries: 16, instructionWays: 2 },
  { width: 2, traceEntries: 8, traceWays: 1, instructionEntries: 0, accesses: 2, memoryEntries: 8 },
])('with %j its candidates are those of naive tables, two advances late', (params) => {
  const rs1 = new Rs1(params);
  const { width, traceEntries, instructionEntries, instructionWays } = rs1.params;
  const banksOf = (entries, ways) => {
    const same = (a, b) => a.pc === b.pc && String(a.operands) === String(b.operands);
    return Array.from({ length: width }, () => new NaiveTable<any>({ sets: entries / ways / width, ways }, same));
  };
  const tables = [
    { banks: banksOf(traceEntries, 1), sets: traceEntries / width, insert: rs1.insertTrace, offered: rs1.trace },
    {
      banks: banksOf(instructionEntries, instructionWays),
      sets: instructionEntries / instructionWays / width,
      insert: rs1.insertInstance,
      offered: rs1.instance,
    },
  ].filter(({ sets }) => sets > 0);
  const NONE = Array(width).fill([[], []]);
  let [reading, held] = [NONE, NONE];
  const memory = new Map<number, number | undefined>();
  const bytesOf = ({ word, bytes, data }) =>
    [0, 1, 2, 3].filter((i) => bytes & (1 << i)).map((i) => [word * 4 + i, (data >>> (8 * i)) & 255]);
  let [plain, proved] = [0, 0];

  drive(rs1, traffic, 2000, ({ candidates }, cycle) => {
    candidates.forEach(({ traces, instances }, lane) => {
      const [[trace], expectedInstances = []] = held[lane];
      const relied = trace?.accesses.flatMap(bytesOf) ?? [];
      expect(byAge(instances), `cycle ${cycle}`).toEqual(expectedInstances);
      // Memo_Table_L may always withhold its proof, but must never give a false one.
      if (relied.length > 0 && !traces[0].valid) return;
      expect(byAge(traces), `cycle ${cycle}`).toEqual(trace ? [trace] : []);
      expect(
        relied.map(([address]) => [address, memory.get(address)]),
        `cycle ${cycle}`,
      ).toEqual(relied);
      if (relied.length > 0) proved++;
      else if (trace) plain++;
    });

    const [lookups, flush, access] = [rs1.lookup.value, rs1.flush.value, rs1.access.value];
    const find = (lookup) => {
      const { pc } = lookup;
      if (lookups.find((each) => each.valid && each.pc % width === pc % width) !== lookup) return NONE[0];
      return tables.map(({ banks, sets }) =>
        banks[pc % width].read(Math.floor(pc / width) % sets).filter((each) => each.pc === pc),
      );
    };
    if (rs1.advance.value) [reading, held] = [lookups.map(find), reading];
    if (flush) [reading, held] = [NONE, NONE];
    for (const { banks, sets, insert, offered } of tables) {
      const update = { set: Math.floor(offered.value.pc / width) % sets, offered: offered.value, allocate: true };
      banks.forEach((bank, i) =>
        bank.tick(flush, () => (insert.value && offered.value.pc % width === i ? update : undefined)),
      );
    }
    if (!access.valid) return;
    for (const [address, byte] of bytesOf({ ...access, bytes: access.bytes || 15 }))
      memory.set(address, access.bytes ? byte : undefined);
  });
  expect(plain).toBeGreaterThan(100);
  expect(proved > 20).toBe(rs1.params.accesses > 0);
});
