// What one step of the model did, in the terms of a processor's retirement port.
import { OPCODE, funct3Of, opcodeOf, rdOf, rs1Of, rs2Of } from './encoding.js';
import type { AccessSize } from './memory-map.js';
import type { Trap } from './traps.js';

export interface MemoryAccess {
  readonly store: boolean;
  readonly address: number;
  readonly size: AccessSize;
  /** The bytes moved, zero-extended, even if the load extends the sign or writes x0. */
  readonly data: number;
  /** False for a device. */
  readonly ram: boolean;
}

/** All numbers are unsigned. A register that the instruction does not use is given as x0, with the value 0. */
export interface Retirement {
  readonly pc: number;
  /** 0 if none was fetched: for an interrupt or an instruction access fault. */
  readonly instruction: number;
  /** After a trap, the handler. */
  readonly nextPc: number;
  readonly rs1: number;
  readonly rs1Value: number;
  readonly rs2: number;
  readonly rs2Value: number;
  readonly rd: number;
  readonly rdValue: number;
  readonly memory: MemoryAccess | undefined;
  /** If set, the instruction did not retire, and `rd` and `memory` are empty. */
  readonly trap: Trap | undefined;
  /** `rdValue` came from a device or a clock, so a processor with other timing may rightly differ. */
  readonly volatile: boolean;
}

export function firstSource(word: number): number {
  switch (opcodeOf(word)) {
    case OPCODE.op:
    case OPCODE.opImm:
    case OPCODE.load:
    case OPCODE.store:
    case OPCODE.branch:
    case OPCODE.jalr:
      return rs1Of(word);
    case OPCODE.system:
      return funct3Of(word) >= 1 && funct3Of(word) <= 3 ? rs1Of(word) : 0;
    default:
      return 0;
  }
}

export function secondSource(word: number): number {
  const opcode = opcodeOf(word);
  return opcode === OPCODE.op || opcode === OPCODE.store || opcode === OPCODE.branch ? rs2Of(word) : 0;
}

/** Of a legal instruction. */
export function destination(word: number): number {
  const opcode = opcodeOf(word);
  return opcode === OPCODE.store || opcode === OPCODE.branch || opcode === OPCODE.miscMem ? 0 : rdOf(word);
}

/** Of a legal load or store. */
export function accessSize(word: number): AccessSize {
  return (1 << (funct3Of(word) & 3)) as AccessSize;
}
