// The worked examples of the papers, as RV32 code.
import { BRANCH, REGISTER, SHIFT, addi, nop } from '../riscv/assembler.js';

export const [a0, a1, a2, a3] = [10, 11, 12, 13];

/** From da Costa, figure 3.7. With a0 = 6, a1 = 3 and a2 = 5, six of its instructions run. */
export const SHIFTS = [
  BRANCH.bne(a0, a2, 0x24),
  Array(8).fill(nop),
  addi(a3, a1, 2),
  SHIFT.slli(a0, a3, 4),
  REGISTER.or(a3, a3, a0),
  SHIFT.slli(a0, a3, 8),
  REGISTER.or(a3, a0, a3),
];
export const SHIFTS_INPUTS = [
  { register: a0, value: 6 },
  { register: a2, value: 5 },
  { register: a1, value: 3 },
];
export const SHIFTS_OUTPUTS = [
  { register: a3, value: 0x5555 },
  { register: a0, value: 0x5500 },
];

/** Outside every domain, and does nothing. */
export const fence = 0x0000_000f;
