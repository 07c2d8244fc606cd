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
  /** It was not executed, but reused: `length` instructions from `pc`, of which `rd` is one result. */
  reused: bool,
  /** 1, unless it is reused. Records of length 0 follow with the other results, and have no `pc` of their own. */
  length: uint(8),
});
