// The behaviour of nanothreads that Dubois and Song describe, and that the encodings add. Every run is checked in lock step.
import { describe, expect, test } from 'vitest';
import { FetchPriority } from '../../../rtl/assist/core/fetch-priority.js';
import { assistFigures, memoryFigures } from '../../../sim/core/assist-figures.js';
import { coreParams } from '../../../sim/core/configurations.js';
import { handlerCode, strideTable } from '../../../sim/core/handlers.js';
import { TestBench } from '../../../sim/index.js';
import { CSR, Cause, RAM_BASE } from '../../../sim/riscv/index.js';
import * as asm from '../../riscv/assembler.js';
import * as rig from './rig.js';

const { LOAD, STORE, addi, csrr, li } = asm;
const { A0, A1, A2, S1, T3, T4, DATA, LOADS, STORES, NON_BLOCKING, BLOCKING, SYNCHRONOUS } = rig;
const { assist, delay, ncreate, nrett, nwait, run } = rig;

const wordsOf = (bytes: Uint8Array) => [...new Uint32Array(Uint8Array.from(bytes).buffer)];
const valuesRead = ({ handlers }, csr) =>
  handlers.filter(({ instruction }) => instruction === csrr(T3, csr) >>> 0).map(({ value }) => value);

test('the sequential handler prefetches four lines in 19 instructions, and only primary misses trap', async () => {
  const touch = (...offsets) => [offsets.map((offset) => LOAD.lw(A1, A0, offset)), nwait];
  const main = [li(A0, DATA), assist(NON_BLOCKING | LOADS, 4), touch(4, 8), touch(0x20, 0x40, 0x60, 0x80), touch(0xa0)];
  const result = await run(main, wordsOf(handlerCode('sequential')));
  expect(valuesRead(result, rig.NTADDR)).toEqual([DATA + 4, DATA + 0xa0]);
  const params = coreParams(rig.BASE);
  expect(assistFigures(params, result.stats)).toMatchObject({
    instructions: 2 * 19,
    events: { raised: 2, dropped: 0 },
  });
  expect(memoryFigures(params, result.stats).prefetches).toEqual({ asked: 8, started: 8, bad: 4 });
});

test.each([
  ['non-blocking', NON_BLOCKING, { handlers: 2, drops: 1, stalls: false }],
  ['blocking', BLOCKING, { handlers: 3, drops: 0, stalls: true }],
  ['synchronous', SYNCHRONOUS, { handlers: 3, drops: 0, stalls: true }],
])('three misses with two contexts, in %s mode', async (_, mode, expected) => {
  const misses = [0, 0x100, 0x200].map((offset) => LOAD.lw(A1, A0, offset));
  const { of } = await run(
    [li(A0, DATA), assist(mode | LOADS | (2 << 4)), misses, delay(A1, 50), nwait],
    [delay(T3, 300), nrett],
  );
  expect({ handlers: of('ends.returned'), drops: of('fifo.drops'), stalls: of('fifo.stallCycles') > 0 }).toEqual(
    expected,
  );
});

test.each([
  [[8, 2, 8], 0],
  [[8, 3, 8], 2],
  [[0, 0, 9], 2],
])('with the main thread holding %j of three queues of 12, thread %i fetches', (held, thread) => {
  const bench = new TestBench(new FetchPriority({ policy: 'priority', threads: 3, queues: [12, 12, 12] }));
  expect(bench.step({ able: 0b111, held, counts: [18, 5, 2] }).choice).toEqual({ valid: true, thread });
  expect(bench.step({ able: 0b011, held: [0, 0, 0] }).choice.thread).toBe(0);
  expect(bench.step({ able: 0b010 }).choice.thread).toBe(1);
});

test('round robin gives a nanothread its turn whatever the main thread holds', () => {
  const bench = new TestBench(new FetchPriority({ policy: 'round-robin', threads: 3, queues: [12] }));
  expect([0, 1, 2].map((current) => bench.step({ able: 0b111, current }).choice.thread)).toEqual([1, 2, 0]);
});

describe('registers', () => {
  const create = [li(A0, asm.HANDLER), addi(T3, 0, 7), addi(S1, 0, 9), ncreate(A1, A0, 0), nwait];
  const after = [addi(A0, T3, 0), addi(A1, S1, 0), csrr(A2, rig.NSTAT)];

  test('t3 is private and starts as zero, and s1 is shared', async () => {
    const { handlers, registers } = await run([create, create, after], [addi(T4, T3, 0), addi(T3, S1, 1), nrett]);
    expect(handlers.filter(({ rd }) => rd).map(({ value }) => value)).toEqual([0, 10, 0, 10]);
    expect(registers.slice(A0, A2 + 1)).toEqual([7, 9, 0]);
  });

  test('a write to s1 aborts the handler, which nstat shows until nctl is written', async () => {
    const { registers, of } = await run(
      [create, after, asm.setCsr(rig.NCTL, 0), csrr(T4, rig.NSTAT)],
      [addi(S1, 0, 0), nrett],
    );
    expect([registers[A1], registers[A2], registers[T4], of('ends.forbidden')]).toEqual([9, 1 << 16, 0, 1]);
  });

  test('with sharedWritable it reaches the main thread', async () => {
    const core = { core: 'small', with: ['nanothreads'], set: ['assist.sharedWritable=true', 'assist.nanothreads=1'] };
    const { registers } = await run(
      [create, after],
      [addi(S1, S1, 1), addi(S1, S1, 1), addi(T3, 0, 1), nrett],
      {},
      core,
    );
    expect(registers.slice(A0, A2 + 1)).toEqual([7, 11, 0]);
  });
});

