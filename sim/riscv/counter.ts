/** A 64-bit register that a program reads and writes in halves, kept as an offset from a count made elsewhere. */
export class Counter {
  private offset = 0n;

  valueAt(count: number): bigint {
    return BigInt.asUintN(64, BigInt(count) + this.offset);
  }

  read(count: number, high: boolean): number {
    return halfOf(this.valueAt(count), high);
  }

  /** The write takes the place of one increment: the register shows the new value at `count + 1`. */
  write(count: number, high: boolean, word: number): void {
    this.offset = withHalf(this.valueAt(count), high, word) - BigInt(count + 1);
  }
}

export function halfOf(value: bigint, high: boolean): number {
  return Number(BigInt.asUintN(32, high ? value >> 32n : value));
}

export function withHalf(value: bigint, high: boolean, word: number): bigint {
  const half = BigInt(word >>> 0);
  return high ? (half << 32n) | BigInt.asUintN(32, value) : ((value >> 32n) << 32n) | half;
}
