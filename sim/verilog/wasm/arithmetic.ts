// Arithmetic on vectors of any width. Two operands have the same width, and so has the result, unless it is a flag.
import { WORD, assemble, bitAt, bitsOf, choose, constant, fromWords, join, repeat, resize } from './bits.js';
import { signOf, sizeOf, slice, toWord, toWords, zip, type Bits } from './bits.js';
import { maskOf, type Graph, type Node } from './graph.js';

export function invert(g: Graph, a: Bits): Bits {
  return assemble(sizeOf(a), (low, size) => g.binary('xor', toWord(g, slice(a, low, size)), g.constant(maskOf(size))));
}

export function isNonZero(g: Graph, a: Bits): Node {
  return g.isNonZero(g.any(toWords(g, a)));
}

export function equal(g: Graph, a: Bits, b: Bits): Node {
  const others = toWords(g, b);
  return toWords(g, a).reduce((all, word, i) => g.binary('and', all, g.binary('eq', word, others[i])), g.one);
}

export function less(g: Graph, a: Bits, b: Bits, signed = false): Node {
  const top = sizeOf(a) - 1;
  if (signed && (signOf(g, a) !== g.zero || signOf(g, b) !== g.zero)) {
    // Exchanging the sign bits gives the same order as inverting both.
    [a, b] = [join([slice(a, 0, top), slice(b, top, 1)]), join([slice(b, 0, top), slice(a, top, 1)])];
  }
  const others = toWords(g, b);
  return toWords(g, a).reduce((below, word, i) => {
    const tie = g.binary('and', below, g.binary('eq', word, others[i]));
    return g.binary('or', g.binary('lt_u', word, others[i]), tie);
  }, g.zero);
}

export function add(g: Graph, a: Bits, b: Bits): Bits {
  let carry = g.zero;
  return zip(g, a, b, (x, y) => {
    const partial = g.binary('add', x, y);
    const sum = g.binary('add', partial, carry);
    if (sizeOf(a) > WORD) carry = g.binary('or', g.binary('lt_u', partial, x), g.binary('lt_u', sum, partial));
    return sum;
  });
}

export function subtract(g: Graph, a: Bits, b: Bits): Bits {
  let borrow = g.zero;
  return zip(g, a, b, (x, y) => {
    const partial = g.binary('sub', x, y);
    const difference = g.binary('sub', partial, borrow);
    if (sizeOf(a) > WORD) borrow = g.binary('or', g.binary('lt_u', x, y), g.binary('lt_u', partial, borrow));
    return difference;
  });
}

export function negate(g: Graph, a: Bits): Bits {
  return subtract(g, repeat(g.zero, sizeOf(a)), a);
}

export function multiply(g: Graph, a: Bits, b: Bits): Bits {
  const width = sizeOf(a);
  if (width <= WORD) return zip(g, a, b, (x, y) => g.binary('mul', x, y));
  // A product of two 32-bit digits, plus two more digits, just fits in a word.
  const [xs, ys] = [toWords(g, a, 32), toWords(g, b, 32)];
  const digits = xs.map(() => g.zero);
  xs.forEach((x, i) => {
    let carry = g.zero;
    for (let j = 0; i + j < digits.length; j++) {
      const sum = g.binary('add', g.binary('add', g.binary('mul', x, ys[j]), digits[i + j]), carry);
      [digits[i + j], carry] = [g.low(sum, 32), g.shiftRight(sum, 32)];
    }
  });
  return slice(join(digits.map((digit) => bitsOf(digit, 32))), 0, width);
}

export interface Division {
  readonly quotient: Bits;
  readonly remainder: Bits;
}

/** How many bits, from the bottom, are not known to be zero. */
function significant(g: Graph, a: Bits): number {
  return toWords(g, a).reduce((most, word, i) => (word.width > 0 ? i * WORD + word.width : most), 1);
}

function divideUnsigned(g: Graph, a: Bits, b: Bits): Division {
  const width = sizeOf(a);
  const [steps, size] = [significant(g, a), significant(g, b) + 1];
  if (steps <= WORD && size <= WORD + 1) {
    const [[x], [y]] = [toWords(g, a), toWords(g, b)];
    const divisor = g.binary('or', y, g.isZero(y));
    const result = (op: 'div_u' | 'rem_u'): Bits => resize(g, bitsOf(g.binary(op, x, divisor), WORD), width);
    return { quotient: result('div_u'), remainder: result('rem_u') };
  }
  const divisor = resize(g, b, size);
  const digits: Bits[] = [];
  let rest = repeat(g.zero, size);
  for (let i = steps - 1; i >= 0; i--) {
    rest = join([slice(a, i, 1), slice(rest, 0, size - 1)]);
    const fits = g.isZero(less(g, rest, divisor));
    rest = choose(g, fits, subtract(g, rest, divisor), rest);
    digits[i] = bitsOf(fits, 1);
  }
  return { quotient: resize(g, join(digits), width), remainder: resize(g, rest, width) };
}

/** Rounds towards zero. Dividing by zero gives some value, where Verilog gives X. */
export function divide(g: Graph, a: Bits, b: Bits, signed: boolean): Division {
  const [aNegative, bNegative] = signed ? [signOf(g, a), signOf(g, b)] : [g.zero, g.zero];
  const negateIf = (flag: Node, x: Bits): Bits => choose(g, flag, negate(g, x), x);
  const { quotient, remainder } = divideUnsigned(g, negateIf(aNegative, a), negateIf(bNegative, b));
  return {
    quotient: negateIf(g.binary('xor', aNegative, bNegative), quotient),
    remainder: negateIf(aNegative, remainder),
  };
}

/** `exponent` is unsigned, and of any width. */
export function power(g: Graph, base: Bits, exponent: Bits): Bits {
  let result = constant(g, 1n, sizeOf(base));
  for (let i = 0, steps = significant(g, exponent); i < steps; i++, base = multiply(g, base, base)) {
    result = choose(g, bitAt(g, exponent, i), multiply(g, result, base), result);
  }
  return result;
}

/** Shifts in zeros. `amount` is unsigned, and of any width. */
export function shift(g: Graph, a: Bits, amount: Bits, direction: 'left' | 'right'): Bits {
  const width = sizeOf(a);
  const [towards, back, step] = direction === 'left' ? (['shl', 'shr_u', -1] as const) : (['shr_u', 'shl', 1] as const);
  let words = toWords(g, a);
  // The low six bits of the amount move bits; the next few move whole words; any higher bit leaves nothing.
  let used = 6;
  while (2 ** used < width) used++;
  for (let bit = used - 1; bit >= 6; bit--) {
    const [moves, distance] = [bitAt(g, amount, bit), step * 2 ** (bit - 6)];
    words = words.map((word, i, all) => g.select(moves, all[i + distance] ?? g.zero, word));
  }
  const places = toWord(g, slice(amount, 0, 6));
  const remaining = g.binary('xor', places, g.constant(63));
  const beyond = isNonZero(g, slice(amount, used, Infinity));
  const shifted = words.map((word, i) => {
    const entering = g.binary(back, g.binary(back, words[i + step] ?? g.zero, g.one), remaining);
    return g.select(beyond, g.zero, g.binary('or', g.binary(towards, word, places), entering));
  });
  return fromWords(shifted, width);
}
