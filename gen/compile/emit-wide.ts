// Code for expressions of over 64 bits. Each result has a place of its own in memory.
import { ZERO, constant, node } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { isSigned, signedWidth, union } from '../ir/range.js';
import type { ValueType } from '../wasm/encoder.js';
import { limbsOf } from './cells.js';
import { clamped, type ValueEmitter } from './emit-values.js';
import { BITS, bytesFor, typeFor, type Frame } from './frame.js';
import type { Limbwise } from './wide-library.js';

/** Up to this size a bitwise operation is written out in place of a call. */
const MOST_UNROLLED_BYTES = 32;

export class WideEmitter {
  constructor(
    private readonly frame: Frame,
    private readonly values: ValueEmitter,
  ) {}

  /** Computes the low `bytes` of a value, and gives their address. */
  low(expr: Expr, bytes: number): number {
    const { frame, values } = this;
    const { code, target, zero } = frame;
    if (expr.op === 'load' && expr.args.length === 0 && bytesFor(expr.variable.range) >= bytes) {
      const address = frame.addressOf(expr.variable);
      if (address !== undefined) return address;
    }
    const result = target.arena.take(Math.ceil(bytes / 8) * 8, 8);
    if (expr.op === 'const') {
      const limb = (_: unknown, i: number): number => Number(BigInt.asUintN(32, expr.value >> BigInt(32 * i)));
      frame.fill(zero, result, Array.from({ length: bytes / 4 }, limb));
      return result;
    }
    const own = Math.max(8, bytesFor(expr.range));
    if (bytes <= 8 || own === 8) {
      zero();
      values.low(expr, 'i64');
      code.access('i64.store', result);
    } else this.compute(expr, result, Math.min(own, bytes));
    if (own < bytes) this.extend(result, 8 * own, bytes, isSigned(expr.range));
    return result;
  }

  /** Pushes bits of a value from `count` up, of which the low `width` matter. */
  window(value: Expr, count: Expr, type: ValueType, width: number): void {
    const { code, target } = this.frame;
    const bytes = bytesFor(value.range);
    if (width > 32 || count.range.hi + BigInt(width) > 8 * bytes) {
      const result = target.arena.take(8, 8);
      this.shift(result, BITS[type] / 8, value, count, 'right');
      return void code.i32(0).access(`${type}.load`, result);
    }
    const isInPlace = value.op === 'load' && this.frame.addressOf(value.variable) !== undefined;
    const address = isInPlace ? this.frame.addressOf(value.variable)! : this.low(value, bytes);
    const offset = code.local('i32');
    // The mask keeps the read within memory where the count is out of range and nothing needs the result.
    const mask = 2 ** Math.ceil(Math.log2(bytes)) - 4;
    target.arena.allowOverrun(mask + 8);
    this.values.low((isInPlace && value.args[0]) || ZERO);
    this.values.low(count);
    code.tee(offset).i32(3).op('i32.shr_u').i32(mask).op('i32.and').op('i32.add').access('i64.load', address);
    code.get(offset).i32(31).op('i32.and').op('i64.extend_i32_u').op('i64.shr_u');
    if (type === 'i32') code.op('i32.wrap_i64');
  }

  /** Pushes an i64 with the sign of `a - b`. */
  compare(a: Expr, b: Expr): void {
    const bytes = 4 * limbsOf(signedWidth(union(a.range, b.range)));
    const [x, y] = [this.low(a, bytes), this.low(b, bytes)];
    this.frame.code.i32(x).i32(y).i32(bytes).call(this.frame.target.wide.compare());
  }

  /** Gives the address of the whole result, which has at least `least` bytes. */
  divide({ op, args: [a, b] }: Expr, least = 8): number {
    const { code, target } = this.frame;
    const limbs = Math.max(least / 4, limbsOf(signedWidth(union(a.range, b.range)) + 1));
    const [x, y, result] = [this.low(a, 4 * limbs), this.low(b, 4 * limbs), target.arena.take(4 * limbs)];
    code
      .i32(result)
      .i32(x)
      .i32(y)
      .i32(limbs)
      .i32(Number(op === 'rem'))
      .call(target.wide.divide);
    return result;
  }

