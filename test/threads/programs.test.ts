// Programs side by side, and threads that cooperate. Every run is checked in lock step.
import { describe, expect, test } from 'vitest';
import { loadProgram, openCore, runOnCore, type CoreOptions } from '../../sim/index.js';
import { CSR, RAM_BASE, parseElf } from '../../sim/riscv/index.js';
import { tiny } from '../core/reuse/modes.js';
import { expectSuccess } from '../core/streams.js';
import * as asm from '../riscv/assembler.js';
import { BASE, TINY, threaded } from './modes.js';

const { BRANCH, LOAD, REGISTER, STORE, addi, exit, li } = asm;
const [S0, S1, A0, A1, A2] = [8, 9, 10, 11, 12];
const DATA = RAM_BASE + 0x10_0000;
const CHILD = asm.HANDLER;
/** A thread that is squashed waits longest here. */
const UNFAIR = threaded({ core: 'base' }, 'fetch=switch queues=shared commitWindow=1');

const custom =
  (funct7) =>
  (rd = 0, rs1 = 0, rs2 = 0) =>
    (funct7 << 25) | (rs2 << 20) | (rs1 << 15) | (rd << 7) | 0x2b;
const [tid, tspawn, texit, barrier, tswap] = [0, 1, 2, 3, 4].map(custom);
const tbar = (threads) => [addi(31, 0, threads), barrier(0, 31)];
const repeat = (times, body: asm.Code) => [
  li(S1, times),
  body,
  addi(S1, S1, -1),
  BRANCH.bne(S1, 0, -4 * asm.words(body).length - 4),
];
/** Exits with the value of a register. */
const exitWith = (register) => [
  asm.SHIFT.slli(31, register, 16),
  li(30, 0x3333),
  REGISTER.or(31, 31, 30),
  li(30, 0x10_0000),
  STORE.sw(31, 30, 0),
  asm.spin,
];

async function run(programs: asm.Code[], options: CoreOptions = BASE) {
  const printed = programs.map(() => '');
  const result = await runOnCore(
    await openCore(options),
    programs.map((code, i) => parseElf(asm.link(code), `p${i}`)),
    { check: true, maxCycles: 400_000, onOutput: (bytes, i) => void (printed[i] += Buffer.from(bytes)) },
  );
  return { ...result, printed, exits: result.failure?.message ?? result.programs.map(({ exitCode }) => exitCode) };
}
const withChild = (main: asm.Code, child: asm.Code) =>
  asm.withHandler([li(A1, CHILD), li(S0, DATA), main], [li(S0, DATA), child, texit()]);

describe('programs side by side', () => {
  const counter = (step) => [
    li(S0, DATA),
    repeat(50, [LOAD.lw(A0, S0, 0), addi(A0, A0, step), STORE.sw(A0, S0, 0)]),
    asm.print(`${step}`),
    exitWith(A0),
  ];

  test('each has its own memory, console and exit status', async () => {
    const { exits, printed, exitCode } = await run([0, 2, 3, 4].map(counter));
    expect({ exits, printed, exitCode }).toEqual({
      exits: [0, 100, 150, 200],
      printed: ['0', '2', '3', '4'],
      exitCode: 100,
    });
  });

  test('more programs than contexts are refused', async () => {
    await expect(run(Array(5).fill(exit()))).rejects.toThrow(
      'there are 5 programs, but the core has 4 thread contexts',
    );
  });

  test('a failure names its program', async () => {
    expect((await run([asm.spin, asm.ecall])).exits).toMatch(/^p1: trap with no handler: environment call/);
    expect((await run([asm.spin, [asm.nop, asm.wfi]])).exits).toMatch(/^p1: wfi at pc 0x80000004 waits for ever/);
  });

  test('one that sleeps or has exited costs the other nothing', async () => {
    const busy = [repeat(4000, [addi(A0, A0, 1), addi(A1, A1, 1), addi(A2, A2, 1), asm.nop]), exit()];
    const sleeper = [asm.poke(0x200_4000, 30_000), asm.setCsr(CSR.mie, 0x80), asm.wfi, exit()];
    const [alone, { programs }] = [await run([busy]), await run([busy, sleeper, exit()])];
    expect(programs[0].cycles).toBeLessThan(alone.cycles + 300);
    expect(programs[1].cycles).toBeGreaterThan(30_000);
  });

  test('threads that evict each other from a cache of one line both get on', async () => {
    expect((await run([1, 2, 3].map(counter), TINY.least)).exits).toEqual([50, 100, 150]);
  });

  test('reuse gives one program nothing of another that has the same addresses and operands', async () => {
    const program = (operation, data) => [
      [li(S0, DATA), asm.poke(DATA, data)],
      repeat(200, [addi(A0, 0, 6), LOAD.lw(A1, S0, 0), operation(A2, A0, A1), addi(A2, A2, 1)]),
      exitWith(A2),
    ];
    const core = threaded(tiny('small', 'rstm'), 'threads=2', 'rstm');
    const { exits, stats } = await run([program(REGISTER.add, 3), program(REGISTER.xor, 3)], core);
    expect(exits).toEqual([10, 6]);
    expect(stats['reuse.ledger.inTraces']).toBeGreaterThan(400);
    expect((await run([program(REGISTER.add, 3), program(REGISTER.add, 4)], core)).exits).toEqual([10, 11]);
  });
});

