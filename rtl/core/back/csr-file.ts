import { Module, bool, input, output, reg, struct, uint, type Register, type Value } from '../../hdl/index.js';
import { WordAddress } from '../memory/ports.js';
import { Word } from '../records.js';

export enum Csr {
  Mstatus = 0x300,
  Misa = 0x301,
  Mie = 0x304,
  Mtvec = 0x305,
  Mscratch = 0x340,
  Mepc = 0x341,
  Mcause = 0x342,
  Mtval = 0x343,
  Mip = 0x344,
  Pmpaddr0 = 0x3b0,
  Mcycle = 0xb00,
  Minstret = 0xb02,
  Mcycleh = 0xb80,
  Minstreth = 0xb82,
  Cycle = 0xc00,
  Time = 0xc01,
  Instret = 0xc02,
  Cycleh = 0xc80,
  Timeh = 0xc81,
  Instreth = 0xc82,
}

/** These exist and read as zero, which tells a program that the feature is absent. */
const ZEROS = {
  mstatush: [0x310, 0x310],
  mcountinhibit: [0x320, 0x320],
  mhpmevent: [0x323, 0x33f],
  pmpcfg: [0x3a0, 0x3a3],
  pmpaddr: [0x3b1, 0x3bf],
  triggers: [0x7a0, 0x7a3],
  mhpmcounter: [0xb03, 0xb1f],
  mhpmcounterh: [0xb83, 0xb9f],
  identity: [0xf11, 0xf15],
};

const RV32IM = 0x4000_1100;
const PREVIOUS_MODE_MACHINE = 3 << 11;
const SOFTWARE_INTERRUPT = 3;
const TIMER_INTERRUPT = 7;
const EXTERNAL_INTERRUPT = 11;
const INTERRUPTS = (1 << SOFTWARE_INTERRUPT) | (1 << TIMER_INTERRUPT) | (1 << EXTERNAL_INTERRUPT);

/** A number of instructions that retire in one cycle. */
export const Retiring = uint(11);

const Counter = struct({ low: Word, high: Word });

/**
 * The control and status registers of a hart that has only machine mode. `time` is not here: commit loads it from the
 * timer.
 *
 * Latency: none to read; a write, a trap or a return shows in the next cycle.
 * Flush: none, since only commit changes it.
 */
export class CsrFile extends Module {
  readonly number = input(uint(12));
  readonly write = input(struct({ valid: bool, value: Word }));
  readonly trap = input(struct({ valid: bool, cause: Word, pc: WordAddress, value: Word }));
  readonly leaveTrap = input(bool);
  readonly retired = input(Retiring);
  readonly timerInterrupt = input(bool);
  readonly softwareInterrupt = input(bool);

  private readonly enabled = reg(bool);
  private readonly wasEnabled = reg(bool);
  private readonly mie = reg(uint(12));
  private readonly mtvec = reg(struct({ base: WordAddress, vectored: bool }));
  private readonly mscratch = reg(Word);
  private readonly mepc = reg(WordAddress);
  private readonly mcause = reg(Word);
  private readonly mtval = reg(Word);
  /** It has no effect, since no region can be switched on. Programs that probe for protection expect it to hold a value. */
  private readonly pmpaddr0 = reg(Word);
  private readonly mcycle = reg(Counter);
  private readonly minstret = reg(Counter);

  /** The register that `number` names. */
  readonly read = output(struct({ exists: bool, value: Word }), () => {
    const value = this.contents(this.number.value);
    const isZero = Object.values(ZEROS).some(
      ([first, last]) => this.number.value >= first && this.number.value <= last,
    );
    return { exists: value !== undefined || isZero, value: value ?? 0 };
  });

  /** An interrupt that `mie` allows `wakes` a `wfi`, and is `taken` if `mstatus` allows it too. */
  readonly interrupt = output(struct({ wakes: bool, taken: bool, code: uint(4) }), () => {
    const pending = this.mip() & this.mie.value;
    const code = pending & (1 << SOFTWARE_INTERRUPT) ? SOFTWARE_INTERRUPT : TIMER_INTERRUPT;
    return { wakes: pending !== 0, taken: pending !== 0 && this.enabled.value, code };
  });