  private compute(expr: Expr, result: number, bytes: number): void {
    const { frame, values } = this;
    const { code, target, zero } = frame;
    const copy = (from: number): void => frame.copy(zero, result, zero, from, bytes);
    const [a, b, c] = expr.args;
    switch (expr.op) {
      case 'load':
        return frame.copy(zero, result, values.base(a), frame.addressOf(expr.variable)!, bytes);
      case 'negate':
      case 'invert':
        return this.limbwise('sub', result, constant(expr.op === 'negate' ? 0 : -1), a, bytes);
      case 'mul': {
        const [x, y] = [this.low(a, bytes), this.low(b, bytes)];
        return void code.i32(result).i32(x).i32(y).i32(bytes).call(target.wide.multiply());
      }
      case 'div':
      case 'rem':
        return copy(this.divide(expr, bytes));
      case 'shl':
      case 'shr':
        return this.shift(result, bytes, a, b, expr.op === 'shl' ? 'left' : 'right');
      case 'slice':
      case 'extend':
        if (expr.op === 'slice' && b.range.hi > 0n) this.shift(result, bytes, a, b, 'right');
        else copy(this.low(a, bytes));
        return this.extend(result, expr.width, bytes, expr.op === 'extend');
      case 'mux': {
        const arm =
          (side: Expr): (() => void) =>
          () =>
            copy(this.low(side, bytes));
        values.low(a);
        return void code.if(arm(b), arm(c));
      }
      default:
        return this.limbwise(expr.op as Limbwise, result, a, b, bytes);
    }
  }

  private limbwise(op: Limbwise, result: number, a: Expr, b: Expr, bytes: number): void {
    const { code, target } = this.frame;
    const [x, y] = [this.low(a, bytes), this.low(b, bytes)];
    if (op === 'add' || op === 'sub' || bytes > MOST_UNROLLED_BYTES) {
      return void code.i32(result).i32(x).i32(y).i32(bytes).call(target.wide.limbwise(op));
    }
    // A result has room for whole pairs of limbs.
    for (let at = 0; at < bytes; at += 8) {
      code
        .i32(0)
        .i32(0)
        .access('i64.load', x + at);
      code
        .i32(0)
        .access('i64.load', y + at)
        .op(`i64.${op}`)
        .access('i64.store', result + at);
    }
  }

  private shift(result: number, bytes: number, value: Expr, count: Expr, way: 'left' | 'right'): void {
    const { code, target } = this.frame;
    const size = way === 'left' ? Math.min(bytes, bytesFor(value.range)) : bytesFor(value.range);
    const source = this.low(value, size);
    const bounded = typeFor(count.range) === 'i32' && count.range.hi < 1n << 30n ? count : clamped(count, 1 << 30);
    code.i32(result).i32(bytes).i32(source).i32(size).i32(0);
    if (isSigned(value.range))
      code
        .access('i32.load', source + size - 4)
        .i32(31)
        .op('i32.shr_s');
    this.values.low(way === 'left' ? node({ op: 'negate' }, [bounded], { lo: -(1n << 30n), hi: 0n }) : bounded);
    code.call(target.wide.shift());
  }

  /** Fills a number's bits from `width` up with zeros, or with copies of the bit below. */
  private extend(address: number, width: number, bytes: number, signed: boolean): void {
    const { code, zero } = this.frame;
    if (width >= 8 * bytes) return;
    const used = 4 * limbsOf(width);
    const [top, spare] = [address + used - 4, 8 * used - width];
    if (spare > 0) {
      code.i32(0).i32(0).access('i32.load', top).i32(spare).op('i32.shl');
      code
        .i32(spare)
        .op(signed ? 'i32.shr_s' : 'i32.shr_u')
        .access('i32.store', top);
    }
    if (used === bytes) return;
    if (!signed && bytes - used <= 4 * MOST_UNROLLED_BYTES) {
      return this.frame.fill(zero, address + used, new Array<number>((bytes - used) / 4).fill(0));
    }
    code.i32(address + used).i32(0);
    if (signed) code.access('i32.load', top).i32(31).op('i32.shr_s');
    code.i32(bytes - used).fillMemory();
  }
}
