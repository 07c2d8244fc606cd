// Lowers the IR's expressions to nodes of the graph. Their checks are given off as troubles on the way.
import { ZERO, arithmetic, compare, constant, extend, isBoolean, slice } from '../ir/build.js';
import type { Expr, Fault, Leaf, Memory, Variable } from '../ir/ir.js';
import { isSigned } from '../ir/range.js';
import { bytesOf, enterLeaf, enterWord, sumOf, type Path } from './addressing.js';
import type { Place } from './cells.js';
import { typeFor } from './frame.js';
import type { Graph, Node } from './graph.js';
import { joined, type Assignment, type Guard } from './guards.js';
import type { Logic, Wire } from './logic.js';
import type { WordSlot } from './storage.js';
import { joinedTrouble, type Trouble, type Troubles } from './troubles.js';

/** A wire with more elements than this is written out in memory, if it is read at an index. */
const MOST_IN_TREE = 16;

/** A word of one of `banks`, which lie in a row. `bank` chooses, if there are several. */
export interface Word {
  readonly banks: readonly Memory[];
  readonly bank?: Node;
  readonly address: Node;
}

/** What a local of the IR has become. */
interface Binding {
  readonly value: Node;
  /** A word of a memory is not read whole, but a field at a time. */
  readonly word?: Word;
  /** When the value is poison. */
  readonly trouble?: Trouble;
}

export class ValueLowering {
  /** The wires that it has read and that may fail. */
  readonly doubtful = new Set<Wire>();
  /** Takes the failures of wires, which JavaScript would throw as soon as it read one. */
  wireSink: Troubles;
  private readonly graph: Graph;
  private readonly assignments = new Map<Variable, (Assignment & Binding)[]>();
  private readonly bindings = new Map<Variable, Binding>();
  private readonly codes = new Map<Fault, Node>();

  constructor(
    private readonly logic: Logic,
    /** The path of the wire or instance, for messages. */
    private readonly owner: string,
    /** Holds where the expression at hand is needed. */
    public guard: Guard,
    /** Takes the failures of checks and poison. */
    public sink: Troubles,
  ) {
    this.graph = logic.graph;
    this.wireSink = sink;
  }

  bind(local: Variable, binding: Binding): void {
    const assignment = { ...binding, guard: this.guard };
    if (!this.assignments.get(local)?.push(assignment)) this.assignments.set(local, [assignment]);
  }

  /** Gives nothing if `test` cannot hold. */
  where<T>(test: Node, lower: () => T): T | undefined {
    const outer = this.guard;
    const inner = outer.and(test);
    if (!inner) return undefined;
    this.guard = inner;
    const result = lower();
    this.guard = outer;
    return result;
  }

  check(ok: Node, fault: Fault): void {
    const { graph, logic } = this;
    if (ok === graph.one) return;
    if (!this.codes.has(fault)) {
      const text = [`${fault.message} (in ${this.owner})`];
      this.codes.set(fault, logic.codeFor({ text, values: [], site: fault.site, isAssertion: false }));
    }
    this.sink.raise(this.guard, { when: graph.not(ok), code: this.codes.get(fault)!, own: graph.not(ok) });
  }

  /**
   * What conditions have shown of a value is kept only where it changes how the value is held, since it would stand
   * between expressions that are otherwise the same.
   */
  value(expr: Expr): Node {
    const value = this.widely(expr);
    const [found, known] = [value.range, expr.range];
    const isHeldAlike =
      typeFor(found) === 'i32' &&
      typeFor(known) === 'i32' &&
      isSigned(found) === isSigned(known) &&
      isBoolean(value) >= isBoolean(expr);
    return isHeldAlike ? value : this.graph.view(value, known);
  }

