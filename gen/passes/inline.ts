// Puts locals that the author did not name back into the expressions that use them.
import { mux } from '../ir/build.js';
import type { Body, Expr, Local, Statement, StatementOf, Variable } from '../ir/ir.js';
import { loaded, refold } from '../ir/refold.js';
import { countReads, countWrites, forEachRead, forEachStatement, mapBodies, mapExprs } from '../ir/walk.js';
import { Homes } from './homes.js';

/** In nodes; about two lines of Verilog. */
const LARGEST_INLINED = 40;
/** A value carried through this many steps reads better as a loop than as one expression. */
const LONG_CHAIN = 7;

type Assignment = StatementOf<'assign'>;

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

/** `c ? a : b` again, if the source had it so. Any locals that the arms need are worked out before it. */
function asMux(branch: StatementOf<'if'>, isAssignedOnce: (local: Variable) => boolean): Assignment[] | undefined {
  const { test, then, otherwise, implicit, turn } = branch;
  const [yes, no] = [then.at(-1), otherwise.at(-1)];
  if (!implicit || yes?.kind !== 'assign' || no?.kind !== 'assign') return undefined;
  const isSamePlace =
    yes.index === no.index ||
    (yes.index?.op === 'const' && yes.index.value === no.index?.range.lo && no.index.op === 'const');
  if (yes.target !== no.target || yes.target.kind === 'memory' || !isSamePlace) return undefined;
  const steps = [...then.slice(0, -1), ...otherwise.slice(0, -1)];
  const isStep = (each: Statement): each is Assignment =>
    each.kind === 'assign' && each.target.kind === 'local' && isAssignedOnce(each.target);
  return steps.every(isStep) ? [...steps, { ...yes, value: mux(test, yes.value, no.value), turn }] : undefined;
}

/** An expression may move later, since no local is assigned after it has been read. */
export function inline(whole: Body): Body {
  const homes = new Homes();
  const kept = accumulators(whole, homes);
  const [reads, writes] = [countReads(whole), countWrites(whole)];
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
      const steps = statement.kind === 'if' && asMux(statement, (local) => writes.get(local) === 1);
      if (!steps) return settle(statement);
      const merged = steps.pop()!;
      writes.set(merged.target, writes.get(merged.target)! - 1);
      return [...steps, ...settle(merged)];
    });
  }

  return visit(whole);
}
