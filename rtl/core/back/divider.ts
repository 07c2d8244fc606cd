import { Module, bool, input, output, reg, struct, uint, vec } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import { Records, Word } from '../records.js';

const BITS_PER_STEP = 2;

/**
 * `div`, `divu`, `rem` and `remu`, one at a time, two bits of the quotient to a cycle. It skips leading zero bytes of
 * the dividend.
 *
 * Latency: 5 to 17 cycles from `start` to `result`, which holds until it is `taken`.
 * Flush: gives up a division that `squash` discards.
 */
export class Divider extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  /** Ignored while it is `busy`. */
  readonly start = input(struct({ valid: bool, entry: this.records.Entry, funct3: uint(3), values: vec(2, Word) }));
  readonly taken = input(bool);
  readonly squash = input(this.records.Squash);

  private readonly working = reg(bool);
  private readonly job = reg(
    struct({ entry: this.records.Entry, wantsRemainder: bool, negates: bool, divisor: Word }),
    undefined,
    { reset: false },
  );
  private readonly steps = reg(uint(5));
  private readonly remainder = reg(Word, 0, { reset: false });
  /** The dividend leaves at the top as the quotient enters at the bottom. */
  private readonly quotient = reg(Word, 0, { reset: false });

  readonly busy = output(bool, () => this.working.value);
  readonly result = output(this.records.Result, () => {
    const { entry, wantsRemainder, negates } = this.job.value;
    const magnitude = wantsRemainder ? this.remainder.value : this.quotient.value;
    return {
      valid: this.working.value && this.steps.value === 0,
      entry,
      deferred: false,
      value: negates ? -magnitude : magnitude,
    };
  });

  override clock(): void {
    const { working, start } = this;
    if (!working.value) {
      if (start.value.valid) this.begin();
    } else if (this.steps.value > 0) {
      this.step();
    } else if (this.taken.value) {
      working.next = false;
    }
    if (this.records.discards(this.squash.value, (working.value ? this.job : start).value.entry)) working.next = false;
  }

  private begin(): void {
    const { entry, funct3, values } = this.start.value;
    const [a, b] = values;
    const signed = (funct3 & 1) === 0;
    const wantsRemainder = (funct3 & 2) !== 0;
    const aNegative = signed && (a | 0) < 0;
    const bNegative = signed && (b | 0) < 0;
    const dividend = (aNegative ? -a : a) >>> 0;
    // Division by zero gives all ones, whatever the sign, and so takes every step.
    const negates = wantsRemainder ? aNegative : aNegative !== bNegative && b !== 0;
    const skipped = b === 0 ? 0 : dividend < 1 << 8 ? 24 : dividend < 1 << 16 ? 16 : dividend < 1 << 24 ? 8 : 0;
    this.job.next = { entry, wantsRemainder, negates, divisor: bNegative ? -b : b };
    this.remainder.next = 0;
    this.quotient.next = dividend << skipped;
    this.steps.next = Math.trunc((32 - skipped) / BITS_PER_STEP);
    this.working.next = true;
  }

  private step(): void {
    let [remainder, quotient] = [this.remainder.value, this.quotient.value];
    for (let bit = 0; bit < BITS_PER_STEP; bit++) {
      const shifted = remainder * 2 + (quotient >>> 31);
      const difference = shifted - this.job.value.divisor;
      remainder = (difference >= 0 ? difference : shifted) >>> 0;
      quotient = ((quotient << 1) | Number(difference >= 0)) >>> 0;
    }
    this.remainder.next = remainder;
    this.quotient.next = quotient;
    this.steps.next = this.steps.value - 1;
  }
}
