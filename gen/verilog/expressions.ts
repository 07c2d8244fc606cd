// IR expressions, which are exact integers, as Verilog expressions of just the bits that are wanted.
import {
  MIRRORED,
  add,
  arithmetic,
  constant,
  enumConstant,
  mul,
  isComparison,
  load,
  mux,
  compare,
  valueOf,
} from '../ir/build.js';
import type { Comparison, Expr, Local, Variable } from '../ir/ir.js';
import { loaded } from '../ir/refold.js';
import { isSigned, rangeOf, union, widthOf, within, type Range } from '../ir/range.js';
import { isPacked } from '../passes/vectors.js';
import * as code from './code.js';
import { Precedence, atom, binary, concat, literal, padded, type Code } from './code.js';
import { indexWidth, type ModuleScope } from './scope.js';
import { isCounter, sumOf, termsOf, type Term } from './terms.js';

/** The block that an expression stands in. */
export interface Surroundings {
  readonly module: ModuleScope;
  nameOf(variable: Variable): string;
  /** A new local, assigned just before the current statement: one value, or one of several by `selector`. */
  spill(name: string, range: Range, values: readonly Code[], selector?: Code): Local;
}

/** Bits `offset` and up of something, all within its own width. */
type Taker = (offset: number, width: number) => Code;

const COMPARISONS: Record<Comparison, string> = { eq: '==', ne: '!=', lt: '<', le: '<=', gt: '>', ge: '>=' };
const OPERATORS = { add: '+', sub: '-', mul: '*', div: '/', rem: '%', and: '&', or: '|', xor: '^' };
const SPILL_NAMES: Partial<Record<Expr['op'], string>> = {
  add: 'sum',
  sub: 'difference',
  mul: 'product',
  div: 'quotient',
  rem: 'remainder',
  shl: 'shifted',
  shr: 'shifted',
};
/** Their operands are widened in place of their results. */
const WIDENING: readonly Expr['op'][] = ['add', 'sub', 'mul', 'negate', 'shl', 'mux'];
/** In characters. A longer index goes into a local. */
const LONGEST_INDEX = 48;

/** Bits of a value that is `size` bits wide, and goes on above them with its sign or with zeros. */
function extended(take: Taker, size: number, hasSign: boolean, offset: number, width: number): Code {
  const inside = Math.max(0, Math.min(width, size - offset));
  if (inside === width) return take(offset, width);
  if (hasSign && inside === 1) return code.replicated(take(size - 1, 1), width);
  const fill = hasSign ? code.replicated(take(size - 1, 1), width - inside) : literal(0n, width - inside);
  return inside > 0 ? concat([fill, take(offset, inside)]) : fill;
}

function partOf(name: string, size: number, offset: number, width: number): Code {
  if (width === size) return atom(name, width);
  return atom(`${name}[${width > 1 ? `${offset + width - 1}:` : ''}${offset}]`, width);
}

/** A signal is compared whole, even where a condition has shown its top bits to be zero. */
export function operandRange(expr: Expr): Range {
  return expr.op === 'load' && expr.variable.kind !== 'counter' ? expr.variable.range : expr.range;
}

/** A number that stands for a member of the enum that `variable` holds gets the member's name. */
export function labelled(expr: Expr, variable: Variable | undefined): Expr {
  if (variable?.kind !== 'leaf' || !variable.enumeration) return expr;
  if (expr.op === 'const') return expr.label ? expr : enumConstant(expr.value, variable.enumeration);
  return expr.op === 'mux'
    ? { ...expr, args: expr.args.map((arg, i) => (i > 0 ? labelled(arg, variable) : arg)) }
    : expr;
}

export class Expressions {
  private readonly spilled = new Map<Expr, Expr>();
  /** The words of signals' arrays that have been named by a constant index. */
  private readonly words = new Set<string>();

  constructor(private readonly block: Surroundings) {}

  /** Spills serve one statement. */
  forgetSpills(): void {
    this.spilled.clear();
  }

  /** All the bits that the value needs. */
  whole(expr: Expr): Code {
    return this.bits(expr, widthOf(operandRange(expr)));
  }

