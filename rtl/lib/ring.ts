// The arithmetic of a circular buffer of any size. It holds no state.
import { bitsFor, uint, type Shape } from '../hdl/index.js';
import { below, highest, lowest } from './masks.js';

/** `value` modulo `size`, for a value below twice the size. */
export function wrap(value: number, size: number): number {
  if (Number.isInteger(Math.log2(size))) return value & (size - 1);
  return (value >= size ? value - size : value) & below(bitsFor(size - 1));
}

/** A pointer counts two laps, so that a full ring differs from an empty one. Masks need a size of 32 at most. */
export class Ring {
  readonly Pointer: Shape<number>;
  readonly Index: Shape<number>;
  readonly Count: Shape<number>;

  constructor(readonly size: number) {
    this.Pointer = uint(bitsFor(2 * size - 1));
    this.Index = uint(bitsFor(size - 1));
    this.Count = uint(bitsFor(size));
  }

  advance(pointer: number, steps: number): number {
    return wrap(pointer + steps, 2 * this.size);
  }

  index(pointer: number): number {
    return wrap(pointer, this.size);
  }

  distance(from: number, to: number): number {
    return wrap(to + 2 * this.size - from, 2 * this.size);
  }

  /** The slots from one pointer up to, but without, another. */
  between(from: number, to: number): number {
    const [fromOn, upTo] = [~below(this.index(from)), below(this.index(to))];
    const sameLap = from >= this.size === to >= this.size;
    return ((sameLap ? fromOn & upTo : fromOn | upTo) & (2 ** this.size - 1)) >>> 0;
  }

  /** The first slot of a mask that is not empty, going forward from `pointer`. */
  firstFrom(pointer: number, mask: number): number {
    return lowest(mask & ~below(this.index(pointer)) || mask) & below(bitsFor(this.size - 1));
  }

  /** The first slot of a mask that is not empty, going back from just before `pointer`. */
  lastBefore(pointer: number, mask: number): number {
    return highest(mask & below(this.index(pointer)) || mask) & below(bitsFor(this.size - 1));
  }
}
