// Small rewrites that change how logic reads, not what it does.
import { both, compare, constant, not, valueOf } from '../ir/build.js';
import type { Body, Leaf, Local, Statement, StatementOf, Variable } from '../ir/ir.js';
import { loaded } from '../ir/refold.js';
import { countReads, countWrites, forEachRead, mapBodies, transform } from '../ir/walk.js';

const LONGEST_CASE = 64;

/** Within each run of assignments, drops those that a later one replaces before anything reads them. */
export function withoutOverwritten(body: Body): Body {
  const replaced = new Map<Variable, Set<bigint | undefined>>();
  const kept = [...body].reverse().flatMap((statement) => {
    if (statement.kind !== 'assign') {
      replaced.clear();
      return [mapBodies(statement, withoutOverwritten)];
    }
    const { target, index } = statement;
    if (target.kind !== 'memory' && (!index || index.op === 'const')) {
      const elements = replaced.get(target) ?? new Set();
      if (elements.has(index?.value)) return [];
      replaced.set(target, elements.add(index?.value));
    }
    // A register keeps its old value until the clock edge, so reading it does not see an assignment.
    forEachRead(statement, (read, at) => {
      if (read.kind === 'local' && at?.op === 'const') replaced.get(read)?.delete(at.value);
      else if (read.kind === 'local') replaced.delete(read);
    });
    return [statement];
  });
  return kept.reverse();
}

/** A local that is only there to be copied into a signal gives way to the signal, if it `may`. */
export function assignResultsDirectly(body: Body, may: (local: Local, leaf: Leaf) => boolean): Body {
  const copies = new Map<Variable, StatementOf<'assign'>[]>();
  /** Those that are stored into on every path. */
  const elements = new Map<Variable, Set<bigint | undefined>>();
  const collect = (statement: Statement): void => {
    if (statement.kind === 'note') statement.body.forEach(collect);
    if (statement.kind !== 'assign' || statement.target.kind !== 'leaf') return;
    const { target, index } = statement;
    if (!index || index.op === 'const') elements.set(target, (elements.get(target) ?? new Set()).add(index?.value));
    const local = loaded(statement.value);
    if (local?.kind === 'local' && !copies.get(local)?.push(statement)) copies.set(local, [statement]);
  };
  body.forEach(collect);

  const [reads, writes] = [countReads(body), countWrites(body)];
  const results = new Map<Variable | undefined, StatementOf<'assign'>>();
  for (const [variable, list] of copies) {
    const [{ length }, leaf] = [variable, list[0].target as Leaf];
    const isOnlyUse = reads.get(variable) === list.length && list.length === (length ?? 1);
    const isInPlace = ({ target, index, value }: StatementOf<'assign'>): boolean =>
      target === leaf && (!length || (index !== undefined && valueOf(index) === valueOf(value.args[0])));
    const isOnlySource = writes.get(leaf) === (leaf.length ?? 1) && elements.get(leaf)?.size === writes.get(leaf);
    if (may(variable as Local, leaf) && isOnlyUse && isOnlySource && list.every(isInPlace))
      results.set(variable, list[0]);
  }

  return transform(body, (statement) => {
    if (statement.kind !== 'assign') return statement;
    if (results.has(loaded(statement.value))) return [];
    const result = results.get(statement.target);
    return result ? { ...statement, target: result.target, index: statement.index ?? result.index } : statement;
  });
}

/** An assignment of one of several values is a `case`, which needs no local. */
function asBranches(statement: StatementOf<'assign'>): Statement {
  const [index, ...options] = statement.value.args;
  const isTable = options.every((option) => option.op === 'const');
  if (statement.value.op !== 'select' || isTable || options.length < 4 || options.length > LONGEST_CASE)
    return statement;
  // Synthesis would see a write port in each branch.
  if (statement.target.kind === 'memory' || statement.index?.args.length || statement.index?.op === 'load')
    return statement;
  const arms = options.map((value): Statement => ({ ...statement, value }));
  return arms.reduceRight((otherwise, then, i) => {
    const test = compare('eq', index, constant(i));
    if (test.op === 'const') return test.value ? then : otherwise;
    return { kind: 'if', test, then: [then], otherwise: [otherwise], implicit: true };
  });
}

export function tidy(body: Body): Body {
  return transform(body, (statement) => {
    if (statement.kind === 'assign') return asBranches(statement);
    if (statement.kind !== 'if') return statement;
    const { test, then, otherwise } = statement;
    if (then.length === 0)
      return otherwise.length > 0 ? { ...statement, test: not(test), then: otherwise, otherwise: [] } : [];
    const [inner] = then;
    const isNested = then.length === 1 && inner.kind === 'if' && otherwise.length + inner.otherwise.length === 0;
    return isNested && test.size <= 4 ? { ...inner, test: both(test, inner.test) } : statement;
  });
}
