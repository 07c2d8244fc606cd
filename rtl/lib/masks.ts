// Sets of up to 32 things, as the bits of a number.

export function has(mask: number, index: number): boolean {
  return ((mask >>> index) & 1) !== 0;
}

/** The set of 0 to `count - 1`, for a count below 32. */
export function below(count: number): number {
  return ~(-1 << count);
}

/** Of a set that is not empty. */
export function highest(mask: number): number {
  return ~Math.clz32(mask) & 31;
}

/** Of a set that is not empty. */
export function lowest(mask: number): number {
  return highest(mask & -mask);
}

/** Of a set that is not empty, the first member after `last`, going round. */
export function nextAfter(mask: number, last: number): number {
  return lowest(mask & (-2 << last) || mask);
}

export function sizeOf(mask: number): number {
  const pairs = (mask & 0x5555_5555) + ((mask >>> 1) & 0x5555_5555);
  const fours = (pairs & 0x3333_3333) + ((pairs >>> 2) & 0x3333_3333);
  return [0, 8, 16, 24].reduce((sum, at) => sum + ((fours >>> at) & 7) + ((fours >>> (at + 4)) & 7), 0);
}

export function maskWhere<T>(items: readonly T[], test: (item: T, index: number) => boolean): number {
  let mask = 0;
  items.forEach((item, i) => (mask |= Number(test(item, i)) << i));
  return mask >>> 0;
}

export function countWhere<T>(items: readonly T[], test: (item: T, index: number) => boolean): number {
  return items.reduce((count, item, i) => count + Number(test(item, i)), 0);
}

/** 0 to `count - 1`. */
export function indices(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}
