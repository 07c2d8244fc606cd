// Small programs on whole cores, in lock step, so that every value is checked. Each also shows that its case arose.
import { describe, expect, test } from 'vitest';
import { instructionReuseFigures } from '../../../sim/core/instruction-reuse-figures.js';
import { idealReuse } from '../../../sim/core/ideal-reuse.js';
import { openCore, runOnCore, type CoreOptions } from '../../../sim/index.js';
import { RAM_BASE, parseElf } from '../../../sim/riscv/index.js';
import { CONSOLE_BASE } from '../../../sim/riscv/memory-map.js';
import {
  BRANCH,
  HANDLER,
  IMMEDIATE,
  LOAD,
  REGISTER,
  SHIFT,
  STORE,
  SYSTEM,
  addi,
  auipc,
  csrr,
  exit,
  fenceI,
  li,
  link,
  mret,
  nop,
  poke,
  setCsr,
  withHandler,
  words,
  type Code,
} from '../../riscv/assembler.js';
import { expectSuccess } from '../streams.js';
import { QUICK, coreWith, tiny } from './modes.js';

const { add, div, divu, mul, mulh, rem } = REGISTER;
const [T0, T1, A0, A1, A2, A3, COUNT] = [5, 6, 10, 11, 12, 13, 29];
const [MTVEC, MEPC] = [0x305, 0x341];
const DATA = RAM_BASE + 0x10_0000;
const TURNS = 50;
const PLAIN = { core: 'base' };
const AT_ISSUE = coreWith('base', 'trivial,muldiv-reuse');
/** It lets the pipeline empty, so that what follows finds its operands ready. */
const barrier = csrr(0, 0x340);
/** What follows is not dispatched until what is before has committed. None of these can be reused. */
const windowful = Array(40).fill(auipc(0, 0));

const loop = (body: Code): Code => [
  li(COUNT, TURNS),
  body,
  addi(COUNT, COUNT, -1),
  BRANCH.bne(COUNT, 0, -4 * (words(body).length + 1)),
];
const skipTheTrap = [csrr(31, MEPC), addi(31, 31, 4), SYSTEM.csrrw(0, 31, MEPC), mret];
const programOf = (code: Code) =>
  parseElf(link(withHandler([setCsr(MTVEC, HANDLER), code, exit()], skipTheTrap)), 'vector.elf');

async function run(options: CoreOptions, code: Code) {
  const core = await openCore(options);
  let printed = '';
  const onOutput = (bytes: Uint8Array) => void (printed += Buffer.from(bytes).toString());
  const result = await runOnCore(core, programOf(code), { check: true, onOutput });
  expectSuccess(result, 'the program');
  const { reuseBuffer, mulDiv, lvp } = instructionReuseFigures(core, result.stats);
  return { ...result, printed, buffer: reuseBuffer!, mulDiv: mulDiv!, lvp: lvp! };
}

