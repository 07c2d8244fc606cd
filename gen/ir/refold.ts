// Substitution in expressions, which folds whatever the new arguments decide.
import * as build from './build.js';
import type { Expr, Variable } from './ir.js';

/** The operation of `expr` on other arguments, folded where they allow. */
export function construct(expr: Expr, args: readonly Expr[]): Expr {
  const [a, b, c] = args;
  switch (expr.op) {
    case 'const':
      return expr;
    case 'load':
      // An element that does not exist is never needed.
      return a?.op === 'const' && !(a.value >= 0n && a.value < expr.variable.length!)
        ? build.constant(expr.range.lo)
        : build.node(expr, args, expr.range);
    case 'negate':
    case 'invert':
    case 'clz32':
    case 'not':
      return build[expr.op](a);
    case 'both':
    case 'either':
      return build[expr.op](a, b);
    case 'slice':
      return build.slice(a, b, expr.width);
    case 'extend':
      return build.extend(a, expr.width);
    case 'pack':
      return args.every((arg) => arg.op === 'const')
        ? build.constant(
            args.reduceRight(
              (all, { range }, i) => (all << BigInt(expr.widths[i])) | BigInt.asUintN(expr.widths[i], range.lo),
              0n,
            ),
          )
        : build.pack(args, expr.widths);
    case 'mux':
      return build.mux(a, b, c);
    case 'select':
      return a.op === 'const' ? (args.slice(1)[Number(a.value)] ?? b) : build.select(a, args.slice(1), expr.name);
    case 'checked':
      return build.checked(a, b, expr.fault);
    default:
      return build.isComparison(expr.op) ? build.compare(expr.op, a, b) : build.arithmetic(expr.op, a, b);
  }
}

/** Like `rewrite`, but a node whose arguments changed is simplified again. `change` keeps a node's value. */
export function refold(expr: Expr, change: (expr: Expr) => Expr): Expr {
  const args = expr.args.map((arg) => refold(arg, change));
  const rebuilt = args.every((arg, i) => arg === expr.args[i]) ? expr : fitted(construct(expr, args), expr);
  const changed = change(rebuilt);
  return changed === rebuilt ? rebuilt : fitted(changed, expr);
}

/** A replacement keeps what was known of the original. If the two contradict each other, neither is needed. */
function fitted(replacement: Expr, { range }: Expr): Expr {
  const isApart = replacement.range.hi < range.lo || replacement.range.lo > range.hi;
  return isApart ? build.constant(range.lo) : build.narrowed(replacement, range);
}

export function loaded(expr: Expr): Variable | undefined {
  return expr.op === 'load' ? expr.variable : undefined;
}
