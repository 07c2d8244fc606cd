// The tree of conditions under which values are computed and effects take place.
import { literalOf, type Node } from './graph.js';
import type { Use } from './place.js';

/** A test made in a scope, with a scope inside for each outcome. All that chooses by that test there shares it. */
export interface Gate {
  readonly scope: Scope;
  readonly test: Use;
  /** For false and for true. */
  readonly sides: Scope[];
  /** The choices among values that it makes. */
  choices: number;
}

/** A test and its outcome. There is one object for each. */
export interface Fact {
  readonly test: Node;
  readonly outcome: boolean;
}

/** What a test's outcome tells of its parts is followed this deep. */
const DEEPEST_FACT = 4;

export class Facts {
  private readonly known = new Map<Node, Fact[]>();

  /** Whether any scope has a fact about it. */
  concern(test: Node): boolean {
    return this.known.has(test);
  }

  /** The outcome of a test, and all that follows from it. */
  from(given: Node, holds: boolean, depth = DEEPEST_FACT): Fact[] {
    const [test, sense] = literalOf(given);
    const outcome = holds === sense;
    if (!this.known.has(test))
      this.known.set(
        test,
        [false, true].map((each) => ({ test, outcome: each })),
      );
    const parts = depth > 0 && test.op === (outcome ? 'both' : 'either') ? test.args : [];
    return [this.known.get(test)![Number(outcome)], ...parts.flatMap((part) => this.from(part, outcome, depth - 1))];
  }
}

export class Scope {
  readonly depth: number;
  /** The scope that this one is in and that has no gate: the whole cycle, or a routine. */
  readonly top: Scope;
  readonly gates = new Map<Node, Gate>();

  /** With a parent and no gate it is a routine, which runs when some scope inside its parent asks for it. */
  constructor(
    /** That a cycle enters it. */
    readonly chance = 1,
    readonly parent?: Scope,
    readonly gate?: Gate,
    /** What holds in it, beyond what holds in its parent. */
    readonly facts: readonly Fact[] = [],
    /** The longest chain of routines that leads to it. */
    readonly nesting: number = parent?.nesting ?? 0,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
    this.top = gate ? parent!.top : this;
  }

  outcomeOf(test: Node): boolean | undefined {
    for (let scope = this as Scope | undefined; scope; scope = scope.parent)
      for (const fact of scope.facts) if (fact.test === test) return fact.outcome;
    return undefined;
  }

  isWithin(outer: Scope): boolean {
    let scope = this as Scope;
    while (scope.depth > outer.depth) scope = scope.parent!;
    return scope === outer;
  }
}

/** Whether no cycle enters both. */
export function areExclusive(a: Scope, b: Scope): boolean {
  while (a.depth > b.depth) a = a.parent!;
  while (b.depth > a.depth) b = b.parent!;
  if (a === b) return false;
  while (a.parent !== b.parent) [a, b] = [a.parent!, b.parent!];
  return a.gate !== undefined && a.gate === b.gate;
}
