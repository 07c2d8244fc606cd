// Values of any shape, to and from the limbs that hold them.
import { StructShape, VecShape, type ScalarShape, type Shape } from '../../rtl/hdl/shapes.js';
import { limbsFor } from '../verilog/simulator.js';

export function readLimbs(words: Uint32Array, at: number, limbs: number): bigint {
  let value = 0n;
  for (let i = limbs - 1; i >= 0; i--) value = (value << 32n) | BigInt(words[at + i]);
  return value;
}

export function writeLimbs(words: Uint32Array, at: number, limbs: number, value: bigint): void {
  for (let i = 0; i < limbs; i++, value >>= 32n) words[at + i] = Number(value & 0xffff_ffffn);
}

/** The value is frozen, as one read from a signal always is. */
export function decode(whole: Shape, words: Uint32Array, at: number): unknown {
  const next = (shape: Shape): unknown => {
    if (shape instanceof VecShape)
      return Object.freeze(Array.from({ length: shape.length }, () => next(shape.element)));
    if (shape instanceof StructShape) {
      const value: Record<string, unknown> = {};
      for (const [name, field] of shape.entries) value[name] = next(field);
      return Object.freeze(value);
    }
    const { type, width, signed } = shape as ScalarShape;
    const first = at;
    at += limbsFor(width);
    if (type === 'bigint') return readLimbs(words, first, at - first);
    if (type === 'boolean') return words[first] !== 0;
    return signed ? (words[first] << (32 - width)) >> (32 - width) : words[first];
  };
  return next(whole);
}

export function encode(whole: Shape, wholeValue: unknown, limbs: number): Uint32Array {
  const words = new Uint32Array(limbs);
  let at = 0;
  const put = (shape: Shape, value: unknown): void => {
    if (shape instanceof VecShape) return (value as unknown[]).forEach((element) => put(shape.element, element));
    if (shape instanceof StructShape) {
      return shape.entries.forEach(([name, field]) => put(field, (value as Record<string, unknown>)[name]));
    }
    if (typeof value === 'bigint') writeLimbs(words, at, limbsFor(shape.width), value);
    else words[at] = Number(value) & (-1 >>> (32 - shape.width));
    at += limbsFor(shape.width);
  };
  put(whole, wholeValue);
  return words;
}
