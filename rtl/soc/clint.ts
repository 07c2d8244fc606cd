import { Module, bits, bool, input, output, reg, struct, uint, wide } from '../hdl/index.js';

const MSIP = 0;
const MTIMECMP = 0x4000;
const MTIME = 0xbff8;

function halfOf(value: bigint, high: boolean): number {
  return Number(high ? bits(value, 63, 32) : bits(value, 31, 0));
}

function withHalf(value: bigint, high: boolean, word: number): bigint {
  return (BigInt(high ? word : halfOf(value, true)) << 32n) | BigInt(high ? halfOf(value, false) : word);
}

/**
 * The core-local interruptor: a timer that counts cycles, and the software interrupt.
 *
 * Latency: a read is answered at once. The timer's interrupt follows its registers by a cycle.
 * Flush: none.
 */
export class Clint extends Module {
  /** Of a whole word. */
  readonly access = input(struct({ store: bool, offset: uint(16), data: uint(32) }));

  private readonly time = reg(wide(64));
  private readonly compare = reg(wide(64));
  private readonly due = reg(bool, true);
  private readonly signalled = reg(bool);

  readonly timerInterrupt = output(bool, () => this.due.value);
  readonly softwareInterrupt = output(bool, () => this.signalled.value);
  readonly loaded = output(uint(32), () => {
    const { offset } = this.access.value;
    const high = (offset & 4) !== 0;
    if (offset === MSIP) return Number(this.signalled.value);
    if ((offset & ~4) === MTIMECMP) return halfOf(this.compare.value, high);
    return (offset & ~4) === MTIME ? halfOf(this.time.value, high) : 0;
  });

  override clock(): void {
    const { store, offset, data } = this.access.value;
    const high = (offset & 4) !== 0;
    this.time.next = store && (offset & ~4) === MTIME ? withHalf(this.time.value, high, data) : this.time.value + 1n;
    if (store && (offset & ~4) === MTIMECMP) this.compare.next = withHalf(this.compare.value, high, data);
    if (store && offset === MSIP) this.signalled.next = (data & 1) !== 0;
    this.due.next = this.time.value >= this.compare.value;
  }
}
