// What passes between one level of the caches and the next. A level carries requests out in the order in which it
// takes them, and may answer in any order.
import { bits, bitsFor, bool, enumOf, struct, uint, type Shape, type Value } from '../../hdl/index.js';
import { BusTag, LINE_WORDS, Origin, RAM } from './ports.js';

export const LINE_BYTES = 4 * LINE_WORDS;

export const WordInLine = uint(bitsFor(LINE_WORDS - 1));

/** A line is known by its number within the RAM of all address spaces. */
export function lineBitsFor(spaces: number): number {
  return bitsFor((spaces * RAM.bytes) / LINE_BYTES - 1);
}

export function addressOf(line: number, offset = 0): number {
  return RAM.base + line * LINE_BYTES + offset;
}

export enum Transfer {
  None,
  Read,
  /** Of a whole line, which comes on a port of its own. It gets no response. */
  Write,
  /** It does nothing, but once it is taken a Write is sure to be taken in the next cycle. */
  Reserve,
}

/** Who wants a line, and which of its bytes. `demand` is false for fetches and prefetches. */
export const Cause = struct({ demand: bool, store: bool, offset: uint(bitsFor(LINE_BYTES - 1)), ...Origin.fields });
export type Cause = Value<typeof Cause>;

/** It is taken in a cycle in which the next level is ready. Until then it may change. */
export interface LinkRequest {
  transfer: Transfer;
  tag: number;
  line: number;
  cause: Cause;
}

/** It is taken in any cycle. The line comes on a port of its own. */
export const LinkResponse = struct({ valid: bool, tag: BusTag });

/** The shapes that hold a line's number. Every tag and every record of a miss takes its width from here. */
export class Links {
  readonly Line: Shape<number>;
  readonly Request: Shape<LinkRequest>;
  readonly Prefetch: Shape<{ valid: boolean; line: number }>;
  /** A primary demand miss. */
  readonly Missed: Shape<{ valid: boolean; line: number; cause: Cause }>;

  constructor(private readonly lineBits: number) {
    this.Line = uint(lineBits);
    this.Request = struct({ transfer: enumOf(Transfer), tag: BusTag, line: this.Line, cause: Cause });
    this.Prefetch = struct({ valid: bool, line: this.Line });
    this.Missed = struct({ valid: bool, line: this.Line, cause: Cause });
  }

  lineOf(word: number): number {
    return bits(Math.floor(word / LINE_WORDS), this.lineBits - 1, 0);
  }
}
