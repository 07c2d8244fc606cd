import { Module, bool, input, output, reg, struct, uint, vec } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import { Records, Word } from '../records.js';

const LOW = 0;
const HIGH_UNSIGNED = 3;
const HIGH_SIGNED = 1;

/**
 * `mul`, `mulh`, `mulhsu` and `mulhu`, one in every cycle. Halves are multiplied apart, to suit an FPGA's multipliers.
 *
 * Latency: three cycles from issue to issue of a dependent instruction; `start` comes in the first of them.
 * Flush: drops what `squash` discards.
 */
export class Multiplier extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  readonly start = input(struct({ valid: bool, entry: this.records.Entry, funct3: uint(3), values: vec(2, Word) }));
  readonly squash = input(this.records.Squash);

  private readonly summing = reg(struct({ valid: bool, entry: this.records.Entry, high: bool }));
  /** Products of the unsigned halves, and what a negative operand takes from the high word. */
  private readonly partial = reg(struct({ low: Word, cross: vec(2, Word), high: Word, correction: Word }), undefined, {
    reset: false,
  });
  private readonly finished = reg(this.records.Result);

  readonly result = output(this.records.Result, () => this.finished.value);

  override clock(): void {
    const survives = ({ valid, entry }: { valid: boolean; entry: number }): boolean =>
      valid && !this.records.discards(this.squash.value, entry);
    const { valid, entry, funct3, values } = this.start.value;
    this.summing.next = { valid: survives(this.start.value), entry, high: funct3 !== LOW };
    if (valid) {
      const [a, b] = values;
      const [aLow, aHigh, bLow, bHigh] = [a & 0xffff, a >>> 16, b & 0xffff, b >>> 16];
      const aNegative = funct3 !== HIGH_UNSIGNED && (a | 0) < 0;
      const bNegative = funct3 === HIGH_SIGNED && (b | 0) < 0;
      this.partial.next = {
        low: aLow * bLow,
        cross: [aLow * bHigh, aHigh * bLow],
        high: aHigh * bHigh,
        correction: (aNegative ? b : 0) + (bNegative ? a : 0),
      };
    }

    this.finished.next.valid = survives(this.summing.value);
    if (!this.summing.value.valid) return;
    const { low, cross, high, correction } = this.partial.value;
    const middle = cross[0] + cross[1] + (low >>> 16);
    this.finished.next.entry = this.summing.value.entry;
    this.finished.next.value = this.summing.value.high
      ? high + Math.floor(middle / 0x1_0000) - correction
      : (middle << 16) | (low & 0xffff);
  }
}
