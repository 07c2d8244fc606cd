// JavaScript's operators, with JavaScript's meaning.
import { ts } from 'ts-morph';
import { LIMITS } from '../../rtl/hdl/limits.js';
import * as build from '../ir/build.js';
import { ONE, ZERO, arithmetic, both, checked, compare, constant, either, mux, narrowed, not } from '../ir/build.js';
import type { Arithmetic, Comparison, Expr } from '../ir/ir.js';
import { isSigned, widthOf, within, type Range } from '../ir/range.js';
import { assumePresent, distribute, isPresent, isTruthy, outcomesOf, whenPresent } from './choices.js';
import { Overflow, describe, type Context } from './context.js';
import { isIn } from './fields.js';
import { dependingOn, valueDependingOn } from './poison.js';
import { concatenate } from './text.js';
import {
  Bound,
  Choice,
  Closure,
  LocalObject,
  Sym,
  Symbolic,
  Text,
  UNSET,
  asSym,
  isNullish,
  isOptional,
  plain,
  scalarValue,
  type Value,
} from './values.js';
import { SignalView, View } from './views.js';

const EXACT: Range = { lo: -(2n ** 53n), hi: 2n ** 53n };
/** Room for the product of the two widest signals. */
const WIDEST = 2 * LIMITS.wideBits;

const LARGEST_EXPONENT = 16n;

/** A value that arithmetic can use. One that may be `undefined` becomes poison there. */
export function operand(cx: Context, value: Value): Sym {
  const sym = asSym(value);
  if (sym?.absence) {
    const { present, fault = cx.fault('undefined is used as a number') } = sym.absence;
    return new Sym(checked(present, sym.expr, fault), sym.type);
  }
  if (sym) return sym;
  if (value instanceof Choice) {
    const joined = asSym(distribute(cx, value, (option) => operand(cx, option)));
    if (joined) return joined;
  }
  if (value !== UNSET && !isNullish(value)) {
    const cure =
      typeof value === 'number'
        ? 'Hardware has whole numbers only: multiply, then divide inside Math.trunc().'
        : 'Use a number, a bigint or a boolean; a signal needs its .value.';
    cx.refuse(`${describe(value)} cannot be combined with a value that depends on a signal`, cure);
  }
  if (value !== UNSET) cx.failOn(value, 'used as a number');
  return new Sym(ZERO, 'number');
}

/** The result of arithmetic, refused if JavaScript might round it. */
export function exact(cx: Context, expr: Expr, type: 'number' | 'bigint', noun = 'result'): Value {
  if (type === 'number' && !within(expr.range, EXACT)) {
    const cure =
      noun === 'product'
        ? 'Use Math.imul(a, b) for the low 32 bits, or BigInt(a) * BigInt(b) for all.'
        : 'Mask the operands, or use BigInt.';
    cx.refuse(`the ${noun} ${cx.quote()} can pass 2^53, where JavaScript starts to round`, cure, Overflow);
  }
  if (type === 'bigint' && widthOf(expr.range) > WIDEST) refuseWidth(cx);
  return scalarValue(expr, type);
}

function refuseWidth(cx: Context): never {
  return cx.refuse(
    `${cx.quote()} can need over ${WIDEST} bits, the size limit`,
    'Mask the value or the shift count.',
    Overflow,
  );
}

export const toInt32 = (expr: Expr): Expr => build.extend(expr, 32);
export const toUint32 = (expr: Expr): Expr => build.slice(expr, ZERO, 32);

export function shiftLeft(cx: Context, value: Expr, count: Expr): Expr {
  if (count.range.hi > WIDEST) refuseWidth(cx);
  return arithmetic('shl', value, count);
}

/** `expr` where that is 0 or more, and poison elsewhere. */
export function nonNegative(cx: Context, expr: Expr, message: string): Expr {
  if (!isSigned(expr.range)) return expr;
  const value = expr.range.hi < 0n ? ZERO : narrowed(expr, { lo: 0n, hi: expr.range.hi });
  return checked(compare('ge', expr, ZERO), value, cx.fault(message));
}