  /** `width` bits of the value in two's complement, from bit `offset` up. */
  bits(expr: Expr, width: number, offset = 0): Code {
    if (expr.op === 'const') return this.constant(expr, width, offset);
    if (expr.op === 'load') return this.load(expr, width, offset);
    if (this.spilled.has(expr)) return this.bits(this.spilled.get(expr)!, width, offset);
    const size = widthOf(expr.range);
    if (!isSigned(expr.range) && offset + width > size && !(offset === 0 && WIDENING.includes(expr.op))) {
      return extended((from, count) => this.bits(expr, count, from), size, false, offset, width);
    }
    return this.operation(expr, width, offset) ?? this.bits(this.spill(expr), width, offset);
  }

  /** Bits of one element of `variable`; or of all of a bus, if there is no `index`. */
  reference(variable: Variable, index: Expr | undefined, width: number, offset: number | Expr = 0): Code {
    const name = this.block.nameOf(variable);
    const size = variable.kind === 'counter' ? 32 : widthOf(variable.range);
    const length = variable.length ?? 1;
    if (index && isPacked(variable)) {
      if (index.op === 'const') return partOf(name, size * length, Number(index.value) * size + Number(offset), width);
      const lowest = this.lowestBit(index, length, size, Number(offset)).text;
      return atom(`${name}[${lowest}${width > 1 ? ` +: ${width}` : ''}]`, width);
    }
    const word = index ? `${name}[${this.index(index, length).text}]` : name;
    if (index?.op === 'const' && variable.kind !== 'local') this.words.add(word);
    if (typeof offset === 'number') return partOf(word, index ? size : size * length, offset, width);
    return atom(`${word}[${this.index(offset, size).text}${width > 1 ? ` +: ${width}` : ''}]`, width);
  }

  private counting(expr: Expr): Code | undefined {
    const terms = termsOf(expr);
    return terms?.every(({ of }) => !of || isCounter(of)) ? this.sum(terms) : undefined;
  }

  /** As `way * 128 + 32`, which synthesis knows for a multiplexer rather than a multiplier and a shifter. */
  private lowestBit(index: Expr, length: number, size: number, offset: number): Code {
    const terms = termsOf(add(mul(index, constant(size)), constant(offset)));
    // Verilator lets a narrow operand be multiplied by an integer, but not added to one.
    const isScaled = ({ of, factor }: Term): boolean => !of || isCounter(of) || (factor > 1n && !isSigned(of.range));
    if (terms?.every(isScaled)) return this.sum(terms);
    if (size === 1) return this.index(index, length);
    const scaled: Term[] = [
      { of: index, factor: BigInt(size) },
      { of: undefined, factor: BigInt(offset) },
    ];
    return sumOf(scaled, () => this.unwidened(index, indexWidth(length)));
  }

  private sum(terms: readonly Term[]): Code {
    return sumOf(terms, (of) =>
      isCounter(of) ? atom(this.block.nameOf(of.variable), 32) : this.unwidened(of, widthOf(of.range)),
    );
  }

  /** Braces keep an operand of an integer from being widened, which matters if it wraps. */
  private unwidened(expr: Expr, width: number): Code {
    const bits = this.bits(expr, width);
    if (bits.precedence === Precedence.Atom) return bits;
    if (bits.text.length <= LONGEST_INDEX) return atom(`{${bits.text}}`, width);
    return this.bits(load(this.block.spill('index', rangeOf(width, false), [bits])), width);
  }

  private index(expr: Expr, length: number): Code {
    const width = indexWidth(length);
    const fits = (each: Expr): boolean =>
      within(each.range, rangeOf(width, false)) &&
      (each.op === 'const' ||
        each.op === 'load' ||
        ((each.op === 'add' || each.op === 'mul') && each.args.every(fits)));
    return this.counting(expr) ?? (fits(expr) ? this.bits(expr, width) : this.unwidened(expr, width));
  }

  private constant({ value, label }: Expr & { op: 'const' }, width: number, offset: number): Code {
    if (label) {
      const { name, width: size } = this.block.module.constant(label, value, width);
      return extended((from, count) => partOf(name, size, from, count), size, value < 0n, offset, width);
    }
    const isSmallNegative =
      value < 0n && value > -1024n && offset === 0 && width > 1 && -value <= 1n << BigInt(width - 1);
    return isSmallNegative ? code.unary('-', literal(-value, width)) : literal(value >> BigInt(offset), width);
  }

  private load({ variable, args: [index], range }: Expr & { op: 'load' }, width: number, offset: number): Code {
    const size = variable.kind === 'counter' ? 32 : widthOf(variable.range) * (index ? 1 : (variable.length ?? 1));
    const take: Taker = (from, count) => this.reference(variable, index, count, from);
    return extended(take, size, isSigned(range) && isSigned(variable.range), offset, width);
  }