test('the stride handler prefetches for a PC in its table, and for no other', async () => {
  const table = asm.HANDLER + 0x100;
  const start = [li(A0, DATA), li(A2, DATA + 0x4000), assist(NON_BLOCKING | LOADS, table)];
  const pc = RAM_BASE + 4 * asm.words(start).length;
  const later = [nwait, delay(A1, 100), asm.setCsr(rig.NCTL, 0), LOAD.lw(A1, A0, 0x100), LOAD.lw(A1, A0, 0x200)];
  const code = wordsOf(handlerCode('stride'));
  // The other entry has the same index, so the search has to go on past it.
  const strides = new Map([
    [pc + 0x4000, 64],
    [pc, 256],
  ]);
  const handler = [code, Array(64 - code.length).fill(0), wordsOf(strideTable(strides, 2))];
  const { stats, of } = await run([start, LOAD.lw(A1, A0, 0), LOAD.lw(A1, A2, 0), later], handler);
  expect(of('ends.returned')).toBe(2);
  expect(memoryFigures(coreParams(rig.BASE), stats).prefetches).toEqual({ asked: 2, started: 2, bad: 0 });
});

test.each([NON_BLOCKING, BLOCKING, SYNCHRONOUS])(
  'in mode %i a handler is told the cause, byte and PC',
  async (mode) => {
    const start = [li(A0, DATA), assist(mode | LOADS | STORES)];
    const pc = RAM_BASE + 4 * asm.words(start).length;
    const reads = [rig.NTADDR, rig.NTPC, rig.NTINFO].map((csr) => csrr(T3, csr));
    const result = await run(
      [start, LOAD.lbu(A1, A0, 7), delay(A1, 200), STORE.sh(0, A0, 0x42), nwait],
      [reads, nrett],
    );
    const [addresses, pcs, infos] = [rig.NTADDR, rig.NTPC, rig.NTINFO].map((csr) => valuesRead(result, csr));
    expect(addresses.toSorted()).toEqual([DATA + 7, DATA + 0x42]);
    expect(pcs.toSorted()).toEqual([pc, pc + 16]);
    expect(infos.map((info) => info & 3).toSorted()).toEqual([1, 2]);
    expect(infos[0] >> 4).toBe(1);
  },
);

test('only the chosen kind of miss traps, and never the miss of a handler', async () => {
  const main = [li(A0, DATA), assist(NON_BLOCKING | STORES), LOAD.lw(A1, A0, 0), STORE.sw(0, A0, 64), nwait];
  const { of } = await run(main, [STORE.sw(0, A0, 0x400), nrett]);
  expect(of('fifo.raised')).toBe(1);
});

test('in synchronous mode the instruction after a miss sees what its handler stored', async () => {
  const counter = [LOAD.lw(T3, A0, 0), delay(T4, 40), addi(T3, T3, 1), STORE.sw(T3, A0, 0), nrett];
  const main = [li(A0, DATA), LOAD.lw(A1, A0, 0), assist(SYNCHRONOUS | LOADS), LOAD.lw(S1, A0, 64), LOAD.lw(A1, A0, 0)];
  const { registers } = await run([main, LOAD.lw(S1, A0, 128), LOAD.lw(A2, A0, 0)], counter);
  expect([registers[A1], registers[A2]]).toEqual([1, 2]);
});

test.each([BLOCKING, SYNCHRONOUS])('in mode %i no miss is lost, however many come at once', async (mode) => {
  const lines = Array.from({ length: 40 }, (_, i) => (i % 3 ? STORE.sw(0, A0, 32 * i) : LOAD.lw(A1, A0, 32 * i)));
  const result = await run(
    [li(A0, DATA), assist(mode | LOADS | STORES | (1 << 4)), lines, nwait, nwait],
    [csrr(T3, rig.NTADDR), delay(T4, 60), nrett],
  );
  expect(valuesRead(result, rig.NTADDR).toSorted()).toEqual(lines.map((_, i) => DATA + 32 * i));
});

test('ncreate gives a context or -1, with its argument in ntaddr, and nstat shows who is busy', async () => {
  const creates = [13, 14, 15, 16].map((rd) => ncreate(rd, A0, A1));
  const result = await run(
    [li(A0, asm.HANDLER), li(A1, 1234), creates, csrr(A2, rig.NSTAT), nwait],
    [csrr(T3, rig.NTADDR), delay(T4, 200), nrett],
  );
  expect(result.registers.slice(A2, 17)).toEqual([0b1110, 1, 2, 3, 0xffff_ffff]);
  expect(valuesRead(result, rig.NTADDR)).toEqual([1234, 1234, 1234]);
});

