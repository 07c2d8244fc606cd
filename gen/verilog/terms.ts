// Sums such as `i * 8 + j + 1`, which Verilog works out on plain integers, with no widths to state.
import type { Expr } from '../ir/ir.js';
import { rangeOf, within } from '../ir/range.js';
import { atom, binary, type Code } from './code.js';

export interface Term {
  /** None for the constant term. */
  readonly of: Expr | undefined;
  readonly factor: bigint;
}

/** Well inside 32 bits, so that no partial sum overflows. */
const INTEGER = rangeOf(28, true);

export function isCounter(expr: Expr): expr is Expr & { op: 'load' } {
  return expr.op === 'load' && expr.variable.kind === 'counter';
}

/** None if the value may be too large for an integer. */
export function termsOf(whole: Expr): Term[] | undefined {
  const terms = new Map<unknown, Term>();
  function collect(expr: Expr, factor: bigint): boolean {
    const [a, b] = expr.args;
    if (!within(expr.range, INTEGER)) return false;
    if (expr.op === 'mul' && b.op === 'const') return collect(a, factor * b.value);
    if (expr.op === 'add' || expr.op === 'sub')
      return collect(a, factor) && collect(b, expr.op === 'add' ? factor : -factor);
    const isNumber = expr.op === 'const' && !expr.label;
    const key = isNumber ? undefined : isCounter(expr) ? expr.variable : expr;
    const added = isNumber ? factor * expr.value : factor;
    terms.set(key, { of: isNumber ? undefined : expr, factor: (terms.get(key)?.factor ?? 0n) + added });
    return true;
  }
  return collect(whole, 1n) ? [...terms.values()] : undefined;
}

export function sumOf(terms: readonly Term[], print: (expr: Expr) => Code): Code {
  const rank = ({ of, factor }: Term): number => (factor < 0n ? 2 : 0) + (of ? 0 : 1);
  let sum: Code | undefined;
  for (const { of, factor } of terms.filter(({ factor }) => factor !== 0n).sort((a, b) => rank(a) - rank(b))) {
    const size = atom(String(factor < 0n ? -factor : factor), 32);
    const term = !of ? size : size.text === '1' ? print(of) : binary(print(of), '*', size);
    sum = sum || factor < 0n ? binary(sum ?? atom('0', 32), factor < 0n ? '-' : '+', term) : term;
  }
  return sum ?? atom('0', 32);
}