  /** A local that holds the value, since Verilog selects bits only from a name. */
  private spill(expr: Expr): Expr {
    const width = widthOf(expr.range);
    if (expr.op !== 'select') return this.hold(expr, SPILL_NAMES[expr.op] ?? 'value', [this.bits(expr, width)]);
    const [selector, ...options] = expr.args;
    const values = options.map((option) => this.bits(option, width));
    return this.hold(expr, expr.name, values, this.bits(selector, indexWidth(options.length)));
  }

  private hold(expr: Expr, name: string, values: readonly Code[], selector?: Code): Expr {
    const held = load(this.block.spill(name, rangeOf(values[0].width, isSigned(expr.range)), values, selector));
    this.spilled.set(expr, held);
    return held;
  }

  /** None if these bits cannot be had without the others. */
  private operation(expr: Expr, width: number, offset: number): Code | undefined {
    const [a, b, c] = expr.args;
    const same = (arg: Expr): Code => this.bits(arg, width, offset);
    if (isComparison(expr.op)) return this.comparison(expr.op, a, b);
    switch (expr.op) {
      case 'not':
        return code.unary('!', same(a));
      case 'both':
      case 'either':
        return binary(same(a), expr.op === 'both' ? '&&' : '||', same(b));
      case 'invert':
        return code.unary('~', same(a));
      case 'and':
      case 'or':
      case 'xor': {
        const [left, right] = [a, b].map((arg) =>
          arg.op === 'const' && !arg.label ? literal(arg.value >> BigInt(offset), width, true) : same(arg),
        );
        return (expr.op !== 'and' && code.interleaved(left, right)) || binary(left, OPERATORS[expr.op], right);
      }
      case 'mux':
        return code.conditional(this.bits(a, 1), same(b), same(c));
      case 'negate':
        return offset === 0 ? code.unary('-', same(a)) : undefined;
      case 'add':
      case 'sub':
      case 'mul':
        if (offset > 0) return undefined;
        if (expr.op === 'add' && (valueOf(b) ?? 0n) < 0n) return binary(same(a), '-', same(constant(-valueOf(b)!)));
        return binary(same(a), OPERATORS[expr.op], same(b));
      case 'div':
      case 'rem':
        return this.division(expr, OPERATORS[expr.op], width, offset);
      case 'shl':
        return this.shiftLeft(a, b, width, offset);
      case 'shr':
        return b.op === 'const' ? this.bits(a, width, offset + Number(b.value)) : this.shiftRight(expr, width, offset);
      case 'slice':
        return this.slice(a, b, expr.width, width, offset);
      case 'extend':
        return this.signExtension(expr, width, offset);
      case 'pack':
        return this.packing(expr.args, expr.widths, width, offset);
      case 'select':
        return this.selection(expr, width, offset);
      case 'clz32': {
        const count = atom(`${this.block.module.leadingZeros().name}(${this.bits(a, 32).text})`, 6);
        return this.fromWhole(expr, 'zeros', count, width, offset);
      }
      default:
        throw new Error(`${expr.op} has no Verilog`);
    }
  }

  /** Bits of `expr`, which can only be computed as `whole`. */
  private fromWhole(expr: Expr, name: string, whole: Code, width: number, offset: number): Code {
    if (offset === 0 && (width === whole.width || (width > whole.width && !isSigned(expr.range))))
      return padded(whole, width);
    return this.bits(this.hold(expr, name, [whole]), width, offset);
  }

  private comparison(op: Comparison, a: Expr, b: Expr): Code {
    if (a.op === 'const' && b.op !== 'const') return this.comparison(MIRRORED[op], b, a);
    const [x, y] = [a, b].map((arg) => this.counting(arg));
    if (x && y) return binary(x, COMPARISONS[op], y);
    const range = union(operandRange(a), operandRange(b));
    const hasSign = op !== 'eq' && op !== 'ne' && (isSigned(a.range) || isSigned(b.range));
    const operands = [a, labelled(b, loaded(a))].map((arg) => this.bits(arg, widthOf(range)));
    const [left, right] = hasSign ? operands.map(code.signed) : operands;
    return binary(left, COMPARISONS[op], right);
  }

