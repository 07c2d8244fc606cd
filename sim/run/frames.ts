// Frames: one cycle's values of a list of signals, as raw bits. Engines, stimuli and waveforms meet in this form.
import { elaborate } from '../../rtl/hdl/elaborate.js';
import { pathOf, type Step } from '../../rtl/hdl/layout.js';
import type { Module } from '../../rtl/hdl/module.js';
import { IntShape, StructShape, VecShape, type Scalar, type ScalarShape, type Shape } from '../../rtl/hdl/shapes.js';
import { SignalPart, type SignalKind } from '../../rtl/hdl/signals.js';
import { limbsFor } from '../verilog/simulator.js';

/** One boolean or number of a signal. It takes whole 32-bit limbs, least significant first, with spare bits zero. */
export class Column {
  readonly limbs: number;

  constructor(
    readonly signal: SignalPart,
    /** The way to it inside the signal's value. */
    readonly steps: readonly Step[],
    readonly shape: ScalarShape,
    /** Its first limb in the frame. */
    readonly offset: number,
  ) {
    this.limbs = limbsFor(shape.width);
  }

  /** `workers[1].held.cost` */
  get path(): string {
    return pathOf([this.signal.path, ...this.steps]);
  }

  /** The members of its enum, by name; none for other shapes. */
  get members(): Map<string, number> {
    const entries = Object.entries((this.shape instanceof IntShape && this.shape.members) || {});
    return new Map(entries.filter((entry): entry is [string, number] => typeof entry[1] === 'number'));
  }

  read(frame: Uint32Array): Scalar {
    const { type, signed, width } = this.shape;
    if (type === 'bigint') return this.bits(frame);
    const limb = frame[this.offset];
    if (type === 'boolean') return limb !== 0;
    return signed ? (limb << (32 - width)) >> (32 - width) : limb;
  }

  /** Wraps the value to the column's width. */
  write(frame: Uint32Array, value: Scalar): void {
    const { width } = this.shape;
    if (typeof value !== 'bigint') {
      frame[this.offset] = Number(value) & (-1 >>> (32 - width));
      return;
    }
    let rest = BigInt.asUintN(width, value);
    for (let i = 0; i < this.limbs; i++, rest >>= 32n) frame[this.offset + i] = Number(rest & 0xffff_ffffn);
  }

  differs(a: Uint32Array, b: Uint32Array): boolean {
    for (let i = this.offset; i < this.offset + this.limbs; i++) if (a[i] !== b[i]) return true;
    return false;
  }

  bits(frame: Uint32Array): bigint {
    let value = 0n;
    for (let i = this.limbs - 1; i >= 0; i--) value = (value << 32n) | BigInt(frame[this.offset + i]);
    return value;
  }

  decimal(frame: Uint32Array): string {
    return String(this.shape.type === 'boolean' ? frame[this.offset] : this.read(frame));
  }

  /** Every bit, most significant first, with `x` where `unknown` has a one. */
  binary(frame: Uint32Array, unknown?: Uint32Array): string {
    const digits = (of: Uint32Array): string =>
      (this.limbs === 1 ? of[this.offset] : this.bits(of)).toString(2).padStart(this.shape.width, '0');
    if (!unknown || !this.isSet(unknown)) return digits(frame);
    const mask = digits(unknown);
    return digits(frame).replace(/./g, (digit, i: number) => (mask[i] === '1' ? 'x' : digit));
  }

  isSet(frame: Uint32Array): boolean {
    for (let i = this.offset; i < this.offset + this.limbs; i++) if (frame[i] !== 0) return true;
    return false;
  }
}

/** Columns, nested as a value nests its scalars. */
export type Tree = Column | Tree[] | Map<string, Tree>;

/** Where signals lie in a frame: in the order given, fields as declared, element 0 first. */
export class Layout {
  readonly columns: Column[] = [];
  /** One for each signal. */
  readonly trees: readonly Tree[];
  private end = 0;

  constructor(readonly signals: readonly SignalPart[]) {
    this.trees = signals.map((signal) => this.place(signal, signal.shape, []));
  }

  /** Limbs in a frame. */
  get length(): number {
    return this.end;
  }

  blank(): Uint32Array {
    return new Uint32Array(this.end);
  }

  private place(signal: SignalPart, shape: Shape, steps: Step[]): Tree {
    if (shape instanceof StructShape) {
      return new Map(shape.entries.map(([name, field]) => [name, this.place(signal, field, [...steps, name])]));
    }
    if (shape instanceof VecShape) {
      return Array.from({ length: shape.length }, (_, index) => this.place(signal, shape.element, [...steps, index]));
    }
    const column = new Column(signal, steps, shape as ScalarShape, this.end);
    this.columns.push(column);
    this.end += column.limbs;
    return column;
  }
}

export function readTree(tree: Tree, frame: Uint32Array): unknown {
  if (tree instanceof Column) return tree.read(frame);
  if (Array.isArray(tree)) return tree.map((element) => readTree(element, frame));
  const value: Record<string, unknown> = {};
  for (const [name, field] of tree) value[name] = readTree(field, frame);
  return value;
}

/** Writes a stored value over `held`, the one there before. Stored values are frozen, so shared parts are skipped. */
export function writeTree(tree: Tree, frame: Uint32Array, value: unknown, held: unknown): void {
  if (value === held) return;
  if (tree instanceof Column) return tree.write(frame, value as Scalar);
  const [now, before] = [value, held] as (Record<Step, unknown> | undefined)[];
  if (Array.isArray(tree)) for (let i = 0; i < tree.length; i++) writeTree(tree[i], frame, now![i], before?.[i]);
  else for (const [name, field] of tree) writeTree(field, frame, now![name], before?.[name]);
}

export interface Ports {
  readonly inputs: Layout;
  readonly outputs: Layout;
}

export function portsOf(top: Module<object>): Ports {
  const signals = elaborate(top).top.parts.filter((part) => part instanceof SignalPart);
  const ofKind = (kind: SignalKind): Layout => new Layout(signals.filter((signal) => signal.kind === kind));
  return { inputs: ofKind('input'), outputs: ofKind('output') };
}

/** Every signal of a design, each module's before its children's. */
export function signalsOf(top: Module<object>): SignalPart[] {
  return elaborate(top).instances.flatMap(({ parts }) => parts.filter((part) => part instanceof SignalPart));
}

/** What every engine shows: the outputs, laid out as in `Ports`, and then the registers of every instance. */
export function observedOf(top: Module<object>): Layout {
  const registers = signalsOf(top).filter((signal) => signal.kind === 'register');
  return new Layout([...portsOf(top).outputs.signals, ...registers]);
}

/** The columns of each signal, by its path. */
export function byName({ signals, trees }: Layout): Map<string, Tree> {
  return new Map(signals.map(({ path }, i) => [path, trees[i]]));
}
