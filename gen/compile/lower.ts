// Lowers the statements of one process. They are followed in order, under the conditions on which each is reached.
import { ZERO, extend, slice } from '../ir/build.js';
import type { Body, Expr, Label, Leaf, Local, Memory, Signal, Statement, StatementOf } from '../ir/ir.js';
import { isSigned, rangeOf, signedWidth, within } from '../ir/range.js';
import { Cell, limbsOf, type Place } from './cells.js';
import type { Graph, Node } from './graph.js';
import { joined, type Assignment } from './guards.js';
import type { Checked, Logic, Wire } from './logic.js';
import { ValueLowering } from './lower-values.js';
import { Troubles } from './troubles.js';

/** The blocks that some statements may leave, and the condition for each, given that the statements are reached. */
type Exits = ReadonlyMap<Label, Node>;
const NO_EXITS: Exits = new Map();

export class Lowering {
  private readonly graph: Graph;
  private readonly troubles: Troubles;
  private readonly values: ValueLowering;
  /** For each element of each leaf of the wire. */
  private readonly assignments = new Map<Leaf, Assignment[][]>();

  constructor(
    private readonly logic: Logic,
    private readonly owner: string,
  ) {
    this.graph = logic.graph;
    this.troubles = new Troubles(logic.graph, logic.always);
    this.values = new ValueLowering(logic, owner, logic.always, this.troubles);
  }

  run(body: Body): Checked {
    this.body(body);
    return { trouble: this.troubles.sum(), raised: this.troubles.raised, doubtful: this.values.doubtful };
  }

  wire({ logic, leaves }: Signal): Wire {
    const { graph } = this;
    for (const leaf of leaves)
      this.assignments.set(
        leaf,
        Array.from({ length: leaf.length ?? 1 }, () => []),
      );
    const { trouble, ...checked } = this.run(logic!.body);
    const valueOf = (all: Assignment[]): Node => (all.length > 0 ? joined(graph, all) : graph.zero);
    const fields = new Map([...this.assignments].map(([leaf, elements]) => [leaf, elements.map(valueOf)]));
    return { ...checked, fields, trouble: trouble && { ...trouble, own: graph.zero } };
  }

  private body(body: Body): Exits {
    const { graph, values } = this;
    const entry = values.guard;
    const leaving: [exits: Exits, stays: Node][] = [];
    for (const statement of body) {
      const exits = this.statement(statement);
      if (exits.size === 0) continue;
      const stays = graph.not([...exits.values()].reduce((a, b) => graph.either(a, b)));
      leaving.push([exits, stays]);
      const rest = values.guard.and(stays);
      if (!rest) break;
      values.guard = rest;
    }
    values.guard = entry;
    return leaving.reduceRight((later, [exits, stays]) => {
      // Where the only way out is this one, not to take it is to stay.
      const merge = (now: Node, then: Node): Node =>
        graph.either(now, exits.size === 1 && now !== graph.zero ? then : graph.both(stays, then));
      return this.merged(exits, later, merge);
    }, NO_EXITS);
  }

  private merged(a: Exits, b: Exits, merge: (a: Node, b: Node) => Node): Exits {
    if (a.size + b.size === 0) return NO_EXITS;
    const { zero } = this.graph;
    return new Map([...a.keys(), ...b.keys()].map((key) => [key, merge(a.get(key) ?? zero, b.get(key) ?? zero)]));
  }