  /** With all that is known of the range of each term, for an index that is to be taken apart. */
  exactly(expr: Expr): Node {
    const { graph } = this;
    if (expr.op === 'checked') this.check(this.value(expr.args[0]), expr.fault);
    const terms = (): Node[] => expr.args.map((arg) => this.exactly(arg));
    if (expr.op === 'add' || expr.op === 'mul') return graph.view(graph.rebuilt(expr, terms()), expr.range);
    return graph.view(expr.op === 'checked' ? this.exactly(expr.args[1]) : this.widely(expr), expr.range);
  }

  /** Where `expr` is, if it is a word of a memory, or the same word of whichever of several. */
  wordOf(expr: Expr): Word | undefined {
    const [selector, ...options] = expr.args;
    const words = expr.op === 'select' ? options : expr.op === 'mux' ? options.toReversed() : [expr];
    const banks = words.flatMap((word) => (word.op === 'load' && word.variable.kind === 'memory' ? word.variable : []));
    if (banks.length < words.length || !this.logic.storage.lieInARow(banks)) return undefined;
    const [address] = words[0].args;
    if (!words.every(({ args }) => args[0] === address)) return undefined;
    return { banks, bank: banks.length > 1 ? this.value(selector) : undefined, address: this.value(address) };
  }

  placeInLeaf(leaf: Leaf, index: Expr | undefined): Place<Node> {
    const { storage, selection } = this.logic;
    const lattice = storage.lattice(leaf);
    const path = enterLeaf(selection.path(storage.addressOf(leaf.signal)), lattice, index && this.exactly(index));
    return path.place(lattice.width, [leaf]);
  }

  /** The scalar of that number. */
  placeInWord(word: Word, slot: number): Place<Node> {
    const slots = word.banks.map((bank) => this.logic.storage.slots(bank)[slot]);
    return this.pathTo(word).skip(slots[0].offset).place(slots[0].width, slots);
  }

  private widely(expr: Expr): Node {
    const { graph } = this;
    const [a, b, c] = expr.args;
    switch (expr.op) {
      case 'const':
        return graph.constant(expr.value);
      case 'load':
        return this.variable(expr.variable, a);
      case 'checked':
        this.check(this.value(a), expr.fault);
        return this.value(b);
      case 'both':
        return this.choice(a, b, graph.zero);
      case 'either':
        return this.choice(a, graph.one, b);
      case 'mux':
        return this.choice(a, b, c);
      case 'select':
        return this.select(this.exactly(a), expr.args.slice(1));
      case 'pack': {
        const parts = expr.args.map((arg) => this.value(arg));
        return graph.of(packed(parts, expr.widths));
      }
      case 'slice': {
        const word = a.op === 'load' && a.variable.kind === 'local' ? this.bound(a.variable).word : undefined;
        return word ? this.field(word, this.exactly(b), expr.width) : this.shifted(expr);
      }
      case 'shl':
      case 'shr':
        return this.shifted(expr);
      default:
        return graph.rebuilt(
          expr,
          expr.args.map((arg) => this.value(arg)),
        );
    }
  }

  private shifted(expr: Expr): Node {
    const [value, count] = expr.args.map((arg) => this.value(arg));
    const bounded = count.range.hi < 32n ? count : this.graph.view(count, expr.args[1].range);
    return this.graph.rebuilt(expr, [value, bounded]);
  }

  /** Only the checks of the side that is taken are made. */
  private choice(given: Expr, then: Expr, otherwise: Expr): Node {
    const { graph } = this;
    const test = this.value(given);
    const [a, b] = [this.where(test, () => this.value(then)), this.where(graph.not(test), () => this.value(otherwise))];
    return a && b ? graph.mux(test, a, b) : (a ?? b)!;
  }

  private select(index: Node, given: readonly Expr[]): Node {
    const { graph } = this;
    const options = given.map((option, i) =>
      option.op === 'const'
        ? this.value(option)
        : this.where(graph.of(compare('eq', index, constant(i))), () => this.value(option)),
    );
    const any = options.find((option) => option !== undefined) ?? graph.zero;
    return this.logic.selection.choose(
      index,
      options.map((option) => option ?? any),
    );
  }

