// Gives a first value to whatever a path might leave unassigned, so that no latch and no stray register is inferred.
import { constant, valueOf } from '../ir/build.js';
import type { Body, Expr, Leaf, Statement, Variable } from '../ir/ir.js';
import { loaded, refold } from '../ir/refold.js';
import { forEachRead } from '../ir/walk.js';
import { isPacked } from './vectors.js';

/** Assignments of zero, for the locals that `body` may read unset and the `results` that it may leave so. */
export function missingDefaults(whole: Body, results: readonly Leaf[]): Body {
  const assigned = new Map<Variable, Set<number>>();
  const missing = new Map<Variable, Set<number>>();
  const partly = new Map<Variable, Set<number>>();
  const ever = new Map<Variable, Set<number>>();
  const counters = new Map<Variable | undefined, Expr>();
  let trail: [Variable, number][] = [];

  const entry = (map: Map<Variable, Set<number>>, variable: Variable): Set<number> =>
    map.get(variable) ?? map.set(variable, new Set()).get(variable)!;

  function known(index: Expr): number | undefined {
    const value = valueOf(refold(index, (expr) => counters.get(loaded(expr)) ?? expr));
    return value === undefined ? undefined : Number(value);
  }

  function elements(variable: Variable, index: Expr | undefined): number[] {
    const element = index && known(index);
    return element === undefined ? [...Array(variable.length ?? 1).keys()] : [element];
  }

  function need(variable: Variable, index?: Expr): void {
    for (const i of elements(variable, index)) if (!assigned.get(variable)?.has(i)) entry(missing, variable).add(i);
  }

  function assign(variable: Variable, element: number): void {
    if (entry(assigned, variable).has(element)) return;
    entry(assigned, variable).add(element);
    entry(ever, variable).add(element);
    trail.push([variable, element]);
  }

  /** What an arm assigns, which is then forgotten. */
  function explore(arm: Body): Map<Variable, Set<number>> {
    const [outer, added] = [trail, new Map<Variable, Set<number>>()];
    trail = [];
    arm.forEach(visit);
    for (const [variable, element] of trail) {
      assigned.get(variable)!.delete(element);
      entry(added, variable).add(element);
    }
    trail = outer;
    return added;
  }

  function visit(statement: Statement): void {
    forEachRead(statement, (variable, index) => variable.kind === 'local' && need(variable, index));
    if (statement.kind === 'assign') {
      const { target, index } = statement;
      const matters = target.kind === 'local' || (target.kind === 'leaf' && results.length > 0);
      if (matters && (!index || known(index) !== undefined)) for (const i of elements(target, index)) assign(target, i);
    } else if (statement.kind === 'if') {
      const [yes, no] = [explore(statement.then), explore(statement.otherwise)];
      for (const [variable, added] of yes) for (const i of added) if (no.get(variable)?.has(i)) assign(variable, i);
      // A combinational block would otherwise hold the local's last value, though nobody reads it.
      if (results.length > 0)
        for (const [variable, added] of [...yes, ...no]) for (const i of added) entry(partly, variable).add(i);
    } else if (statement.kind === 'for') {
      const { counter, first, last, body } = statement;
      for (let turn = 0; turn <= Math.abs(last - first); turn++) {
        counters.set(counter, constant(first + turn * Math.sign(last - first)));
        body.forEach(visit);
      }
    } else if (statement.kind === 'note') statement.body.forEach(visit);
  }

  whole.forEach(visit);
  for (const result of results) need(result);
  for (const [variable, touched] of partly) for (const i of touched) need(variable, constant(i));
  // Verilator warns of a bit of a bus that nothing drives, even if nothing reads it.
  for (const [bus, driven] of ever) {
    if (bus.kind !== 'local' || !isPacked(bus)) continue;
    for (const i of elements(bus, undefined)) if (!driven.has(i)) entry(missing, bus).add(i);
  }

  return [...missing].flatMap(([target, unset]) =>
    [...unset]
      .sort((a, b) => a - b)
      .map((i): Statement => ({
        kind: 'assign',
        target,
        index: target.length ? constant(i) : undefined,
        value: constant(0),
      })),
  );
}
