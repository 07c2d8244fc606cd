// Run-time failures as logic. A cycle only asks whether any check failed; which one counts is worked out if so.
import type { Graph, Node } from './graph.js';
import { joined, type Guard } from './guards.js';

/** The ways in which a value or a process may fail. */
export interface Trouble {
  readonly when: Node;
  /** The code of the first failure, if there is one. */
  readonly code: Node;
  /** As `when`, but for the checks of its own process alone, and not the failures of the wires that it reads. */
  readonly own: Node;
}

export interface Raised {
  readonly guard: Guard;
  readonly trouble: Trouble;
}

/** Collects failures in the order in which they would be met. */
export class Troubles {
  readonly raised: Raised[] = [];
  private readonly guards = new Map<Node, Guard>();

  /** `base` holds wherever they are raised. What `outer` has by then comes first, and so need not be noted again. */
  constructor(
    private readonly graph: Graph,
    private readonly base: Guard,
    private readonly outer?: Troubles,
  ) {}

  raise(guard: Guard, trouble: Trouble): void {
    if (trouble.when === this.graph.zero || this.has(guard, trouble) || this.outer?.has(guard, trouble)) return;
    this.guards.set(trouble.when, guard);
    this.raised.push({ guard, trouble });
  }

  /** None if nothing can fail. */
  sum(): Trouble | undefined {
    const { graph } = this;
    let rest: Trouble | undefined;
    for (const { guard, trouble } of this.raised.toReversed()) {
      const reached = guard.conditionWithin(this.base);
      const [when, own] = [graph.both(reached, trouble.when), graph.both(reached, trouble.own)];
      rest = {
        when: graph.either(when, rest?.when ?? graph.zero),
        code: graph.mux(when, trouble.code, rest?.code ?? trouble.code),
        own: graph.either(own, rest?.own ?? graph.zero),
      };
    }
    return rest;
  }

  private has(guard: Guard, { when }: Trouble): boolean {
    const earlier = this.guards.get(when);
    return earlier !== undefined && guard.isWithin(earlier);
  }
}

/** That of the last of several assignments whose guard holds. */
export function joinedTrouble(graph: Graph, all: readonly (Partial<Raised> & { guard: Guard })[]): Trouble | undefined {
  if (all.every(({ trouble }) => !trouble)) return undefined;
  const join = (part: keyof Trouble): Node =>
    joined(
      graph,
      all.map(({ guard, trouble }) => ({ guard, value: trouble?.[part] ?? graph.zero })),
    );
  return { when: join('when'), code: join('code'), own: join('own') };
}
