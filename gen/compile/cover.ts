// The cheapest way to give a value to all its uses: once ahead of them, again in each, or in a routine that they ask for.
import type { Node } from './graph.js';
import type { Use } from './place.js';
import { Scope, type Fact } from './scopes.js';

/** Routines call one another, so a long chain is cut before it can fill the stack. */
const DEEPEST_CALL = 32;
/** The most conditions that are tested again for the sake of one value. */
const MOST_GATHERED = 3;
/** They are sought among this many, the outermost first. */
const MOST_FACTS = 12;
/** Code crowds the processor's caches even where it does not run. This is added to the chance that it does. */
const PRESENCE = 0.1;
/** In machine instructions: to ask whether a routine has run, to call it, to keep a value, and to pass a gate. */
const COST = { ask: 6, call: 20, keep: 1, gate: 3 };

export interface Site {
  readonly scope: Scope;
  readonly served: readonly Use[];
}

export interface Gates {
  chanceOf(fact: Fact): number;
  /** Whether the test can be made in that scope. */
  canTest(scope: Scope, test: Node): boolean;
  inside(scope: Scope, fact: Fact): Scope;
}

/** A scope that has uses in it or inside it. */
class Branch {
  readonly uses: Use[] = [];
  inner: Branch[] = [];
  way: 'here' | 'inside' | 'routine' = 'here';
  cost = 0;
  /** The outermost scopes with uses: how many, and the sum of their chances. */
  askers = 1;
  asked = 0;
  /** The most of any scope with a use. */
  nesting = 0;
  /** What holds at all its uses, and is not known outside it. */
  facts: readonly Fact[] = [];

  /** With `fact` it gathers branches of `scope` that have that in common, under a gate that may not exist yet. */
  constructor(
    readonly scope: Scope,
    readonly chance = scope.chance,
    readonly fact?: Fact,
  ) {}

  /** As if the askers were many, and independent. */
  get chanceOfAny(): number {
    return this.chance * (1 - Math.exp(-this.asked / (this.chance || 1)));
  }

  /** Tells each of its uses how the value comes to it. */
  served(isAsked: boolean, isAside: boolean, asker?: Scope, all: Use[] = []): Use[] {
    if (isAsked && this.uses.length > 0) asker ??= this.scope;
    for (const use of this.uses) all.push(Object.assign(use, { asker, isAside }));
    for (const inner of this.inner) inner.served(isAsked, isAside, asker, all);
    return all;
  }
}

function treeOf(uses: readonly Use[]): Branch {
  const branches = new Map<Scope, Branch>();
  let root: Branch | undefined;
  const branchOf = (scope: Scope): Branch => {
    let branch = branches.get(scope);
    if (branch) return branch;
    branches.set(scope, (branch = new Branch(scope)));
    if (scope.parent) branchOf(scope.parent).inner.push(branch);
    else root = branch;
    return branch;
  };
  for (const use of uses) branchOf(use.scope).uses.push(use);
  return root!;
}

class Cover {
  readonly sites: Site[] = [];

  constructor(
    private readonly work: number,
    private readonly gates: Gates,
  ) {}

  weigh(branch: Branch): void {
    if (branch.uses.length === 0) for (const inner of branch.inner) this.weigh(inner);
    const [first, ...rest] = branch.uses.length === 0 ? branch.inner : [];
    const common = first?.facts.filter((fact) => rest.every(({ facts }) => facts.includes(fact))) ?? [];
    branch.facts = [...branch.scope.facts, ...common].slice(0, MOST_FACTS);
    this.choose(branch, []);
  }

  collect(branch: Branch, outer: () => Scope, isAside: boolean): void {
    const { fact, way } = branch;
    const scope = (): Scope => (fact ? this.gates.inside(outer(), fact) : branch.scope);
    if (way === 'inside') for (const inner of branch.inner) this.collect(inner, scope, inner.fact !== undefined);
    else {
      const isAsked = way === 'routine';
      const served = branch.served(isAsked, isAside);
      this.sites.push({
        scope: isAsked ? new Scope(branch.chanceOfAny, scope(), undefined, [], branch.nesting + 1) : scope(),
        served,
      });
    }
  }

  private choose(branch: Branch, known: readonly Fact[]): void {
    const { chance, scope, fact } = branch;
    const gate =
      fact && !(known.length === 1 && scope.gates.has(fact.test)) ? COST.gate * (scope.chance + PRESENCE) : 0;
    const here = (chance + PRESENCE) * (this.work + COST.keep) + gate;
    if (branch.uses.length > 0)
      return void Object.assign(branch, { cost: here, asked: chance, nesting: scope.nesting });
    if (branch.inner.length > 1 && known.length < MOST_GATHERED) this.gather(branch, known);
    Object.assign(branch, { way: 'inside', askers: 0 });
    for (const inner of branch.inner) {
      branch.cost += inner.cost;
      branch.askers += inner.askers;
      branch.asked += Math.min(inner.asked, inner.chance);
      branch.nesting = Math.max(branch.nesting, inner.nesting);
    }
    if (branch.askers === 1) return;
    const asking = (branch.asked + branch.askers * PRESENCE) * COST.ask;
    const routine = asking + (branch.chanceOfAny + PRESENCE) * (this.work + COST.call);
    if (here < branch.cost) Object.assign(branch, { way: 'here', cost: here });
    if (routine < branch.cost && branch.nesting < DEEPEST_CALL && !fact)
      Object.assign(branch, { way: 'routine', cost: routine });
  }

  /** Uses that are far apart may still be under one condition, and so can share a value that is computed under it. */
  private gather(branch: Branch, known: readonly Fact[]): void {
    const { gates } = this;
    const sharers = new Map<Fact, Branch[]>();
    for (const inner of branch.inner)
      for (const fact of inner.facts) if (!sharers.get(fact)?.push(inner)) sharers.set(fact, [inner]);
    const worth = ([fact, group]: [Fact, Branch[]]): number => group.length - gates.chanceOf(fact);
    const shared = [...sharers].filter(
      ([fact, { length }]) => length > 1 && !known.includes(fact) && gates.canTest(branch.scope, fact.test),
    );
    const left = new Set(branch.inner);
    for (const [fact, all] of shared.sort((a, b) => worth(b) - worth(a))) {
      const members = [...new Set(all)].filter((inner) => left.has(inner));
      if (members.length < 2) continue;
      const group = new Branch(branch.scope, branch.chance * gates.chanceOf(fact), fact);
      group.inner = members;
      this.choose(group, [...known, fact]);
      for (const member of members) left.delete(member);
      left.add(group);
    }
    branch.inner = [...left];
  }
}

/** `work` is the cost of computing the value once. */
export function cover(uses: readonly Use[], work: number, gates: Gates): readonly Site[] {
  const [{ scope: first }] = uses;
  if (uses.every(({ scope }) => scope === first)) return [{ scope: first, served: uses }];
  let root = treeOf(uses);
  while (root.uses.length === 0 && root.inner.length === 1) [root] = root.inner;
  const search = new Cover(work, gates);
  search.weigh(root);
  search.collect(root, () => root.scope, false);
  return search.sites;
}

/** A routine for all the uses, which runs in at most a share `staleness` of the cycles; none if they are too deep. */
export function lastingSite(uses: readonly Use[], staleness: number): Site | undefined {
  const nesting = uses.reduce((most, { scope }) => Math.max(most, scope.nesting), 0);
  if (nesting >= DEEPEST_CALL) return undefined;
  const root = treeOf(uses);
  return { scope: new Scope(staleness, root.scope, undefined, [], nesting + 1), served: root.served(true, false) };
}
