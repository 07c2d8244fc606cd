import { describe, expect, test } from 'vitest';
import { CSR, Cause, RAM_BASE, RAM_SIZE } from '../../sim/riscv/index.js';
import * as asm from './assembler.js';

const { HANDLER, LOAD, STORE, SYSTEM, boot, csrr, execute, exit, li, nop, poke, setCsr, spin, withHandler } = asm;
const [MSIP, MTIMECMP, MTIME] = [0x200_0000, 0x200_4000, 0x200_bff8];
const END = RAM_BASE + RAM_SIZE;
const trapState = (hart) => [CSR.mcause, CSR.mepc, CSR.mtval].map((csr) => hart.csr(csr));

describe('exceptions', () => {
  const AT = RAM_BASE + 20;
  const illegal = (name, word) => [name, 0, word, Cause.IllegalInstruction, word >>> 0];

  test.each<any>([
    ['ecall', 0, asm.ecall, Cause.EnvironmentCall, 0],
    ['ebreak', 0, asm.ebreak, Cause.Breakpoint, 0],
    ['a misaligned lw', RAM_BASE, LOAD.lw(2, 1, 2), Cause.MisalignedLoad, RAM_BASE + 2],
    ['a misaligned sh', RAM_BASE, STORE.sh(2, 1, 1), Cause.MisalignedStore, RAM_BASE + 1],
    ['a load past RAM', END, LOAD.lb(2, 1, 0), Cause.LoadFault, END],
    ['a store below RAM', RAM_BASE, STORE.sw(2, 1, -4), Cause.StoreFault, RAM_BASE - 4],
    ['a byte from the timer', MTIME, LOAD.lb(2, 1, 0), Cause.LoadFault, MTIME],
    ['a misaligned jalr', RAM_BASE, asm.jalr(2, 1, 2), Cause.MisalignedFetch, RAM_BASE + 2],
    ['a misaligned jal', 0, asm.jal(2, 6), Cause.MisalignedFetch, AT + 6],
    ['a misaligned branch', 0, asm.BRANCH.beq(0, 0, 2), Cause.MisalignedFetch, AT + 2],
    illegal('all zeros', 0),
    illegal('all ones', -1),
    illegal('a shift by 32', asm.SHIFT.slli(2, 1, 32)),
    illegal('a reserved funct7', asm.typeR(0x20, 1)(2, 1, 1)),
    illegal('ld', 0x3103),
    illegal('sd', 0x3023),
    illegal('sret', 0x1020_0073),
    illegal('an absent CSR', csrr(2, 0x180)),
    illegal('setting no bits of a read-only CSR from x1', SYSTEM.csrrs(2, 1, CSR.cycle)),
  ])('%s traps, and neither retires nor writes', (_, x1, word, cause, value) => {
    const hart = boot(withHandler([setCsr(CSR.mtvec, HANDLER), li(1, x1), word], spin));
    hart.run(6);
    expect(trapState(hart)).toEqual([cause, AT, value]);
    expect([hart.pc, hart.instructions, hart.register(2)]).toEqual([HANDLER, 5, 0]);
  });

  test('a jump out of RAM retires, and the fetch faults', () => {
    const hart = execute([setCsr(CSR.mtvec, HANDLER), li(1, END), asm.jalr(2, 1, 0)], exit());
    expect([...trapState(hart), hart.register(2)]).toEqual([Cause.FetchFault, END, END, AT + 4]);
  });

  test('a misaligned branch that is not taken does not trap', () => {
    expect(execute(asm.BRANCH.bne(0, 0, 2)).traps.exceptions).toBe(0);
  });

  test('a trap saves and clears MIE, and mret restores it', () => {
    const handler = [csrr(1, CSR.mstatus), csrr(5, CSR.mepc), asm.addi(5, 5, 4), SYSTEM.csrrw(0, 5, CSR.mepc)];
    const main = [setCsr(CSR.mtvec, HANDLER), setCsr(CSR.mstatus, 8), asm.ecall, csrr(2, CSR.mstatus)];
    const hart = execute(main, [handler, asm.mret]);
    expect([hart.register(1), hart.register(2)]).toEqual([0x1880, 0x1888]);
  });

  test('a trap with no handler ends the run, and says what and where', () => {
    expect(() => execute([nop, LOAD.lw(1, 0, 0)])).toThrow('load access fault on 0x00000000 at pc 0x80000004');
    expect(() => execute(0x0001_4501)).toThrow('a compressed instruction');
    expect(() => execute(0x0000_202f)).toThrow('an atomic instruction');
    expect(() => execute([setCsr(CSR.mtvec, 0x100), asm.ecall])).toThrow('mtvec points at 0x00000100, outside RAM');
    expect(() => execute([setCsr(CSR.mtvec, HANDLER), asm.ecall], 0)).toThrow(/\(ecall\).*first instruction traps/);
  });
});

