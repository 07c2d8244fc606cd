// Vectors of any width, made of fields of words. Slicing and joining them costs nothing until an operator needs a word.
import type { Graph, Node } from './graph.js';

/** `width` bits of a word from `low` up, or bit `low` that many times over if it is `repeated`. */
export interface Field {
  readonly node: Node;
  readonly low: number;
  readonly width: number;
  readonly repeated: boolean;
}

/** The least significant field first. */
export type Bits = readonly Field[];

export const WORD = 64;

export function sizeOf(bits: Bits): number {
  return bits.reduce((sum, field) => sum + field.width, 0);
}

export function bitsOf(node: Node, width: number): Bits {
  return [{ node, low: 0, width, repeated: false }];
}

export function slice(bits: Bits, low: number, width: number): Bits {
  if (bits.length === 1 && low === 0 && bits[0].width === width) return bits;
  const fields: Field[] = [];
  for (const { node, low: start, width: size, repeated } of bits) {
    const [from, to] = [Math.max(low, 0), Math.min(low + width, size)];
    if (from < to) fields.push({ node, low: repeated ? start : start + from, width: to - from, repeated });
    low -= size;
    if (low + width <= 0) break;
  }
  return fields;
}

function merged(below: Field, above: Field): Field | undefined {
  if (below.node !== above.node) return undefined;
  const { node, low } = below;
  const width = below.width + above.width;
  if (!below.repeated && !above.repeated && low + below.width === above.low)
    return { node, low, width, repeated: false };
  const oneBit = (field: Field): boolean => field.repeated || field.width === 1;
  return low === above.low && oneBit(below) && oneBit(above) ? { node, low, width, repeated: true } : undefined;
}

export function join(parts: readonly Bits[]): Bits {
  if (parts.length === 1) return parts[0];
  const fields: Field[] = [];
  for (const part of parts) {
    for (const field of part) {
      const longer = fields.length > 0 && merged(fields[fields.length - 1], field);
      if (longer) fields[fields.length - 1] = longer;
      else fields.push(field);
    }
  }
  return fields;
}

export function repeat(flag: Node, width: number): Bits {
  return width > 0 ? [{ node: flag, low: 0, width, repeated: true }] : [];
}

/** `make` gives the word that holds `size` bits from `low` up. */
export function assemble(width: number, make: (low: number, size: number) => Node): Bits {
  const fields: Field[] = [];
  for (let low = 0; low < width; low += WORD) {
    const size = Math.min(WORD, width - low);
    fields.push({ node: make(low, size), low: 0, width: size, repeated: false });
  }
  return fields;
}

export function fromWords(words: readonly Node[], width: number): Bits {
  return assemble(width, (low) => words[low / WORD]);
}

export function constant(g: Graph, value: bigint, width: number): Bits {
  return assemble(width, (low, size) => g.constant(BigInt.asUintN(size, value >> BigInt(low))));
}

/** At most 64 bits as one word, with zeros above them. */
export function toWord(g: Graph, bits: Bits): Node {
  let [varying, fixed] = [g.zero, g.zero];
  let at = 0;
  for (const { node, low, width, repeated } of bits) {
    let part = g.low(g.shiftRight(node, low), repeated ? 1 : width);
    if (repeated && width > 1) part = g.low(g.binary('sub', g.zero, part), width);
    part = g.shiftLeft(part, at);
    if (part.value === undefined) varying = g.binary('or', varying, part);
    else fixed = g.binary('or', fixed, part);
    at += width;
  }
  return g.binary('or', varying, fixed);
}

export function toWords(g: Graph, bits: Bits, size = WORD): Node[] {
  const words: Node[] = [];
  for (let low = 0, width = sizeOf(bits); low < width; low += size) words.push(toWord(g, slice(bits, low, size)));
  return words;
}

export function bitAt(g: Graph, bits: Bits, index: number): Node {
  return toWord(g, slice(bits, index, 1));
}

export function signOf(g: Graph, bits: Bits): Node {
  return bitAt(g, bits, sizeOf(bits) - 1);
}

/** Cuts or extends. */
export function resize(g: Graph, bits: Bits, width: number, signed = false): Bits {
  const size = sizeOf(bits);
  if (size >= width) return slice(bits, 0, width);
  return join([bits, repeat(signed ? signOf(g, bits) : g.zero, width - size)]);
}

/** The vector's value, if it is constant. */
export function valueOf(g: Graph, bits: Bits): bigint | undefined {
  let value = 0n;
  for (const word of toWords(g, bits).reverse()) {
    if (word.value === undefined) return undefined;
    value = (value << 64n) | word.value;
  }
  return value;
}

/** Combines two vectors of one width, a word at a time. */
export function zip(g: Graph, a: Bits, b: Bits, combine: (a: Node, b: Node) => Node): Bits {
  return assemble(sizeOf(a), (low, size) => combine(toWord(g, slice(a, low, size)), toWord(g, slice(b, low, size))));
}

/** Whether two vectors are made of the same fields. */
export function identical(a: Bits, b: Bits): boolean {
  const same = (x: Field, y: Field): boolean =>
    x.node === y.node && x.low === y.low && x.width === y.width && x.repeated === y.repeated;
  return a.length === b.length && a.every((field, i) => same(field, b[i]));
}

export function choose(g: Graph, condition: Node, then: Bits, otherwise: Bits): Bits {
  if (identical(then, otherwise)) return then;
  if (condition.value !== undefined) return condition.value ? then : otherwise;
  return zip(g, then, otherwise, (a, b) => g.select(condition, a, b));
}