  private division(expr: Expr, operator: string, width: number, offset: number): Code {
    const range = [expr.range, ...expr.args.map(operandRange)].reduce(union);
    const size = Math.max(widthOf(range), offset === 0 && isSigned(expr.range) ? width : 0);
    const [left, right] = expr.args.map((arg) => this.bits(arg, size));
    const hasSign = expr.args.some((arg) => isSigned(arg.range));
    const whole = hasSign
      ? code.unsigned(binary(code.signed(left), operator, code.signed(right)))
      : binary(left, operator, right);
    return this.fromWhole(expr, SPILL_NAMES[expr.op]!, whole, width, offset);
  }

  private amount(count: Expr): Code {
    return this.counting(count) ?? this.shifted(count, widthOf(count.range));
  }

  /** An operand of a shift. In an `assign`, Icarus 11 cannot take a word of an array there unless it has braces. */
  private shifted(expr: Expr, width: number): Code {
    const bits = this.bits(expr, width);
    return this.words.has(bits.text) ? atom(`{${bits.text}}`, width) : bits;
  }

  private shiftLeft(value: Expr, count: Expr, width: number, offset: number): Code | undefined {
    if (count.op !== 'const')
      return offset === 0 ? binary(this.shifted(value, width), '<<', this.amount(count)) : undefined;
    const zeros = Number(count.value) - offset;
    if (zeros <= 0) return this.bits(value, width, -zeros);
    return zeros >= width ? literal(0n, width) : concat([this.bits(value, width - zeros), literal(0n, zeros)]);
  }

  private shiftRight(expr: Expr, width: number, offset: number): Code {
    const [value, count] = expr.args;
    const size = Math.max(widthOf(value.range), offset === 0 && isSigned(expr.range) ? width : 0);
    const [left, right] = [this.shifted(value, size), this.amount(count)];
    const whole = isSigned(value.range)
      ? code.unsigned(binary(code.signed(left), '>>>', right))
      : binary(left, '>>', right);
    return this.fromWhole(expr, 'shifted', whole, width, offset);
  }

  private slice(value: Expr, from: Expr, size: number, width: number, offset: number): Code {
    const take: Taker = (low, count) => {
      if (from.op === 'const') return this.bits(value, count, low + Number(from.value));
      const stored =
        value.op === 'load' && value.variable.kind !== 'counter' && !(value.args[0] && isPacked(value.variable));
      if (
        stored &&
        low === 0 &&
        from.range.lo >= 0n &&
        from.range.hi + BigInt(count) <= widthOf(value.variable.range)
      ) {
        return this.reference(value.variable, value.args[0], count, from);
      }
      return this.bits(arithmetic('shr', value, from), count, low);
    };
    return extended(take, size, false, offset, width);
  }

  private signExtension(expr: Expr & { op: 'extend' }, width: number, offset: number): Code {
    const [[value], size] = [expr.args, expr.width];
    // The sign is named twice, so logic that is more than wiring goes into a local.
    const isWiring = (expr: Expr): boolean =>
      expr.op === 'load' ||
      (['slice', 'shr', 'extend'].includes(expr.op) && isWiring(expr.args[0]) && expr.args[1]?.args.length !== 2);
    const source =
      offset + width <= size || isWiring(value)
        ? value
        : this.hold(expr, SPILL_NAMES[value.op] ?? 'value', [this.bits(value, size)]);
    return extended((from, count) => this.bits(source, count, from), size, true, offset, width);
  }

  private packing(parts: readonly Expr[], widths: readonly number[], width: number, offset: number): Code {
    const pieces: Code[] = [];
    let low = 0;
    parts.forEach((part, i) => {
      const [from, to] = [Math.max(low, offset), Math.min(low + widths[i], offset + width)];
      if (from < to) pieces.push(this.bits(part, to - from, from - low));
      low += widths[i];
    });
    return padded(concat(pieces.reverse()), width);
  }

  private selection(expr: Expr & { op: 'select' }, width: number, offset: number): Code | undefined {
    const [index, ...options] = expr.args;
    if (options.length <= 3) {
      return this.bits(
        options.reduceRight((rest, option, i) => mux(compare('eq', index, constant(i)), option, rest)),
        width,
        offset,
      );
    }
    if (!options.every((option) => option.op === 'const')) return undefined;
    const size = widthOf(options.map((option) => option.range).reduce(union));
    const table = this.block.module.table(
      expr.name,
      options.map((option) => option.value),
      size,
    );
    const entry = atom(`${table.name}(${this.bits(index, table.argumentWidth).text})`, size);
    return this.fromWhole(expr, `${expr.name}_entry`, entry, width, offset);
  }
}
