// What the conditions on the current path say about values: inside `if (i < 3)`, `i` is at most 2.
import { MIRRORED, OPPOSITE, arithmetic, compare, constant, isComparison, narrowed, valueOf } from '../ir/build.js';
import type { Comparison, Expr, Variable } from '../ir/ir.js';
import { intersect, type Range } from '../ir/range.js';
import { Identities, exprKey } from '../ir/walk.js';

/** Larger expressions are rarely written twice, and keys for them would cost more than they tell. */
const LARGEST_REMEMBERED = 8;

/** Beyond this size an expression is not looked at to see whether another differs from it by a constant. */
const LARGEST_BASE = 64;

/** An expression as something plus a constant. */
type Offset = readonly [base: Expr, offset: bigint];

export type Learnt = readonly (readonly [key: string, range: Range])[];

export class Facts {
  private readonly known = new Map<string, Range>();
  private readonly trail: { key: string; before: Range | undefined; after: Range }[] = [];
  private readonly identities = new Identities();
  private readonly definitions = new Map<Variable, Expr>();
  private readonly offsets = new Map<Variable, Offset>();

  get mark(): number {
    return this.trail.length;
  }

  /** Lets a test of `ok` tell what `const ok = i < 3` says. */
  define(variable: Variable, value: Expr): void {
    this.definitions.set(variable, value);
    const offset = this.offsetOf(value);
    if (offset[0].size <= LARGEST_BASE) this.offsets.set(variable, offset);
  }

  /** `a - b`, folded if the two differ only by a constant, as `i + 7` and `i` do. */
  difference(a: Expr, b: Expr): Expr {
    const distance = this.distance(a, b);
    return distance === undefined ? arithmetic('sub', a, b) : constant(distance);
  }

  /** Folded likewise, which is what ends a loop from `start` to `start + 4`. */
  compare(op: Comparison, a: Expr, b: Expr): Expr {
    const distance = this.distance(a, b);
    return distance === undefined ? compare(op, a, b) : compare(op, constant(distance), constant(0));
  }

  narrow(expr: Expr): Expr {
    if (this.known.size === 0 || expr.op === 'const' || expr.size > LARGEST_REMEMBERED) return expr;
    const range = this.known.get(exprKey(expr, this.identities));
    return range ? narrowed(expr, range) : expr;
  }

  assume(test: Expr, holds: boolean, depth = 0): void {
    const [a, b] = test.args;
    this.restrict(test, holds ? { lo: 1n, hi: 1n } : { lo: 0n, hi: 0n });
    if (depth > LARGEST_REMEMBERED) return;
    if (test.op === 'not') this.assume(a, !holds, depth + 1);
    else if (test.op === 'checked') this.assume(b, holds, depth + 1);
    else if (test.op === (holds ? 'both' : 'either')) for (const arg of test.args) this.assume(arg, holds, depth + 1);
    else if (test.op === 'load' && this.definitions.has(test.variable)) {
      this.assume(this.definitions.get(test.variable)!, holds, depth + 1);
    } else if (isComparison(test.op)) {
      const op = holds ? test.op : OPPOSITE[test.op];
      this.relate(a, op, b.range);
      this.relate(b, MIRRORED[op], a.range);
    }
  }

  since(mark: number): Learnt {
    return this.trail.slice(mark).map(({ key, after }) => [key, after]);
  }

  undo(mark: number): void {
    while (this.trail.length > mark) {
      const { key, before } = this.trail.pop()!;
      if (before) this.known.set(key, before);
      else this.known.delete(key);
    }
  }

  learn(key: string, after: Range): void {
    this.trail.push({ key, before: this.known.get(key), after });
    this.known.set(key, after);
  }

  private offsetOf(expr: Expr): Offset {
    if (expr.op === 'load') return this.offsets.get(expr.variable) ?? [expr, 0n];
    const step = expr.op === 'add' || expr.op === 'sub' ? valueOf(expr.args[1]) : undefined;
    if (step === undefined) return [expr, 0n];
    const [base, offset] = this.offsetOf(expr.args[0]);
    return [base, expr.op === 'add' ? offset + step : offset - step];
  }

  private distance(a: Expr, b: Expr): bigint | undefined {
    const [[x, xOffset], [y, yOffset]] = [this.offsetOf(a), this.offsetOf(b)];
    if (x.op !== y.op || x.op === 'const' || x.size !== y.size || x.size > LARGEST_BASE) return undefined;
    return exprKey(x, this.identities) === exprKey(y, this.identities) ? xOffset - yOffset : undefined;
  }

  private relate(expr: Expr, op: Comparison, other: Range): void {
    let { lo, hi } = this.narrow(expr).range;
    if (op === 'eq') ({ lo, hi } = other);
    else if (op === 'lt' || op === 'le') hi = other.hi - BigInt(op === 'lt');
    else if (op === 'gt' || op === 'ge') lo = other.lo + BigInt(op === 'gt');
    else if (other.lo === other.hi && other.lo === lo) lo++;
    else if (other.lo === other.hi && other.hi === hi) hi--;
    this.restrict(expr, { lo, hi });
  }

  private restrict(expr: Expr, range: Range): void {
    if (expr.op === 'checked') return this.restrict(expr.args[1], range);
    if (expr.op === 'const' || expr.size > LARGEST_REMEMBERED) return;
    const key = exprKey(expr, this.identities);
    const common = intersect(this.known.get(key) ?? expr.range, range);
    if (common) this.learn(key, common);
  }
}
