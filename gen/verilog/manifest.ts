// Emitted Verilog, and where the signals of the design are to be found in it.
import type { Site } from '../../rtl/hdl/errors.js';

export interface VerilogFile {
  readonly name: string;
  readonly text: string;
}

/** One leaf of a signal's shape: a vector or an array in the Verilog. */
export interface Net {
  /** The signal's path from the top: `workers[1].held`. */
  readonly signal: string;
  /** The struct fields that lead to the leaf. Any vecs on the way are flattened into its elements. */
  readonly fields: readonly string[];
  readonly site: Site;
  /** Verilog instance names from the top down. */
  readonly scope: readonly string[];
  readonly name: string;
  /** Bits in one element. */
  readonly width: number;
  /** The product of the enclosing vecs' lengths, the outermost index being the most significant. */
  readonly elements: number;
  /** One bus with element 0 lowest, as every port and scalar is; otherwise an array with a word per element. */
  readonly packed: boolean;
}

export interface Scope {
  /** The instance's path from the top: `workers[1]`. */
  readonly path: string;
  readonly scope: readonly string[];
}

export interface Verilog {
  /** The top module's name. */
  readonly top: string;
  /** One per module, children before their parents. */
  readonly files: readonly VerilogFile[];
  readonly inputs: readonly Net[];
  readonly outputs: readonly Net[];
  /** Of every instance. */
  readonly registers: readonly Net[];
  readonly scopes: readonly Scope[];
}
