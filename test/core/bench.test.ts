import { beforeAll, describe, expect, test } from 'vitest';
import { randomProgram } from '../../sim/core/random/program.js';
import { programSession } from '../../sim/core/traffic.js';
import { openCore, runOnCore, simulate, type CoreRunOptions } from '../../sim/index.js';
import { CSR, RAM_BASE, parseElf, runProgram } from '../../sim/riscv/index.js';
import * as asm from '../riscv/assembler.js';
import { expectSuccess } from './streams.js';

const { LOAD, STORE, SYSTEM, exit, li, poke, setCsr } = asm;
const MTIMECMP = 0x200_4000;

let core: Awaited<ReturnType<typeof openCore>>;
beforeAll(async () => void (core = await openCore({ core: 'small' })));

const programOf = (code: asm.Code, symbols = {}) =>
  parseElf(asm.link(code, { main: [RAM_BASE, 0x400], handler: [asm.HANDLER, 0x100], ...symbols }), 'test.elf');
const run = (code: asm.Code, options?: CoreRunOptions) => runOnCore(core, programOf(code), options);

describe.each([false, true])('with check %s', (check) => {
  test.each<[string, asm.Code]>([
    ['an ecall', [asm.nop, asm.ecall]],
    ['a floating-point instruction', [asm.nop, 0x0000_0053]],
    ['a bad pointer', [li(5, 0x1234), LOAD.lw(6, 5, 4)]],
    ['a misaligned store', [li(5, RAM_BASE + 0x1001), STORE.sh(6, 5, 0)]],
    ['an interrupt', [setCsr(CSR.mie, 0x80), setCsr(CSR.mstatus, 8), asm.spin]],
    ['mtvec outside RAM', [setCsr(CSR.mtvec, 0x4000), asm.ebreak]],
    ['a handler that traps', asm.withHandler([setCsr(CSR.mtvec, asm.HANDLER), li(5, 8), LOAD.lw(6, 5, 0)], 0)],
    ['a wfi with nothing enabled', [asm.nop, asm.wfi]],
    ['a wfi with the timer far off and disabled', [poke(MTIMECMP + 4, 1), asm.wfi]],
    ['a wfi with the timer off', [poke(MTIMECMP + 4, -1), setCsr(CSR.mie, 0x80), asm.wfi]],
  ])('%s ends the run, worded as the model words it', async (_, code) => {
    const { failure, exitCode, cycles } = await run(code, { check });
    const { message, cure } = (await runProgram(programOf(code))).failure!;
    expect([failure?.message, failure?.cure, exitCode]).toEqual([message, cure, undefined]);
    expect(cycles).toBeLessThan(10_000);
  });

  test('a jump to nowhere names its target', async () => {
    const { failure } = await run([li(5, 0x100), asm.jalr(1, 5, 0)], { check });
    expect(failure?.message).toContain('instruction access fault at pc 0x00000100');
  });

  test('a long sleep is no hang', async () => {
    const result = await run([poke(MTIMECMP, 100_000), setCsr(CSR.mie, 0x80), asm.wfi, exit()], { check });
    expectSuccess(result, 'sleep');
    expect(result.cycles - 100_000).toSatisfy((late: number) => late > 0 && late < 100);
  });

  test('each of several wfi waits for its own interrupt', async () => {
    const rearm = [asm.addi(8, 8, 1000), STORE.sw(8, 9, 0)];
    const main = [
      li(9, MTIMECMP),
      rearm,
      setCsr(CSR.mtvec, asm.HANDLER),
      setCsr(CSR.mie, 0x80),
      setCsr(CSR.mstatus, 8),
    ];
    const result = await run(asm.withHandler([main, asm.wfi, asm.wfi, asm.wfi, exit()], [rearm, asm.mret]), { check });
    expectSuccess(result, 'sleep');
    expect([result.stats['commit.traps'], Math.floor(result.cycles / 1000)]).toEqual([3, 3]);
  });

  test('a bus that never answers is a hang', async () => {
    const { failure } = await run(exit(), { check, jitter: { seed: 1, stall: 1, delay: 0 } });
    expect(failure?.message).toMatch(/^the core hangs: nothing has retired for [\d,]+ cycles, after pc .*\(main\)/);
  });

  test('maxCycles is exact, and names the place', async () => {
    const { failure, cycles } = await run([asm.nop, asm.nop, asm.spin], { check, maxCycles: 300 });
    expect([failure?.message, cycles]).toEqual(['--max-cycles 300 reached at pc 0x80000008 (main+0x8)', 300]);
  });

  test('tohost ends a program, and a write-back of its line leaves it alone', async () => {
    const tohost = RAM_BASE + 0x2000;
    const dirtyItsLine = [poke(tohost + 8, 1), poke(tohost, 20), poke(tohost + 0x1008, 1), asm.fenceI];
    const code = [dirtyItsLine, li(5, tohost), LOAD.lw(6, 5, 0), asm.addi(6, 6, 1), STORE.sw(6, 5, 0), asm.spin];
    const { exitCode } = await runOnCore(core, programOf(code, { tohost: [tohost, 8] }), { check, maxCycles: 9999 });
    expect(exitCode).toBe(10);
  });
});

