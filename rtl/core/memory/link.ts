// What passes between one level of the caches and the next. A level carries requests out in the order in which it
// takes them, and may answer in any order.
import { bits, bitsFor, bool, enumOf, struct, uint, type Value } from '../../hdl/index.js';
import { BusTag, LINE_WORDS, RAM, WordAddress } from './ports.js';

export const LINE_BYTES = 4 * LINE_WORDS;

/** A line is known by its number within RAM. Every tag and every record of a miss takes its width from here. */
export const LINE_BITS = bitsFor(RAM.bytes / LINE_BYTES - 1);
export const LineAddress = uint(LINE_BITS);
export const WordInLine = uint(bitsFor(LINE_WORDS - 1));

export function lineOf(word: number): number {
  return bits(Math.floor(word / LINE_WORDS), LINE_BITS - 1, 0);
}

export function addressOf(line: number, word = 0): number {
  return RAM.base + line * LINE_BYTES + word * 4;
}

export enum Transfer {
  None,
  Read,
  /** Of a whole line, which comes on a port of its own. It gets no response. */
  Write,
  /** It does nothing, but once it is taken a Write is sure to be taken in the next cycle. */
  Reserve,
}

/** Who wants a line. `demand` is false for fetches and prefetches. */
export const Cause = struct({ demand: bool, store: bool, word: WordInLine, pc: WordAddress });

/** It is taken in a cycle in which the next level is ready. Until then it may change. */
export const LinkRequest = struct({ transfer: enumOf(Transfer), tag: BusTag, line: LineAddress, cause: Cause });
export type LinkRequest = Value<typeof LinkRequest>;

/** It is taken in any cycle. The line comes on a port of its own. */
export const LinkResponse = struct({ valid: bool, tag: BusTag });

export const Prefetch = struct({ valid: bool, line: LineAddress });

/** A primary demand miss. */
export const Missed = struct({ valid: bool, line: LineAddress, cause: Cause });