  readonly vector = output(this.mtvec.shape, () => this.mtvec.value);
  readonly returnPc = output(WordAddress, () => this.mepc.value);

  override clock(): void {
    this.count(this.mcycle, 1, Csr.Mcycle, Csr.Mcycleh);
    this.count(this.minstret, this.retired.value, Csr.Minstret, Csr.Minstreth);
    if (this.write.value.valid) this.store(this.write.value.value);

    const { valid, cause, pc, value } = this.trap.value;
    if (valid) {
      this.mepc.next = pc;
      this.mcause.next = cause;
      this.mtval.next = value;
      this.wasEnabled.next = this.enabled.value;
      this.enabled.next = false;
    } else if (this.leaveTrap.value) {
      this.enabled.next = this.wasEnabled.value;
      this.wasEnabled.next = true;
    }
  }

  /** A write to either half takes the place of that cycle's increment. */
  private count(counter: Register<Value<typeof Counter>>, step: number, lowNumber: Csr, highNumber: Csr): void {
    const { valid, value } = this.write.value;
    if (valid && this.number.value === lowNumber) counter.next.low = value;
    else if (valid && this.number.value === highNumber) counter.next.high = value;
    else {
      const low = counter.value.low + step;
      counter.next = { low, high: counter.value.high + Number(low > 0xffff_ffff) };
    }
  }

  private mip(): number {
    return (
      (Number(this.softwareInterrupt.value) << SOFTWARE_INTERRUPT) |
      (Number(this.timerInterrupt.value) << TIMER_INTERRUPT)
    );
  }

  private contents(number: number): number | undefined {
    switch (number) {
      case Csr.Mstatus:
        return PREVIOUS_MODE_MACHINE | (Number(this.wasEnabled.value) << 7) | (Number(this.enabled.value) << 3);
      case Csr.Misa:
        return RV32IM;
      case Csr.Mie:
        return this.mie.value;
      case Csr.Mtvec:
        return (this.mtvec.value.base << 2) | Number(this.mtvec.value.vectored);
      case Csr.Mscratch:
        return this.mscratch.value;
      case Csr.Mepc:
        return this.mepc.value << 2;
      case Csr.Mcause:
        return this.mcause.value;
      case Csr.Mtval:
        return this.mtval.value;
      case Csr.Pmpaddr0:
        return this.pmpaddr0.value;
      case Csr.Mip:
        return this.mip();
      case Csr.Mcycle:
      case Csr.Cycle:
        return this.mcycle.value.low;
      case Csr.Mcycleh:
      case Csr.Cycleh:
        return this.mcycle.value.high;
      case Csr.Minstret:
      case Csr.Instret:
        return this.minstret.value.low;
      case Csr.Minstreth:
      case Csr.Instreth:
        return this.minstret.value.high;
      case Csr.Time:
      case Csr.Timeh:
        return 0;
      default:
        return undefined;
    }
  }

  private store(value: number): void {
    switch (this.number.value) {
      case Csr.Mstatus:
        this.enabled.next = (value & (1 << 3)) !== 0;
        this.wasEnabled.next = (value & (1 << 7)) !== 0;
        break;
      case Csr.Mie:
        this.mie.next = value & INTERRUPTS;
        break;
      case Csr.Mtvec:
        // A reserved mode leaves it as it was.
        if ((value & 2) === 0) this.mtvec.next = { base: value >>> 2, vectored: (value & 1) !== 0 };
        break;
      case Csr.Mscratch:
        this.mscratch.next = value;
        break;
      case Csr.Mepc:
        this.mepc.next = value >>> 2;
        break;
      case Csr.Mcause:
        this.mcause.next = value;
        break;
      case Csr.Mtval:
        this.mtval.next = value;
        break;
      case Csr.Pmpaddr0:
        this.pmpaddr0.next = value;
        break;
    }
  }
}
