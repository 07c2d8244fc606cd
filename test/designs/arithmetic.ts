// Expressions on which a careless translation to Verilog disagrees with JavaScript.
import { Module, bits, bool, input, output, signed, sint, uint, wide } from 'nanotrace';

export class Arithmetic extends Module {
  readonly a = input(uint(32));
  readonly b = input(uint(32));
  readonly s = input(sint(8));
  readonly n = input(uint(6));

  readonly average = output(uint(32), () => Math.floor((this.a.value + this.b.value) / 2));
  readonly carry = output(bool, () => this.a.value + this.b.value > 0xffff_ffff);
  readonly borrow = output(bool, () => this.a.value - this.b.value < 0);
  readonly mixedLess = output(bool, () => this.s.value < this.n.value);
  readonly signedLess = output(bool, () => (this.a.value | 0) < (this.b.value | 0));
  readonly towardZero = output(sint(8), () => Math.trunc(this.s.value / 2));
  readonly downward = output(sint(8), () => this.s.value >> 1);
  readonly remainder = output(sint(8), () => this.s.value % 3);
  readonly quotient = output(uint(32), () => (this.b.value === 0 ? -1 : Math.trunc(this.a.value / this.b.value)));
  readonly left = output(uint(32), () => this.a.value << this.n.value);
  readonly arithmeticRight = output(uint(32), () => this.a.value >> this.n.value);
  readonly logicalRight = output(uint(32), () => this.s.value >>> this.n.value);
  readonly unshifted = output(uint(32), () => this.a.value << 0);
  readonly inverted = output(bool, () => ~this.n.value < 0);
  readonly low = output(uint(32), () => Math.imul(this.a.value, this.b.value));
  readonly product = output(wide(64), () => BigInt(this.a.value) * BigInt(this.b.value));
  readonly high = output(uint(32), () => Number((BigInt(this.a.value | 0) * BigInt(this.b.value)) >> 32n));
  readonly leadingZeros = output(uint(6), () => Math.clz32(this.a.value));
  readonly immediate = output(uint(32), () =>
    signed((bits(this.a.value, 31, 25) << 5) | bits(this.a.value, 11, 7), 12),
  );
  readonly magnitude = output(uint(8), () => Math.abs(this.s.value));
  readonly clamped = output(sint(5), () => Math.max(-16, Math.min(15, this.s.value * this.n.value)));
}
