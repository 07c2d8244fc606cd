// The examples of Gulati and Bagherzadeh, and of Gonçalves and others, on the parts that share the core.
import { expect, test } from 'vitest';
import { MemorySystem, memoryParamsOf } from '../../rtl/core/memory/memory-system.js';
import { Unit } from '../../rtl/core/records.js';
import { BlockOrder } from '../../rtl/threads/block-order.js';
import { CommitTurns } from '../../rtl/threads/commit-turns.js';
import { FetchPolicy } from '../../rtl/threads/fetch-policy.js';
import { Quotas } from '../../rtl/threads/quotas.js';
import { MixedGroups } from '../../rtl/threads/rename-turns.js';
import { coreParams } from '../../sim/core/configurations.js';
import { TestBench } from '../../sim/index.js';
import { REGISTER, nop } from '../riscv/assembler.js';

const wide = (...set: string[]) => coreParams({ core: 'wide', with: ['smt'], set });

function fetchOrder(policy, inputs: (cycle: number) => object, cycles = 6) {
  const bench = new TestBench(new FetchPolicy({ policy, threads: 4, slots: 1 }));
  let current = policy === 'switch' ? 0 : 3;
  return Array.from({ length: cycles }, (_, cycle) => {
    const { choice } = bench.step({ live: 15, running: 15, able: 15, current, ...inputs(cycle) });
    return (current = choice.thread);
  });
}

test('with thread 2 waiting, masked round robin skips it and true round robin does not', () => {
  for (const waiting of [{ blocked: 0b0100 }, { running: 0b1011 }]) {
    expect(fetchOrder('masked', () => waiting)).toEqual([0, 1, 3, 0, 1, 3]);
    expect(fetchOrder('round-robin', () => waiting)).toEqual([0, 1, 2, 3, 0, 1]);
  }
});

test('conditional switch moves on at a divide or a barrier, not at a multiply or a miss, and in the end anyway', () => {
  const words = [nop, REGISTER.mul(1, 2, 3), REGISTER.div(1, 2, 3), nop, 0x0600_002b, nop];
  const inputs = (cycle) => ({ able: 0, taken: [{ valid: true, instruction: words[cycle] ?? nop }] });
  const order = fetchOrder('switch', inputs, 80);
  expect(order.slice(0, 6)).toEqual([0, 0, 1, 1, 2, 2]);
  expect(order.at(-1)).toBe(3);
});

test('ICOUNT takes the able thread with the fewest instructions, and equals take turns', () => {
  expect(fetchOrder('icount', () => ({ able: 0b1110, counts: [0, 5, 9, 5] }), 3)).toEqual([1, 3, 1]);
});

test.each([
  [4, { valid: true, thread: 2 }],
  [3, undefined],
  [1, undefined],
])('of the blocks T0 unfinished, T0 done, T1 unfinished, T2 done, a window of %i commits %j', (window, expected) => {
  const params = wide(`smt.commitWindow=${window}`);
  const blocks = new TestBench(new BlockOrder(params));
  const next = [0, 0, 0, 0];
  [0, 0, 1, 2].forEach((thread, entry) => {
    blocks.step({ arriving: [{ valid: true, entry, thread }], next: [...next] });
    next[thread]++;
  });
  const heads = [0, 2, 3, 0].map((entry, thread) => ({ valid: thread < 3, entry }));
  const { ranks } = blocks.step({ arriving: [{ valid: false }], next, heads });
  const { turn } = new TestBench(new CommitTurns(params)).step({ ranks, ready: 0b0100 });
  expect(turn.valid && turn.thread === 2 ? turn : undefined).toEqual(expected);
});

test.each([
  [1, [1, 2, 3, 0], [1, 1, 1, 1]],
  [2, [1, 1, 2, 2], [0, 2, 2, 0]],
])('at decode depth %i, four full queues give a group of the threads %j', (depth, threads, taken) => {
  const bench = new TestBench(new MixedGroups(wide(`smt.decodeDepth=${depth}`)));
  const groups = [0, 1, 2, 3].map((thread) =>
    Array(4).fill({ thread, fetched: { valid: true }, decoded: { unit: Unit.Alu } }),
  );
  const allowances = Array(4).fill({ entries: 4, alu: 4 });
  const outputs = bench.step({ groups, allowances, willing: 15, goes: true });
  expect([outputs.group.map(({ thread }) => thread), outputs.taken]).toEqual([threads, taken]);
});

test.each([
  ['private', 0b0001, [4, 4]],
  ['private', 0b0011, [2, 0]],
  ['shared', 0b0011, [4, 4]],
])(
  'with %s queues and the threads %i running, one that holds 30 of 64 entries and 12 of 24 loads may take %j',
  (queues, running, expected) => {
    const bench = new TestBench(new Quotas(wide(`smt.queues=${queues}`)));
    const { allowances } = bench.step({
      running,
      free: [{ entries: 4, loads: 4 }],
      held: [{ entries: 30, loads: 12 }],
    });
    expect([allowances[0].entries, allowances[0].loads]).toEqual(expected);
  },
);

test('a 16 KB Cache241 has four direct-mapped banks of 4 KB, and two fetches of half the width', () => {
  const memory: any = new MemorySystem(
    memoryParamsOf(wide('l1i.bytes=16384', 'smt.modules=2', 'smt.banks=4', 'l1i.ways=1')),
  );
  expect(memory.l1i.map(({ params }) => params)).toMatchObject(Array(4).fill({ bytes: 4096, ways: 1, width: 2 }));
  expect(memory.fetches).toHaveLength(2);
});

test.each([
  [['smt.threads=9'], /smt.threads .* out of range/],
  [['smt.modules=2'], /smt.modules is 2, more than smt.banks, which is 1/],
  [['smt.threads=2', 'smt.banks=4'], /smt.banks is 4, more than smt.threads/],
  [['smt.decodeDepth=8'], /more than width/],
  [['smt.fetch=fastest'], /smt.fetch .* out of range/],
])('%j is refused', (set, message) => expect(() => wide(...set)).toThrow(message));
