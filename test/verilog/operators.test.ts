// Every operator in the wasm engine against bigint arithmetic, at widths on each side of a limb and of a word.
import { expect, test } from 'vitest';
import { Random } from '../../sim/bench/random.js';
import { design, randomRows, simulate } from './harness.js';

const abs = (x: bigint) => (x < 0n ? -x : x);

function power(base: bigint, exponent: bigint, width: number) {
  if (exponent >= 0n) return BigInt.asUintN(width, base ** exponent);
  return base === 0n ? undefined : abs(base) === 1n ? base ** -exponent : 0n;
}

/** `a` and `b` have the width and sign under test, `n` is nine unsigned bits, and `e` four signed bits. */
type Oracle = (x: {
  a: bigint;
  b: bigint;
  n: bigint;
  e: bigint;
  bits: bigint;
  width: number;
}) => bigint | boolean | undefined;

const ORACLES: Record<string, Oracle> = {
  'a + b': ({ a, b }) => a + b,
  'a - b': ({ a, b }) => a - b,
  'a * b': ({ a, b }) => a * b,
  'a / b': ({ a, b }) => (b ? a / b : undefined),
  'a % b': ({ a, b }) => (b ? a % b : undefined),
  'a ** e': ({ a, e, width }) => power(a, e, width + 3),
  '-a': ({ a }) => -a,
  '+a': ({ a }) => a,
  '~a': ({ a }) => ~a,
  'a & b': ({ a, b }) => a & b,
  'a | b': ({ a, b }) => a | b,
  'a ^ b': ({ a, b }) => a ^ b,
  'a ~^ b': ({ a, b }) => ~(a ^ b),
  '&a': ({ bits, width }) => bits === (1n << BigInt(width)) - 1n,
  '|a': ({ a }) => a !== 0n,
  '^a': ({ bits }) => bits.toString(2).split('1').length % 2 === 0,
  '~^a': ({ bits }) => bits.toString(2).split('1').length % 2 === 1,
  '!a': ({ a }) => a === 0n,
  'a && b': ({ a, b }) => a !== 0n && b !== 0n,
  'a || b': ({ a, b }) => a !== 0n || b !== 0n,
  'a == b': ({ a, b }) => a === b,
  'a != b': ({ a, b }) => a !== b,
  'a === b': ({ a, b }) => a === b,
  'a !== b': ({ a, b }) => a !== b,
  'a < b': ({ a, b }) => a < b,
  'a <= b': ({ a, b }) => a <= b,
  'a > b': ({ a, b }) => a > b,
  'a >= b': ({ a, b }) => a >= b,
  'a << n': ({ a, n }) => a << n,
  'a <<< n': ({ a, n }) => a << n,
  'a >> n': ({ a, n, width }) => BigInt.asUintN(width + 3, a) >> n,
  'a >>> n': ({ a, n }) => a >> n,
  'a >>> b': ({ a, b, width }) => a >> (BigInt.asUintN(width, b) > 999n ? 999n : BigInt.asUintN(width, b)),
  'a[n]': ({ bits, n, width }) => (n < width ? (bits >> n) & 1n : undefined),
  'a[n +: 3]': ({ bits, n, width }) => (n + 3n <= width ? (bits >> n) & 7n : undefined),
  'n[0] ? a : b': ({ a, b, n }) => (n & 1n ? a : b),
  '{2{a}}': ({ bits, width }) => (bits << BigInt(width)) | bits,
};

const CASES = [1, 2, 8, 29, 31, 32, 33, 61, 63, 64, 65, 125, 128, 200].flatMap((width) =>
  ['unsigned', 'signed'].map((sign) => ({ width, sign })),
);

test.for(CASES)('operators on $width $sign bits', async ({ width, sign }) => {
  const expressions = Object.keys(ORACLES);
  const job = design(
    {
      inputs: { first: width, second: width, n: 9, exponent: 4 },
      outputs: Object.fromEntries(expressions.map((_, i) => [`y${i}`, width + 3])),
    },
    `wire ${sign === 'signed' ? sign : ''} [${width - 1}:0] a = first, b = second;
     wire signed [3:0] e = exponent;
     ${expressions.map((expression, i) => `assign y${i} = ${expression};`).join('\n')}`,
  );
  const random = new Random(width);
  const rows = randomRows(random, job, 300) as Record<string, bigint>[];
  for (const row of rows) {
    if (random.chance(0.1)) row.second = row.first ^ (BigInt(random.below(2)) << BigInt(random.below(width)));
    if (random.chance(0.5)) row.n = BigInt(random.below(width + 4));
  }
  const { values } = await simulate('wasm', job, rows);

  const read = (bits: bigint) => (sign === 'signed' ? BigInt.asIntN(width, bits) : bits);
  const wrong = rows.flatMap(({ first, second, n, exponent }, cycle) => {
    const operands = { a: read(first), b: read(second), n, e: BigInt.asIntN(4, exponent), bits: first, width };
    return expressions.flatMap((expression, i) => {
      const [wanted, found] = [ORACLES[expression](operands), values[cycle][`y${i}`]];
      return wanted === undefined || BigInt.asUintN(width + 3, BigInt(wanted)) === found
        ? []
        : [{ expression, operands, found }];
    });
  });
  expect(wrong.slice(0, 3)).toEqual([]);
});