test('minstret leaves nanothreads out', async () => {
  const main = [li(A0, asm.HANDLER), ncreate(0, A0, 0), nwait, csrr(A1, CSR.minstret)];
  expect((await run(main, [delay(T3, 50), nrett])).registers[A1]).toBe(4);
});

test('the main thread traps on nrett and on a write to a read-only CSR, and reads its own NTSR as zero', async () => {
  const skip = [csrr(7, CSR.mepc), addi(7, 7, 4), asm.SYSTEM.csrrw(0, 7, CSR.mepc), asm.mret];
  const main = [
    asm.setCsr(CSR.mtvec, asm.HANDLER),
    nrett,
    asm.SYSTEM.csrrw(0, 0, rig.NTPC),
    addi(A0, 0, 1),
    csrr(A0, rig.NTADDR),
  ];
  const { records, registers } = await run(main, skip);
  expect(records.filter(({ trapped }) => trapped).map(({ value }) => value)).toEqual([2, 2]);
  expect(registers[A0]).toBe(0);
});

test('a prefetch never traps, and does nothing outside RAM', async () => {
  const main = [
    li(A0, DATA + 3),
    li(A1, 0x1000_0000),
    rig.prefetch(A0, -64),
    rig.prefetch(A1),
    rig.prefetch(0),
    delay(A1, 9),
  ];
  expect((await run(main, [])).stats).toMatchObject({ 'prefetcher.asked': 1, 'commit.traps': 0 });
});

describe('a handler that goes wrong leaves the main thread as it was', () => {
  const sum = [
    li(A0, DATA),
    addi(A2, 0, 0),
    [0, 1, 2, 3, 4, 5].map((i) => [LOAD.lw(A1, A0, 32 * i), addi(A2, A2, 1)]),
    nwait,
  ];

  test.each<[string, asm.Code, string, number]>([
    ['a misaligned load', LOAD.lw(T3, A0, 1), 'faults', Cause.MisalignedLoad],
    ['a jump to nowhere', asm.jalr(0, 0, 0), 'faults', Cause.FetchFault],
    ['a store to the console', asm.print('x'), 'outsideRam', Cause.StoreFault],
    ['a store to the exit device', asm.exit(3), 'outsideRam', Cause.StoreFault],
    ['an ecall', asm.ecall, 'forbidden', Cause.IllegalInstruction],
    ['a CSR write', asm.SYSTEM.csrrw(0, 0, rig.NCTL), 'forbidden', Cause.IllegalInstruction],
    ['ncreate', ncreate(0, 0, 0), 'forbidden', Cause.IllegalInstruction],
    ['nwait', nwait, 'forbidden', Cause.IllegalInstruction],
  ])('%s', async (_, code, counter, cause) => {
    const onOutput = () => expect.fail('it printed');
    const { of, handlers, registers, stats } = await run([assist(BLOCKING | LOADS), sum], [code, nrett], { onOutput });
    expect([of(`ends.${counter}`), registers[A2], stats['commit.traps']]).toEqual([6, 6, 0]);
    expect(handlers.at(-1)).toMatchObject({ trapped: true, value: cause });
  });

  test.each([NON_BLOCKING, BLOCKING, SYNCHRONOUS])('one that never ends is aborted in mode %i', async (mode) => {
    const { of, cycles, registers } = await run([assist(mode | LOADS), sum], asm.spin);
    expect([of('ends.overdue'), registers[A2]]).toEqual([mode === SYNCHRONOUS ? 1 : 3, 6]);
    expect(cycles).toBeLessThan(rig.PATIENCE + 1500);
  });

  test.each<[string, asm.Code]>([
    ['spin', asm.nop],
    [
      'prefetch',
      [
        addi(T3, T3, 32),
        asm.IMMEDIATE.andi(T4, T3, 0x7e0),
        asm.REGISTER.add(T4, T4, A0),
        Array(8).fill(rig.prefetch(T4)),
      ],
    ],
    ['divide', Array(4).fill(asm.REGISTER.div(T3, A0, A1))],
    ['store to its data', STORE.sw(0, A0, 0)],
  ])('three that %s without end do not starve it', async (_, body) => {
    const loop = [
      addi(A2, 0, 300),
      LOAD.lw(S1, A0, 0),
      asm.REGISTER.mul(S1, S1, S1),
      addi(A2, A2, -1),
      asm.BRANCH.bne(A2, 0, -12),
    ];
    const main = [li(A0, DATA), li(A1, asm.HANDLER), Array(3).fill(ncreate(0, A1, 0)), loop];
    const { stats, cycles } = await run(main, [body, asm.jal(0, -4 * asm.words(body).length)]);
    expect(assistFigures(coreParams(rig.BASE), stats)!.ended.running).toBe(3);
    expect(cycles).toBeLessThan(300 * 80);
  });
});