describe('CSRs', () => {
  test('the six instructions give the old value, and write, set or clear', () => {
    const hart = execute([
      li(9, 0xf000_00f0),
      ['csrrw', 'csrrsi', 'csrrc', 'csrrci', 'csrrs', 'csrrwi'].map((name, i) =>
        SYSTEM[name](i + 1, name === 'csrrci' ? 1 : 9, CSR.mscratch),
      ),
    ]);
    const seen = [...[1, 2, 3, 4, 5, 6].map((index) => hart.register(index)), hart.csr(CSR.mscratch)];
    expect(seen).toEqual([0, 0xf000_00f0, 0xf000_00f9, 9, 8, 0xf000_00f8, 9]);
  });

  test.each([
    ['mstatus', 0x1888],
    ['misa', 0x4000_1100],
    ['mie', 0x888],
    ['mtvec', 0],
    ['mepc', 0xffff_fffc],
    ['mtval', 0xffff_ffff],
  ])('%s keeps only its legal bits', (name, kept) => {
    expect(execute(setCsr(CSR[name], -1)).csr(CSR[name])).toBe(kept);
  });

  test('a write to a counter replaces an increment, and the halves carry', () => {
    for (const [counter, high] of [
      [CSR.minstret, CSR.instreth],
      [CSR.mcycle, CSR.cycleh],
    ]) {
      const hart = execute([setCsr(counter, -2), csrr(1, counter), csrr(2, high), csrr(3, high), csrr(4, counter)]);
      expect([1, 2, 3, 4].map((index) => hart.register(index))).toEqual([0xffff_fffe, 0, 1, 1]);
    }
  });
});

describe('interrupts', () => {
  const arm = (due, mtvec = HANDLER) => [setCsr(CSR.mtvec, mtvec), poke(MTIMECMP, due), setCsr(CSR.mie, 0x88)];
  const enable = SYSTEM.csrrsi(0, 8, CSR.mstatus);
  const readTime = [csrr(1, CSR.time), exit()];

  test('the timer interrupts in the cycle in which mtime reaches mtimecmp, whether run or stepped', () => {
    const code = withHandler([arm(500), enable, spin], readTime);
    const [run, stepped] = [boot(code), boot(code)];
    run.run(1000);
    for (let i = 0; i < 1000 && !stepped.exited; i++) stepped.step();
    for (const hart of [run, stepped]) {
      expect([hart.register(1), ...trapState(hart)]).toEqual([501, Cause.TimerInterrupt, RAM_BASE + 48, 0]);
    }
  });

  test('wfi sleeps until the timer is due, and with MIE clear goes on without a trap', () => {
    const hart = execute([arm(50_000), asm.wfi, csrr(1, CSR.time), csrr(2, CSR.mip)]);
    expect([hart.register(1), hart.register(2), hart.traps.interrupts]).toEqual([50_000, 0x80, 0]);
    expect(hart.instructions).toBeLessThan(30);
  });

  test('a wfi that nothing can end is reported', () => {
    expect(() => execute(asm.wfi)).toThrow('wfi at pc 0x80000000 waits for ever');
    expect(() => execute([arm(0), poke(MTIMECMP + 4, -1), asm.wfi])).toThrow('waits for ever');
  });

  test('mtime can be set, and the comparison uses all 64 bits', () => {
    const main = [arm(20), poke(MTIMECMP + 4, 1), enable, poke(MTIME, -100), spin];
    const hart = execute(main, [csrr(2, CSR.timeh), readTime]);
    expect([hart.register(2), hart.register(1)]).toEqual([1, 22]);
  });

  test('a software interrupt comes before the timer, at its own vector', () => {
    const hart = execute([arm(0, HANDLER + 1), poke(MSIP, 1), enable, spin], [spin, spin, spin, exit()]);
    expect(hart.csr(CSR.mcause)).toBe(Cause.SoftwareInterrupt);
  });

  test('a follower takes an interrupt only when told to', () => {
    const hart = boot(withHandler([arm(0), enable, asm.wfi, spin], spin), { follower: true });
    hart.run(100);
    expect(hart.traps.interrupts).toBe(0);
    expect(hart.interrupt(Cause.TimerInterrupt)).toMatchObject({ nextPc: HANDLER, trap: { pc: RAM_BASE + 52 } });
  });
});
