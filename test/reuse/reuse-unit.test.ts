import { describe, expect, test } from 'vitest';
import { InstructionKind, REUSE_PRESETS, ReuseUnit, type Reuse, type ReuseUnitParams } from '../../rtl/index.js';
import { TestBench } from '../../sim/bench/test-bench.js';
import { RAM_BASE, loadProgram, parseElf } from '../../sim/riscv/index.js';
import { programTraffic } from '../../sim/traffic/reuse-program.js';
import { traffic } from '../../sim/traffic/reuse-unit.js';
import {
  LOAD,
  REGISTER,
  STORE,
  addi,
  exit,
  fenceI,
  jal,
  jalr,
  li,
  link,
  nop,
  poke,
  words,
  type Code,
} from '../riscv/assembler.js';
import { drive } from '../support/drive.js';
import { SHIFTS, SHIFTS_OUTPUTS, a0, a1, a2, a3, fence } from './examples.js';

type Params = Partial<ReuseUnitParams>;
const BODY = RAM_BASE + 4;
const DATA = RAM_BASE + 0x2000;
const settle = Array(12).fill(fence);

/** A program that runs each piece of code and then calls `body`, which stands at `BODY`. */
function visits(body: Code, before: Code[]) {
  const routine = [body, fence, jalr(0, 1, 0)];
  const code = words([jal(0, 4 + 4 * words(routine).length), routine]);
  for (const piece of before) {
    code.push(...words(piece));
    code.push(...words([jal(1, 4 - 4 * code.length), settle]));
  }
  return parseElf(link([code, exit()]), 'visits.elf');
}

/** Gives what the unit offered each time that `BODY` was dispatched. */
function run(params: Params, body: Code, before: Code[]) {
  const unit = new ReuseUnit(params);
  const offers: Reuse[] = [];
  const { report } = drive(unit, programTraffic(visits(body, before)), 5000, ({ reuse }) => {
    const { valid, pc } = unit.dispatch[0].value;
    if (valid && pc === BODY / 4) offers.push(reuse[0] as Reuse);
  });
  const skipped = offers.map(({ valid, trace }) => (valid && !trace.addressOnly ? trace.length : 0));
  return { report, offers, skipped };
}

describe("the papers' example", () => {
  const ready = [addi(a0, 0, 6), addi(a1, 0, 3), addi(a2, 0, 5), settle];
  /** a1 comes from a chain of multiplications, and is not ready when the trace is renamed. */
  const late = (value: number) => [
    ready,
    addi(a1, 0, value),
    addi(a3, 0, 1),
    fence,
    Array(3).fill(REGISTER.mul(a1, a1, a3)),
  ];

  test('is reused whole on the second visit under the policy reusable', () => {
    const { skipped, offers } = run({ preset: 'split' }, SHIFTS, [ready, ready]);
    expect(skipped).toEqual([0, 6]);
    expect(offers[1]).toMatchObject({
      speculative: false,
      trace: { nextPc: (BODY + 0x38) / 4, outputs: SHIFTS_OUTPUTS },
    });
  });

  test('is reused singly on the second visit and whole on the third under reused-only', () => {
    expect(run({ preset: 'dtm' }, SHIFTS, [ready, ready, ready]).skipped).toEqual([0, 1, 6]);
  });

  test('with a1 pending, is never reused whole by DTM', () => {
    expect(run({ preset: 'dtm' }, SHIFTS, [ready, ready, late(3), late(3), late(3)]).skipped).toEqual([0, 1, 1, 1, 1]);
  });

  test('with a1 pending, is guessed after two shadows; 3 commits, and 4 is fetched again', () => {
    const { skipped, offers, report } = run({ preset: 'split' }, SHIFTS, [ready, ...[3, 3, 3, 4].map(late)]);
    expect(skipped).toEqual([0, 1, 1, 6, 6, 1]);
    expect(offers.map(({ speculative }) => speculative)).toEqual([false, false, false, true, true, false]);
    expect(report).toMatchObject({ confirmedGuesses: 1, failedGuesses: 1 });
  });
});

describe('two loads and their sum, under RSTm', () => {
  const body = [LOAD.lw(a0, a1, 0), LOAD.lw(a2, a1, 4), REGISTER.add(a0, a0, a2)];
  const setUp = [poke(DATA, 0xac), poke(DATA + 4, 0x9f), li(a1, DATA), settle];
  const after = (...events: Code[]) => run({ preset: 'rstm' }, body, [setUp, [], ...events]);
  const byte = (value: number) => poke(DATA + 2, value, STORE.sb);

  test('are reused, and still are after a silent store', () => {
    const { skipped, offers, report } = after([], [poke(DATA, 0xac), settle]);
    expect(skipped).toEqual([0, 0, 3, 3]);
    expect(offers[3].trace.outputs.slice(0, 2)).toEqual([
      { register: a0, value: 0x14b },
      { register: a2, value: 0x9f },
    ]);
    expect(report.skippedLoads).toBe(4);
  });

  test('are not reused after a store to one byte, and are again once it is put back', () => {
    expect(after([byte(1), settle], [byte(0), settle]).skipped).toEqual([0, 0, 0, 3]);
  });

  test('are offered in spite of a store that has not committed, which the core must catch', () => {
    const { skipped, report } = after(byte(1));
    expect(skipped).toEqual([0, 0, 3]);
    expect(report).toMatchObject({ orderingSquashes: 1, skippedLoads: 0 });
  });

  test('are never reused from a device', () => {
    expect(run({ preset: 'rstm' }, body, [[li(a1, 0x1000_0000), settle], [], [], []]).skipped).toEqual([0, 0, 0, 0]);
  });
});

