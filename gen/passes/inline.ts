// Puts locals that the author did not name back into the expressions that use them.
import { mux } from '../ir/build.js';
import type { Body, Expr, Local, Statement, StatementOf, Variable } from '../ir/ir.js';
import { loaded, refold } from '../ir/refold.js';
import { forEachRead, forEachStatement, mapBodies, mapExprs } from '../ir/walk.js';
import { Homes } from './homes.js';

/** In nodes; about two lines of Verilog. */
const LARGEST_INLINED = 32;
/** A value carried through this many steps reads better as a loop than as one expression. */
const LONG_CHAIN = 7;

export function countReads(body: Body): Map<Variable, number> {
  const reads = new Map<Variable, number>();
  forEachStatement(body, (each) => forEachRead(each, (read) => reads.set(read, (reads.get(read) ?? 0) + 1)));
  return reads;
}

function accumulators(body: Body, homes: Homes): Set<string> {
  const depths = new Map<Variable, number>();
  const found = new Set<string>();
  forEachStatement(body, (statement) => {
    if (statement.kind !== 'assign' || statement.target.kind !== 'local' || statement.target.home.named) return;
    const { target } = statement;
    forEachRead(statement, (read) => {
      if (read.kind !== 'local' || homes.variable(read) !== homes.variable(target)) return;
      depths.set(target, Math.max(depths.get(target) ?? 0, (depths.get(read) ?? 0) + 1));
      if (depths.get(target)! >= LONG_CHAIN) found.add(homes.variable(target));
    });
  });
  return found;
}

/** `c ? a : b` again, if the source had it so and each arm has come down to assigning the same local. */
function asMux({ test, then, otherwise, implicit, turn }: StatementOf<'if'>): StatementOf<'assign'> | undefined {
  const [yes, no] = [then[0], otherwise[0]];
  if (!implicit || then.length !== 1 || otherwise.length !== 1) return undefined;
  if (yes.kind !== 'assign' || no.kind !== 'assign' || yes.target !== no.target || yes.target.kind !== 'local') return;
  return { ...yes, value: mux(test, yes.value, no.value), turn };
}

/** An expression may move later, since no local is assigned after it has been read. */
export function inline(whole: Body): Body {
  const homes = new Homes();
  const kept = accumulators(whole, homes);
  const reads = countReads(whole);
  const writes = new Map<Variable, number>();
  forEachStatement(
    whole,
    (each) => each.kind === 'assign' && writes.set(each.target, (writes.get(each.target) ?? 0) + 1),
  );
  const values = new Map<Variable | undefined, Expr>();

  function isInlined(local: Local, value: Expr): boolean {
    if (writes.get(local) !== 1) return false;
    if (value.op === 'const') return true;
    if (local.home.named || kept.has(homes.variable(local))) return false;
    return value.size === 1 || (reads.get(local) === 1 && value.size <= LARGEST_INLINED);
  }

  function settle(statement: Statement): Body {
    if (statement.kind !== 'assign' || statement.target.kind !== 'local') return [statement];
    return isInlined(statement.target, statement.value)
      ? (values.set(statement.target, statement.value), [])
      : [statement];
  }

  function visit(body: Body): Body {
    return body.flatMap((given) => {
      const substituted = mapExprs(given, (expr) => refold(expr, (each) => values.get(loaded(each)) ?? each));
      const statement = mapBodies(substituted, visit);
      const merged = statement.kind === 'if' ? asMux(statement) : undefined;
      if (merged) writes.set(merged.target, writes.get(merged.target)! - 1);
      return settle(merged ?? statement);
    });
  }

  return visit(whole);
}
