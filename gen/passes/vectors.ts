// Finds the whole vectors and the indexing that the front end took apart into elements.
import { add, constant, load, mul, narrowed, pack, valueOf } from '../ir/build.js';
import type { Body, Expr, Leaf, Statement, StatementOf, Variable } from '../ir/ir.js';
import { rangeOf, widthOf } from '../ir/range.js';
import { loaded } from '../ir/refold.js';
import { mapBodies, mapExprs, rewrite, transform } from '../ir/walk.js';
import { FEWEST_TURNS } from './roll.js';

/** In bits. A wider constant reads better as a loop. */
const WIDEST_LITERAL = 1024;

type Assignment = StatementOf<'assign'>;

/** Ports are buses, and so are arrays of single bits; any other array has a word per element. */
export function isPacked(variable: Variable): boolean {
  if (variable.kind === 'memory') return false;
  if (variable.length === undefined || widthOf(variable.range) === 1) return true;
  return variable.kind === 'leaf' && (variable.signal.kind === 'input' || variable.signal.kind === 'output');
}

function elementLoaded(expr: Expr, array: Variable | undefined): bigint | undefined {
  return array?.length !== undefined && loaded(expr) === array ? valueOf(expr.args[0]) : undefined;
}

function asIndexing(expr: Expr): Expr {
  if (expr.op !== 'select') return expr;
  const [index, ...options] = expr.args;
  const array = loaded(options[0]);
  const elements = options.map((option) => elementLoaded(option, array));
  const [first, second] = elements;
  if (first === undefined || second === undefined || second <= first) return expr;
  if (!elements.every((element, i) => element === first + (second - first) * BigInt(i))) return expr;
  const position = narrowed(index, { lo: 0n, hi: BigInt(options.length - 1) });
  return load(array!, add(mul(position, constant(second - first)), constant(first)), expr.range);
}

/** A choice among evenly spaced elements of one array is an index into it. */
export function recoverIndexing(body: Body): Body {
  return transform(body, (statement) => mapExprs(statement, (expr) => rewrite(expr, asIndexing)));
}

function wholeValue(target: Variable, parts: readonly Assignment[]): Expr | undefined {
  if (parts.length !== target.length || !parts.every(({ index }, i) => index && valueOf(index) === BigInt(i)))
    return undefined;
  const width = widthOf(target.range);
  if (parts.every(({ value }) => value.op === 'const' && !value.label) && width * parts.length <= WIDEST_LITERAL) {
    return constant(
      parts.reduceRight((all, { value }) => (all << BigInt(width)) | BigInt.asUintN(width, valueOf(value)!), 0n),
    );
  }
  const source = loaded(parts[0].value);
  const isAlike = source?.length === target.length && isPacked(source) && widthOf(source.range) === width;
  if (isAlike && parts.every(({ value }, i) => elementLoaded(value, source) === BigInt(i))) {
    return load(source, undefined, rangeOf(width * parts.length, false));
  }
  const values = parts.map(({ value }) => value);
  const isShort = parts.length < FEWEST_TURNS && values.every(({ size }) => size <= 3);
  return isShort
    ? pack(
        values,
        values.map(() => width),
      )
    : undefined;
}

/** No statement of `run` reads what another writes. */
function mergeRun(run: readonly Assignment[]): Body {
  const byTarget = new Map<Variable, Assignment[]>();
  for (const each of run) if (!byTarget.get(each.target)?.push(each)) byTarget.set(each.target, [each]);
  const wholes = new Map(
    [...byTarget].map(([target, parts]) => [target, isPacked(target) && wholeValue(target, parts)]),
  );
  return run.flatMap((statement) => {
    const value = wholes.get(statement.target);
    if (!value) return [statement];
    return statement === byTarget.get(statement.target)![0] ? [{ ...statement, index: undefined, value }] : [];
  });
}

/** A bus that is short, constant, or copied from one like it gets one assignment with no index. */
export function mergeBuses(body: Body): Body {
  const isIndependent = (statement: Statement): statement is Assignment =>
    statement.kind === 'assign' && (statement.target.kind === 'leaf' || statement.value.op === 'const');
  const merged: Body[] = [];
  for (let at = 0, end = 0; at < body.length; at = end = Math.max(end, at + 1)) {
    const isLeaf = (statement: Statement): boolean => (statement as Assignment).target.kind === 'leaf';
    while (end < body.length && isIndependent(body[end]) && isLeaf(body[end]) === isLeaf(body[at])) end++;
    merged.push(end > at ? mergeRun(body.slice(at, end) as Assignment[]) : [mapBodies(body[at], mergeBuses)]);
  }
  return merged.flat();
}

export function fill(target: Leaf, values: readonly Expr[]): Body {
  return values.map((value, i) => ({ kind: 'assign', target, index: target.length ? constant(i) : undefined, value }));
}
