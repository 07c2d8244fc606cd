// Shapes: the types of signals, and what storing a value into one does.
import { bitsFor } from './bits.js';
import { Refusal, show } from './errors.js';
import { LIMITS, requireWithin } from './limits.js';
import type { Value } from './types.js';

/** A value that cannot be stored. `path` grows as the error leaves each enclosing struct or vec. */
export class Misfit extends Error {
  path = '';

  constructor(
    readonly found: unknown,
    readonly wanted: string,
  ) {
    super(`${show(found)} is not ${wanted}`);
  }
}

export function inside(step: string, error: unknown): unknown {
  if (error instanceof Misfit) error.path = step + error.path;
  return error;
}

export abstract class Shape<T = unknown> {
  protected constructor(
    /** Bits in all. */
    readonly width: number,
    /** Booleans and numbers in all. */
    readonly scalars: number,
  ) {
    const cure = 'Make it smaller, or keep bulk state in a memory().';
    requireWithin('the number of values in a shape', scalars, 0, LIMITS.shapeScalars, cure);
    requireWithin('the number of bits in a shape', width, 0, LIMITS.shapeBits, cure);
  }

  /** A frozen copy of `value`, wrapped to this shape. Throws a `Misfit` if there is none. */
  abstract store(value: unknown): T;
  abstract zero(): T;
  /** The expression that makes this shape. */
  abstract toString(): string;
}

export type Scalar = boolean | number | bigint;

export abstract class ScalarShape<T extends Scalar = Scalar> extends Shape<T> {
  constructor(
    readonly type: 'boolean' | 'number' | 'bigint',
    width: number,
    readonly signed: boolean,
  ) {
    super(width, 1);
  }
}

class BoolShape extends ScalarShape<boolean> {
  store(value: unknown): boolean {
    if (typeof value !== 'boolean') throw new Misfit(value, 'a boolean');
    return value;
  }

  zero(): boolean {
    return false;
  }

  toString(): string {
    return 'bool';
  }
}

export class IntShape<T extends number = number> extends ScalarShape<T> {
  constructor(
    width: number,
    signed: boolean,
    /** The TypeScript enum that names the values, if any. */
    readonly members?: object,
  ) {
    super('number', width, signed);
  }

  store(value: unknown): T {
    if (!Number.isInteger(value)) throw new Misfit(value, 'a whole number');
    const spare = 32 - this.width;
    const raised = (value as number) << spare;
    return (this.signed ? raised >> spare : raised >>> spare) as T;
  }

  zero(): T {
    return 0 as T;
  }

  toString(): string {
    return `${this.signed ? 'sint' : 'uint'}(${this.width})`;
  }
}

class WideShape extends ScalarShape<bigint> {
  store(value: unknown): bigint {
    if (typeof value !== 'bigint') throw new Misfit(value, 'a bigint');
    return BigInt.asUintN(this.width, value);
  }

  zero(): bigint {
    return 0n;
  }

  toString(): string {
    return `wide(${this.width})`;
  }
}

export type Fields = Readonly<Record<string, Shape>>;
type StructValue<F extends Fields> = { -readonly [K in keyof F]: Value<F[K]> };

export class StructShape<F extends Fields = Fields> extends Shape<StructValue<F>> {
  readonly entries: readonly (readonly [name: string, shape: Shape])[];

  constructor(readonly fields: F) {
    const shapes = Object.values(fields);
    super(
      shapes.reduce((sum, shape) => sum + shape.width, 0),
      shapes.reduce((sum, shape) => sum + shape.scalars, 0),
    );
    this.entries = Object.entries(fields);
  }

  store(value: unknown): StructValue<F> {
    if (typeof value !== 'object' || value === null) throw new Misfit(value, 'an object');
    const copy: Record<string, unknown> = {};
    for (const [name, shape] of this.entries) {
      try {
        copy[name] = shape.store((value as Record<string, unknown>)[name]);
      } catch (error) {
        throw inside(`.${name}`, error);
      }
    }
    return Object.freeze(copy) as StructValue<F>;
  }

