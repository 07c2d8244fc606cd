import { describe, expect, test } from 'vitest';
import { bits, bitsFor, bool, enumOf, signed, sint, struct, uint, vec, wide, zero } from '../../rtl/hdl/index.js';
import { Random } from '../../sim/bench/random.js';

describe('storing', () => {
  test("wraps as two's complement does, at every width", () => {
    const random = new Random(1);
    for (let width = 1; width <= 32; width++) {
      for (const value of [0, -1, 2 ** width, 2 ** (width - 1), 2 ** 53 - 1, -(2 ** 40) - random.below(2 ** 32)]) {
        expect(uint(width).store(value)).toBe(Number(BigInt.asUintN(width, BigInt(value))));
        expect(sint(width).store(value)).toBe(Number(BigInt.asIntN(width, BigInt(value))));
      }
    }
    expect(wide(70).store(-1n)).toBe(2n ** 70n - 1n);
  });

  test('makes a frozen copy of just the fields of the shape', () => {
    const given = { pairs: [{ n: 17, spare: 1 }] };
    const stored = struct({ pairs: vec(1, struct({ n: uint(4) })) }).store(given);
    given.pairs[0].n = 5;
    expect(stored).toEqual({ pairs: [{ n: 1 }] });
    expect([stored, stored.pairs, stored.pairs[0]].every(Object.isFrozen)).toBe(true);
  });

  test.each([
    [uint(8), 1.5, '1.5 is not a whole number'],
    [uint(8), NaN, 'NaN is not a whole number'],
    [bool, 1, '1 is not a boolean'],
    [wide(8), 1, '1 is not a bigint'],
    [vec(2, bool), [true], 'an array of 1 is not an array of 2'],
  ])('into %s refuses %o', (shape, value, message) => {
    expect(() => shape.store(value)).toThrow(message);
  });
});

test('zero() shares nothing', () => {
  const Rows = vec(2, struct({ n: uint(4), w: wide(40), b: bool }));
  const rows = zero(Rows);
  rows[0].n = 3;
  expect(rows[1]).toEqual({ n: 0, w: 0n, b: false });
  expect(zero(Rows)[0].n).toBe(0);
});

test('an enum is just wide enough, and signed if a member is negative', () => {
  enum Sparse {
    A = 1,
    B = 8,
  }
  enum Direction {
    Down = -2,
    Up = 1,
  }
  expect(String(enumOf(Sparse))).toBe('uint(4)');
  expect(String(enumOf(Direction))).toBe('sint(2)');
  expect(() => enumOf({ A: 'a' })).toThrow('members are all whole numbers');
});

test.each([
  [() => uint(0), 'from 1 to 32'],
  [() => sint(33), 'the size limit'],
  [() => wide(1 << 20), 'the size limit'],
  [() => vec(2.5, bool), 'whole number'],
  [() => vec(1000, vec(1000, bool)), 'the size limit'],
  [() => struct({ a: 8 as any }), 'the struct field a needs a shape'],
])('an impossible shape is refused: %s', (make, message) => {
  expect(make).toThrow(message);
});

test('bits() and signed() give the same for numbers as for bigints', () => {
  const random = new Random(2);
  for (let i = 0; i < 2000; i++) {
    const value = (random.below(2 ** 32) - 2 ** 31) * (1 + random.below(2 ** 12));
    const lo = random.below(40);
    const width = 1 + random.below(40);
    expect(bits(value, lo + width - 1, lo)).toBe(Number(bits(BigInt(value), lo + width - 1, lo)));
    expect(signed(value, width)).toBe(Number(signed(BigInt(value), width)));
  }
  expect([bits(0xabcd, 11, 4), bits(-1, 31, 0), signed(0x80, 8)]).toEqual([0xbc, 0xffff_ffff, -128]);
});

test('bitsFor()', () => {
  expect([0, 1, 2, 255, 256, 2 ** 32, 2n ** 64n].map(bitsFor)).toEqual([1, 1, 2, 8, 9, 33, 65]);
  expect(() => bitsFor(-1)).toThrow('0 or more');
});
