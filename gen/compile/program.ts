// A compiled design: a WebAssembly module, and where things are in its memory. It is plain data, so it can be cached.
// Addresses are in bytes. A signal, or a word of a memory, lies there as it does in a frame of the simulator.
import type { Site } from '../../rtl/hdl/errors.js';

/** How many output limbs `hold` can watch. */
export const MOST_WATCHED = 64;

export interface Span {
  readonly address: number;
  readonly bytes: number;
}

export interface Placed extends Span {
  /** Whether it is up to date only after `show`. */
  readonly isInner?: boolean;
  /** The address of a word that is not zero if the wire has no value. It holds the code of the failure. */
  readonly fault?: number;
}

export interface Failure {
  /** The message, in pieces that have `values` between them. */
  readonly text: readonly string[];
  /** Each in two's complement. */
  readonly values: readonly (Span & { readonly radix: number })[];
  readonly site: Site;
  readonly isAssertion: boolean;
}

export interface Program {
  readonly wasm: Uint8Array;
  /** What is not zero at the start. */
  readonly image: readonly { readonly address: number; readonly words: Uint32Array }[];
  /** Whether every wire can be read, and not only the top's outputs. */
  readonly showsWires: boolean;
  /** Signals and memories, by path. */
  readonly parts: ReadonlyMap<string, Placed>;
  /** The address of each `stat()`, a 64-bit count, by path. */
  readonly stats: ReadonlyMap<string, number>;
  /** The failure of code n is element n - 1. */
  readonly failures: readonly Failure[];
  readonly inputs: Span;
  readonly outputs: Span;
  /** The address of the code of the failure that stopped the module; negated if an output failed, and not an edge. */
  readonly failed: number;
  /** The address of the number of edges that `replay` or `hold` has made. */
  readonly progress: number;
  /** The address of the list of addresses that `hold` watches. */
  readonly watched: number;
}

/** The module's own functions. Those that run `clock()` trap on a failure, having changed nothing. */
export interface Entries {
  /** Computes the outputs. It must follow any change of inputs or state. */
  settle(): void;
  /** One clock edge. */
  edge(): void;
  /** Drops the values that outlast a cycle. It must follow any change of state from outside. */
  forget(): void;
  /** Computes all other wires, if the program `showsWires`. */
  show(): void;
  /** Takes a frame of inputs for each cycle, and leaves a frame of outputs unless that address is 0. */
  replay(cycles: number, inputs: number, outputs: number): void;
  /**
   * Runs with the inputs held, and leaves outputs as `replay` does. It stops, settled, ahead of an edge at which a
   * watched word is not zero.
   */
  hold(cycles: number, watched: number, outputs: number): void;
}

/** What the module imports, under the name `host`. */
export interface Host {
  /** Truncating division of numbers in two's complement, each of `limbs` 32-bit words. */
  divide(result: number, dividend: number, divisor: number, limbs: number, wantsRemainder: number): void;
}
