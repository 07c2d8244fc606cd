// What trace reuse remembers of an entry, from dispatch to commit.
import { bitsFor, bool, enumOf, struct, uint, type Shape } from '../../hdl/index.js';
import type { TraceFormat } from '../config.js';

export enum Fate {
  Executed,
  /** A load or store that is performed, at a reused address. */
  Address,
  /** The first entry of a reused trace, which may be of one instruction. */
  Head,
  /** A later entry of a trace: it has another of the outputs, or is a branch that the predictor should learn from. */
  Joined,
}

export interface Note {
  fate: Fate;
  speculative: boolean;
  /** Of a head: the instructions of its trace, and how many of them are loads and stores. */
  length: number;
  loads: number;
  stores: number;
}

export function noteShape({ maxLength, accesses }: TraceFormat): Shape<Note> {
  const Count = uint(bitsFor(accesses));
  return struct({
    fate: enumOf(Fate),
    speculative: bool,
    length: uint(bitsFor(maxLength)),
    loads: Count,
    stores: Count,
  });
}