function shiftBigInt(cx: Context, left: boolean, value: Expr, count: Expr): Expr {
  const shift = (toLeft: boolean, x: Expr, by: Expr): Expr =>
    toLeft ? shiftLeft(cx, x, by) : arithmetic('shr', x, by);
  if (!isSigned(count.range)) return shift(left, value, count);
  if (count.range.hi <= 0n) return shift(!left, value, build.negate(count));
  // A negative count shifts the other way.
  const [x, by] = [cx.share(value, 'shifted'), cx.share(count, 'count')];
  const backward = build.negate(narrowed(by, { lo: by.range.lo, hi: -1n }));
  return mux(
    compare('lt', by, ZERO),
    shift(!left, x, backward),
    shift(left, x, narrowed(by, { lo: 0n, hi: by.range.hi })),
  );
}

function divide(cx: Context, op: 'div' | 'rem', a: Expr, b: Expr): Expr {
  const isShift = op === 'div' && !isSigned(a.range) && b.op === 'shl' && build.valueOf(b.args[0]) === 1n;
  if (isShift) return arithmetic('shr', a, b.args[1]);
  const [ok, fault] = [cx.flow.facts.narrow(compare('ne', b, ZERO)), cx.fault('the divisor is zero')];
  // A quotient that is worked out on only some paths may yet go unused.
  if (ok.op === 'const' && !cx.flow.conditional) cx.check(ok, fault);
  return checked(ok, arithmetic(op, a, b), fault);
}

/** `Math.trunc(a / b)` or `Math.floor(a / b)`. */
export function quotient(cx: Context, rounding: 'trunc' | 'floor', left: Value, right: Value): Value {
  const [x, y] = [plain(left), plain(right)];
  if (typeof x === 'number' && typeof y === 'number') return Math[rounding](x / y);
  const [a, b] = [operand(cx, x), operand(cx, y)];
  if (a.type === 'bigint') cx.refuse(`Math.${rounding}() takes no bigint`, 'Bigint division already truncates.');
  exact(cx, a.expr, 'number');
  exact(cx, b.expr, 'number');
  const isPlain = rounding === 'trunc' || !(isSigned(a.expr.range) || isSigned(b.expr.range));
  const result = isPlain ? divide(cx, 'div', a.expr, b.expr) : floored(cx, a.expr, b.expr);
  return scalarValue(dependingOn(cx, [a.expr, b.expr], result), 'number');
}

function floored(cx: Context, a: Expr, b: Expr): Expr {
  const exponent = build.log2(build.valueOf(b));
  if (exponent !== undefined) return arithmetic('shr', a, constant(exponent));
  const [dividend, divisor] = [cx.share(a, 'dividend'), cx.share(b, 'divisor')];
  const negative = compare('ne', compare('lt', dividend, ZERO), compare('lt', divisor, ZERO));
  const roundedUp = both(negative, compare('ne', arithmetic('rem', dividend, divisor), ZERO));
  const truncated = divide(cx, 'div', dividend, divisor);
  return dependingOn(cx, [truncated], arithmetic('sub', truncated, roundedUp));
}

function power(cx: Context, base: Expr, exponent: Expr, type: 'number' | 'bigint'): Value {
  const shift = build.log2(build.valueOf(base));
  if (shift !== undefined) {
    const count = build.mul(nonNegative(cx, exponent, 'the exponent is negative'), constant(shift));
    return exact(cx, dependingOn(cx, [count], shiftLeft(cx, ONE, count)), type);
  }
  const { lo, hi } = exponent.range;
  if (base.op === 'const' && exponent.op !== 'const' && lo >= 0n && hi <= LARGEST_EXPONENT) {
    const powers = Array.from({ length: Number(hi) + 1 }, (_, i) => constant(base.value ** BigInt(i)));
    return exact(cx, build.select(exponent, powers, 'powers'), type);
  }
  if (exponent.op !== 'const' || exponent.value < 0n || exponent.value > LARGEST_EXPONENT) {
    cx.refuse(
      `${cx.quote()} has no hardware`,
      `Raise a power of two to any signal; or let one side be a constant, and the exponent 0 to ${LARGEST_EXPONENT}.`,
    );
  }
  const factor = cx.share(base, 'factor');
  return exact(
    cx,
    Array.from({ length: Number(exponent.value) }, () => factor).reduce(build.mul, ONE),
    type,
    'product',
  );
}