  private variable(variable: Variable, index: Expr | undefined): Node {
    if (variable.kind === 'leaf') return this.leaf(variable, index);
    if (variable.kind === 'memory') return this.word({ banks: [variable], address: this.value(index!) });
    const { word, value } = this.bound(variable);
    return word ? this.word(word) : value;
  }

  /** All assignments to a local come before any read. */
  private bound(local: Variable): Binding {
    const { graph } = this;
    let binding = this.bindings.get(local);
    if (!binding) {
      // With none, each was on a path that has been folded away, and so is whatever needs it.
      const all = this.assignments.get(local) ?? [{ guard: this.guard, value: graph.constant(local.range.lo) }];
      const whole = (): Assignment[] =>
        all.map(({ guard, value, word }) => ({ guard, value: word ? this.word(word) : value }));
      binding = all.length === 1 ? all[0] : { value: joined(graph, whole()), trouble: joinedTrouble(graph, all) };
      this.bindings.set(local, binding);
    }
    if (binding.trouble) this.sink.raise(this.guard, binding.trouble);
    return binding;
  }

  private leaf(leaf: Leaf, index: Expr | undefined): Node {
    const { graph, selection, wires } = this.logic;
    const wire = wires.get(leaf.signal);
    if (!wire) {
      const place = this.placeInLeaf(leaf, index);
      return isSigned(leaf.range) ? graph.of(extend(selection.read(place), place.cell.width)) : selection.read(place);
    }
    const flat = index ? this.exactly(index) : graph.zero;
    if (wire.trouble) {
      this.doubtful.add(wire);
      this.wireSink.raise(this.guard, wire.trouble);
    }
    const elements = wire.fields.get(leaf)!;
    if (flat.op === 'const') return elements[Number(flat.value)] ?? elements[0];
    const { fixed, terms } = sumOf(flat);
    if (terms.length !== 1 || fixed < 0 || fixed >= elements.length)
      return selection.choose(flat, elements, MOST_IN_TREE);
    const possible = elements.slice(fixed).filter((_, i) => i % terms[0].scale === 0);
    return selection.choose(graph.of(terms[0].expr), possible, MOST_IN_TREE);
  }

  private pathTo({ banks, bank, address }: Word): Path {
    const { storage, selection } = this.logic;
    const [first] = banks;
    const stride = bytesOf(first.shape);
    const path = selection.path(storage.addressOf(first));
    if (bank) path.enter(bank, { length: banks.length, stride: first.length * stride });
    return path.enter(address, { length: first.length, stride });
  }

  private word(word: Word): Node {
    const { storage, selection } = this.logic;
    const widths = storage.slots(word.banks[0]).map(({ width }) => width);
    const parts = widths.map((_, slot) => selection.read(this.placeInWord(word, slot)));
    return this.graph.of(packed(parts, widths));
  }

  private field(word: Word, offset: Node, width: number): Node {
    const { storage, selection } = this.logic;
    const path = this.pathTo(word);
    const found = enterWord(path, word.banks[0].shape, offset, width);
    if (!found) return this.graph.of(slice(this.word(word), offset, width));
    const mayHold = (slot: WordSlot): boolean =>
      offset.op !== 'const' || (slot.bit <= offset.value && offset.value < slot.bit + slot.width);
    const slots = word.banks.flatMap((bank) => storage.slots(bank).filter(mayHold));
    return this.graph.of(slice(selection.read(path.place(found[0].width, slots)), found[1], width));
  }
}

/** The low bits of each part, the first lowest. */
function packed(parts: readonly Expr[], widths: readonly number[]): Expr {
  if (parts.length === 1) return slice(parts[0], ZERO, widths[0]);
  const half = parts.length >>> 1;
  const below = widths.slice(0, half).reduce((sum, width) => sum + width);
  const upper = arithmetic('shl', packed(parts.slice(half), widths.slice(half)), constant(below));
  return arithmetic('or', packed(parts.slice(0, half), widths.slice(0, half)), upper);
}
