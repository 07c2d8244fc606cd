// What a memory port needs to know of an instruction.
import { bool, sint, struct, uint, type Shape } from '../../hdl/index.js';
import { WordAddress } from '../memory/ports.js';
import type { Marks, Records } from '../records.js';

export interface MemoryJob {
  thread?: number;
  store: boolean;
  /** The instruction's own, or an `Errand`. */
  funct3: number;
  offset: number;
  pc: number;
  marks: Marks;
}

export function memoryJobShape({ Marks, threadField }: Records): Shape<MemoryJob> {
  return struct({ ...threadField, store: bool, funct3: uint(3), offset: sint(12), pc: WordAddress, marks: Marks });
}
