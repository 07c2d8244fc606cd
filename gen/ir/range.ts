// Intervals of integers. Every expression carries one, and that is where widths come from.

export interface Range {
  readonly lo: bigint;
  readonly hi: bigint;
}

export const BOOLEAN: Range = { lo: 0n, hi: 1n };

export const min = (a: bigint, b: bigint): bigint => (a < b ? a : b);
export const max = (a: bigint, b: bigint): bigint => (a > b ? a : b);

export function bitLength(value: bigint): number {
  if (value < 0x1_0000_0000n) return 32 - Math.clz32(Number(value));
  const hex = value.toString(16);
  return hex.length * 4 - (Math.clz32(parseInt(hex[0], 16)) - 28);
}

export function rangeOf(width: number, signed: boolean): Range {
  const count = 1n << BigInt(width);
  return signed ? { lo: -count / 2n, hi: count / 2n - 1n } : { lo: 0n, hi: count - 1n };
}

export function isSigned(range: Range): boolean {
  return range.lo < 0n;
}

/** Bits needed with a sign bit, whether or not the range holds a negative value. */
export function signedWidth({ lo, hi }: Range): number {
  return bitLength(max(hi, ~lo)) + 1;
}

/** Bits needed: two's complement if the range holds a negative value, and unsigned otherwise. */
export function widthOf(range: Range): number {
  return isSigned(range) ? signedWidth(range) : Math.max(1, bitLength(range.hi));
}

export function within(inner: Range, outer: Range): boolean {
  return inner.lo >= outer.lo && inner.hi <= outer.hi;
}

export function union(a: Range, b: Range): Range {
  return within(b, a) ? a : { lo: min(a.lo, b.lo), hi: max(a.hi, b.hi) };
}

/** None if the two do not meet. */
export function intersect(a: Range, b: Range): Range | undefined {
  const [lo, hi] = [max(a.lo, b.lo), min(a.hi, b.hi)];
  return lo <= hi ? { lo, hi } : undefined;
}

/** The range of a function that is monotonic in each argument. */
export function corners(a: Range, b: Range, f: (x: bigint, y: bigint) => bigint): Range {
  const values = [f(a.lo, b.lo), f(a.lo, b.hi), f(a.hi, b.lo), f(a.hi, b.hi)];
  return { lo: values.reduce(min), hi: values.reduce(max) };
}

/** Truncating division, for a divisor that is not zero. */
export function quotientRange(a: Range, b: Range): Range {
  const signs = [intersect(b, { lo: b.lo, hi: -1n }), intersect(b, { lo: 1n, hi: b.hi })];
  const parts = signs.flatMap((divisor) => (divisor ? [corners(a, divisor, (x, y) => x / y)] : []));
  return parts.length > 0 ? parts.reduce(union) : { lo: 0n, hi: 0n };
}

export function remainderRange(a: Range, b: Range): Range {
  const most = max(max(-b.lo, b.hi) - 1n, 0n);
  return { lo: max(min(a.lo, 0n), -most), hi: min(max(a.hi, 0n), most) };
}

export function bitwiseRange(op: 'and' | 'or' | 'xor', a: Range, b: Range): Range {
  if (op === 'and' && !(isSigned(a) && isSigned(b))) {
    return { lo: 0n, hi: isSigned(a) ? b.hi : isSigned(b) ? a.hi : min(a.hi, b.hi) };
  }
  const both = union(a, b);
  const any = rangeOf(widthOf(both), isSigned(both));
  if (isSigned(both)) return any;
  return { lo: op === 'or' ? max(a.lo, b.lo) : 0n, hi: min(any.hi, a.hi + b.hi) };
}
