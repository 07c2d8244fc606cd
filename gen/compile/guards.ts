// The conditions under which statements run, and the value of a variable that is assigned under several.
import { literalOf, type Graph, type Node } from './graph.js';

/** One more test on the way to a statement. The guard without a parent always holds. */
export class Guard {
  readonly depth: number;
  private whole: Node | undefined;

  constructor(
    private readonly graph: Graph,
    readonly parent?: Guard,
    readonly test: Node = graph.one,
    readonly outcome = true,
  ) {
    this.depth = parent ? parent.depth + 1 : 0;
    if (!parent) this.whole = graph.one;
  }

  /** None if the test cannot hold. */
  and(test: Node): Guard | undefined {
    if (test.op === 'const') return test.value ? this : undefined;
    return this.under(...literalOf(test));
  }

  under(test: Node, outcome: boolean): Guard {
    return new Guard(this.graph, this, test, outcome);
  }

  isWithin(outer: Guard): boolean {
    return commonGuard(this, outer) === outer;
  }

  /** All its tests as one. */
  get condition(): Node {
    // A loop, since each turn of a search that may end early is a level.
    const open: Guard[] = [];
    for (let guard = this as Guard; !guard.whole; guard = guard.parent!) open.push(guard);
    for (const guard of open.reverse()) guard.whole = this.graph.both(guard.parent!.whole!, guard.own);
    return this.whole!;
  }

  /** The tests that it adds to `outer`. */
  conditionWithin(outer: Guard): Node {
    if (!outer.parent) return this.condition;
    return this === outer ? this.graph.one : this.graph.both(this.parent!.conditionWithin(outer), this.own);
  }

  /** Its last test alone. */
  get own(): Node {
    return this.outcome ? this.test : this.graph.not(this.test);
  }
}

function commonGuard(a: Guard, b: Guard): Guard {
  while (a !== b) {
    if (a.depth > b.depth) a = a.parent!;
    else b = b.parent!;
  }
  return a;
}

export interface Assignment {
  readonly guard: Guard;
  readonly value: Node;
}

/** A variable as it stands under one guard. It is undefined where nothing has been assigned, and so nothing reads it. */
interface Level {
  readonly guard: Guard;
  value: Node | undefined;
  /** The test of the guards just inside, while they are being followed, and the value for each outcome. */
  test?: Node;
  sides: (Node | undefined)[];
}

/** The value of the last assignment whose guard holds, as a tree of choices in the shape of the guards. */
export function joined(graph: Graph, assignments: readonly Assignment[]): Node {
  if (assignments.length === 1) return assignments[0].value;
  const guards = assignments.map(({ guard }) => guard);
  const levels: Level[] = [{ guard: guards.reduce(commonGuard), value: undefined, sides: [] }];
  const settled = (level: Level): Node | undefined => {
    const [otherwise, then] = level.sides;
    if (level.test) level.value = then && otherwise ? graph.mux(level.test, then, otherwise) : (then ?? otherwise);
    level.test = undefined;
    return level.value;
  };
  const leaveFor = (guard: Guard): void => {
    while (levels.at(-1)!.guard !== guard) {
      const inner = levels.pop()!;
      levels.at(-1)!.sides[Number(inner.guard.outcome)] = settled(inner);
    }
  };
  for (const { guard, value } of assignments) {
    const common = commonGuard(guard, levels.at(-1)!.guard);
    leaveFor(common);
    const way: Guard[] = [];
    for (let each = guard; each !== common; each = each.parent!) way.push(each);
    for (const inner of way.reverse()) {
      const level = levels.at(-1)!;
      if (level.test !== inner.test) level.sides = [settled(level), level.value];
      level.test = inner.test;
      levels.push({ guard: inner, value: level.sides[Number(inner.outcome)], sides: [] });
    }
    Object.assign(levels.at(-1)!, { value, test: undefined });
  }
  leaveFor(levels[0].guard);
  return settled(levels[0])!;
}
