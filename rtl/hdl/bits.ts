// Bit-level helpers. Negative numbers are two's complement, extended without end.
import { Refusal } from './errors.js';

/** Bits `hi` down to `lo` of `x`, as an unsigned value of the same type. */
export function bits(x: number, hi: number, lo: number): number;
export function bits(x: bigint, hi: number, lo: number): bigint;
export function bits(x: number | bigint, hi: number, lo: number): number | bigint {
  const width = hi - lo + 1;
  if (!(lo >= 0 && width >= 1)) throw new RangeError(`bits(x, ${hi}, ${lo}) needs hi >= lo >= 0`);
  if (typeof x === 'bigint') return BigInt.asUintN(width, x >> BigInt(lo));
  if (!Number.isInteger(x)) return NaN;
  if (hi < 32) return (x << (31 - hi)) >>> (32 - width);
  return Number(BigInt.asUintN(width, BigInt(x) >> BigInt(lo)));
}

/** The low `n` bits of `x`, read as a signed value. */
export function signed(x: number, n: number): number;
export function signed(x: bigint, n: number): bigint;
export function signed(x: number | bigint, n: number): number | bigint {
  if (!(n >= 1)) throw new RangeError(`signed(x, ${n}) needs at least one bit`);
  if (typeof x === 'bigint') return BigInt.asIntN(n, x);
  if (!Number.isInteger(x)) return NaN;
  return n <= 32 ? (x << (32 - n)) >> (32 - n) : Number(BigInt.asIntN(n, BigInt(x)));
}

/** The number of bits needed to hold `max`; at least 1. */
export function bitsFor(max: number | bigint): number {
  if (!(max >= 0) || (typeof max === 'number' && !Number.isInteger(max))) {
    throw new Refusal(`bitsFor() needs a whole number of 0 or more, not ${max}`, {
      cure: 'Check the parameter that it is computed from.',
    });
  }
  return typeof max === 'number' && max < 2 ** 32 ? Math.max(1, 32 - Math.clz32(max)) : BigInt(max).toString(2).length;
}
