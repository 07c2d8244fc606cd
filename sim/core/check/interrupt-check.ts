// When an interrupt comes is up to the core's timing. Whether it may come, and that it does, is not.
import { CSR } from '../../riscv/csrs.js';
import type { Hart } from '../../riscv/hart.js';
import type { Platform } from '../../riscv/platform.js';
import { Cause } from '../../riscv/traps.js';

/** Cycles from a change of an interrupt line to the retirement port. */
const LAG = 4;
/** Instructions that may retire with an interrupt pending and enabled. */
const PATIENCE = 64;
const MSTATUS_MIE = 1 << 3;

/** Its bit in `mie` and `mip`. */
const maskOf = (cause: number): number => 1 << (cause & 31);

class Line {
  high = false;
  changed = -Infinity;

  set(high: boolean, cycle: number): void {
    if (high !== this.high) this.changed = cycle;
    this.high = high;
  }
}

export class InterruptCheck {
  private readonly software = new Line();
  private readonly timer = new Line();
  private ignoredFor = 0;

  constructor(
    private readonly hart: Hart,
    private readonly outside: Platform,
  ) {}

  /** Must be told whenever the core's inputs change. */
  driven(software: boolean, timer: boolean): void {
    this.software.set(software, this.outside.cycle);
    this.timer.set(timer, this.outside.cycle);
  }

  /** What the model would say against taking this interrupt now. */
  objectionTo(cause: number): string | undefined {
    const line = { [Cause.SoftwareInterrupt]: this.software, [Cause.TimerInterrupt]: this.timer }[cause];
    this.ignoredFor = 0;
    if (!line || (!line.high && this.isSteady(line))) return 'has no such interrupt pending';
    if (!this.isEnabled(cause)) return 'has it disabled';
    const isOutranked = line === this.timer && this.software.high && this.isSteady(this.software);
    return isOutranked && this.isEnabled(Cause.SoftwareInterrupt) ? 'takes the software interrupt first' : undefined;
  }

  /** Asked before each instruction: the interrupt that has been put off for too long. */
  overdue(): Cause | undefined {
    const cause = this.due();
    this.ignoredFor = cause === undefined ? 0 : this.ignoredFor + 1;
    return this.ignoredFor > PATIENCE ? cause : undefined;
  }

  /** Whether `overdue` has nothing to count. */
  get areCalm(): boolean {
    return this.ignoredFor === 0 && this.due() === undefined;
  }

  /** After `wfi`, `mret` or a CSR instruction, an interrupt that is due must come before anything else retires. */
  afterSystemInstruction(): void {
    if (this.due() !== undefined) this.ignoredFor = PATIENCE;
  }

  /** What `mip` must hold. Of a line that has just changed, it takes the core's word, `read`. */
  pending(read: number): number {
    const bit = (line: Line, mask: number): number => (this.isSteady(line) ? Number(line.high) * mask : read & mask);
    return bit(this.software, maskOf(Cause.SoftwareInterrupt)) | bit(this.timer, maskOf(Cause.TimerInterrupt));
  }

  private due(): Cause | undefined {
    if (this.software.high && this.isEnabled(Cause.SoftwareInterrupt)) return Cause.SoftwareInterrupt;
    return this.timer.high && this.isEnabled(Cause.TimerInterrupt) ? Cause.TimerInterrupt : undefined;
  }

  private isSteady({ changed }: Line): boolean {
    return this.outside.cycle - changed > LAG;
  }

  private isEnabled(cause: number): boolean {
    const { hart } = this;
    return (hart.csr(CSR.mstatus)! & MSTATUS_MIE) !== 0 && (hart.csr(CSR.mie)! & maskOf(cause)) !== 0;
  }
}