describe('cooperating threads', () => {
  test('tspawn passes a0 and gives the tid, or -1 once the contexts are taken; texit frees one', async () => {
    const child = [
      tid(A1),
      asm.SHIFT.slli(A2, A1, 2),
      REGISTER.add(A2, A2, S0),
      REGISTER.add(A0, A0, A1),
      STORE.sw(A0, A2, 0),
      tbar(4),
    ];
    const spawn = (rd) => [addi(A0, 0, 10 * rd), tspawn(rd, A1, A0)];
    const total = [1, 2, 3].map((thread) => [LOAD.lw(A2, S0, 4 * thread), REGISTER.add(4, 4, A2)]);
    const main = [
      [1, 2, 3, 4].map(spawn),
      tbar(4),
      total,
      repeat(20, asm.nop),
      spawn(5),
      REGISTER.add(4, 4, 5),
      exitWith(4),
    ];
    expect((await run([withChild(main, child)])).exits).toEqual([-1 + 11 + 22 + 33 + 1]);
  });

  test("a context that has served one program is not another's", async () => {
    const late = withChild([repeat(500, asm.nop), tspawn(A0, A1), addi(A0, A0, 2), exitWith(A0)], []);
    const early = withChild([tspawn(0, A1), tspawn(0, A1), tbar(3), exit()], tbar(3));
    expect((await run([late, early])).exits).toEqual([1, 0]);
  });

  describe.each(Object.entries({ base: BASE, least: TINY.least }))('on %s', (_, core) => {
    test('a lock made of tswap loses no count', async () => {
      const count = repeat(40, [
        addi(A0, 0, 1),
        tswap(A0, S0, A0),
        BRANCH.bne(A0, 0, -8),
        LOAD.lw(A2, S0, 64),
        addi(A2, A2, 1),
        STORE.sw(A2, S0, 64),
        STORE.sw(0, S0, 0),
      ]);
      const main = [tspawn(0, A1), tspawn(0, A1), count, tbar(3), LOAD.lw(A0, S0, 64), exitWith(A0)];
      expect((await run([withChild(main, [count, tbar(3)])], core)).exits).toEqual([120]);
    });

    test('a thread that spins on a word starves no other, nor does one that keeps storing to it', async () => {
      const storing = [addi(A0, 0, 1), STORE.sw(A0, S0, 0), STORE.sw(A0, S0, 0), asm.jal(0, -8)];
      const main = [
        tspawn(0, A1),
        LOAD.lw(A0, S0, 0),
        BRANCH.beq(A0, 0, -4),
        repeat(50, LOAD.lw(A0, S0, 0)),
        exitWith(A0),
      ];
      expect((await run([withChild(main, [repeat(100, asm.nop), storing])], core)).exits).toEqual([1]);
    });

    test('with a fence between a store and a load, two threads never both miss the other', async () => {
      const FENCE = 0x0ff0_000f;
      const side = (own, other) =>
        repeat(30, [
          tbar(2),
          STORE.sw(S1, S0, own),
          FENCE,
          LOAD.lw(A0, S0, other),
          STORE.sw(A0, S0, own + 4),
          tbar(2),
          judge(own),
        ]);
      const judge = (own) =>
        own ? [] : [LOAD.lw(A2, S0, 68), BRANCH.beq(A0, S1, 12), BRANCH.beq(A2, S1, 8), addi(4, 4, 1)];
      expect((await run([withChild([tspawn(0, A1), side(0, 64), exitWith(4)], side(64, 0))], core)).exits).toEqual([0]);
    });
  });

  test.each([
    ['loads', 'stores', LOAD.lw(A0, S0, 0), STORE.sw(S0, S0, 0)],
    ['swaps', 'stores', tswap(A0, S0, S1), STORE.sw(S0, S0, 0)],
    ['loads', 'swaps', LOAD.lw(A0, S0, 0), tswap(A0, S0, S0)],
    ['swaps', 'swaps', tswap(A0, S0, S1), tswap(A0, S0, S0)],
  ])("a thread's %s get through the others' endless %s", async (_, __, own, theirs) => {
    const hog = [li(S0, DATA), tbar(4), Array(8).fill(theirs), BRANCH.beq(0, 0, -32)];
    // Each access waits behind a division, so that the others have time to overtake it.
    const accesses = repeat(50, [REGISTER.divu(A2, S0, S1), own]);
    const code = withChild([Array(3).fill(tspawn(0, A1)), li(S0, DATA), tbar(4), accesses, exit()], hog);
    for (const options of [BASE, UNFAIR]) {
      const { exits, cycles } = await run([code], options);
      expect(exits).toEqual([0]);
      expect(cycles).toBeLessThan(50 * 500);
    }
  });

  test('a barrier that too few reach ends the run with its cause', async () => {
    const { exits } = await run([withChild([tspawn(0, A1), tbar(3)], tbar(3))]);
    expect(exits).toMatch(/^no thread of the program is left to run/);
  });

  test('tswap traps as a store does', async () => {
    expect((await run([[li(A0, DATA + 2), tswap(A1, A0, A0)]])).exits).toMatch(/misaligned store to 0x80100002/);
  });

  test('a parallel workload uses every context', async () => {
    const result = await runOnCore(await openCore(BASE), loadProgram('sieve'), { check: true });
    expectSuccess(result, 'sieve');
    expect(result.stats['commit.byThread[3]']).toBeGreaterThan(result.instructions / 6);
  });
});
