// Makes loops again: statements that repeat with constants in step become one `for`.
import { ONE, log2, node } from '../ir/build.js';
import type { Body, Expr, Local, Statement, Variable } from '../ir/ir.js';
import { union, type Range } from '../ir/range.js';
import { Identities, bodiesOf, exprsOf, mapBodies, mapExprs, operationKey } from '../ir/walk.js';
import { stepping } from './counters.js';

export const FEWEST_TURNS = 4;
/** Short patterns go first, so that an inner loop is rolled before the one around it. */
const PERIODS = [1, 2, 4, 16, 256];
/** Verilator takes a non-blocking write to an array in a loop only if it unrolls the loop, within these limits. */
const UNROLLED = { turns: 64, nodes: 4000 };

/** A statement apart from its constants, and those constants in the order of the text. */
interface Pattern {
  readonly shape: number;
  readonly constants: readonly bigint[];
  /** With every loop unrolled. */
  readonly nodes: number;
  readonly mustUnroll: boolean;
}

function isProgression(values: readonly bigint[]): boolean {
  return values.every((value, i) => i < 2 || value - values[i - 1] === values[1] - values[0]);
}

/** `values[counter]`, for constants that step evenly, or are powers of two whose exponents do. */
function hole(counter: Local, values: readonly bigint[], range: Range): Expr {
  if (isProgression(values)) return stepping(counter, values[1] - values[0], values[0]);
  const [first, second] = values.map((value) => BigInt(log2(value)!));
  return node({ op: 'shl' }, [ONE, stepping(counter, second - first, first)], range);
}

function continues(a: bigint, b: bigint, previous: bigint, value: bigint, turn: number): boolean {
  if (value - previous === b - a && value === a + (b - a) * BigInt(turn)) return true;
  const [x, y, z, before] = [a, b, value, previous].map(log2);
  return (
    [x, y, z, before].every((each) => each !== undefined) && z === x! + (y! - x!) * turn && z - before! === y! - x!
  );
}

class Roller {
  private readonly identities = new Identities();
  private readonly shapes = new Identities();
  private readonly patterns = new Map<Statement, Pattern>();

  constructor(private readonly isArrayOfState: (variable: Variable) => boolean) {}

  roll(given: Body): Body {
    let body: Body = given.map((statement) => mapBodies(statement, (inner) => this.roll(inner)));
    for (const longest of PERIODS) {
      for (let before = Infinity; body.length < before;) {
        before = body.length;
        body = this.sweep(body, longest);
      }
    }
    return body;
  }

  private sweep(body: Body, longest: number): Body {
    if (body.length < FEWEST_TURNS) return body;
    const patterns = body.map((statement) => this.pattern(statement));
    const rolled: Statement[] = [];
    for (let at = 0; at < body.length;) {
      let [period, turns] = [0, 0];
      while (turns < FEWEST_TURNS && ++period <= longest && at + period * FEWEST_TURNS <= body.length) {
        const isMidTurn = at > 0 && body[at].turn === body[at - 1].turn && body[at].turn !== body[at + period].turn;
        turns = isMidTurn && period > 1 ? 0 : repeats(patterns, at, period);
      }
      const slice = (turn: number): Body => body.slice(at + turn * period, at + (turn + 1) * period);
      rolled.push(turns < FEWEST_TURNS ? body[at] : loop(Array.from({ length: turns }, (_, turn) => slice(turn))));
      at += turns < FEWEST_TURNS ? 1 : turns * period;
    }
    return rolled;
  }

  private pattern(statement: Statement): Pattern {
    let found = this.patterns.get(statement);
    if (!found) this.patterns.set(statement, (found = this.describe(statement, [])));
    return found;
  }

