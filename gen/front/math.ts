// The numeric functions that have hardware: the integer parts of Math, conversions, bits() and signed().
import { bits, signed } from '../../rtl/hdl/bits.js';
import * as build from '../ir/build.js';
import { ONE, ZERO, arithmetic, compare, constant, mux, narrowed } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { isSigned, max, min } from '../ir/range.js';
import { isTruthy } from './choices.js';
import type { Context } from './context.js';
import { binary, exact, nonNegative, operand, shiftLeft, toInt32, toUint32 } from './operators.js';
import { scalarValue, type Value } from './values.js';

/** Called only if some argument depends on a signal. */
export type Numeric = (cx: Context, args: readonly Value[]) => Value;

/** Arguments beyond those that `compute` takes are ignored, as in `items.map(Math.abs)`. */
function onNumbers(compute: (cx: Context, ...operands: Expr[]) => Expr): Numeric {
  return (cx, args) => {
    const operands = Array.from({ length: compute.length - 1 }, (_, i) => operand(cx, args[i]).expr);
    return scalarValue(compute(cx, ...operands), 'number');
  };
}

export function lesser(cx: Context, a: Expr, b: Expr): Expr {
  return a.range.hi <= b.range.lo ? a : b.range.hi <= a.range.lo ? b : pick(cx, 'lt', min, a, b);
}

export function greater(cx: Context, a: Expr, b: Expr): Expr {
  return a.range.lo >= b.range.hi ? a : b.range.lo >= a.range.hi ? b : pick(cx, 'gt', max, a, b);
}

function pick(cx: Context, op: 'lt' | 'gt', bound: typeof min, x: Expr, y: Expr): Expr {
  const [a, b] = [cx.share(x, 'candidate'), cx.share(y, 'candidate')];
  return narrowed(mux(compare(op, a, b), a, b), {
    lo: bound(a.range.lo, b.range.lo),
    hi: bound(a.range.hi, b.range.hi),
  });
}

function extreme(ofTwo: typeof lesser, neutral: number): Numeric {
  return (cx, args) => {
    if (args.includes(-neutral)) return -neutral;
    const operands = args.filter((arg) => arg !== neutral).map((arg) => operand(cx, arg).expr);
    return scalarValue(
      operands.reduce((a, b) => ofTwo(cx, a, b)),
      'number',
    );
  };
}

function abs(cx: Context, given: Expr): Expr {
  if (!isSigned(given.range)) return given;
  const x = cx.share(given, 'operand');
  return narrowed(mux(compare('lt', x, ZERO), build.negate(x), x), { lo: 0n, hi: max(-x.range.lo, x.range.hi) });
}

function sign(cx: Context, given: Expr): Expr {
  const x = cx.share(given, 'operand');
  return mux(compare('lt', x, ZERO), constant(-1), compare('ne', x, ZERO));
}

/** The low `width` bits of `value >> offset`. */
function field(cx: Context, value: Expr, offset: Expr, width: Expr, isSignedField: boolean): Expr {
  if (width.op === 'const' && width.value > 0n) {
    shiftLeft(cx, ONE, width);
    const slice = build.slice(value, offset, Number(width.value));
    return isSignedField ? build.extend(slice, Number(width.value)) : slice;
  }
  const above = cx.share(shiftLeft(cx, ONE, nonNegative(cx, width, 'the number of bits is negative')), 'above');
  const low = arithmetic('and', arithmetic('shr', value, offset), arithmetic('sub', above, ONE));
  if (!isSignedField) return low;
  const signBit = cx.share(arithmetic('shr', above, ONE), 'sign_bit');
  return arithmetic('sub', arithmetic('xor', low, signBit), signBit);
}

function fieldOf(cx: Context, given: Value, offset: Expr, width: Expr, isSignedField: boolean): Value {
  const { expr, type } = operand(cx, given);
  return exact(cx, field(cx, expr, offset, width, isSignedField), type === 'bigint' ? type : 'number');
}

function requireBits(cx: Context, width: Expr): Expr {
  cx.check(compare('gt', width, ZERO), cx.fault(`${cx.quote()} takes no bits`));
  return width;
}

const whole = onNumbers((_, x) => x);

export const NUMERIC = new Map<unknown, Numeric>([
  [Math.trunc, whole],
  [Math.floor, whole],
  [Math.ceil, whole],
  [Math.round, whole],
  [Math.abs, onNumbers(abs)],
  [Math.sign, onNumbers(sign)],
  [Math.min, extreme(lesser, Infinity)],
  [Math.max, extreme(greater, -Infinity)],
  [Math.imul, onNumbers((_, a, b) => toInt32(build.mul(a, b)))],
  [Math.clz32, onNumbers((_, x) => build.clz32(toUint32(x)))],
  [Math.pow, (cx, [base, exponent]) => binary(cx, '**', base, exponent)],
  [Number, (cx, [x]) => exact(cx, operand(cx, x).expr, 'number', 'conversion')],
  [Boolean, (cx, [x]) => scalarValue(isTruthy(cx, x), 'boolean')],
  [BigInt, (cx, [x]) => scalarValue(operand(cx, x).expr, 'bigint')],
  [BigInt.asUintN, (cx, [width, x]) => fieldOf(cx, x, ZERO, operand(cx, width).expr, false)],
  [BigInt.asIntN, (cx, [width, x]) => fieldOf(cx, x, ZERO, operand(cx, width).expr, true)],
  [signed, (cx, [x, width]) => fieldOf(cx, x, ZERO, requireBits(cx, operand(cx, width).expr), true)],
  [
    bits,
    (cx, [x, hi, lo]) => {
      const low = operand(cx, lo).expr;
      const width = requireBits(cx, build.add(cx.flow.facts.difference(operand(cx, hi).expr, low), ONE));
      return fieldOf(cx, x, nonNegative(cx, low, 'the lowest bit is negative'), width, false);
    },
  ],
]);
