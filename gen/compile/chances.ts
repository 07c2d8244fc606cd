// A guess at how often each part of a routine runs, from the forms of its conditions alone.
import type { Expr, Label } from '../ir/ir.js';
import { Cell, forEachExpr, type Step, type Steps } from './steps.js';

/** Hardware waits more than it works: a flag is more often clear, and two numbers more often differ. */
const CHANCE = { flag: 0.4, equal: 0.3, zero: 0.6 };

/** The arguments that an operation always needs. It needs each of the others only sometimes. */
export function certainArguments({ op, args }: Expr): number {
  return op === 'mux' || op === 'both' || op === 'either' ? 1 : args.length;
}

/** That a condition holds. */
export function chanceOf({ op, args: [a, b] }: Expr): number {
  if (op === 'not') return 1 - chanceOf(a);
  if (op === 'both') return chanceOf(a) * chanceOf(b);
  if (op === 'either') return 1 - (1 - chanceOf(a)) * (1 - chanceOf(b));
  if (op !== 'eq' && op !== 'ne') return op === 'load' || op === 'slice' ? CHANCE.flag : 0.5;
  const equal = b.op === 'const' && b.value === 0n ? CHANCE.zero : CHANCE.equal;
  return op === 'eq' ? equal : 1 - equal;
}

/** That an argument past the certain ones is needed. */
export function chanceOfArgument({ op, args: [test] }: Expr, position: number): number {
  return op === 'either' || position === 2 ? 1 - chanceOf(test) : chanceOf(test);
}

export function chanceOfThen({ test, then }: Step & { kind: 'if' }): number {
  return then.at(-1)?.kind === 'trap' ? 0 : chanceOf(test);
}

let occasions = 0;

/** The cycles in which some code runs. They are among those of its parent. */
export class Occasion {
  readonly id = occasions++;
  readonly depth: number;

  constructor(
    readonly chance = 1,
    readonly parent?: Occasion,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
  }

  part(share: number): Occasion {
    return share < 1 ? new Occasion(this.chance * share, this) : this;
  }
}

/** Those that are not inside another, in a fixed order. */
export function outermost(given: Iterable<Occasion>): Occasion[] {
  const all = new Set(given);
  const least = [...all].reduce((depth, each) => Math.min(depth, each.depth), Infinity);
  // A loop, since occasions nest as deep as a chain of wires is long.
  const isInside = ({ parent }: Occasion): boolean => {
    while (parent && parent.depth >= least && !all.has(parent)) parent = parent.parent;
    return parent !== undefined && all.has(parent);
  };
  return [...all].filter((each) => !isInside(each)).sort((a, b) => a.id - b.id);
}

function commonTo(a: Occasion, b: Occasion): Occasion {
  while (a !== b) {
    if (a.depth > b.depth) a = a.parent!;
    else b = b.parent!;
  }
  return a;
}

/** The cycles of any of them, which must be `outermost`. */
export function anyOf(some: readonly Occasion[]): Occasion {
  if (some.length === 1) return some[0];
  const common = some.reduce(commonTo);
  const none = some.reduce((missed, { chance }) => missed * (1 - chance / (common.chance || 1)), 1);
  return new Occasion(common.chance * (1 - none), common);
}

/** Shows each read of a cell, with the occasion on which it is made. */
export function forEachRead(body: Steps, start: Occasion, visit: (cell: Cell, occasion: Occasion) => void): void {
  const left = new Set<Label>();
  const expr = (each: Expr, occasion: Occasion): void => {
    if (each.op === 'load' && each.variable instanceof Cell) visit(each.variable, occasion);
    const certain = certainArguments(each);
    each.args.forEach((arg, i) => expr(arg, i < certain ? occasion : occasion.part(chanceOfArgument(each, i))));
  };
  /** Gives the share of the runs that reach the end. */
  const steps = (list: Steps, first: Occasion): number => {
    let [occasion, reached] = [first, 1];
    for (const step of list) {
      forEachExpr(step, (each) => expr(each, occasion));
      const share = passing(step, occasion);
      occasion = occasion.part(share);
      reached *= share;
    }
    return reached;
  };
  const passing = (step: Step, occasion: Occasion): number => {
    if (step.kind === 'exit') return (left.add(step.label), 0);
    if (step.kind === 'block') {
      const share = steps(step.body, occasion);
      return left.delete(step.label) ? 1 : share;
    }
    if (step.kind !== 'if') return 1;
    const chance = chanceOfThen(step);
    const [then, otherwise] = [
      steps(step.then, occasion.part(chance)),
      steps(step.otherwise, occasion.part(1 - chance)),
    ];
    return then === otherwise ? then : chance * then + (1 - chance) * otherwise;
  };
  steps(body, start);
}
