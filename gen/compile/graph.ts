// All the logic of a cycle as one graph over state and inputs, in which equal expressions are one node.
// A node is pure and total. So it may be computed anywhere, more than once, or where nothing needs it.
import * as build from '../ir/build.js';
import type { Expr, Operation } from '../ir/ir.js';
import { BOOLEAN, intersect, rangeOf, within, type Range } from '../ir/range.js';
import { construct } from '../ir/refold.js';
import { Cell } from './cells.js';

/**
 * Of the comparisons only `eq` and `lt` occur, and nothing is `checked`. A `pack` is a row in memory of numbers of
 * one width, and a `select` reads one: its arguments are a distance in bytes and the row.
 */
export type Node = Operation & {
  readonly args: readonly Node[];
  readonly range: Range;
  readonly size: number;
  /** Above those of its arguments. */
  readonly id: number;
  /** Whether it stays within its range even where nothing needs it. */
  readonly isSound: boolean;
};

/** It needs its first argument always, and each of the others only sometimes. */
export const isChoice = ({ op }: Expr): boolean => op === 'mux' || op === 'both' || op === 'either';

/** A view is its argument with a narrower range, which conditions on the way to it have shown. */
export const isView = ({ op, args }: Expr): boolean => op === 'add' && build.valueOf(args[1]) === 0n;

export function withoutView(given: Node): Node {
  return isView(given) ? given.args[0] : given;
}

/** What a test comes to without its `not`, and the outcome of that for which the test holds. */
export function literalOf(test: Node): [test: Node, outcome: boolean] {
  return test.op === 'not' ? [test.args[0], false] : [test, true];
}

function isSound(expr: Expr, args: readonly Node[]): boolean {
  switch (expr.op) {
    case 'load': {
      const { extent, width } = expr.variable as Cell;
      return !extent || extent.isSure || width % 32 === 0;
    }
    case 'eq':
    case 'lt':
    case 'not':
      return true;
    case 'slice':
    case 'extend':
      if (within(rangeOf(expr.width, expr.op === 'extend'), expr.range)) return true;
      break;
    case 'and':
      if (args.some(({ isSound, range }) => isSound && range.lo >= 0n && range.hi <= expr.range.hi)) return true;
      break;
    case 'mux':
      return args[1].isSound && args[2].isSound;
    case 'div':
    case 'rem':
      return args[0].isSound && args[1].op === 'const' && args[1].value > 0n;
    case 'select':
      return false;
  }
  return !isView(expr) && args.every((arg) => arg.isSound);
}

function keyOf(expr: Expr, args: readonly Node[]): string {
  let key: string = expr.op;
  if (expr.op === 'load') {
    const { address, width, extent } = expr.variable as Cell;
    key = `${address}:${width}:${extent?.bytes}`;
  } else if ('width' in expr) key += expr.width;
  else if (expr.op === 'pack') key += expr.widths[0];
  else if (isView(expr)) key += `${expr.range.lo.toString(16)}:${expr.range.hi.toString(16)}`;
  for (const { id } of args) key += ` ${id}`;
  return key;
}

export class Graph {
  /** By `id`. */
  readonly nodes: Node[] = [];
  private readonly known = new Map<string | bigint, Node>();
  readonly zero = this.of(build.ZERO);
  readonly one = this.of(build.ONE);

  /** The node of an expression that has been built on nodes. */
  of(expr: Expr): Node {
    if (this.nodes[(expr as Node).id] === expr) return expr as Node;
    if (expr.op === 'const') return this.known.get(expr.value) ?? this.add(expr.value, build.constant(expr.value), []);
    const args = expr.args.map((arg) => this.of(arg));
    return this.simplified(expr, args) ?? this.interned(expr, args);
  }

  constant(value: bigint | number): Node {
    return this.known.get(BigInt(value)) ?? this.of(build.constant(value));
  }

  not(a: Node): Node {
    if (a.op === 'const') return a.value ? this.zero : this.one;
    return a.op === 'not' ? a.args[0] : this.interned(build.node({ op: 'not' }, [a], BOOLEAN), [a]);
  }

  both(a: Node, b: Node): Node {
    return this.of(build.both(a, b));
  }

  either(a: Node, b: Node): Node {
    return this.of(build.either(a, b));
  }

  mux(test: Node, then: Node, otherwise: Node): Node {
    if (test.op === 'not') return this.mux(test.args[0], otherwise, then);
    if (then.op === 'mux' && then.args[0] === test) then = then.args[1];
    if (otherwise.op === 'mux' && otherwise.args[0] === test) otherwise = otherwise.args[2];
    return then === otherwise ? then : this.of(build.mux(test, then, otherwise));
  }

  /** `value`, which is within `range` wherever it is needed. */
  view(value: Node, range: Range): Node {
    if (within(value.range, range)) return value;
    const common = intersect(value.range, range);
    if (!common || common.lo === common.hi) return this.constant((common ?? range).lo);
    return this.of(build.node({ op: 'add' }, [withoutView(value), this.zero], common));
  }

  /** The operator of `expr` on other nodes, folded where they allow. */
  rebuilt(expr: Expr, args: readonly Node[]): Node {
    const [a, b, c] = args;
    if (expr.op === 'mux') return this.mux(a, b, c);
    return expr.op === 'shr' && b === this.zero ? a : this.of(construct(expr, args));
  }

  private simplified(expr: Expr, [a, b]: readonly Node[]): Node | undefined {
    const compared = (op: 'eq' | 'lt', x: Node, y: Node): Node => this.of(build.node({ op }, [x, y], BOOLEAN));
    switch (expr.op) {
      case 'ne':
        return this.not(compared('eq', a, b));
      case 'ge':
        return this.not(compared('lt', a, b));
      case 'gt':
        return compared('lt', b, a);
      case 'le':
        return this.not(compared('lt', b, a));
      case 'eq':
        if (a === b) return this.one;
        if (b.op !== 'const') return a.op === 'const' || a.id > b.id ? compared('eq', b, a) : undefined;
        return this.comparedChoice((arm) => build.compare('eq', arm, b), a);
      case 'lt':
        if (a.op === 'const') return this.comparedChoice((arm) => build.compare('lt', a, arm), b);
        return b.op === 'const' ? this.comparedChoice((arm) => build.compare('lt', arm, b), a) : undefined;
      case 'shr':
        // A slice looks through shifts, and must not find a chain of them.
        return a.op === 'shr' ? this.of(build.arithmetic('shr', a.args[0], build.add(a.args[1], b))) : undefined;
      case 'not':
        return this.not(a);
      case 'both':
      case 'either':
        if (a === b) return a;
        if (literalOf(a)[0] !== literalOf(b)[0]) return undefined;
        return expr.op === 'both' ? this.zero : this.one;
      default:
        return undefined;
    }
  }

  /** A test that the range of each side of a choice decides is the choice's own test. */
  private comparedChoice(compare: (side: Node) => Expr, { op, args }: Node): Node | undefined {
    if (op !== 'mux') return undefined;
    const [then, otherwise] = [compare(args[1]), compare(args[2])];
    if (then.op !== 'const' || otherwise.op !== 'const') return undefined;
    return this.mux(args[0], this.of(then), this.of(otherwise));
  }

  private interned(expr: Expr, args: readonly Node[]): Node {
    const key = keyOf(expr, args);
    return this.known.get(key) ?? this.add(key, expr, args);
  }

  private add(key: string | bigint, expr: Expr, args: readonly Node[]): Node {
    const made: Node = { ...expr, args, id: this.nodes.length, isSound: isSound(expr, args) };
    this.nodes.push(made);
    this.known.set(key, made);
    return made;
  }
}
