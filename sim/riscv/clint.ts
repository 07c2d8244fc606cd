// The core-local interruptor: the timer and the software interrupt of one hart.
import { Counter, halfOf, withHalf } from './counter.js';

const MSIP = 0;
const MTIMECMP = 0x4000;
const MTIME = 0xbff8;

export class Clint {
  softwarePending = false;
  /** The cycle from which the timer interrupt is pending; `Infinity` if no simulation could get there. */
  timerDue = 0;
  readonly time = new Counter();
  private compare = 0n;

  read(offset: number, cycle: number): number {
    const high = (offset & 4) !== 0;
    if (offset === MSIP) return Number(this.softwarePending);
    if ((offset & ~4) === MTIMECMP) return halfOf(this.compare, high);
    if ((offset & ~4) === MTIME) return this.time.read(cycle, high);
    return 0;
  }

  write(offset: number, word: number, cycle: number): void {
    const high = (offset & 4) !== 0;
    if (offset === MSIP) this.softwarePending = (word & 1) !== 0;
    else if ((offset & ~4) === MTIMECMP) this.compare = withHalf(this.compare, high, word);
    else if ((offset & ~4) === MTIME) this.time.write(cycle, high, word);

    const due = cycle + 1 + Number(this.compare - this.time.valueAt(cycle + 1));
    this.timerDue = due > Number.MAX_SAFE_INTEGER ? Infinity : due;
  }
}
