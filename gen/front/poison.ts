// Keeps folding from hiding an error. `table[i] >= 0` holds for every element, but not when `i` is out of range.
import { ONE, checked, constant, node, valueOf } from '../ir/build.js';
import type { Expr, Variable } from '../ir/ir.js';
import { BOOLEAN } from '../ir/range.js';
import type { Context } from './context.js';
import { Sym, asSym, type Value } from './values.js';

const tainted = new WeakSet<Variable>();

function mayBePoison(expr: Expr): boolean {
  return expr.op === 'checked' || (expr.op === 'load' && tainted.has(expr.variable)) || expr.args.some(mayBePoison);
}

/** Notes that a local is given `value`. */
export function track(local: Variable, value: Expr): void {
  if (mayBePoison(value)) tainted.add(local);
}

/** A condition that holds unless `expr` is poison. */
function soundness(expr: Expr): Expr {
  if (!mayBePoison(expr)) return ONE;
  return expr.op === 'checked' && !mayBePoison(expr.args[1]) ? expr.args[0] : node({ op: 'eq' }, [expr, expr], BOOLEAN);
}

const NO_VALUE = 'an index is out of range or a divisor is zero';

/** `result`, which must be poison wherever one of `operands` is, even if that has been folded out of it. */
export function dependingOn(cx: Context, operands: readonly Expr[], result: Expr): Expr {
  const sources = operands.filter(mayBePoison);
  if (sources.length === 0 || mayBePoison(result)) return result;
  const guard = (value: Expr, source: Expr): Expr =>
    checked(soundness(source), value, source.op === 'checked' ? source.fault : cx.fault(NO_VALUE));
  return sources.reduce(guard, result);
}

/** Likewise for a scalar. */
export function valueDependingOn(cx: Context, operands: readonly Expr[], result: Value): Value {
  const sym = asSym(result);
  const expr = sym && dependingOn(cx, operands, sym.expr);
  return sym && expr !== sym.expr ? new Sym(expr!, sym.type, sym.absence, sym.bitwise) : result;
}

/** A test that can go only one way is a constant, so that loops end on it; what could spoil it is checked now. */
export function settled(cx: Context, test: Expr): Expr {
  if (valueOf(test) !== undefined || test.range.lo !== test.range.hi) return test;
  cx.check(soundness(test), test.op === 'checked' ? test.fault : cx.fault(NO_VALUE));
  return constant(test.range.lo);
}
