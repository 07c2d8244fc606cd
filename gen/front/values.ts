// The values of the partial evaluator. One that is known while translating is simply itself: a number,
// a constant table, a module. The classes here stand for the rest.
import type { Step } from '../../rtl/hdl/layout.js';
import type { Scalar } from '../../rtl/hdl/shapes.js';
import { constant } from '../ir/build.js';
import type { Expr, Fault, Home, Radix } from '../ir/ir.js';
import type { FunctionNode } from '../load/reflect.js';
import type { Region } from './births.js';
import type { Place } from './block.js';
import type { Scope } from './scope.js';

export type Value = unknown;
export type ScalarType = 'boolean' | 'number' | 'bigint';

/** Marks a value that exists only in the evaluator, and must never reach real JavaScript code. */
export abstract class Symbolic {}

export interface Absence {
  readonly present: Expr;
  /** Set if it is absent by accident, through an index out of range. */
  readonly fault: Fault | undefined;
}

/** A boolean, number or bigint that hardware computes; or an enum member, which has a name to keep. */
export class Sym extends Symbolic {
  constructor(
    readonly expr: Expr,
    readonly type: ScalarType,
    /** Set if it may be `undefined` instead. */
    readonly absence?: Absence,
    /** It came from a bitwise operator, and so is negative where one might expect bit 31. */
    readonly bitwise = false,
  ) {
    super();
  }
}

/** The `undefined` that an index out of range gives. */
export class Missing extends Symbolic {
  constructor(readonly fault: Fault) {
    super();
  }
}

/** A value that nobody can come to read. */
export const UNSET: Symbolic = new (class Unset extends Symbolic {})();

/** A string with run-time numbers in it; `text` is one longer than `values`. */
export class Text extends Symbolic {
  constructor(
    readonly text: readonly string[],
    readonly values: readonly Expr[],
    readonly radixes: readonly Radix[],
  ) {
    super();
  }
}

export class Closure extends Symbolic {
  constructor(
    readonly node: FunctionNode,
    readonly scope: Scope,
  ) {
    super();
  }
}

/** What `bind()` gives. */
export class Bound extends Symbolic {
  constructor(
    readonly callee: Value,
    readonly receiver: Value,
    readonly args: readonly Value[],
  ) {
    super();
  }
}

/** Works out a local's name. It is called late, because an object gets its name after its fields get values. */
export type Naming = () => Home;

/** A value, and the point in the generated code at which it was assigned. */
export interface Write {
  readonly value: Value;
  readonly place: Place;
}

/** Somewhere that logic can assign to: a `let`, a field, an element. */
export class Cell {
  /** Out of scope for good, so paths that join need not agree on it. */
  retired = false;

  constructor(
    public write: Write,
    readonly naming: Naming,
    /** None if it has been there on every path. */
    readonly birth?: { readonly region: Region | undefined; readonly time: number },
  ) {}
}

/** Something whose parts are named after it. */
export abstract class Aggregate extends Symbolic {
  private parent: { readonly owner: Aggregate; readonly key: Step } | undefined;
  private christened = false;

  constructor(protected naming: Naming) {
    super();
  }

  protected get span(): number {
    return 1;
  }

  /** The first variable to hold it names it. */
  nameAfter(naming: Naming): void {
    if (!this.christened) this.naming = naming;
    this.christened = true;
  }

  /** An array wins over a variable: the `entry` of each turn of a loop is better known as `entries[i]`. */
  placeIn(owner: Aggregate, key: Step): void {
    if (this.parent || (this.christened && typeof key === 'string') || owner.isInside(this)) return;
    this.parent = { owner, key };
  }

  homeOf(key: Step): Home {
    const base = this.parent ? this.parent.owner.homeOf(this.parent.key) : this.naming();
    if (typeof key === 'number') return { ...base, element: (base.element ?? 0) * this.span + key };
    return { ...base, name: `${base.name}_${key}`, named: base.named && base.element !== undefined };
  }

  private isInside(other: Aggregate): boolean {
    return this === other || (this.parent?.owner.isInside(other) ?? false);
  }
}

export class LocalObject extends Aggregate {
  readonly fields = new Map<string, Cell>();
  /** For each field that it was not made with, whether it has been given it. */
  readonly added = new Map<string, Cell>();
  prototype: object = Object.prototype;
}

export class LocalArray extends Aggregate {
  /** As many as it has had on any path. */
  readonly elements: Cell[] = [];
  length!: Cell;
  /** Whether it may have holes, as `Array(n)` has; array methods skip those. */
  sparse: Cell | undefined;

  protected override get span(): number {
    return this.elements.length;
  }
}

/** One of several values that cannot share a wire: objects, signals, strings. */
export class Choice extends Aggregate {
  /** Results of `mapChoice`, each with the `sources` that it was made from and that could change. */
  readonly derived = new Map<string | symbol, { value: Value; time: number; sources: readonly Value[] }>();

  constructor(
    naming: Naming,
    /** The index of the option that holds. */
    readonly selector: Expr,
    readonly options: readonly Value[],
    /** The assignments that it joins, if it comes from statements rather than an expression. */
    readonly writes?: readonly Write[],
    /** Otherwise, where a variable took it, if its parts are worth locals of their own. */
    readonly place?: Place,
  ) {
    super(naming);
  }

  /** The same choice among other things. */
  withOptions(options: readonly Value[]): Choice {
    return new Choice(this.naming, this.selector, options);
  }
}

/** What `keys()`, `values()` and `entries()` give. */
export class Iteration extends Symbolic {
  spent = false;

  constructor(
    readonly array: Value,
    readonly yields: 'keys' | 'values' | 'entries',
  ) {
    super();
  }
}

export function fixedNaming(name: string, declaration: object, named = false): Naming {
  const home = { name, declaration, named };
  return () => home;
}

/** The value of `expr`: a plain one if it is a constant. */
export function scalarValue(expr: Expr, type: ScalarType): Value {
  return expr.op === 'const' && !expr.label ? fromBigInt(expr.value, type) : new Sym(expr, type);
}

function fromBigInt(value: bigint, type: ScalarType): Scalar {
  return type === 'bigint' ? value : type === 'number' ? Number(value) : value !== 0n;
}

/** The value as JavaScript would have it, where that is known. */
export function plain(value: Value): Value {
  if (value instanceof Missing) return undefined;
  if (!(value instanceof Sym) || value.absence || value.expr.op !== 'const') return value;
  return fromBigInt(value.expr.value, value.type);
}

/** Any value that a wire can carry, as a `Sym`. */
export function asSym(value: Value): Sym | undefined {
  if (value instanceof Sym) return value;
  if (typeof value === 'boolean') return new Sym(constant(value), 'boolean');
  if (typeof value === 'bigint') return new Sym(constant(value), 'bigint');
  return Number.isInteger(value) ? new Sym(constant(value as number), 'number') : undefined;
}

/** Whether it may be `undefined` by design, as what `find` gives may. */
export function isOptional(value: Value): value is Sym & { readonly absence: Absence } {
  return value instanceof Sym && value.absence !== undefined && !value.absence.fault;
}

export function isNullish(value: Value): boolean {
  return value === undefined || value === null || value instanceof Missing;
}
