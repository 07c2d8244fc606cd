// How a cache is divided into sets and ways.
import { bitsFor, demand, uint, type Shape } from '../../hdl/index.js';
import type { CacheParams } from '../config.js';
import { LINE_BYTES } from './link.js';

/** Of a level that holds data. */
export interface LevelParams extends CacheParams {
  lineBits: number;
  /** Misses that only prefetches use, on top of `misses`. With none, the level takes no prefetch. */
  prefetchSlots: number;
}

export class Geometry {
  readonly sets: number;
  readonly ways: number;
  readonly Set: Shape<number>;
  readonly Way: Shape<number>;

  constructor({ bytes, ways }: Pick<CacheParams, 'bytes' | 'ways'>) {
    this.sets = bytes / LINE_BYTES / ways;
    this.ways = ways;
    this.Set = uint(bitsFor(this.sets - 1));
    this.Way = uint(bitsFor(ways - 1));
  }

  setOf(line: number): number {
    return line % this.sets;
  }

  tagOf(line: number): number {
    return Math.floor(line / this.sets);
  }

  lineAt(tag: number, set: number): number {
    return tag * this.sets + set;
  }

  /** A line's place among all the ways of all the sets. */
  slotOf(line: number, way: number): number {
    return this.setOf(line) * this.ways + way;
  }

  sameSet(a: number, b: number): boolean {
    return this.setOf(a) === this.setOf(b);
  }
}

export function requireGeometry(name: string, { bytes, ways }: CacheParams): void {
  demand(
    Number.isInteger(Math.log2(bytes)),
    `${name}.bytes is ${bytes}, which is not a power of two`,
    `Make it ${2 ** Math.ceil(Math.log2(bytes))}.`,
  );
  demand(
    bytes >= ways * LINE_BYTES,
    `${name}.bytes is ${bytes}, too few for ${ways === 1 ? 'a line' : `${ways} ways`} of ${LINE_BYTES} bytes`,
    `Raise it to ${ways * LINE_BYTES}${ways === 1 ? '' : `, or lower ${name}.ways`}.`,
  );
}
