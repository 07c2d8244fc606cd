// The counters of rolled loops.
import { add, arithmetic, constant, load, mul, narrowed, node, valueOf } from '../ir/build.js';
import type { Body, Expr, Local, Statement, StatementOf } from '../ir/ir.js';
import { corners } from '../ir/range.js';
import { loaded } from '../ir/refold.js';
import { exprsOf, forEachStatement, mapBodies, mapExprs, rewrite, transform } from '../ir/walk.js';

/** `counter * step + start`, never simplified, so that the loops in the turns of an outer loop stay alike. */
export function stepping(counter: Local, step: bigint, start: bigint): Expr {
  const [by, from] = [constant(step), constant(start)];
  const product = node(
    { op: 'mul' },
    [load(counter), by],
    corners(counter.range, by.range, (a, b) => a * b),
  );
  return node({ op: 'add' }, [product, from], { lo: product.range.lo + start, hi: product.range.hi + start });
}

function asStepping(expr: Expr, counter: Local): { step: Expr; start: Expr } | undefined {
  const [product, start] = expr.args;
  const matches = expr.op === 'add' && product.op === 'mul' && loaded(product.args[0]) === counter;
  return matches ? { step: product.args[1], start } : undefined;
}

/** The commonest use that moves by one each turn is what the source counted. */
function naturalCount({ counter, body }: StatementOf<'for'>): { step: bigint; start: bigint } {
  const votes = new Map<string, number>();
  let [best, most] = [{ step: 1n, start: 0n }, 0];
  const vote = (expr: Expr): Expr => {
    const use = asStepping(expr, counter);
    const [step, start] = [use && valueOf(use.step), use && valueOf(use.start)];
    if (start === undefined || (step !== 1n && step !== -1n) || expr.range.lo < 0n || expr.range.hi >= 1n << 20n)
      return expr;
    const count = (votes.get(`${step} ${start}`) ?? 0) + 1;
    votes.set(`${step} ${start}`, count);
    if (count > most || (count === most && start < best.start)) [best, most] = [{ step, start }, count];
    return expr;
  };
  forEachStatement(body, (statement) => exprsOf(statement).forEach((expr) => rewrite(expr, vote)));
  return best;
}

function plus(start: Expr, term: Expr): Expr {
  const value = valueOf(start);
  if (value === undefined) return add(start, term);
  return value < 0n ? arithmetic('sub', term, constant(-value)) : add(term, start);
}

function settled(loop: StatementOf<'for'>): Statement {
  const { step: direction, start: origin } = naturalCount(loop);
  const [first, last] = [Number(origin), Number(origin) + Number(direction) * loop.last];
  const counter: Local = {
    ...loop.counter,
    range: { lo: BigInt(Math.min(first, last)), hi: BigInt(Math.max(first, last)) },
  };
  const recount = (expr: Expr): Expr => {
    const use = asStepping(expr, loop.counter);
    if (!use) return expr;
    const step = mul(use.step, constant(direction));
    const start = arithmetic('sub', use.start, mul(step, constant(origin)));
    const backward = (valueOf(step) ?? 0n) < 0n && mul(load(counter), constant(-valueOf(step)!));
    return narrowed(backward ? arithmetic('sub', start, backward) : plus(start, mul(load(counter), step)), expr.range);
  };
  const body = transform(loop.body, (statement) => mapExprs(statement, (expr) => rewrite(expr, recount)));
  return { ...loop, counter, first, last, body };
}

/** Lets each loop count as its source did, and simplifies the uses of its counter. Inner loops go first. */
export function settleCounters(body: Body): Body {
  return body.map((given) => {
    const statement = mapBodies(given, settleCounters);
    return statement.kind === 'for' ? settled(statement) : statement;
  });
}