test('every CSR number reads, takes a write or traps as in the model', async () => {
  const skip = [asm.csrr(7, CSR.mepc), asm.addi(7, 7, 4), SYSTEM.csrrw(0, 7, CSR.mepc), asm.mret];
  const numbers = Array.from({ length: 4096 }, (_, csr) => csr).filter((csr) => csr !== CSR.mtvec);
  // All ones in mstatus and mie at once would let the timer interrupt.
  const tries = numbers.map((csr) => [asm.csrr(6, csr), SYSTEM.csrrw(6, 5, csr), SYSTEM.csrrw(6, 0, csr)]);
  const start = [setCsr(CSR.mtvec, asm.HANDLER), li(5, -1)];
  const code = asm.withHandler([start, asm.jal(0, 0x400 + 16 - 4 * asm.words(start).length)], [skip, tries, exit()]);
  const result = await run(code, { check: true });
  expectSuccess(result, 'CSRs');
  expect(result.stats['commit.traps']).toSatisfy((traps: number) => traps > 11_000 && traps < 3 * numbers.length);
});

test('mcycle and time count the cycles of the run', async () => {
  const lags: number[] = [];
  const reads = [asm.csrr(6, CSR.mcycle), asm.csrr(6, CSR.time)];
  await run([reads, reads, exit()], { onRetirement: ({ rd, value }, cycle) => rd === 6 && lags.push(cycle - value) });
  expect(lags.slice(2)).toEqual(lags.slice(0, 2));
  expect(lags[0]).toBe(0);
  // The time has come over the bus.
  expect(lags[1] - core.params.memory.latency).toSatisfy((more: number) => more >= 0 && more <= 2);
});

test('each miss and device access costs memory.latency', async () => {
  const cyclesWith = async (latency: number) => {
    const slow = await openCore({ core: 'small', set: [`memory.latency=${latency}`] });
    return (await runOnCore(slow, programOf(exit()))).cycles;
  };
  // One line of code, and then the store.
  expect((await cyclesWith(300)) - (await cyclesWith(100))).toBe(2 * 200);
});

test('a program takes the same cycles however the core is driven, and the issue slots add up', async () => {
  const program = randomProgram(3, { latency: 10, rounds: 1 });
  const plain = await runOnCore(core, program);
  expectSuccess(plain, 'unchecked');
  expect(await runOnCore(core, program, { check: true })).toEqual(plain);
  const traffic = () => programSession(program, core.params) as any;
  const followed = await simulate(core, { engine: 'compiled', traffic, cycles: Infinity });
  expect(followed).toMatchObject({ cycles: plain.cycles, report: { exitCode: 0 } });
  expect(Object.values(followed.stats)).toEqual(Object.values(plain.stats));
  const slots = Object.entries(plain.stats).filter(([name]) => name.startsWith('slots.'));
  expect(slots.reduce((sum, [, n]) => sum + n, 0)).toBe(plain.cycles);

  const maxCycles = 1500;
  const direct = await runOnCore(await openCore({ core: 'small' }), program, { engine: 'direct', maxCycles });
  expect(direct).toEqual(await runOnCore(core, program, { maxCycles }));
});

test('output comes while the program runs, and a signal ends it with the figures so far', async () => {
  const interruption = new AbortController();
  const result = await run([asm.print('a'), asm.spin], {
    signal: interruption.signal,
    onOutput: () => interruption.abort(),
  });
  expect(result).toMatchObject({ exitCode: undefined, failure: undefined });
  expect(result.instructions).toBeGreaterThan(5);
});
