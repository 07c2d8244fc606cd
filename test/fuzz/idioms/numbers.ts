// Arithmetic as it is written in software: checksums, fixed point, bit tricks and bigints.
import { Module, bits, bool, input, output, reg, signed, sint, uint, vec, wide } from 'nanotrace';

const CRC_TABLE = Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let i = 0; i < 8; i++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

const rotateRight = (x: number, by: number) => (x >>> by) | (x << (32 - by));

export class Checksums extends Module {
  readonly byte = input(uint(8));
  readonly bitwise = reg(uint(32), 0xffff_ffff);
  readonly tabled = reg(uint(32), -1);
  readonly fnv = reg(uint(32), 0x811c9dc5);
  readonly adler = reg(uint(16), 1);
  readonly xorshift = reg(wide(64), 88172645463325252n);
  readonly sigma = output(
    uint(32),
    () => rotateRight(this.fnv.value, 7) ^ rotateRight(this.fnv.value, this.byte.value),
  );

  override clock(): void {
    let crc = this.bitwise.value ^ this.byte.value;
    for (let i = 0; i < 8; i++) crc = (crc >>> 1) ^ (0xedb88320 & -(crc & 1));
    this.bitwise.next = crc;
    this.tabled.next = CRC_TABLE[(this.tabled.value ^ this.byte.value) & 0xff] ^ (this.tabled.value >>> 8);
    this.fnv.next = Math.imul(this.fnv.value ^ this.byte.value, 0x01000193);
    this.adler.next = (this.adler.value + this.byte.value * 251) % 65521;
    let x = this.xorshift.value;
    x ^= BigInt.asUintN(64, x << 13n);
    x ^= x >> 7n;
    this.xorshift.next = x ^ (x << 17n);
  }
}

export class BitTricks extends Module {
  readonly x = input(uint(32));
  readonly n = input(uint(5));

  readonly lowest = output(uint(32), () => this.x.value & -this.x.value);
  readonly trailing = output(sint(6), () => 31 - Math.clz32(this.x.value & -this.x.value));
  readonly mask = output(uint(32), () => 2 ** this.n.value - 1);
  readonly toggled = output(
    uint(32),
    () => (this.x.value & ~(1 << this.n.value)) | (~this.x.value & (1 << this.n.value)),
  );
  readonly byte = output(uint(8), () => {
    const low = (this.n.value & 3) * 8;
    return bits(this.x.value, low + 7, low);
  });
  readonly extended = output(sint(32), () => signed(this.x.value, this.n.value + 1));
  readonly swapped = output(uint(32), () =>
    [0, 8, 16, 24].reduce((w, at) => (w << 8) | bits(this.x.value, at + 7, at), 0),
  );
  readonly negative = output(bool, () => (this.x.value & 0x8000_0000) !== 0);
  readonly ones = output(uint(6), () => {
    let v = this.x.value;
    v -= (v >>> 1) & 0x55555555;
    v = (v & 0x33333333) + ((v >>> 2) & 0x33333333);
    return Math.imul((v + (v >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
  });
}

const TAPS = [0.1, -0.35, 0.8].map((tap) => Math.round(tap * 256));

export class FixedPoint extends Module {
  readonly sample = input(sint(12));
  readonly divisor = input(sint(5));
  private readonly line = reg(vec(TAPS.length, sint(12)));

  readonly filtered = output(sint(12), () => {
    const sum = TAPS.reduce((total, tap, i) => total + tap * this.line.value[i], 0);
    return Math.max(-2048, Math.min(2047, (sum + 128) >> 8));
  });
  readonly floored = output(sint(13), () =>
    this.divisor.value ? Math.floor(this.sample.value / this.divisor.value) : 0,
  );
  readonly modulo = output(uint(3), () => ((this.sample.value % 7) + 7) % 7);
  readonly loud = output(bool, () => Math.abs(this.sample.value) > 2047 * 0.75);
  readonly early = output(sint(13), () => {
    const quotient = Math.trunc(this.sample.value / this.divisor.value);
    return this.divisor.value === 0 ? -1 : quotient;
  });
  // Minus zero is zero wherever logic can take it.
  readonly minusZero = output(
    sint(8),
    () => [5, 6][-(this.sample.value & 0)] + Math.sign(-this.divisor.value) + (-0 % 3),
  );
  readonly nearest = output(uint(12), () => {
    let best = Infinity;
    for (const held of this.line.value) best = held > 0 ? Math.min(best + 1, held) : best;
    return best === Infinity ? 0 : best;
  });

  override clock(): void {
    this.line.next = [this.sample.value, ...this.line.value.slice(0, -1)];
  }
}

export class Wide extends Module {
  readonly a = input(wide(96));
  readonly b = input(wide(40));
  readonly n = input(sint(7));

  readonly words = output(vec(3, uint(32)), () =>
    [0n, 32n, 64n].map((at) => Number((this.a.value >> at) & 0xffffffffn)),
  );
  readonly joined = output(wide(96), () => this.words.value.reduce((all, word) => (all << 32n) | BigInt(word), 0n));
  readonly shifted = output(wide(96), () => this.a.value << BigInt(this.n.value));
  readonly product = output(wide(80), () => BigInt.asIntN(40, this.b.value) * BigInt(this.n.value));
  readonly quotient = output(wide(96), () => (this.b.value ? -this.a.value / this.b.value : 0n));
  readonly fits = output(bool, () => this.b.value < 2 ** 32 && Number(this.b.value) > this.n.value);
  readonly parity = output(bool, () => {
    let odd = false;
    for (let i = 0n; i < 40n; i++) if ((this.b.value >> i) & 1n) odd = !odd;
    return odd;
  });
}