  private statement(statement: Statement): Exits {
    const { graph, values, logic } = this;
    switch (statement.kind) {
      case 'if': {
        const test = values.value(statement.test);
        const then = values.where(test, () => this.body(statement.then)) ?? NO_EXITS;
        const otherwise = values.where(graph.not(test), () => this.body(statement.otherwise)) ?? NO_EXITS;
        return this.merged(then, otherwise, (a, b) => graph.mux(test, a, b));
      }
      case 'block':
        return new Map([...this.body(statement.body)].filter(([label]) => label !== statement.label));
      case 'exit':
        return new Map([[statement.label, graph.one]]);
      case 'note':
        return this.body(statement.body);
      case 'assign': {
        const { target } = statement;
        if (target.kind === 'leaf') this.assignLeaf(target, statement);
        else if (target.kind === 'memory') this.writeWord(target, statement);
        else this.assignLocal(target, statement.value);
        break;
      }
      case 'check':
        values.check(values.value(statement.ok), statement.fault);
        break;
      case 'assert':
        values.where(graph.not(values.value(statement.ok)), () => this.report(statement));
        break;
      case 'count': {
        const to = { cell: new Cell(logic.storage.addressOf(statement.stat), 64) };
        logic.effects.push({ kind: 'count', guard: values.guard, to, value: values.value(statement.amount) });
        break;
      }
      case 'for':
        throw new Error('the compiled engine takes loops unrolled, as translate() gives them');
    }
    return NO_EXITS;
  }

  /** `given`, wrapped as a store into a signal wraps it. */
  private wrapped(given: Expr, width: number, signed = false): Node {
    const { graph } = this;
    const [value, all] = [this.values.value(given), rangeOf(width, signed)];
    if (within(given.range, all)) return graph.view(value, all);
    return graph.of(signed ? extend(value, width) : slice(value, ZERO, width));
  }

  private store(to: Place<Node>, value: Expr, list = this.logic.effects): void {
    list.push({ kind: 'store', guard: this.values.guard, to, value: this.wrapped(value, to.cell.width) });
  }

  private assignLeaf(leaf: Leaf, { index, value }: StatementOf<'assign'>): void {
    const elements = this.assignments.get(leaf);
    if (!elements) return this.store(this.values.placeInLeaf(leaf, index), value);
    if (index && index.op !== 'const') throw new Error('a wire is assigned an element at a time');
    const { width } = this.logic.storage.lattice(leaf);
    const assignment = { guard: this.values.guard, value: this.wrapped(value, width, isSigned(leaf.range)) };
    elements[Number(index?.value ?? 0)].push(assignment);
  }

  private writeWord(memory: Memory, { index, part, value }: StatementOf<'assign'>): void {
    const { values } = this;
    const first = Number(part?.offset.range.lo ?? 0);
    const slots = [...this.logic.storage.slots(memory).entries()].filter(
      ([, { bit }]) => !part || (bit >= first && bit < first + part.width),
    );
    const word = { banks: [memory], address: values.value(index!) };
    const parts = slots.length > 1 ? value.args : [value];
    slots.forEach(([slot], i) => this.store(values.placeInWord(word, slot), parts[i]));
  }

  private assignLocal(target: Local, given: Expr): void {
    const { values, graph } = this;
    const poison = (values.sink = new Troubles(graph, values.guard, this.troubles));
    // Where logic chooses among signals, the IR reads each at the choice, though JavaScript reads one, and later.
    if (onlyChooses(given)) values.wireSink = poison;
    const word = values.wordOf(given);
    const value = word ? graph.zero : values.value(given);
    values.sink = values.wireSink = this.troubles;
    values.bind(target, { value, word, trouble: poison.sum() });
  }

  /** Under the guard that the assertion has failed. */
  private report({ text, values: shown, radixes, site }: StatementOf<'assert'>): void {
    const { logic, graph } = this;
    const values = shown.map((each, i) => {
      const cell = logic.storage.arena.cell(32 * limbsOf(signedWidth(each.range)));
      this.store({ cell }, each, logic.reports);
      return { address: cell.address, bytes: cell.bytes, radix: radixes[i] };
    });
    const pieces = [`assertion failed in ${this.owner}: ${text[0]}`, ...text.slice(1)];
    const code = logic.codeFor({ text: pieces, values, site, isAssertion: true });
    this.troubles.raise(this.values.guard, { when: graph.one, code, own: graph.one });
  }
}

function onlyChooses({ op, args }: Expr): boolean {
  return op === 'load' || ((op === 'mux' || op === 'select') && args.slice(1).some(onlyChooses));
}