  zero(): StructValue<F> {
    const value: Record<string, unknown> = {};
    for (const [name, shape] of this.entries) value[name] = shape.zero();
    return value as StructValue<F>;
  }

  toString(): string {
    return `struct({ ${this.entries.map(([name, shape]) => `${name}: ${shape}`).join(', ')} })`;
  }
}

export class VecShape<E = unknown> extends Shape<E[]> {
  constructor(
    readonly length: number,
    readonly element: Shape<E>,
  ) {
    super(length * element.width, length * element.scalars);
  }

  store(value: unknown): E[] {
    if (!Array.isArray(value) || value.length !== this.length) throw new Misfit(value, `an array of ${this.length}`);
    const copy: E[] = [];
    try {
      while (copy.length < this.length) copy.push(this.element.store(value[copy.length]));
    } catch (error) {
      throw inside(`[${copy.length}]`, error);
    }
    return Object.freeze(copy) as E[];
  }

  zero(): E[] {
    const value: E[] = [];
    while (value.length < this.length) value.push(this.element.zero());
    return value;
  }

  toString(): string {
    return `vec(${this.length}, ${this.element})`;
  }
}

export function requireShape(what: string, shape: unknown): void {
  if (shape instanceof Shape) return;
  throw new Refusal(`${what} needs a shape, not ${show(shape)}`, {
    cure: 'Give bool, uint(n), sint(n), wide(n), struct({…}), vec(n, shape) or enumOf(E).',
  });
}

function integer(width: number, signed: boolean): Shape<number> {
  const cure = width > 32 ? 'For more than 32 bits use wide(n), whose values are bigints.' : undefined;
  requireWithin(`the width of ${signed ? 'sint' : 'uint'}(n)`, width, 1, 32, cure);
  return new IntShape(width, signed);
}

export const bool: Shape<boolean> = new BoolShape('boolean', 1, false);

/** An unsigned number of 1 to 32 bits. */
export function uint(width: number): Shape<number> {
  return integer(width, false);
}

/** A two's-complement number of 1 to 32 bits. */
export function sint(width: number): Shape<number> {
  return integer(width, true);
}

/** An unsigned bigint. */
export function wide(width: number): Shape<bigint> {
  requireWithin('the width of wide(n)', width, 1, LIMITS.wideBits);
  return new WideShape('bigint', width, false);
}

/** A plain object. Its `.fields` can be spread into another struct. */
export function struct<F extends Fields>(fields: F): StructShape<F> {
  for (const [name, shape] of Object.entries(fields)) requireShape(`the struct field ${name}`, shape);
  return new StructShape(fields);
}

/** A plain array. One of no elements has no bits, so that a parameter can switch a part off. */
export function vec<E>(length: number, element: Shape<E>): VecShape<E> {
  requireWithin('the length of a vec', length, 0, LIMITS.shapeScalars, 'Keep bulk state in a memory().');
  requireShape('vec()', element);
  return new VecShape(length, element);
}

/** A numeric TypeScript enum, just wide enough for its members. */
export function enumOf<E extends Record<string, string | number>>(members: E): Shape<Extract<E[keyof E], number>> {
  const values = Object.entries(members)
    .filter(([name]) => String(Number(name)) !== name)
    .map(([, value]) => value);
  if (values.length === 0 || !values.every((value): value is number => Number.isInteger(value))) {
    throw new Refusal('enumOf() needs an enum whose members are all whole numbers', {
      cure: 'Declare it as `enum Phase { Idle, Busy }`.',
    });
  }
  const signed = values.some((value) => value < 0);
  const width = bitsFor(Math.max(...values.map((value) => (value < 0 ? -value - 1 : value)))) + Number(signed);
  requireWithin('the width of an enum', width, 1, 32);
  return new IntShape(width, signed, members);
}

/** A fresh, mutable, all-zero value. */
export function zero<T>(shape: Shape<T>): T {
  return shape.zero();
}
