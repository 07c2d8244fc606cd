// Constructors of expressions. Each works out its range, and folds what the ranges already decide.
import type { Arithmetic, Comparison, Enumeration, Expr, Fault, Operation, Variable } from './ir.js';
import * as ranges from './range.js';
import { BOOLEAN, type Range } from './range.js';

/** A node exactly as given. */
export function node(operation: Operation, args: readonly Expr[], range: Range): Expr {
  let size = 1;
  for (const arg of args) size += arg.size;
  return { ...operation, args, range, size };
}

function folded(operation: Operation, args: readonly Expr[], range: Range): Expr {
  return range.lo === range.hi ? constant(range.lo) : node(operation, args, range);
}

export function constant(given: bigint | number | boolean, label?: string): Expr {
  const value = BigInt(given);
  return { op: 'const', value, label, args: [], range: { lo: value, hi: value }, size: 1 };
}

/** A constant that carries its member's name, if the enum has one for it. */
export function enumConstant(value: bigint, enumeration: Enumeration | undefined): Expr {
  const member = enumeration?.members[String(value)];
  return constant(value, typeof member === 'string' ? `${enumeration!.name}_${member}` : undefined);
}

export const ZERO = constant(0);
export const ONE = constant(1);

export function valueOf(expr: Expr): bigint | undefined {
  return expr.op === 'const' ? expr.value : undefined;
}

export function load(variable: Variable, index?: Expr, range: Range = variable.range): Expr {
  return node({ op: 'load', variable }, index ? [index] : [], range);
}

/** `expr`, known to lie within `range`. */
export function narrowed(expr: Expr, range: Range): Expr {
  if (ranges.within(expr.range, range)) return expr;
  const both = ranges.intersect(expr.range, range);
  return both ? folded(expr, expr.args, both) : expr;
}

/** The exponent, if `value` is a power of two. */
export function log2(value: bigint | undefined): number | undefined {
  return value !== undefined && value > 0n && (value & (value - 1n)) === 0n ? ranges.bitLength(value) - 1 : undefined;
}

const APPLY: Record<Arithmetic, (a: bigint, b: bigint) => bigint> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => (b === 0n ? 0n : a / b),
  rem: (a, b) => (b === 0n ? 0n : a % b),
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  shl: (a, b) => a << b,
  shr: (a, b) => a >> b,
};

function arithmeticRange(op: Arithmetic, a: Range, b: Range): Range {
  if (op === 'add') return { lo: a.lo + b.lo, hi: a.hi + b.hi };
  if (op === 'div') return ranges.quotientRange(a, b);
  if (op === 'rem') return ranges.remainderRange(a, b);
  if (op === 'and' || op === 'or' || op === 'xor') return ranges.bitwiseRange(op, a, b);
  return ranges.corners(a, b, APPLY[op]);
}

export function arithmetic(op: Arithmetic, a: Expr, b: Expr): Expr {
  const [x, y] = [valueOf(a), valueOf(b)];
  if (x !== undefined && y !== undefined) return constant(APPLY[op](x, y));
  return simplified(op, a, b, x, y) ?? folded({ op }, [a, b], arithmeticRange(op, a.range, b.range));
}

function simplified(op: Arithmetic, a: Expr, b: Expr, x: bigint | undefined, y: bigint | undefined): Expr | undefined {
  if (y === 0n && ['add', 'sub', 'or', 'xor', 'shl'].includes(op)) return a;
  if (x === 0n && ['add', 'or', 'xor'].includes(op)) return b;
  if (y === 1n && (op === 'mul' || op === 'div')) return a;
  if (x === 1n && op === 'mul') return b;
  if (op === 'and' && x !== undefined) return arithmetic('and', b, a);
  if (y === undefined) return undefined;
  if (op === 'and' && y === -1n) return a;
  if (op === 'and' && y > 0n && log2(y + 1n) !== undefined) return slice(a, ZERO, log2(y + 1n)!);
  const exponent = ranges.isSigned(a.range) ? undefined : log2(y);
  if (op === 'div' && exponent !== undefined) return arithmetic('shr', a, constant(exponent));
  if (op === 'rem' && exponent !== undefined && exponent > 0) return slice(a, ZERO, exponent);
  if (op === 'rem' && a.range.lo >= 0n && a.range.hi < y) return a;
  return undefined;
}

export const add = (a: Expr, b: Expr): Expr => arithmetic('add', a, b);
export const mul = (a: Expr, b: Expr): Expr => arithmetic('mul', a, b);

export function negate(a: Expr): Expr {
  return folded({ op: 'negate' }, [a], { lo: -a.range.hi, hi: -a.range.lo });
}

export function invert(a: Expr): Expr {
  return folded({ op: 'invert' }, [a], { lo: ~a.range.hi, hi: ~a.range.lo });
}

/** For an unsigned 32-bit value. */
export function clz32(a: Expr): Expr {
  const zeros = (value: bigint): bigint => BigInt(32 - ranges.bitLength(value));
  return folded({ op: 'clz32' }, [a], { lo: zeros(a.range.hi), hi: zeros(a.range.lo) });
}