const RING: Record<string, [Arithmetic, noun: string]> = {
  '+': ['add', 'sum'],
  '-': ['sub', 'difference'],
  '*': ['mul', 'product'],
};
const BITWISE: Record<string, Arithmetic> = { '&': 'and', '|': 'or', '^': 'xor' };
const ORDER: Record<string, Comparison> = { '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' };

function bitwiseResult(expr: Expr): Value {
  return expr.op === 'const' ? Number(expr.value) : new Sym(expr, 'number', undefined, true);
}

function numeric(cx: Context, op: string, left: Sym, right: Sym): Value {
  const [a, b] = [left.expr, right.expr];
  const type = left.type === 'bigint' || right.type === 'bigint' ? 'bigint' : 'number';
  if (op in RING) return exact(cx, arithmetic(RING[op][0], a, b), type, RING[op][1]);
  if (op === '%') return scalarValue(divide(cx, 'rem', a, b), type);
  if (op === '**') return power(cx, a, b, type);
  if (type === 'bigint') {
    if (op === '/') return scalarValue(divide(cx, 'div', a, b), type);
    return exact(cx, op in BITWISE ? arithmetic(BITWISE[op], a, b) : shiftBigInt(cx, op === '<<', a, b), type);
  }
  if (op === '/') {
    cx.refuse(
      `${cx.quote()} may be a fraction`,
      'Write Math.trunc(a / b) or Math.floor(a / b) directly, or shift. To round up, add b - 1 first.',
    );
  }
  if (op in BITWISE) return bitwiseResult(toInt32(arithmetic(BITWISE[op], ...lowWords(a, b))));
  const count = build.slice(b, ZERO, 5);
  if (op === '<<') return bitwiseResult(toInt32(arithmetic('shl', a, count)));
  return scalarValue(arithmetic('shr', op === '>>' ? toInt32(a) : toUint32(a), count), 'number');
}

/** The low 32 bits of a bitwise result come from the low 32 of its operands, so only constants need cutting. */
function lowWords(a: Expr, b: Expr): [Expr, Expr] {
  const cut = (expr: Expr): Expr => (expr.op === 'const' && widthOf(expr.range) > 32 ? toInt32(expr) : expr);
  return [cut(a), cut(b)];
}

const native = new Map<string, (a: Value, b: Value) => Value>();

/** Known operands are left to JavaScript itself. `op` is the text of an operator token. */
function applyKnown(cx: Context, op: string, a: Value, b: Value): Value {
  if (!native.has(op)) native.set(op, new Function('a', 'b', `return a ${op} b`) as (a: Value, b: Value) => Value);
  try {
    return native.get(op)!(a, b);
  } catch (error) {
    return cx.failOn(undefined, `the result of ${cx.quote()}: ${(error as Error).message}`);
  }
}

const BITWISE_TOKENS = ['&', '|', '^', '<<'];

function looksBitwise(node: ts.Expression): boolean {
  if (ts.isParenthesizedExpression(node)) return looksBitwise(node.expression);
  return ts.isBinaryExpression(node) && BITWISE_TOKENS.includes(node.operatorToken.getText());
}

