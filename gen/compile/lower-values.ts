// Lowers the IR's expressions to pure ones over cells. Their checks are given off as steps on the way.
import * as build from '../ir/build.js';
import { ZERO, arithmetic, compare, constant, load, narrowed, not, slice } from '../ir/build.js';
import type { Expr, Fault, Leaf, Local, Variable } from '../ir/ir.js';
import { isSigned, union, widthOf } from '../ir/range.js';
import { placeInLeaf, placeInWord } from './addressing.js';
import { Known } from './known.js';
import { Cell, branch, newLocal, placeRead, type Place, type Step } from './steps.js';
import type { Storage, Wire, WordAddress } from './storage.js';

/** What a local of the IR has become. */
export interface Binding {
  readonly value: Expr;
  /** A word of a memory is not read whole, but a field at a time. */
  readonly word?: WordAddress;
  /** Holds a failure's code while the value is poison. */
  poison?: Local;
}

/** Who is told of a failure. */
export interface Sink {
  /** The steps that report a code. `source` is the cell that it was read from, if it is another wire's. */
  raise(code: Expr, source?: Cell): Step[];
  /** Whether the failure is final, so that the same check need not be made again. */
  readonly final: boolean;
}

export const read = ({ cell, index }: Place): Expr => load(cell, index);

export function isTrivial(expr: Expr): boolean {
  return expr.op === 'const' || (expr.op === 'load' && expr.args.length === 0);
}

/** The same operation on new arguments, folded where they allow. */
export function rebuilt(expr: Expr, args: readonly Expr[]): Expr {
  const [a, b, c] = args;
  switch (expr.op) {
    case 'negate':
    case 'invert':
    case 'clz32':
    case 'not':
      return build[expr.op](a);
    case 'both':
    case 'either':
      return build[expr.op](a, b);
    case 'mux':
      return build.mux(a, b, c);
    case 'slice':
      return slice(a, b, expr.width);
    case 'shr':
      return build.valueOf(b) === 0n ? a : arithmetic('shr', a, b);
    case 'extend':
      return build.extend(a, expr.width);
    case 'const':
    case 'load':
    case 'pack':
    case 'select':
    case 'checked':
      return build.node(expr, args, expr.range);
    default:
      return build.isComparison(expr.op) ? compare(expr.op, a, b) : arithmetic(expr.op, a, b);
  }
}

export class ValueLowering {
  steps: Step[] = [];
  /** How many conditions the steps being written are under. */
  depth = 0;
  readonly bindings = new Map<Variable, Binding>();
  /** The conditions that have been checked, and the poison and fault variables that have been found zero. */
  private readonly passed = new Known<Variable>();
  private readonly codes = new Map<Fault, Expr>();

  constructor(
    private readonly storage: Storage,
    /** The path of the wire or instance, for messages. */
    private readonly owner: string,
    /** Takes the failures of checks and poison. */
    public sink: Sink,
    /** Takes those of wires, which JavaScript would throw as soon as it read one. */
    public wireSink: Sink,
  ) {}

  /** Writes steps that run only under some condition. */
  nested<T>(write: () => T): [Step[], T] {
    const outer = this.steps;
    const inner = (this.steps = []);
    this.depth++;
    const result = this.passed.aside(write);
    this.depth--;
    this.steps = outer;
    return [inner, result];
  }

  /** `expr` in a form that is cheap to repeat. */
  shared(expr: Expr): Expr {
    if (isTrivial(expr)) return expr;
    const local = newLocal(expr.range);
    this.steps.push({ kind: 'set', local, value: expr });
    return load(local);
  }

  check(ok: Expr, fault: Fault): void {
    if (build.valueOf(ok) === 1n) return;
    // Each field of an element has the element's check.
    const isLocal = ok.op === 'load' && !(ok.variable instanceof Cell);
    if (isLocal && this.isPassed(ok.variable, this.sink)) return;
    let code = this.codes.get(fault);
    if (!code) {
      const failure = {
        text: [`${fault.message} (in ${this.owner})`],
        values: [],
        site: fault.site,
        isAssertion: false,
      };
      this.codes.set(fault, (code = constant(this.storage.failures.push(failure))));
    }
    this.steps.push(branch(not(ok), this.sink.raise(code)));
  }

  value(expr: Expr): Expr {
    return expr.op === 'const' ? expr : narrowed(this.widely(expr), expr.range);
  }

  /** Where `expr` is, if it is a word of a memory, or the same word of whichever of several. */
  wordAddress(expr: Expr): WordAddress | undefined {
    const [selector, ...options] = expr.args;
    const words = expr.op === 'select' ? options : expr.op === 'mux' ? options.toReversed() : [expr];
    const banks = words.flatMap((word) => (word.op === 'load' && word.variable.kind === 'memory' ? word.variable : []));
    if (banks.length < words.length || !this.storage.lieInARow(banks)) return undefined;
    const [address] = words[0].args;
    if (!words.every(({ args }) => args[0] === address)) return undefined;
    const bank = banks.length > 1 ? this.shared(this.value(selector)) : undefined;
    return { banks, bank, address: this.shared(this.value(address)) };
  }