export function slice(value: Expr, offset: Expr, width: number): Expr {
  const all = ranges.rangeOf(width, false);
  // `(x >> k) & 1` takes one form for every k, so that the turns of a loop over k stay alike.
  if (value.op === 'shr') return slice(value.args[0], add(value.args[1], offset), width);
  if ((value.op === 'extend' || value.op === 'slice') && offset.range.hi + BigInt(width) <= value.width) {
    return slice(value.args[0], value.op === 'slice' ? add(value.args[1], offset) : offset, width);
  }
  if (valueOf(offset) === 0n && ranges.within(value.range, all)) return value;
  const { lo, hi } = ranges.corners(value.range, offset.range, APPLY.shr);
  const wraps = lo >> BigInt(width) !== hi >> BigInt(width);
  return folded({ op: 'slice', width }, [value, offset], wraps ? all : { lo: lo & all.hi, hi: hi & all.hi });
}

export function extend(value: Expr, width: number): Expr {
  const all = ranges.rangeOf(width, true);
  if (ranges.within(value.range, all)) return value;
  if (value.op === 'const') return constant(BigInt.asIntN(width, value.value));
  const isLowPart = value.op === 'extend' || (value.op === 'slice' && valueOf(value.args[1]) === 0n);
  if (isLowPart && value.width >= width) return extend(value.args[0], width);
  return node({ op: 'extend', width }, [value], all);
}

export function pack(parts: readonly Expr[], widths: readonly number[]): Expr {
  if (parts.length === 1) return parts[0];
  const width = widths.reduce((sum, each) => sum + each, 0);
  return node({ op: 'pack', widths }, parts, ranges.rangeOf(width, false));
}

export const OPPOSITE: Record<Comparison, Comparison> = { eq: 'ne', ne: 'eq', lt: 'ge', le: 'gt', gt: 'le', ge: 'lt' };
export const MIRRORED: Record<Comparison, Comparison> = { eq: 'eq', ne: 'ne', lt: 'gt', le: 'ge', gt: 'lt', ge: 'le' };

export function isComparison(op: Expr['op']): op is Comparison {
  return op in OPPOSITE;
}

function alwaysHolds(op: Comparison, a: Range, b: Range): boolean {
  if (op === 'eq') return a.lo === a.hi && b.lo === b.hi && a.lo === b.lo;
  if (op === 'ne') return a.hi < b.lo || b.hi < a.lo;
  if (op === 'lt') return a.hi < b.lo;
  if (op === 'le') return a.hi <= b.lo;
  return alwaysHolds(MIRRORED[op], b, a);
}

export function isBoolean(expr: Expr): boolean {
  return ranges.within(expr.range, BOOLEAN);
}

export function compare(op: Comparison, a: Expr, b: Expr): Expr {
  if (alwaysHolds(op, a.range, b.range)) return ONE;
  if (alwaysHolds(OPPOSITE[op], a.range, b.range)) return ZERO;
  if ((op === 'eq' || op === 'ne') && isBoolean(a) && b.op === 'const' && !b.label) {
    return (b.value === 1n) === (op === 'eq') ? a : not(a);
  }
  return node({ op }, [a, b], BOOLEAN);
}

export function not(a: Expr): Expr {
  if (a.op === 'const') return constant(a.value === 0n);
  if (a.op === 'not') return a.args[0];
  if (a.op === 'checked') return checked(a.args[0], not(a.args[1]), a.fault);
  return isComparison(a.op) ? node({ op: OPPOSITE[a.op] }, a.args, BOOLEAN) : node({ op: 'not' }, [a], BOOLEAN);
}

export function both(a: Expr, b: Expr): Expr {
  if (a.op === 'const') return a.value ? b : ZERO;
  if (b.op === 'const') return b.value ? a : ZERO;
  return node({ op: 'both' }, [a, b], BOOLEAN);
}

export function either(a: Expr, b: Expr): Expr {
  if (a.op === 'const') return a.value ? ONE : b;
  if (b.op === 'const') return b.value ? ONE : a;
  return node({ op: 'either' }, [a, b], BOOLEAN);
}

export function mux(test: Expr, then: Expr, otherwise: Expr): Expr {
  if (test.op === 'const') return test.value ? then : otherwise;
  const isPlain = (arm: Expr): arm is Expr & { op: 'const' } => arm.op === 'const' && !arm.label;
  if (isBoolean(then) && isBoolean(otherwise)) {
    if (isPlain(otherwise)) return otherwise.value ? either(not(test), then) : both(test, then);
    if (isPlain(then)) return then.value ? either(test, otherwise) : both(not(test), otherwise);
  }
  return folded({ op: 'mux' }, [test, then, otherwise], ranges.union(then.range, otherwise.range));
}

/** `index` lies within `options` wherever the value is needed. */
export function select(index: Expr, options: readonly Expr[], name: string): Expr {
  if (options.length === 1) return options[0];
  if (options.length === 2 && isBoolean(index)) return mux(index, options[1], options[0]);
  return folded({ op: 'select', name }, [index, ...options], options.map((each) => each.range).reduce(ranges.union));
}

export function checked(ok: Expr, value: Expr, fault: Fault): Expr {
  return valueOf(ok) === 1n ? value : node({ op: 'checked', fault }, [ok, value], value.range);
}