function warnOfSign(cx: Context, a: Sym, b: Sym): void {
  const { at } = cx;
  if (!at || !ts.isBinaryExpression(at) || a.type !== 'number') return;
  const surprises = (x: Sym, source: ts.Expression, other: Sym): boolean =>
    isSigned(x.expr.range) && other.expr.range.hi >= 2 ** 31 && (x.bitwise || looksBitwise(source));
  if (!surprises(a, at.left, b) && !surprises(b, at.right, a)) return;
  cx.warn(
    `${cx.quote()} compares a signed 32-bit result with an unsigned value, so it goes wrong when bit 31 is set`,
    'Write (…) >>> 0 around the bitwise side.',
  );
}

/** `a === b`; or with `findsNaN`, what `includes` and `Set` go by. */
export function equals(cx: Context, a: Value, b: Value, findsNaN = false): Expr {
  if (b === undefined && a instanceof Choice && !mayBeNull(a)) return not(isPresent(cx, a));
  if (a instanceof Choice)
    return isTruthy(
      cx,
      distribute(cx, a, (each) => scalarValue(equals(cx, each, b, findsNaN), 'boolean')),
    );
  if (b instanceof Choice) return equals(cx, b, a, findsNaN);
  const [x, y] = [asSym(a), asSym(b)];
  if (!x || !y) {
    if (a instanceof Text || b instanceof Text) {
      cx.refuse(`${cx.quote()} compares a string that is made from a signal`, 'Compare the numbers.');
    }
    if ((a instanceof View && !isNullish(b)) || (b instanceof View && !isNullish(a))) {
      const same = a instanceof SignalView && b instanceof SignalView && a.signal === b.signal && a.isSameAs(b);
      if (same) return same;
      cx.refuse(
        '=== compares objects and arrays by identity, which hardware does not have',
        'Compare the fields or elements.',
      );
    }
    if (x ?? y) return plain(x ? b : a) === undefined ? not(isPresent(cx, x ?? y)) : ZERO;
    return constant(findsNaN ? [plain(a)].includes(plain(b)) : plain(a) === plain(b));
  }
  warnOfSign(cx, x, y);
  const alike = x.type === y.type ? cx.flow.facts.compare('eq', x.expr, y.expr) : ZERO;
  const same = whenPresent(x, whenPresent(y, dependingOn(cx, [x.expr, y.expr], alike)));
  if (!x.absence || !y.absence || x.absence.fault || y.absence.fault) return same;
  return either(same, both(not(x.absence.present), not(y.absence.present)));
}

export function mayBeNull(value: Value): boolean {
  return outcomesOf([value]).outcomes.includes(null);
}

function looselyEquals(cx: Context, a: Value, b: Value): Expr {
  if (isNullish(a) || isNullish(b)) return not(isPresent(cx, isNullish(a) ? b : a));
  const choice = a instanceof Choice ? a : b instanceof Choice && b;
  if (choice) {
    const test = (option: Value): Value => binary(cx, '==', option, choice === a ? b : a);
    return isTruthy(cx, distribute(cx, choice, test));
  }
  const asNumber = (value: Value): Value => {
    const sym = asSym(value) ?? cx.refuse(`== would convert ${describe(value)}`, 'Use ===.');
    return new Sym(sym.expr, 'bigint', sym.absence);
  };
  return equals(cx, asNumber(a), asNumber(b));
}

function ordered(cx: Context, op: Comparison, a: Value, b: Value): Expr {
  if (typeof a === 'number' && !Number.isInteger(a)) return ordered(cx, build.MIRRORED[op], b, a);
  if (a === undefined || b === undefined) return ZERO;
  if (isOptional(a)) return both(a.absence.present, ordered(cx, op, assumePresent(a), b));
  if (isOptional(b)) return both(b.absence.present, ordered(cx, op, a, assumePresent(b)));
  const x = operand(cx, a);
  if (typeof b === 'number' && !Number.isInteger(b)) {
    const below = op === 'lt' || op === 'le';
    const test = Number.isFinite(b)
      ? compare(below ? 'le' : 'gt', x.expr, constant(Math.floor(b)))
      : constant(b === (below ? Infinity : -Infinity));
    return dependingOn(cx, [x.expr], test);
  }
  const y = operand(cx, b);
  warnOfSign(cx, x, y);
  return dependingOn(cx, [x.expr, y.expr], cx.flow.facts.compare(op, x.expr, y.expr));
}

