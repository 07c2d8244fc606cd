// The value of a wire that turned out not to depend on any signal.
import { constant } from '../ir/build.js';
import type { Body, Expr, Leaf, Variable } from '../ir/ir.js';
import { refold } from '../ir/refold.js';
import { fill } from './vectors.js';

/** Runs the front end's `logic`, its checks removed, on any values of the signals that it names. */
export function constantLogic(logic: Body, results: readonly Leaf[]): Body {
  const values = new Map<Variable, Expr[]>(results.map((leaf) => [leaf, Array(leaf.length ?? 1).fill(constant(0))]));
  const load = (expr: Expr): Expr =>
    expr.op === 'load' ? (values.get(expr.variable)?.[0] ?? constant(expr.range.lo)) : expr;
  const evaluate = (expr: Expr): Expr => refold(expr, load);

  /** Gives the label of the exit that ended it. */
  function run(body: Body): unknown {
    for (const statement of body) {
      let exit: unknown;
      if (statement.kind === 'assign') {
        const { target, index, value } = statement;
        if (!values.has(target)) values.set(target, []);
        values.get(target)![index ? Number(evaluate(index).range.lo) : 0] = evaluate(value);
      } else if (statement.kind === 'exit') exit = statement.label;
      else if (statement.kind === 'if')
        exit = run(evaluate(statement.test).range.lo ? statement.then : statement.otherwise);
      else if ('body' in statement) exit = run(statement.body);
      if (exit && !(statement.kind === 'block' && statement.label === exit)) return exit;
    }
    return undefined;
  }

  run(logic);
  return results.flatMap((leaf) => fill(leaf, values.get(leaf)!));
}
