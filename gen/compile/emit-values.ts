// Code for expressions of up to 64 bits, and for the low bits of any.
// The low bits of a sum, product or bitwise result come from the low bits of its operands, so those are computed
// only as wide as their reader asks. The other operations take their operands whole, in the type that fits them.
import { ONE, ZERO, constant, isBoolean, isComparison, node } from '../ir/build.js';
import type { Comparison, Expr } from '../ir/ir.js';
import { BOOLEAN, isSigned, union, type Range } from '../ir/range.js';
import type { Label, ValueType } from '../wasm/encoder.js';
import { placeRead } from './cells.js';
import { WideEmitter } from './emit-wide.js';
import { BITS, signOf, typeFor, type Frame } from './frame.js';
import type { Tree } from './steps.js';

/** Both sides of a choice are computed if they have at most this many nodes, since a branch may be mispredicted. */
const MOST_SPECULATED = 20;

/** `count` where it is below `limit`, and `limit` elsewhere. */
export function clamped(count: Expr, limit: number): Expr {
  if (count.range.hi <= limit) return count;
  return node({ op: 'mux' }, [below(count, limit), count, constant(limit)], { lo: 0n, hi: BigInt(limit) });
}

const below = (count: Expr, limit: number): Expr => node({ op: 'lt' }, [count, constant(limit)], BOOLEAN);

/** Whether it is 0 or 1 even where nothing needs it. An element out of range, or a failed wire, may be anything. */
function isAlwaysBoolean(expr: Tree): boolean {
  if (expr.op === 'both' || expr.op === 'either') return expr.args.every(isAlwaysBoolean);
  if (expr.op === 'mux') return expr.args.slice(1).every(isAlwaysBoolean);
  return isComparison(expr.op) || expr.op === 'not' || (isBoolean(expr) && expr.isSound === true);
}

export class ValueEmitter {
  readonly wide: WideEmitter;

  constructor(private readonly frame: Frame) {
    this.wide = new WideEmitter(frame, this);
  }

  /** Pushes the low 32 or 64 bits of a value. */
  low(expr: Expr, type: ValueType = 'i32'): void {
    const { code } = this.frame;
    if (expr.op === 'const') return this.constant(expr.value, type);
    if (type === 'i64' && typeFor(expr.range) === 'i32') {
      this.low(expr);
      return this.convert('i32', type, expr.range);
    }
    const [a, b, c] = expr.args;
    switch (expr.op) {
      case 'load':
        return this.load(expr, type);
      case 'add':
      case 'sub':
      case 'mul':
      case 'and':
      case 'or':
      case 'xor':
        this.low(a, type);
        this.low(b, type);
        return void code.op(`${type}.${expr.op}`);
      case 'negate':
        this.constant(0n, type);
        this.low(a, type);
        return void code.op(`${type}.sub`);
      case 'invert':
        this.low(a, type);
        this.constant(-1n, type);
        return void code.op(`${type}.xor`);
      case 'clz32':
        this.low(a);
        return void code.op('i32.clz');
      case 'not':
        this.low(a);
        if (isAlwaysBoolean(a) && !isComparison(a.op)) return void code.i32(1).op('i32.xor');
        return void code.op('i32.eqz');
      case 'both':
      case 'either':
        return this.logical(expr.op, a, b);
      case 'mux':
        return this.choose(a, b, c, type);
      case 'shl':
        return this.shifted(a, b, 'shl', type);
      case 'shr':
        return this.shiftRight(a, b, type, BITS[type]);
      case 'slice':
        this.shiftRight(a, b, type, expr.width);
        if (expr.width >= BITS[type]) return;
        this.constant((1n << BigInt(expr.width)) - 1n, type);
        return void code.op(`${type}.and`);
      case 'extend':
        this.low(a, type);
        for (const op of expr.width < BITS[type] ? (['shl', 'shr_s'] as const) : []) {
          this.constant(BigInt(BITS[type] - expr.width), type);
          code.op(`${type}.${op}`);
        }
        return;
      case 'div':
      case 'rem':
        return this.divide(expr, expr.op, type);
      case 'pack':
      case 'select':
      case 'checked':
        throw new Error(`${expr.op} was not lowered`);
      default:
        return this.compare(expr.op, a, b);
    }
  }

  /** Runs one of two pieces of code. A long condition jumps as soon as it is decided, and is never made a value. */
  branch(test: Expr, then: () => void, otherwise?: () => void, type?: ValueType): void {
    const { code } = this.frame;
    if (!this.isLazy(test)) {
      this.condition(test, true);
      return void code.if(then, otherwise, type);
    }
    code.block((end) => {
      code.block((unmet) => {
        this.jump(test, false, unmet);
        then();
        if (otherwise) code.br(end);
      });
      otherwise?.();
    }, type);
  }

  /** Pushes something other than 0 if a test gives `outcome`. V8 folds `eqz` into the branch that takes it. */
  private condition(test: Expr, outcome: boolean): void {
    if (test.op === 'not') return this.condition(test.args[0], !outcome);
    this.low(test);
    if (!outcome) this.frame.code.op('i32.eqz');
  }

  private isLazy({ op, args: [a, b] }: Expr): boolean {
    if (op === 'not') return this.isLazy(a);
    return (op === 'both' || op === 'either') && (!this.maySpeculate(b) || this.isLazy(a));
  }

  private jump(test: Expr, when: boolean, target: Label): void {
    const { frame } = this;
    const [a, b] = test.args;
    if (!this.isLazy(test)) {
      this.condition(test, when);
      return void frame.code.brIf(target);
    }
    if (test.op === 'not') return this.jump(a, !when, target);
    const deciding = test.op === 'either';
    frame.code.block((past) => {
      this.jump(a, deciding, when === deciding ? target : past);
      this.jump(b, when, target);
    });
  }