describe('at issue', () => {
  test('division by zero and of the most negative number come out right, trivially or from the table', async () => {
    const body = [
      div(A2, A0, 0),
      rem(A2, A0, 0),
      div(A2, 0, 0),
      div(A2, A0, A0),
      mul(A2, A0, A1),
      div(A2, A0, A1),
      rem(A2, A0, A1),
    ];
    const { mulDiv } = await run(AT_ISSUE, [li(A0, 0x8000_0000), li(A1, -1), loop([body, barrier])]);
    expect(mulDiv).toMatchObject({ operations: 7 * TURNS, trivial: 5 * TURNS, reused: 2 * (TURNS - 1) });
  });

  test('those that a buffer finds at dispatch are counted with them', async () => {
    const code = [li(A0, 7), li(A1, 1), loop([barrier, mul(A2, A0, A1), barrier, mul(A3, A0, A0)])];
    const { mulDiv } = await run(tiny('small', 'hybrid,trivial,muldiv-reuse,lvp'), code);
    expect(mulDiv).toMatchObject({ operations: 2 * TURNS, trivial: TURNS, reused: TURNS - 1 });
  });

  test('a reused quotient reaches its user in one cycle', async () => {
    const chain = (length: number) => [
      li(A0, 0x7fff_0000),
      li(A1, 3),
      loop([addi(A2, A0, 0), Array(length).fill(divu(A2, A2, A1)), barrier]),
    ];
    const cost = async (options: CoreOptions) =>
      (await run(options, chain(4))).cycles - (await run(options, chain(3))).cycles;
    expect(Math.round((await cost(AT_ISSUE)) / TURNS)).toBe(1);
    expect(Math.round((await cost(PLAIN)) / TURNS)).toBeGreaterThanOrEqual(18);
  });

  test('hits go on while the divider is busy', async () => {
    const beside = (others: Code) => [li(A0, 0x7fff_0000), li(A1, 3), loop([divu(A3, A0, COUNT), others, barrier])];
    const alone = await run(AT_ISSUE, beside([nop, nop, nop]));
    const { cycles, mulDiv } = await run(AT_ISSUE, beside(Array(3).fill(divu(A2, A0, A1))));
    expect(mulDiv.reused).toBe(3 * (TURNS - 1));
    expect(cycles - alone.cycles).toBeLessThan(2 * TURNS);
  });

  test('an instruction that is rewritten does not get the result of the old one', async () => {
    const flip = [auipc(T0, 0), LOAD.lw(T1, T0, 24), REGISTER.xor(T1, T1, A3), STORE.sw(T1, T0, 24), fenceI, nop];
    const code = (change: number) => [li(A0, -77), li(A1, 1234), li(A3, change), loop([flip, mul(A2, A0, A1)])];
    expect((await run(AT_ISSUE, code(0))).mulDiv.reused).toBe(TURNS - 1);
    expect((await run(AT_ISSUE, code(mul(0, 0, 0) ^ mulh(0, 0, 0)))).mulDiv.reused).toBe(0);
  });
});

describe('at dispatch', () => {
  test.each([QUICK.linked, QUICK.hashed])('work that was squashed is reused, beyond the ideal: %j', async (options) => {
    const code = [li(A1, 0x1234), loop([div(A2, A1, COUNT), barrier, REGISTER.xor(A0, COUNT, A1), windowful])];
    const ideal = idealReuse(programOf(code), (await openCore(options)).params.reuseBuffer!);
    const { results } = (await run(options, code)).buffer.reused;
    expect(results - (ideal.own + ideal.linked + ideal.hashed)).toBeGreaterThan(TURNS / 2);
  });

  test.each([QUICK.linked, QUICK.hashed])(
    'a reused branch redirects, and trains the predictor: %j',
    async (options) => {
      const turnsOnce = [IMMEDIATE.slti(A0, COUNT, TURNS / 2), barrier, BRANCH.bne(A0, 0, 8), nop];
      const { buffer, stats } = await run(options, loop(turnsOnce));
      expect(buffer.reused.conditions).toBeGreaterThanOrEqual(TURNS - 2);
      expect(buffer.redirects).toBeGreaterThan(0);
      expect(stats['commit.branchMisses']).toBe((await run(PLAIN, loop(turnsOnce))).stats['commit.branchMisses']);
    },
  );

  test.each([0, 1])('of two reused branches that are mispredicted, the older redirects: offset %i', async (offset) => {
    // The younger runs only on the wrong path once they are taken, and is learnt there.
    const both = [BRANCH.bne(A0, 0, 12), BRANCH.bne(A0, 0, 12), nop, add(A1, A1, COUNT)];
    const { buffer } = await run(QUICK.linked, [
      Array(offset).fill(nop),
      loop([IMMEDIATE.slti(A0, COUNT, TURNS / 2), barrier, barrier, both]),
    ]);
    expect(buffer.redirects).toBeGreaterThan(0);
  });

  test('a taken branch to a misaligned target, and a misaligned address that is reused, trap every time', async () => {
    const { buffer, stats } = await run(QUICK.linked, [
      li(A0, DATA),
      loop([barrier, BRANCH.beq(0, 0, 6), LOAD.lw(A1, A0, 0), barrier, LOAD.lw(A1, A0, 2)]),
    ]);
    expect(stats['commit.traps']).toBe(2 * TURNS);
    expect(buffer.reused.addresses).toBeGreaterThanOrEqual(TURNS - 1);
  });
});

