// From the IR's leaves and packed words to places in memory, where a struct's fields lie side by side.
// That way a struct is copied 16 bytes at a time, and a port's memory is the simulator's frame as it stands.
import { StructShape, VecShape, type Shape } from '../../rtl/hdl/shapes.js';
import { ZERO, add, arithmetic, constant, mul, node } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { bitLength } from '../ir/range.js';
import { Cell, limbsOf, type Arena, type Extent, type Place, type Spot } from './cells.js';
import { isView, withoutView, type Graph, type Node } from './graph.js';

const sizes = new WeakMap<Shape, number>();

export function bytesOf(shape: Shape): number {
  let bytes = sizes.get(shape);
  if (bytes !== undefined) return bytes;
  if (shape instanceof StructShape) bytes = shape.entries.reduce((sum, [, field]) => sum + bytesOf(field), 0);
  else bytes = shape instanceof VecShape ? shape.length * bytesOf(shape.element) : 4 * limbsOf(shape.width);
  sizes.set(shape, bytes);
  return bytes;
}

interface Dimension {
  readonly length: number;
  /** Bytes from one element to the next. */
  readonly stride: number;
}

/** Where the elements of one leaf lie. */
export interface Lattice {
  readonly width: number;
  /** Outermost first. */
  readonly dimensions: readonly Dimension[];
  /** Of each element. */
  readonly offsets: readonly number[];
}

/** One for each leaf of a signal of this shape, in the same order. */
export function latticesOf(shape: Shape, dimensions: Dimension[] = [], offsets = [0]): Lattice[] {
  if (shape instanceof StructShape) {
    let before = 0;
    return shape.entries.flatMap(([, field]) => {
      const moved = offsets.map((offset) => offset + before);
      before += bytesOf(field);
      return latticesOf(field, dimensions, moved);
    });
  }
  if (!(shape instanceof VecShape)) return [{ width: shape.width, dimensions, offsets }];
  const [{ length, element }, stride] = [shape, bytesOf(shape.element)];
  const spread = offsets.flatMap((offset) => Array.from({ length }, (_, i) => offset + i * stride));
  return length > 0 ? latticesOf(element, [...dimensions, { length, stride }], spread) : [];
}

/** A constant plus multiples of expressions. */
interface Sum {
  readonly fixed: number;
  readonly terms: readonly { readonly expr: Expr; readonly scale: number }[];
}

/** An index is taken apart this many operators deep, which is two for each array that it leads through. */
const DEEPEST_TERM = 10;

/** A view stays whole, since its parts would not tell as much. So does a sum whose terms all count alike. */
export function sumOf(expr: Expr, scale = 1, depth = DEEPEST_TERM): Sum {
  if (expr.op === 'const') return { fixed: Number(expr.value) * scale, terms: [] };
  const whole = { fixed: 0, terms: [{ expr, scale }] };
  const [a, b] = expr.args;
  if (depth === 0 || (expr.op !== 'add' && expr.op !== 'mul') || isView(expr) || !isSmall(a) || !isSmall(b))
    return whole;
  if (expr.op === 'mul') return b.op === 'const' ? sumOf(a, scale * Number(b.value), depth - 1) : whole;
  const [x, y] = [sumOf(a, scale, depth - 1), sumOf(b, scale, depth - 1)];
  const sum = { fixed: x.fixed + y.fixed, terms: [...x.terms, ...y.terms] };
  return sum.fixed === 0 && sum.terms.every((term) => term.scale === scale) ? whole : sum;
}

const isSmall = ({ range }: Expr): boolean => range.lo >= 0n && range.hi < 1n << 24n;

function bound({ fixed, terms }: Sum, end: 'lo' | 'hi'): number {
  return terms.reduce((sum, { expr, scale }) => sum + Number(expr.range[end]) * scale, fixed);
}

function exprOf({ fixed, terms }: Sum): Expr {
  return add(
    terms.reduce((sum, { expr, scale }) => add(sum, mul(expr, constant(scale))), ZERO),
    constant(fixed),
  );
}

/** The quotient and the remainder, if they can be told apart without dividing. */
function divided(sum: Sum, by: number): [Sum, Sum] | undefined {
  const small = sum.terms.filter(({ scale }) => scale % by !== 0);
  const whole = Math.floor(bound({ fixed: sum.fixed, terms: small }, 'lo') / by);
  const rest = { fixed: sum.fixed - whole * by, terms: small };
  if (bound(rest, 'hi') >= by) return undefined;
  const large = sum.terms.filter(({ scale }) => scale % by === 0);
  return [{ fixed: whole, terms: large.map(({ expr, scale }) => ({ expr, scale: scale / by })) }, rest];
}

