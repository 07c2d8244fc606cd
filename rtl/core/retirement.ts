// The retirement port, which a test bench compares with a model of the instruction set.
import { bool, struct, uint } from '../hdl/index.js';

export const Retirement = struct({
  valid: bool,
  /** A byte address. */
  pc: uint(32),
  instruction: uint(32),
  /** The register written, or 0. */
  rd: uint(5),
  value: uint(32),
  /** The instruction did not retire: `value` is `mcause`. For an interrupt, it has not been carried out. */
  trapped: bool,
});
