// What passes between the pipeline and its caches, and between the core and the outside.
// A word address is a byte address over four.
import { bitsFor, bool, enumOf, struct, uint, vec, type Shape } from '../../hdl/index.js';

export const LINE_WORDS = 8;
export const WordAddress = uint(30);
export const Line = vec(LINE_WORDS, uint(32));

export const RAM = { base: 0x8000_0000, bytes: 16 << 20 };
export const RAM_WORDS = RAM.bytes / 4;

/** Only RAM is cached or fetched from. */
export function isRam(word: number): boolean {
  return word >= RAM.base / 4 && word < (RAM.base + RAM.bytes) / 4;
}

/** The caches see the RAM of each address space after that of the one before. */
export function inSpace(word: number, space: number): number {
  return word | (space * RAM_WORDS);
}

/** Where an access comes from. A miss that is `silent` raises no nanotrap. */
export const Origin = struct({ pc: WordAddress, silent: bool });

/** A read of one word of RAM. A store makes one too when it learns its address, so that its line comes early. */
export const Probe = struct({ valid: bool, store: bool, word: WordAddress, byte: uint(2), ...Origin.fields });

export enum Outcome {
  Hit,
  /** The line is on its way. Ask again once its `miss` is filled. */
  Miss,
  /** No more misses can be taken. Ask again once any is filled. */
  Full,
  /** The cache was busy. Ask again. */
  Retry,
}

export interface Answer {
  outcome: Outcome;
  data: number;
  miss: number;
}

export function answerShape(misses: number): Shape<Answer> {
  return struct({ outcome: enumOf(Outcome), data: uint(32), miss: uint(bitsFor(misses - 1)) });
}

export function fillShape(misses: number): Shape<{ valid: boolean; miss: number }> {
  return struct({ valid: bool, miss: uint(bitsFor(misses - 1)) });
}

/** A committed store. Each byte is in its own lane of `data`. */
export const Store = struct({ valid: bool, word: WordAddress, bytes: uint(4), data: uint(32) });

export const StoreOffer = struct({ ...Store.fields, ...Origin.fields });

/** A primary demand miss of the last level, at a byte address. */
export const Miss = struct({ valid: bool, store: bool, address: uint(32), ...Origin.fields });

export const PrefetchRequest = struct({ valid: bool, word: WordAddress });

/** An access that passes the caches by. `size` is the logarithm of its bytes, which are the low ones of `data`. */
export const DeviceRequest = struct({ valid: bool, store: bool, address: uint(32), size: uint(2), data: uint(32) });
export const DeviceResponse = struct({ valid: bool, fault: bool, data: uint(32) });

export enum BusCommand {
  ReadLine,
  /** It gets no response. */
  WriteLine,
  /** Of a device, with the data in word 0. */
  Load,
  Store,
}

export const BusTag = uint(6);

/** The outside carries requests out in the order in which it takes them, and may answer in any order. */
export const BusRequest = struct({
  valid: bool,
  command: enumOf(BusCommand),
  tag: BusTag,
  address: uint(32),
  size: uint(2),
  data: Line,
});

/** The core takes one in any cycle. */
export const BusResponse = struct({ valid: bool, tag: BusTag, fault: bool, data: Line });
