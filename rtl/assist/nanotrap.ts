// The records that pass between a core and its nanotrap logic. A PC is a word address: the byte address over four.
import { bool, enumOf, struct, uint } from '../hdl/index.js';

/** Bits 1:0 of `nctl`. */
export enum NanotrapMode {
  Off,
  NonBlocking,
  Blocking,
  Synchronous,
}

/** Bits 1:0 of `ntinfo`. */
export enum NanotrapCause {
  Created,
  Load,
  Store,
}

/** The fields of `nctl`. A `limit` of n allows contexts 1 to n only; 0 allows all. */
export const NanotrapControl = struct({ mode: enumOf(NanotrapMode), loads: bool, stores: bool, limit: uint(3) });

/** Why a nanothread runs: `ntinfo`'s cause, `ntaddr` and `ntpc`. */
export const NanotrapRecord = struct({ cause: enumOf(NanotrapCause), address: uint(32), pc: uint(30) });

export const NanotrapEvent = struct({ valid: bool, ...NanotrapRecord.fields });

/** An `ncreate` at `pc`, which starts a nanothread at `entry` with `address` as its `ntaddr`. */
export const NanothreadRequest = struct({ valid: bool, entry: uint(30), address: uint(32), pc: uint(30) });