describe('the memory table', () => {
  const drained = [barrier, barrier];
  const served = async (body: Code, address = DATA) =>
    (await run(QUICK.linked, [li(A0, address), loop(body)])).buffer.reused.loads;

  test('takes stores by the byte, and extends after the lookup', async () => {
    const loads = [LOAD.lb(A1, A0, 1), LOAD.lbu(A1, A0, 1), LOAD.lh(A1, A0, 0), LOAD.lw(A1, A0, 0)];
    const body = [REGISTER.sub(A2, 0, COUNT), STORE.sb(A2, A0, 1), loads.map((load) => [drained, load])];
    expect(await served(body)).toBeGreaterThanOrEqual(4 * (TURNS - 2));
  });

  test('is forbidden by an older store to the same bytes, or to an unknown address, but not by another', async () => {
    const after = (store: Code) => served([drained, div(A2, A0, COUNT), store, Array(8).fill(nop), LOAD.lw(A1, A0, 0)]);
    expect(await after(STORE.sw(COUNT, A0, 4))).toBeGreaterThanOrEqual(TURNS - 2);
    expect(await after(STORE.sb(COUNT, A0, 3))).toBe(0);
    expect(await after([IMMEDIATE.andi(A2, A2, 0), add(A2, A2, A0), STORE.sw(COUNT, A2, 0)])).toBe(0);
  });

  test('does not keep what a load took from a store on the wrong path', async () => {
    const wrongPath = [div(A2, A0, COUNT), BRANCH.beq(A2, A2, 12), STORE.sw(COUNT, A0, 0), LOAD.lw(A1, A0, 0)];
    expect(await served([wrongPath, drained, LOAD.lw(A1, A0, 0)])).toBeGreaterThanOrEqual(TURNS - 2);
  });

  test('tells apart words that share an entry', async () => {
    const afterStoreTo = (offset: number) =>
      served([STORE.sw(COUNT, A0, offset), drained, LOAD.lw(A1, A0, 0), drained]);
    expect(await afterStoreTo(4 * 63)).toBeGreaterThanOrEqual(TURNS - 2);
    expect(await afterStoreTo(4 * 64)).toBe(0);
  });

  test('leaves devices alone', async () => {
    expect(await served([barrier, LOAD.lbu(A1, A0, 5)], CONSOLE_BASE)).toBe(0);
  });
});

describe('load value prediction', () => {
  /** Leaves in a1 a byte from a line of its own: 0x80 in every turn but the tenth from the end, when it is 0. */
  const afterMisses = (use: Code): Code => {
    const address = [SHIFT.slli(A0, COUNT, 14), add(A0, A0, A3)];
    const evict = loop([address, STORE.sb(T0, A0, 0)]);
    return [
      li(A3, DATA),
      li(T0, 0x80),
      poke(DATA, 0),
      evict,
      poke(DATA + (10 << 14), 0),
      li(A3, DATA + (64 << 14)),
      evict,
      li(A3, DATA),
      loop([address, LOAD.lb(A1, A0, 0), use, windowful]),
    ];
  };

  test('guesses the extended value, and a wrong guess is no misprediction of a branch', async () => {
    const code = afterMisses(add(A2, A2, A1));
    const { lvp, stats } = await run(QUICK.linked, code);
    expect(lvp).toMatchObject({ critical: TURNS, right: TURNS - 6, wrong: 2 });
    expect(stats['commit.branchMisses']).toBe((await run(PLAIN, code)).stats['commit.branchMisses']);
  });

  test('lets a dependent chain run under the miss', async () => {
    const code = afterMisses(Array(12).fill(mul(A1, A1, A1)));
    expect((await run(PLAIN, code)).cycles - (await run(QUICK.hashed, code)).cycles).toBeGreaterThan(20 * TURNS);
  });

  test('a wrong guess reaches no device and raises no trap', async () => {
    // Each is skipped in the turn that loads 0, unless that is guessed to be 0x80.
    const unlessZero = [
      BRANCH.beq(A1, 0, 24),
      li(T1, CONSOLE_BASE),
      addi(A2, 0, 0x2e),
      STORE.sb(A2, T1, 0),
      LOAD.lw(A2, A1, 0),
    ];
    const { lvp, printed, stats } = await run(QUICK.linked, afterMisses(unlessZero));
    expect([lvp.wrong, printed, stats['commit.traps']]).toEqual([2, '.'.repeat(TURNS - 1), TURNS - 1]);
  });
});
