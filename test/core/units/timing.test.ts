// Microbenchmarks, in cycles of the core. Each is the cost of more turns of a loop that is already warm.
import { describe, expect, test } from 'vitest';
import { openCore, runOnCore } from '../../../sim/index.js';
import { parseElf } from '../../../sim/riscv/elf.js';
import { RAM_BASE } from '../../../sim/riscv/memory-map.js';
import {
  BRANCH,
  IMMEDIATE,
  LOAD,
  REGISTER,
  STORE,
  addi,
  auipc,
  exit,
  jal,
  jalr,
  li,
  link,
  nop,
  words,
  type Code,
} from '../../riscv/assembler.js';

const COUNT = 29;
const DATA = RAM_BASE + 0x10_0000;
const TURNS = 200;
const times = (n: number, make: (i: number) => Code): Code => Array.from({ length: n }, (_, i) => make(i));

/** Cycles and events for one turn of `body`, to which the loop adds two instructions. */
async function perTurn(core: string, body: Code, setUp: Code = []) {
  const top = await openCore({ core });
  const run = (turns: number) => {
    const loop = [body, addi(COUNT, COUNT, -1), BRANCH.bne(COUNT, 0, -4 * (words(body).length + 1))];
    const start = [setUp, li(COUNT, turns)];
    const aligned = [start, times(-words(start).length & 7, () => nop)];
    return runOnCore(top, parseElf(link([aligned, loop, exit()]), 'loop.elf'), { check: true });
  };
  const [short, long] = [await run(TURNS), await run(2 * TURNS)];
  expect([short.exitCode, long.exitCode]).toEqual([0, 0]);
  return {
    cycles: (long.cycles - short.cycles) / TURNS,
    stat: (name: string) => (long.stats[name] - short.stats[name]) / TURNS,
  };
}

describe.each([
  ['base', 2],
  ['wide', 4],
])('%s', (core, width) => {
  test('dependent ALU operations run back to back', async () => {
    expect(
      (
        await perTurn(
          core,
          times(30, () => addi(5, 5, 1)),
        )
      ).cycles,
    ).toBeCloseTo(30, 0);
  });

  test('independent ones reach 90% of the width', async () => {
    const { cycles } = await perTurn(
      core,
      times(61, (i) => addi(1 + (i % 16), 0, i)),
    );
    expect(63 / cycles).toBeGreaterThanOrEqual(0.9 * width);
  });

  test('a load is used 3 cycles later', async () => {
    const { cycles } = await perTurn(
      core,
      times(10, () => LOAD.lw(5, 5, 0)),
      [li(5, DATA), STORE.sw(5, 5, 0)],
    );
    expect(cycles / 10).toBeCloseTo(3, 1);
  });

  test('a predicted taken branch costs no bubble', async () => {
    const { cycles, stat } = await perTurn(
      core,
      times(10, (i) => [i % 2 ? jal(0, 8) : BRANCH.beq(0, 0, 8), 0]),
    );
    expect(stat('commit.branchMisses') + stat('commit.jumpMisses')).toBe(0);
    expect(cycles).toBeCloseTo(11, 0);
  });

  test('misses that are independent overlap', async () => {
    const { cycles, stat } = await perTurn(
      core,
      [times(4, (i) => LOAD.lw(6 + i, 5, 32 * i)), addi(5, 5, 128)],
      li(5, DATA),
    );
    expect(stat('memory.l1d.misses')).toBeCloseTo(4, 0);
    expect(cycles).toBeLessThan(1.5 * 50);
  });
});

describe('base', () => {
  test('a misprediction costs at most 8 cycles', async () => {
    // The jump goes to each of two places in turn, and so is always predicted to go to the other.
    const jumping = (toggle: number) =>
      perTurn('base', [
        auipc(6, 0),
        IMMEDIATE.xori(5, 5, toggle),
        REGISTER.add(6, 6, 5),
        jalr(0, 6, 24),
        0,
        0,
        jal(0, 8),
        jal(0, 4),
      ]);
    const [steady, alternating] = [await jumping(0), await jumping(4)];
    expect([steady.stat('commit.jumpMisses'), alternating.stat('commit.jumpMisses')]).toEqual([0, 1]);
    expect(alternating.cycles - steady.cycles).toBeGreaterThan(3);
    expect(alternating.cycles - steady.cycles).toBeLessThanOrEqual(8);
  });

  test('a product takes 3 cycles, and one can start in every cycle', async () => {
    expect(
      (
        await perTurn(
          'base',
          times(10, () => REGISTER.mul(5, 5, 6)),
        )
      ).cycles,
    ).toBeCloseTo(30, 0);
    expect(
      (
        await perTurn(
          'base',
          times(30, (i) => REGISTER.mulh(7 + (i % 8), 5, 6)),
        )
      ).cycles,
    ).toBeLessThan(32);
  });

  test('a quotient takes at most 20 cycles', async () => {
    const { cycles } = await perTurn(
      'base',
      times(4, () => REGISTER.divu(5, 5, 6)),
      [li(5, -1), li(6, 1)],
    );
    expect(cycles / 4).toBeGreaterThan(16);
    expect(cycles / 4).toBeLessThanOrEqual(20);
  });

  test('a load passes a store whose address is late, unless it has learnt to wait', async () => {
    const late = [REGISTER.mul(6, 5, 7), STORE.sw(COUNT, 6, 0)];
    const setUp = [li(5, DATA), li(7, 1)];
    const [apart, same] = [
      await perTurn('base', [late, LOAD.lw(8, 5, 4)], setUp),
      await perTurn('base', [late, LOAD.lw(8, 5, 0)], setUp),
    ];
    expect([apart.stat('loadStore.forwarded'), apart.stat('loadStore.violations')]).toEqual([0, 0]);
    expect([same.stat('loadStore.forwarded'), same.stat('loadStore.violations')]).toEqual([1, 0]);
  });
});