/** An index needs no mask if it cannot lead further than this past its array. */
const MOST_OVERRUN = 1 << 16;

/** A way to a place, one array at a time. */
export class Path {
  private index: Expr | undefined;
  private bytes = 0;
  private isSure = true;

  constructor(
    private readonly graph: Graph,
    private readonly arena: Arena,
    private address: number,
  ) {}

  skip(bytes: number): this {
    this.address += bytes;
    return this;
  }

  /** An index is also computed where it is out of range and nothing needs the element, so it may need a mask. */
  enter(given: Expr, { length, stride }: Dimension): this {
    if (length === 1) return this;
    let position: Expr = withoutView(this.graph.of(given));
    if (position.op === 'const')
      return position.value >= 0n && position.value < length ? this.skip(Number(position.value) * stride) : this;
    const mask = (1n << BigInt(bitLength(BigInt(length - 1)))) - 1n;
    const { lo, hi } = position.range;
    if (!(position as Node).isSound || lo < 0n || (hi > mask && Number(hi) * stride > MOST_OVERRUN))
      position = node({ op: 'and' }, [position, constant(mask)], { lo: 0n, hi: mask });
    this.isSure &&= position.range.hi < length;
    this.bytes += (length - 1) * stride;
    this.index = add(this.index ?? ZERO, mul(position, constant(stride)));
    return this;
  }

  /** Goes on by a distance that another path has made safe, within any one of `extents`. */
  further(distance: Node, extents: readonly Extent[]): this {
    this.isSure &&= extents.every(({ isSure }) => isSure);
    this.bytes += extents.at(-1)!.bytes;
    this.index = add(this.index ?? ZERO, distance);
    return this;
  }

  /** In one of `fields`, if it is part of the design. */
  place(width: number, fields: readonly object[] = []): Place<Node> {
    const { address, index } = this;
    return this.among(
      width,
      fields.map((field) => (index ? { field } : { field, address })),
    );
  }

  among(width: number, spots: readonly Spot[]): Place<Node> {
    const { address, index, bytes, isSure } = this;
    if (!index) return { cell: new Cell(address, width, spots) };
    this.arena.allowOverrun(Number(index.range.hi) - bytes + 16);
    return { cell: new Cell(address, width, spots, { bytes, isSure }), index: this.graph.of(index) };
  }
}

/** Leads from the start of a signal to the element of a leaf that has the flattened index `flat`. */
export function enterLeaf(path: Path, { dimensions, offsets }: Lattice, flat: Expr = ZERO): Path {
  if (flat.op === 'const') return path.skip(offsets[Number(flat.value)] ?? offsets[0]);
  path.skip(offsets[0]);
  const positions: Expr[] = [];
  for (const dimension of dimensions.slice(1).reverse()) {
    const length = constant(dimension.length);
    const parts: Expr[] | undefined = divided(sumOf(flat), dimension.length)?.map(exprOf);
    positions.unshift(parts?.[1] ?? arithmetic('rem', flat, length));
    flat = parts?.[0] ?? arithmetic('div', flat, length);
  }
  [flat, ...positions].forEach((position, i) => path.enter(position, dimensions[i]));
  return path;
}

/** Leads to the scalar of a packed word that holds all `width` bits from `offset`. Gives their offset within it. */
export function enterWord(path: Path, shape: Shape, offset: Expr, width: number): [scalar: Shape, Expr] | undefined {
  for (let sum = sumOf(offset); bound(sum, 'lo') >= 0 && bound(sum, 'hi') + width <= shape.width;) {
    if (shape instanceof VecShape) {
      const parts = divided(sum, shape.element.width);
      if (!parts) break;
      path.enter(exprOf(parts[0]), { length: shape.length, stride: bytesOf(shape.element) });
      [shape, sum] = [shape.element, parts[1]];
    } else if (shape instanceof StructShape) {
      for (const [, field] of shape.entries) {
        shape = field;
        if (bound(sum, 'lo') < field.width) break;
        sum = { fixed: sum.fixed - field.width, terms: sum.terms };
        path.skip(bytesOf(field));
      }
    } else return [shape, exprOf(sum)];
  }
  return undefined;
}
