// The control and status registers of a hart that has machine mode alone.
import { Counter } from './counter.js';
import type { Platform } from './platform.js';
import { Cause, type Interrupt, type Trap } from './traps.js';

export const CSR = {
  mstatus: 0x300,
  misa: 0x301,
  mie: 0x304,
  mtvec: 0x305,
  mscratch: 0x340,
  mepc: 0x341,
  mcause: 0x342,
  mtval: 0x343,
  mip: 0x344,
  pmpaddr0: 0x3b0,
  mcycle: 0xb00,
  minstret: 0xb02,
  mcycleh: 0xb80,
  minstreth: 0xb82,
  cycle: 0xc00,
  time: 0xc01,
  instret: 0xc02,
  cycleh: 0xc80,
  timeh: 0xc81,
  instreth: 0xc82,
} as const;

/** Registers that exist but hold zero, which is how the manuals let a hart say that it lacks a feature. */
const ZERO_RANGES: readonly (readonly [first: number, last: number])[] = [
  [0x310, 0x310], // mstatush
  [0x320, 0x320], // mcountinhibit
  [0x323, 0x33f], // mhpmevent3 to 31
  [0x3a0, 0x3a3], // pmpcfg0 to 3
  [0x3b1, 0x3bf], // pmpaddr1 to 15
  [0x7a0, 0x7a3], // tselect, tdata1 to 3
  [0xb03, 0xb1f], // mhpmcounter3 to 31
  [0xb83, 0xb9f], // their upper halves
  [0xf11, 0xf15], // mvendorid, marchid, mimpid, mhartid, mconfigptr
];

const MISA_RV32IM = 0x4000_1100;
const MSTATUS_MIE = 1 << 3;
const MSTATUS_MPIE = 1 << 7;
const MSTATUS_MPP_MACHINE = 3 << 11;
const SOFTWARE_BIT = 1 << 3;
const TIMER_BIT = 1 << 7;
const EXTERNAL_BIT = 1 << 11;
const MTVEC_VECTORED = 1;
const UPPER_HALF = 0x80;

export function isReadOnly(csr: number): boolean {
  return csr >> 10 === 3;
}

/** Whether the register's value depends on timing, so that two correct processors may read it differently. */
export function dependsOnTiming(csr: number): boolean {
  const lower = csr & ~UPPER_HALF;
  return csr === CSR.mip || lower === CSR.mcycle || lower === CSR.cycle || lower === CSR.time;
}

export class Csrs {
  /** Instructions retired since the start, whatever the program has written to `minstret`. */
  retired = 0;
  private mstatus = 0;
  private mie = 0;
  private mtvec = 0;
  private mscratch = 0;
  private mepc = 0;
  private mcause = 0;
  private mtval = 0;
  /** Its entry is always off, so it protects nothing. The public ISA tests need it to keep what is written. */
  private pmpaddr0 = 0;
  private readonly mcycle = new Counter();
  private readonly minstret = new Counter();

  constructor(private readonly platform: Platform) {}

  /** The unsigned value, or `undefined` if there is no such register. Reading has no side effect. */
  read(csr: number): number | undefined {
    const { platform } = this;
    const high = (csr & UPPER_HALF) !== 0;
    switch (csr) {
      case CSR.mstatus:
        return this.mstatus | MSTATUS_MPP_MACHINE;
      case CSR.misa:
        return MISA_RV32IM;
      case CSR.mie:
        return this.mie;
      case CSR.mtvec:
        return this.mtvec;
      case CSR.mscratch:
        return this.mscratch;
      case CSR.mepc:
        return this.mepc;
      case CSR.mcause:
        return this.mcause;
      case CSR.mtval:
        return this.mtval;
      case CSR.pmpaddr0:
        return this.pmpaddr0;
      case CSR.mip:
        return (platform.softwarePending ? SOFTWARE_BIT : 0) | (platform.timerPending ? TIMER_BIT : 0);
      case CSR.mcycle:
      case CSR.mcycleh:
      case CSR.cycle:
      case CSR.cycleh:
        return this.mcycle.read(platform.cycle, high);
      case CSR.minstret:
      case CSR.minstreth:
      case CSR.instret:
      case CSR.instreth:
        return this.minstret.read(this.retired, high);
      case CSR.time:
      case CSR.timeh:
        return platform.clint.time.read(platform.cycle, high);
      default:
        return ZERO_RANGES.some(([first, last]) => first <= csr && csr <= last) ? 0 : undefined;
    }
  }

  /** An instruction's write of an unsigned value. Bits and registers that cannot change ignore it. */
  write(csr: number, value: number): void {
    const high = (csr & UPPER_HALF) !== 0;
    switch (csr) {
      case CSR.mstatus:
        this.mstatus = value & (MSTATUS_MIE | MSTATUS_MPIE);
        break;
      case CSR.mie:
        this.mie = value & (SOFTWARE_BIT | TIMER_BIT | EXTERNAL_BIT);
        break;
      case CSR.mtvec:
        // A reserved mode leaves the register as it was, as in QEMU.
        if ((value & 3) <= MTVEC_VECTORED) this.mtvec = value;
        break;
      case CSR.mscratch:
        this.mscratch = value;
        break;
      case CSR.mepc:
        this.mepc = (value & ~3) >>> 0;
        break;
      case CSR.mcause:
        this.mcause = value;
        break;
      case CSR.mtval:
        this.mtval = value;
        break;
      case CSR.pmpaddr0:
        this.pmpaddr0 = value;
        break;
      case CSR.mcycle:
      case CSR.mcycleh:
        this.mcycle.write(this.platform.cycle, high, value);
        break;
      case CSR.minstret:
      case CSR.minstreth:
        this.minstret.write(this.retired, high, value);
        break;
    }
  }

  /** The first cycle at which an interrupt that `mie` allows is pending, unless the program changes something. */
  get wakeCycle(): number {
    if (this.mie & SOFTWARE_BIT && this.platform.softwarePending) return 0;
    return this.mie & TIMER_BIT ? this.platform.clint.timerDue : Infinity;
  }

  /** The first cycle at which one would be taken. */
  get interruptCycle(): number {
    return this.mstatus & MSTATUS_MIE ? this.wakeCycle : Infinity;
  }

  /** Which to take, once `interruptCycle` has come. */
  get foremostInterrupt(): Interrupt {
    return this.mie & SOFTWARE_BIT && this.platform.softwarePending ? Cause.SoftwareInterrupt : Cause.TimerInterrupt;
  }

  handlerFor(cause: Cause): number {
    const vectored = this.mtvec & MTVEC_VECTORED && cause >>> 31;
    return ((this.mtvec & ~3) + (vectored ? cause << 2 : 0)) >>> 0;
  }

  enterTrap({ cause, pc, value }: Trap): void {
    this.mepc = pc;
    this.mcause = cause;
    this.mtval = value;
    this.mstatus = this.mstatus & MSTATUS_MIE ? MSTATUS_MPIE : 0;
  }

  /** Does what `mret` does, and gives the address to go on from. */
  leaveTrap(): number {
    this.mstatus = MSTATUS_MPIE | (this.mstatus & MSTATUS_MPIE ? MSTATUS_MIE : 0);
    return this.mepc;
  }
}