  private widely(expr: Expr): Expr {
    const [a, b, c] = expr.args;
    switch (expr.op) {
      case 'load':
        return this.variable(expr.variable, a);
      case 'checked':
        this.check(this.value(a), expr.fault);
        return this.value(b);
      case 'both':
        return this.choice(
          this.value(a),
          () => this.value(b),
          () => ZERO,
        );
      case 'either':
        return this.choice(
          this.value(a),
          () => build.ONE,
          () => this.value(b),
        );
      case 'mux':
        return this.choice(
          this.value(a),
          () => this.value(b),
          () => this.value(c),
        );
      case 'select':
        return this.select(this.value(a), expr.args.slice(1));
      case 'pack':
        return joined(
          expr.args.map((arg) => this.value(arg)),
          expr.widths,
        );
      case 'slice': {
        const binding = a.op === 'load' ? this.bindings.get(a.variable) : undefined;
        if (binding?.word) return this.field(this.bound(binding).word!, this.value(b), expr.width);
      }
    }
    return rebuilt(
      expr,
      expr.args.map((arg) => this.value(arg)),
    );
  }

  /** Only the checks of the side that is taken are made. */
  private choice(test: Expr, then: () => Expr, otherwise: () => Expr): Expr {
    if (test.op === 'const') return test.value ? then() : otherwise();
    const [[ifSo, a], [ifNot, b]] = [this.nested(then), this.nested(otherwise)];
    if (ifSo.length + ifNot.length > 0) {
      test = this.shared(test);
      this.steps.push(branch(test, ifSo, ifNot));
    }
    return build.mux(test, a, b);
  }

  private select(given: Expr, options: readonly Expr[]): Expr {
    if (options.every((option) => option.op === 'const')) {
      const range = options.map((option) => option.range).reduce(union);
      const values = options.map((option) => option.value);
      if (given.op === 'const') return constant(values[Number(given.value)] ?? 0n);
      const bits = read(this.storage.lookUp(values, widthOf(range), given));
      return isSigned(range) ? build.extend(bits, widthOf(range)) : bits;
    }
    const index = this.shared(given);
    const among = (first: number, end: number): Expr => {
      if (end - first === 1) return this.value(options[first]);
      const middle = (first + end) >>> 1;
      return this.choice(
        compare('lt', index, constant(middle)),
        () => among(first, middle),
        () => among(middle, end),
      );
    };
    return among(0, options.length);
  }

  private variable(variable: Variable, index: Expr | undefined): Expr {
    if (variable.kind === 'leaf') return this.leaf(variable, index && this.value(index));
    if (variable.kind === 'memory') return this.word({ banks: [variable], address: this.value(index!) });
    const binding = this.bindings.get(variable);
    // Every assignment to it was on a path that has been folded away, and so is whatever needs it.
    if (!binding) return constant(variable.range.lo);
    const { word, value } = this.bound(binding);
    return word ? this.word(word) : value;
  }

  private bound(binding: Binding): Binding {
    if (binding.poison) this.requireZero(binding.poison, this.sink);
    return binding;
  }

  private isPassed(tested: Variable, sink: Sink): boolean {
    return sink.final ? !this.passed.learn(tested) : this.passed.has(tested);
  }

  private requireZero(code: Local, sink: Sink): void {
    if (this.isPassed(code, sink)) return;
    const raise = sink.raise(load(code), code instanceof Cell ? code : undefined);
    this.steps.push(branch(compare('ne', load(code), ZERO), raise));
  }

  private leaf(leaf: Leaf, index: Expr | undefined): Expr {
    const { storage } = this;
    const place = placeInLeaf(storage.regions.get(leaf.signal)!, storage.lattice(leaf), index);
    const wire = storage.wires.get(leaf.signal);
    for (const guard of wire?.guards ?? []) this.requireZero(guard, this.wireSink);
    const bits = (wire && shortcut(wire, place)) ?? read(place);
    return isSigned(leaf.range) ? build.extend(bits, place.cell.width) : bits;
  }

  private word(given: WordAddress): Expr {
    const slots = this.storage.slots(given.banks[0]);
    const word = slots.length > 1 ? { ...given, address: this.shared(given.address) } : given;
    const parts = slots.map(({ offset, width }) => read(this.storage.wordAt(word).skip(offset).place(width)));
    return joined(
      parts,
      slots.map(({ width }) => width),
    );
  }

  private field(word: WordAddress, offset: Expr, width: number): Expr {
    const found = placeInWord(this.storage.wordAt(word), word.banks[0].shape, offset, width);
    return found ? slice(read(found[0]), found[1], width) : slice(this.word(word), offset, width);
  }
}

/** The low bits of each part, the first lowest. */
function joined(parts: readonly Expr[], widths: readonly number[]): Expr {
  if (parts.length === 1) return slice(parts[0], ZERO, widths[0]);
  const half = parts.length >>> 1;
  const below = widths.slice(0, half).reduce((sum, width) => sum + width);
  const upper = arithmetic('shl', joined(parts.slice(half), widths.slice(half)), constant(below));
  return arithmetic('or', joined(parts.slice(0, half), widths.slice(0, half)), upper);
}

/** A read at an index can go straight to the source if that has all the elements, the same distances apart. */
function shortcut({ shortcuts }: Wire, { cell, index }: Place): Expr | undefined {
  if (!index) return shortcuts.get(cell.offset);
  const source = (offset: number): Cell | undefined => {
    const place = placeRead(shortcuts.get(offset) ?? ZERO);
    return place?.index ? undefined : place?.cell;
  };
  const first = source(cell.offset);
  if (!first) return undefined;
  const { region, width } = first;
  const distance = first.offset - cell.offset;
  const isAlike = (offset: number): boolean => {
    const other = source(offset);
    return other?.region === region && other.offset === offset + distance && other.width === width;
  };
  if (!cell.choices!.every(isAlike)) return undefined;
  region.reach = Math.max(region.reach, first.offset + Number(index.range.hi) + first.bytes);
  return load(
    new Cell(
      region,
      first.offset,
      width,
      cell.choices!.map((offset) => offset + distance),
    ),
    index,
  );
}
