// Decides where each node is computed: only under the conditions on which it is needed, as far as that pays.
// Readers are placed before what they read, so all the uses of a node are known when its turn comes.
import { Estimates, isFree } from './estimates.js';
import type { Arena } from './cells.js';
import { cover, lastingSite, type Gates, type Site } from './cover.js';
import { isChoice, literalOf, type Graph, type Node } from './graph.js';
import type { Guard } from './guards.js';
import { Lasting } from './lasting.js';
import type { Effect } from './logic.js';
import { Facts, Scope, type Fact, type Gate } from './scopes.js';

/** Past this many nested conditions both sides of a choice are computed, so that nothing recurses without bound. */
const DEEPEST = 100;
/** A search that may end early nests a guard for each turn. It starts again from the top after each stage of so many. */
const STAGE = 32;

/** One need of a node's value. */
export interface Use {
  readonly node: Node;
  readonly scope: Scope;
  /** The places in the code that read it. */
  count: number;
  /** Is set when the node is placed. */
  instance: Instance;
  /** If the instance is in a routine: where that is asked for. */
  asker?: Scope;
  /** Whether the instance is under another gate with the same test. Where that fails, its local is stale or 0. */
  isAside: boolean;
}

/** A node as it is computed in one scope. */
export interface Instance {
  readonly id: number;
  readonly node: Node;
  readonly scope: Scope;
  /** With a gate: its test, the value if that holds, and the value if not. */
  readonly args: readonly Use[];
  readonly gate?: Gate;
  /** The places in the code that read it. */
  count: number;
}

export interface PlacedEffect {
  readonly effect: Effect;
  readonly scope: Scope;
  readonly index?: Use;
  readonly value: Use;
}

export class Placement implements Gates {
  readonly root = new Scope();
  /** By `id`, each before those that it reads. */
  readonly instances: Instance[] = [];
  readonly effects = new Map<Effect, PlacedEffect>();
  readonly lasting: Lasting | undefined;
  private readonly estimates: Estimates;
  private readonly uses: (Use[] | undefined)[];
  private readonly facts = new Facts();
  /** The instances of each test that has been placed. */
  private readonly tests = new Map<Node, Instance[]>();
  /** The nodes from this one up have been placed. */
  private placed = Infinity;
  private readonly stages = new Map<Guard, Node>();
  private readonly scopes = new Map<Guard, Scope | undefined>();

  /** With `arena`, `effects` are all that change state, and so values may be kept from cycle to cycle. */
  constructor(
    private readonly graph: Graph,
    effects: readonly Effect[],
    arena?: Arena,
  ) {
    const guards = new Set<Guard>();
    for (const effect of effects) {
      let guard: Guard | undefined = effect.guard;
      for (; guard && !guards.has(guard); guard = guard.parent) guards.add(guard);
    }
    for (const guard of [...guards].filter(({ depth }) => depth >= 2 * STAGE).sort((a, b) => a.depth - b.depth)) {
      if (guard.depth % STAGE === 0) this.stages.set(guard, this.conditionOfStage(guard));
    }
    const roots = [
      ...[...guards].map(({ test }) => test),
      ...this.stages.values(),
      ...effects.flatMap(({ to, value }) => (to.index ? [to.index, value] : value)),
    ];
    this.estimates = new Estimates(graph.nodes, roots);
    this.uses = new Array<Use[] | undefined>(graph.nodes.length);
    for (const effect of effects) {
      const scope = this.scopeOf(effect.guard);
      if (!scope) continue;
      const index = effect.to.index && this.use(effect.to.index, scope);
      this.effects.set(effect, { effect, scope, index, value: this.use(effect.value, scope) });
    }
    this.lasting = arena && new Lasting(graph.nodes, this.effects.values(), this.estimates, arena);
    for (let id = this.uses.length - 1; id >= 0; id--) {
      this.placed = id;
      if (this.uses[id]) this.place(graph.nodes[id], this.uses[id]!);
    }
  }

  chanceOf({ test, outcome }: Fact): number {
    const chance = this.estimates.chanceOf(test);
    return outcome ? chance : 1 - chance;
  }

  canTest(scope: Scope, test: Node): boolean {
    if (scope.depth >= DEEPEST || this.resolved(test, scope) !== test) return false;
    return test.id < this.placed || test.args.length === 0 || this.instanceAt(scope, test) !== undefined;
  }

  inside(scope: Scope, { test, outcome }: Fact): Scope {
    return this.resolved(test, scope) === test ? this.gate(scope, test).sides[Number(outcome)] : scope;
  }

  /** One that is computed wherever `scope` is entered. */
  private instanceAt(scope: Scope, test: Node): Instance | undefined {
    return this.tests.get(test)?.find((instance) => scope.isWithin(instance.scope));
  }

  /** In a form that tests nothing if the stage before has not been reached. */
  private conditionOfStage(guard: Guard): Node {
    let [tests, outer] = [this.graph.one, guard];
    for (; outer.parent && !this.stages.has(outer); outer = outer.parent) tests = this.graph.both(outer.own, tests);
    return this.graph.both(this.stages.get(outer) ?? this.graph.one, tests);
  }

