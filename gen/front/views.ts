// Structs and vecs that live in signals and memories. Nothing is read until a scalar is reached.
import { IntShape, ScalarShape, StructShape, VecShape, type Shape } from '../../rtl/hdl/shapes.js';
import { ONE, ZERO, add, compare, constant, extend, load, mul, slice } from '../ir/build.js';
import type { Expr, Leaf, Signal } from '../ir/ir.js';
import { Symbolic, scalarValue, type Value } from './values.js';

/** Read-only. */
export abstract class View extends Symbolic {
  constructor(readonly shape: Shape) {
    super();
  }

  abstract field(name: string): View;
  /** `index` is in range. */
  abstract element(index: Expr): View;
  /** Whether JavaScript has one object for both; none if they have no source in common. */
  abstract isSameAs(other: View): Expr | undefined;
  protected abstract scalar(): Expr;

  /** The view itself, or the scalar that it has come down to. */
  get value(): Value {
    return this.shape instanceof ScalarShape ? scalarValue(this.scalar(), this.shape.type) : this;
  }

  has(name: string): boolean {
    return this.shape instanceof StructShape && Object.hasOwn(this.shape.fields, name);
  }
}

export class SignalView extends View {
  constructor(
    readonly signal: Signal,
    shape: Shape = signal.shape,
    /** The position in `signal.leaves` of the first leaf below here. */
    private readonly firstLeaf = 0,
    /** The flattened index of the vecs above here. */
    readonly index?: Expr,
  ) {
    super(shape);
  }

  get leaf(): Leaf {
    return this.signal.leaves[this.firstLeaf];
  }

  field(name: string): SignalView {
    const shape = this.shape as StructShape;
    return new SignalView(this.signal, shape.fields[name], this.firstLeaf + before(shape, name, leafCount), this.index);
  }

  element(index: Expr): SignalView {
    const { length, element } = this.shape as VecShape;
    const flat = this.index ? add(mul(this.index, constant(length)), index) : index;
    return new SignalView(this.signal, element, this.firstLeaf, flat);
  }

  isSameAs(other: View): Expr | undefined {
    if (!(other instanceof SignalView) || other.signal !== this.signal) return undefined;
    if (other.shape !== this.shape || other.firstLeaf !== this.firstLeaf) return ZERO;
    return this.index === other.index ? ONE : compare('eq', this.index!, other.index!);
  }

  protected scalar(): Expr {
    return load(this.leaf, this.index);
  }
}

export class WordView extends View {
  constructor(
    shape: Shape,
    private readonly word: Expr,
    private readonly offset: Expr = ZERO,
  ) {
    super(shape);
  }

  field(name: string): WordView {
    const shape = this.shape as StructShape;
    const offset = constant(before(shape, name, (field) => field.width));
    return new WordView(shape.fields[name], this.word, add(this.offset, offset));
  }

  element(index: Expr): WordView {
    const { element } = this.shape as VecShape;
    return new WordView(element, this.word, add(mul(index, constant(element.width)), this.offset));
  }

  isSameAs(other: View): Expr | undefined {
    if (!(other instanceof WordView) || other.word !== this.word) return undefined;
    return other.shape === this.shape ? compare('eq', this.offset, other.offset) : ZERO;
  }

  protected scalar(): Expr {
    const bits = slice(this.word, this.offset, this.shape.width);
    return this.shape instanceof IntShape && this.shape.signed ? extend(bits, this.shape.width) : bits;
  }
}

/** A register's `.next` or a part of it, on the left of an assignment. */
export class Draft extends Symbolic {
  constructor(readonly view: SignalView) {
    super();
  }
}

function before(shape: StructShape, name: string, measure: (field: Shape) => number): number {
  let sum = 0;
  for (let i = 0; shape.entries[i][0] !== name; i++) sum += measure(shape.entries[i][1]);
  return sum;
}

function leafCount(shape: Shape): number {
  if (shape instanceof StructShape) return shape.entries.reduce((sum, [, field]) => sum + leafCount(field), 0);
  return shape instanceof VecShape ? Math.min(shape.length, 1) * leafCount(shape.element) : 1;
}