  /** Gives a function that pushes an index, having computed it once. */
  base(index: Expr | undefined): () => void {
    const { code, zero } = this.frame;
    if (!index) return zero;
    const local = code.local('i32');
    this.low(index);
    code.set(local);
    return () => void code.get(local);
  }

  private constant(value: bigint, type: ValueType): void {
    if (type === 'i32') this.frame.code.i32(Number(BigInt.asIntN(32, value)));
    else this.frame.code.i64(value);
  }

  private convert(from: ValueType, to: ValueType, range: Range): void {
    if (from !== to) this.frame.code.op(to === 'i32' ? 'i32.wrap_i64' : `i64.extend_i32_${signOf(range)}`);
  }

  private load({ variable, args }: Expr & { op: 'load' }, type: ValueType): void {
    const { frame } = this;
    const address = frame.addressOf(variable);
    const own = typeFor(variable.range) ?? 'i64';
    const taken = address === undefined || own === 'i32' ? own : type;
    if (address === undefined) frame.code.get(frame.localOf(variable));
    else {
      this.low(args[0] ?? ZERO);
      frame.code.access(`${taken}.load`, address);
    }
    this.convert(taken, type, variable.range);
  }

  private maySpeculate(...exprs: Expr[]): boolean {
    const size = exprs.reduce((sum, expr) => sum + expr.size, 0);
    return size <= MOST_SPECULATED && exprs.every(isQuick);
  }

  private logical(op: 'both' | 'either', a: Expr, b: Expr): void {
    if (!this.maySpeculate(b) || !(op === 'both' || isAlwaysBoolean(b))) {
      return op === 'both' ? this.choose(a, b, ZERO, 'i32') : this.choose(a, ONE, b, 'i32');
    }
    this.low(a);
    this.low(b);
    this.frame.code.op(op === 'both' ? 'i32.and' : 'i32.or');
  }

  private choose(test: Expr, then: Expr, otherwise: Expr, type: ValueType): void {
    const { frame } = this;
    if (this.maySpeculate(then, otherwise)) {
      this.low(then, type);
      this.low(otherwise, type);
      this.condition(test, true);
      return void frame.code.op('select');
    }
    const arm =
      (expr: Expr): (() => void) =>
      () =>
        this.low(expr, type);
    this.branch(test, arm(then), arm(otherwise), type);
  }

  /** WebAssembly takes a count modulo the width, where the IR shifts everything out. */
  private shifted(value: Expr, count: Expr, op: 'shl' | 'shr_s' | 'shr_u', type: ValueType): void {
    const { code } = this.frame;
    this.low(value, type);
    this.low(op === 'shr_s' ? clamped(count, BITS[type] - 1) : count, type);
    code.op(`${type}.${op}`);
    if (op === 'shr_s' || count.range.hi < BITS[type]) return;
    this.constant(0n, type);
    this.low(below(count, BITS[type]));
    code.op('select');
  }

  /** Only the low `width` bits of the result matter. */
  private shiftRight(value: Expr, count: Expr, type: ValueType, width: number): void {
    if (count.range.hi === 0n) return this.low(value, type);
    const top = count.range.hi + BigInt(Math.min(width, BITS[type]));
    const own = top <= 32n ? 'i32' : (typeFor(value.range) ?? (top <= 64n ? 'i64' : undefined));
    if (!own) return this.wide.window(value, count, type, width);
    this.shifted(value, count, `shr_${signOf(value.range)}`, own);
    this.convert(own, type, value.range);
  }

  private compare(op: Comparison, a: Expr, b: Expr): void {
    const range = union(a.range, b.range);
    const type = typeFor(range);
    if (type) {
      this.low(a, type);
      this.low(b, type);
    } else {
      this.wide.compare(a, b);
      this.frame.code.i64(0);
    }
    const sign = type ? signOf(range) : 's';
    this.frame.code.op(op === 'eq' || op === 'ne' ? `${type ?? 'i64'}.${op}` : `${type ?? 'i64'}.${op}_${sign}`);
  }

  /** A divisor that would trap is replaced by 1. Nothing needs the result then. */
  private divide(expr: Expr, op: 'div' | 'rem', type: ValueType): void {
    const { code } = this.frame;
    const [a, b] = expr.args;
    const range = union(union(a.range, b.range), expr.range);
    const own = typeFor(range);
    if (!own) return void code.i32(0).access(`${type}.load`, this.wide.divide(expr));
    const [dividend, divisor] = [code.local(own), code.local(own)];
    this.low(a, own);
    code.tee(dividend);
    this.low(b, own);
    if (b.op !== 'const' || b.value === 0n || b.value === -1n) {
      code.set(divisor);
      this.constant(1n, own);
      code.get(divisor).get(divisor).op(`${own}.eqz`);
      if (isSigned(range)) {
        this.constant(-1n, own);
        code.get(divisor).op(`${own}.eq`).get(dividend);
        this.constant(1n << BigInt(BITS[own] - 1), own);
        code.op(`${own}.eq`).op('i32.and').op('i32.or');
      }
      code.op('select');
    }
    code.op(`${own}.${op}_${signOf(range)}`);
    this.convert(own, type, range);
  }
}

/** Neither a division, nor wide, nor a read of a large array, which may miss the cache. */
function isQuick(expr: Expr): boolean {
  if (expr.op === 'div' || expr.op === 'rem' || !typeFor(expr.range)) return false;
  return (placeRead(expr)?.cell.extent?.bytes ?? 0) <= 1 << 15 && expr.args.every(isQuick);
}
