// Wires that a parameter or their own logic has made constant. Verilator warns of comparing one, which is no fault.
import type { Body, Expr, Variable } from '../ir/ir.js';
import { exprsOf, forEachLoad, forEachStatement, someStatement } from '../ir/walk.js';

const ORDERINGS: readonly Expr['op'][] = ['lt', 'le', 'gt', 'ge'];

/** `assigns` are the module's continuous assignments, and `bodies` all of its logic. */
export function comparesConstantWire(assigns: Body, bodies: readonly Body[]): boolean {
  const pending: Variable[] = [];
  const readers = new Map<Variable, Variable[]>();
  forEachStatement(assigns, (statement) => {
    if (statement.kind !== 'assign') return;
    const { target, value } = statement;
    let isConstant = true;
    forEachLoad(value, (read) => {
      isConstant = false;
      if (!readers.get(read)?.push(target)) readers.set(read, [target]);
    });
    if (isConstant) pending.push(target);
  });
  // A constant may make its readers constant too.
  const suspects = new Set(pending);
  for (const variable of suspects) for (const reader of readers.get(variable) ?? []) suspects.add(reader);

  const reads = (expr: Expr): boolean => (expr.op === 'load' && suspects.has(expr.variable)) || expr.args.some(reads);
  const compares = (expr: Expr): boolean => (ORDERINGS.includes(expr.op) ? reads(expr) : expr.args.some(compares));
  return suspects.size > 0 && bodies.some((body) => someStatement(body, (each) => exprsOf(each).some(compares)));
}
