// Small rewrites that change how logic reads, not what it does.
import { both, compare, constant, not } from '../ir/build.js';
import type { Body, Leaf, Statement, StatementOf, Variable } from '../ir/ir.js';
import { loaded } from '../ir/refold.js';
import { Identities, exprKey, forEachStatement, mapBodies, transform } from '../ir/walk.js';
import { countReads } from './inline.js';

const LONGEST_CASE = 64;

/** Coalescing leaves `x = a; x = a;` where two versions started alike. */
export function withoutRepeats(body: Body, identities = new Identities()): Body {
  const stored = new Map<string, string>();
  return body.flatMap((statement) => {
    const isCopy = statement.kind === 'assign' && statement.target.kind === 'local' && statement.value.size <= 2;
    if (
      !isCopy ||
      (statement.value.op !== 'const' && loaded(statement.value)?.kind !== 'leaf') ||
      statement.value.args[0]?.op === 'load'
    ) {
      stored.clear();
      return [mapBodies(statement, (inner) => withoutRepeats(inner, identities))];
    }
    const place = `${identities.of(statement.target)} ${statement.index && exprKey(statement.index, identities)}`;
    const value = exprKey(statement.value, identities);
    return stored.get(place) === value ? [] : (stored.set(place, value), [statement]);
  });
}

/** A local that is only there to be copied into a wire gives way to the wire, unless that loses a name. */
export function assignResultsDirectly(body: Body): Body {
  const reads = countReads(body);
  const results = new Map<Variable, StatementOf<'assign'>>();
  const isNamedAlike = (name: string, { signal, fields }: Leaf): boolean =>
    name === [...signal.steps, ...fields].join('_');
  const consider = (statement: Statement): void => {
    if (statement.kind === 'note') statement.body.forEach(consider);
    if (statement.kind !== 'assign' || statement.target.kind !== 'leaf') return;
    const local = loaded(statement.value);
    if (local?.kind !== 'local' || local.length || reads.get(local) !== 1) return;
    if (!local.home.named || isNamedAlike(local.home.name, statement.target)) results.set(local, statement);
  };
  body.forEach(consider);
  // A copy under a condition, or after an early exit, may not be the only store into its leaf.
  const stores = new Map<Variable, number>();
  forEachStatement(
    body,
    (each) => each.kind === 'assign' && stores.set(each.target, (stores.get(each.target) ?? 0) + 1),
  );
  for (const [local, { target }] of results) if (stores.get(target) !== (target.length ?? 1)) results.delete(local);

  return transform(body, (statement) => {
    if (statement.kind !== 'assign') return statement;
    const source = loaded(statement.value);
    if (source && results.has(source)) return [];
    const result = results.get(statement.target);
    return result ? { ...statement, target: result.target, index: result.index } : statement;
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