/** To a bitwise operator `undefined` is 0. */
function bitwiseOperand(cx: Context, value: Value): Sym {
  if (!isOptional(value) || value.type === 'bigint') return operand(cx, value === undefined ? 0 : value);
  return new Sym(mux(value.absence.present, value.expr, ZERO), value.type);
}

/** Any binary operator that evaluates both sides and assigns nothing. */
export function binary(cx: Context, op: string, a: Value, b: Value): Value {
  const [x, y] = [plain(a), plain(b)];
  if (x === UNSET || y === UNSET) return UNSET;
  if (!(x instanceof Symbolic || y instanceof Symbolic)) {
    const missing = [a, b].find((value) => value instanceof Symbolic && plain(value) === undefined);
    return missing && !op.includes('=') ? cx.failOn(missing, 'used') : applyKnown(cx, op, x, y);
  }
  if (op === '===' || op === '!==' || op === '==' || op === '!=') {
    const same = op.length === 3 ? equals(cx, a, b) : looselyEquals(cx, a, b);
    return scalarValue(op[0] === '!' ? not(same) : same, 'boolean');
  }
  if (a instanceof Choice) return distribute(cx, a, (option) => binary(cx, op, option, b));
  if (b instanceof Choice) return distribute(cx, b, (option) => binary(cx, op, a, option));
  if (op === '+' && [x, y].some((side) => typeof side === 'string' || side instanceof Text))
    return concatenate(cx, x, y);
  if (op in ORDER) return scalarValue(ordered(cx, ORDER[op], a, b), 'boolean');
  if (op === 'in' && !(x instanceof Symbolic)) return scalarValue(isIn(cx, String(x), b), 'boolean');
  if (op === 'instanceof' && x instanceof LocalObject && typeof y === 'function') {
    return Object.create(x.prototype) instanceof y;
  }
  if (op === 'instanceof' || op === 'in')
    cx.refuse(`\`${op}\` needs a value that is known while translating`, 'Test a field instead.');
  const endless = [x, y].findIndex((side) => side === Infinity || side === -Infinity);
  if (endless >= 0 && (op === '+' || op === '-')) return endless === 1 && op === '-' ? -(y as number) : [x, y][endless];
  const [left, right] = [a, b].map((side) => (/^[&|^<>]/.test(op) ? bitwiseOperand : operand)(cx, side));
  return valueDependingOn(cx, [left.expr, right.expr], numeric(cx, op, left, right));
}

export function unary(cx: Context, op: '+' | '-' | '~', value: Value): Value {
  const known = plain(value);
  if (known instanceof Choice) return distribute(cx, known, (option) => unary(cx, op, option));
  if (typeof known === 'number' || typeof known === 'bigint') return op === '+' ? known : op === '-' ? -known : ~known;
  const { expr, type } = (op === '~' ? bitwiseOperand : operand)(cx, value);
  if (op === '~')
    return type === 'bigint' ? scalarValue(build.invert(expr), type) : bitwiseResult(build.invert(toInt32(expr)));
  return scalarValue(op === '-' ? build.negate(expr) : expr, type === 'bigint' ? type : 'number');
}

export function typeOf(cx: Context, value: Value): Value {
  if (value instanceof Choice) return distribute(cx, value, (option) => typeOf(cx, option));
  if (value instanceof Sym) return cx.flow.locals.choose(isPresent(cx, value), ['undefined', value.type]);
  return value instanceof Closure || value instanceof Bound
    ? 'function'
    : value instanceof Text
      ? 'string'
      : typeof plain(value);
}