describe('two accesses that commit together', () => {
  const access = (store: boolean, word: number, data: number) => ({
    valid: true,
    kind: InstructionKind.Memory,
    access: { store, word, bytes: 15, data },
  });
  const benchOf = () => new TestBench(new ReuseUnit({ preset: 'rstm', width: 2 }));

  test('give Memo_Table_L the store, and only the store its answer', () => {
    const bench = benchOf();
    bench.step({ commit: [access(true, 2, 7)] });
    bench.step({ commit: [access(false, 1, 5), access(true, 2, 7)] });
    expect(bench.get('lessons')).toMatchObject([{ accessKnown: false }, { accessKnown: true }]);
  });

  test('may not both be stores', () => {
    const commit = [access(true, 1, 5), access(true, 2, 7)];
    expect(() => benchOf().step({ commit })).toThrow('two writes to memory come in one cycle');
  });
});

describe('code that is rewritten', () => {
  const body = [addi(a0, 0, 1), addi(a0, a0, 1)];
  const patch = poke(BODY, addi(a0, 0, 5));

  test('is learnt afresh after fence.i', () => {
    const { offers, skipped } = run({ traceEntries: 8, traceWays: 8 }, body, [[], [], [patch, fenceI, settle], []]);
    expect(skipped).toEqual([0, 2, 0, 2]);
    expect([1, 3].map((visit) => offers[visit].trace.outputs[0].value)).toEqual([2, 6]);
  });

  test('fails the check without it', () => {
    expect(() => run({}, body, [[], [patch]])).toThrow(
      /^cycle \d+: the trace reused at 0x80000004 is wrong: x10 after it is 0x00000002, but the model has 0x00000006$/,
    );
  });
});

const TINY = { traceEntries: 16, memoryEntries: 4, memoryWays: 2, counters: 16, recoveryEntries: 4 };

test.each<Params>([
  { ...TINY, window: 6, writebacks: 1 },
  { ...TINY, preset: 'dtm', instructionEntries: 32, width: 2 },
  { ...TINY, preset: 'rstm', instructionEntries: 64 },
  { ...TINY, traceEntries: 32, traceWays: 2, inputs: 3, outputs: 2, accesses: 2, width: 4, window: 20, queueDepth: 4 },
])('with %j every reuse of toy programs passes the check', (params) => {
  const unit = new ReuseUnit(params);
  const { report } = drive(unit, traffic, 3000);
  const { predictions, accesses } = unit.params;
  const expected = ['singles', 'traces', 'addresses'];
  if (predictions > 0) expected.push('confirmedGuesses', 'failedGuesses');
  if (accesses > 0) expected.push('skippedLoads', 'skippedStores', 'orderingSquashes');
  expect(expected.filter((name) => !(report[name] > 0))).toEqual([]);
});

test('a workload that is cut short reports on what has committed', () => {
  const { report } = drive(new ReuseUnit(), programTraffic(loadProgram('interpret')), 4000);
  expect(report.instructions).toBeGreaterThan(2000);
  expect(report.reused).toBeGreaterThan(100);
  expect(report.reused).toBe(report.singles + report.inTraces);
});

test('a whole program is counted once, however often it is squashed', () => {
  const { report } = run({}, nop, [[], [], []]);
  expect(report.instructions).toBe(1 + 3 * (1 + 3 + settle.length) + 5);
});

describe('parameters', () => {
  const build = (params: object) => () => drive(new ReuseUnit(params), traffic, 10);

  test.each(Object.keys(REUSE_PRESETS))('the preset %s runs', (preset) => {
    expect(build({ preset })).not.toThrow();
  });

  test('an override wins over the preset', () => {
    expect(new ReuseUnit({ preset: 'dtm', inputs: 6 }).params).toMatchObject({ inputs: 6, outputs: 4, predictions: 0 });
  });

  test.each([
    [{ preset: 'rsm' }, "parameter preset of ReuseUnit is out of range: 'rsm'"],
    [{ inputs: 1 }, 'parameter inputs of ReuseUnit is out of range: 1'],
    [{ width: 3 }, 'parameter width of ReuseUnit is out of range: 3'],
    [{ traceEntries: 500 }, 'MemoTableT cannot have 500 entries in sets of 1'],
    [{ traceEntries: 4, traceWays: 2, width: 4 }, 'MemoTableT cannot have 4 entries in sets of 2 across 4 banks'],
    [{ policy: 'reused-only' }, 'the policy reused-only needs Memo_Table_G'],
    [{ domain: ['alu', 'fpu'] }, "the domain has no class 'fpu'"],
    [{ domain: [] }, 'the domain names no class of instruction'],
    [{ confidenceThreshold: 4 }, 'confidenceThreshold is 4, but the counters stop at 3'],
    [{ width: 4, recoveryEntries: 2 }, 'a recovery table of 2 cannot serve 4 lanes'],
  ])('%j is refused', (params, message) => {
    expect(build(params)).toThrow(message);
  });
});