  /** None if the guard cannot hold. */
  private scopeOf(guard: Guard): Scope | undefined {
    if (!guard.parent) return this.root;
    if (!this.scopes.has(guard)) {
      const stage = this.stages.get(guard);
      const outer = stage ? undefined : this.scopeOf(guard.parent);
      if (stage) this.scopes.set(guard, this.under(this.root, stage, true, DEEPEST));
      else this.scopes.set(guard, outer && this.under(outer, guard.test, guard.outcome));
    }
    return this.scopes.get(guard);
  }

  /** A conjunction that nothing else reads is taken a test at a time, so that its first may share a gate. */
  private under(scope: Scope, given: Node, holds: boolean, depth = scope.depth): Scope | undefined {
    const [test, sense] = literalOf(this.resolved(given, scope));
    const outcome = holds === sense;
    if (test.op === 'const') return (test.value !== 0n) === outcome ? scope : undefined;
    if (test.op !== (outcome ? 'both' : 'either') || this.estimates.isShared(test) || depth >= DEEPEST)
      return this.gate(scope, test).sides[Number(outcome)];
    const outer = this.under(scope, test.args[0], outcome, depth + 1);
    return outer && this.under(outer, test.args[1], outcome, Math.max(depth + 1, outer.depth));
  }

  private gate(scope: Scope, test: Node): Gate {
    let gate = scope.gates.get(test);
    if (gate) {
      gate.test.count++;
      if (gate.test.instance) gate.test.instance.count++;
      return gate;
    }
    gate = { scope, test: this.use(test, scope), sides: [], choices: 0 };
    if (test.id >= this.placed) {
      gate.test.instance = test.args.length === 0 ? this.instance(test, scope, 0, 1) : this.instanceAt(scope, test)!;
      gate.test.instance.count++;
    }
    for (const outcome of [false, true]) {
      const facts = this.facts.from(test, outcome);
      gate.sides.push(new Scope(scope.chance * this.chanceOf(facts[0]), scope, gate, facts));
    }
    scope.gates.set(test, gate);
    return gate;
  }

  /** `node` without the choices that the conditions of `scope` have made already. */
  private resolved(node: Node, scope: Scope): Node {
    const { zero, one } = this.graph;
    const outcomeOf = (given: Node): boolean | undefined => {
      const [test, sense] = literalOf(given);
      const outcome = this.facts.concern(test) ? scope.outcomeOf(test) : undefined;
      return outcome === undefined ? undefined : outcome === sense;
    };
    for (;;) {
      const own = outcomeOf(node);
      if (own !== undefined) return own ? one : zero;
      const outcome = isChoice(node) ? outcomeOf(node.args[0]) : undefined;
      if (outcome === undefined) return node;
      node = this.sidesOf(node)[Number(outcome)];
    }
  }

  /** The values of a choice if its test fails and if it holds. */
  private sidesOf({ op, args: [, b, c] }: Node): Node[] {
    return op === 'mux' ? [c, b] : op === 'both' ? [this.graph.zero, b] : [b, this.graph.one];
  }

  private use(given: Node, scope: Scope, count = 1): Use {
    const node = this.resolved(given, scope);
    const use = { node, scope, count, instance: undefined, asker: undefined, isAside: false } as unknown as Use;
    (this.uses[node.id] ??= []).push(use);
    return use;
  }

  private place(node: Node, uses: readonly Use[]): void {
    if (isFree(node)) {
      for (const use of uses) use.instance = this.instance(node, use.scope, 1, use.count);
      return;
    }
    for (const { scope, served } of this.sitesOf(node, uses)) {
      // A value that comes from a routine is kept, even for one reader.
      const count = served.reduce((sum, use) => sum + use.count, served[0].asker ? 1 : 0);
      const instance = this.instance(node, scope, count, 1);
      for (const use of served) use.instance = instance;
    }
  }

  private sitesOf(node: Node, uses: readonly Use[]): readonly Site[] {
    const { lasting } = this;
    const isReadAfresh = (): boolean => uses.some(({ scope }) => !lasting!.flags.has(scope.top));
    const staleness = node.op === 'pack' ? undefined : lasting?.staleness(node);
    const site = staleness !== undefined && isReadAfresh() ? lastingSite(uses, staleness) : undefined;
    if (!site) return cover(uses, this.estimates.costOf(node), this);
    lasting!.keep(node, site.scope);
    return [site];
  }

  private instance(node: Node, scope: Scope, count: number, copies: number): Instance {
    const [test, sense] = isChoice(node) && scope.depth < DEEPEST ? literalOf(this.resolved(node.args[0], scope)) : [];
    const gate = test && test.op !== 'const' ? this.gate(scope, test) : undefined;
    let args: Use[];
    if (gate) {
      gate.choices++;
      const side = (outcome: boolean): Use =>
        this.use(this.sidesOf(node)[Number(outcome === sense)], gate.sides[Number(outcome)]);
      args = [gate.test, side(true), side(false)];
    } else args = node.args.map((arg) => this.use(arg, scope, copies));
    const instance = { id: this.instances.length, node, scope, args, gate, count };
    this.instances.push(instance);
    if (this.facts.concern(node) && !this.tests.get(node)?.push(instance)) this.tests.set(node, [instance]);
    return instance;
  }
}