  /** `counters` are those of the loops inside the statement, which match by depth. */
  private describe(statement: Statement, outer: readonly Variable[]): Pattern {
    const counters = statement.kind === 'for' ? [...outer, statement.counter] : outer;
    const constants: bigint[] = [];
    const shapeOf = (expr: Expr): string => {
      // Two enums may have the same name, so a label alone does not fix the value.
      if (expr.op === 'const') return expr.label ? `${expr.label}=${expr.value}` : (constants.push(expr.value), '#');
      if (expr.op === 'load' && counters.includes(expr.variable)) return `i${counters.indexOf(expr.variable)}`;
      const args = expr.args.map((arg) => (expr.op === 'select' && arg.op === 'const' ? arg.value : shapeOf(arg)));
      return `${operationKey(expr, this.identities)}(${args.join()})`;
    };
    const exprs = exprsOf(statement);
    const own = exprs.map(shapeOf);
    const bodies = bodiesOf(statement).map((body) => body.map((each) => this.describe(each, counters)));
    const inner = bodies.flat();
    const nodes = [...exprs.map(({ size }) => size), ...inner.map((each) => each.nodes)].reduce((a, b) => a + b, 1);
    return {
      shape: this.shapes.of(
        [this.head(statement), own, ...bodies.map((body) => body.map(({ shape }) => shape))].join(';'),
      ),
      constants: constants.concat(inner.flatMap((each) => each.constants)),
      nodes: statement.kind === 'for' ? nodes * (statement.last + 1) : nodes,
      mustUnroll:
        statement.kind === 'assign' ? this.isArrayOfState(statement.target) : inner.some((each) => each.mustUnroll),
    };
  }

  private head(statement: Statement): string {
    const { identities } = this;
    switch (statement.kind) {
      case 'assign':
        return `=${identities.of(statement.target)} ${statement.part?.width}`;
      case 'exit':
      case 'block':
        return statement.kind + identities.of(statement.label);
      case 'for':
        return `for${statement.last}`;
      case 'assert':
        return `assert${identities.of(JSON.stringify([statement.text, statement.radixes]))}`;
      case 'note':
        return `note${identities.of(statement.lines)}`;
      default:
        return statement.kind;
    }
  }
}

/** How many times the `period` statements from `at` come, with their constants in step. */
function repeats(patterns: readonly Pattern[], at: number, period: number): number {
  const matches = (turn: number): boolean => {
    for (let i = at; i < at + period; i++) {
      const [first, second, previous, now] = [0, 1, turn - 1, turn].map((each) => patterns[i + each * period]);
      if (now?.shape !== first.shape) return false;
      const inStep = (value: bigint, k: number): boolean =>
        continues(first.constants[k], second.constants[k], previous.constants[k], value, turn);
      if (turn > 1 && !now.constants.every(inStep)) return false;
    }
    return true;
  };
  if (patterns[at + period].shape !== patterns[at].shape || !matches(1)) return 1;
  const first = patterns.slice(at, at + period);
  const nodes = first.reduce((sum, each) => sum + each.nodes, 0);
  const most = first.some((each) => each.mustUnroll) ? Math.min(UNROLLED.turns, UNROLLED.nodes / nodes) : Infinity;
  let turns = 2;
  while (turns + 1 <= most && matches(turns)) turns++;
  return turns;
}

function loop(turns: readonly Body[]): Statement {
  const [{ turn }] = turns[0];
  const last = turns.length - 1;
  const home = { name: turn?.counter ?? 'i', declaration: {}, named: turn?.counter !== undefined };
  const counter: Local = { kind: 'counter', home, range: { lo: 0n, hi: BigInt(last) } };

  function mergeExprs(exprs: readonly Expr[]): Expr {
    const [first] = exprs;
    const range = exprs.map((expr) => expr.range).reduce(union);
    if (first.op === 'const') {
      const values = exprs.map((expr) => expr.range.lo);
      return range.lo === range.hi ? first : hole(counter, values, range);
    }
    const args = first.args.map((_, i) => mergeExprs(exprs.map((expr) => expr.args[i])));
    return node(first, args, range);
  }

  function merge(bodies: readonly Body[]): Body {
    return bodies[0].map((first, at) => {
      const [exprs, inner] = [bodies.map((body) => exprsOf(body[at])), bodies.map((body) => bodiesOf(body[at]))];
      let [nextExpr, nextBody] = [0, 0];
      const column = <T>(rows: readonly T[][], i: number): T[] => rows.map((row) => row[i]);
      const merged = mapExprs(first, () => mergeExprs(column(exprs, nextExpr++)));
      return mapBodies(merged, () => merge(column(inner, nextBody++)));
    });
  }

  return { kind: 'for', counter, first: 0, last, body: merge(turns), turn: turn?.outer };
}

/** Every loop counts up from 0, and every use of its counter is a `stepping`, until `settleCounters`. */
export function roll(body: Body, isArrayOfState: (variable: Variable) => boolean): Body {
  return new Roller(isArrayOfState).roll(body);
}
