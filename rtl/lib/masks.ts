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
