// The encodings of RV32IM with Zicsr and Zifencei.
import { bits, signed } from '../hdl/index.js';

export enum Opcode {
  Load = 0x03,
  MiscMem = 0x0f,
  OpImm = 0x13,
  Auipc = 0x17,
  Store = 0x23,
  Op = 0x33,
  Lui = 0x37,
  Branch = 0x63,
  Jalr = 0x67,
  Jal = 0x6f,
  System = 0x73,
}

export const NOP = 0x0000_0013;
export const ECALL = 0x0000_0073;
export const EBREAK = 0x0010_0073;
export const MRET = 0x3020_0073;
export const WFI = 0x1050_0073;

/** The codes of `mcause`, without the bit that marks an interrupt. */
export enum Cause {
  MisalignedFetch = 0,
  FetchFault = 1,
  Illegal = 2,
  Breakpoint = 3,
  MisalignedLoad = 4,
  LoadFault = 5,
  MisalignedStore = 6,
  StoreFault = 7,
  EnvironmentCall = 11,
}

export const opcodeOf = (word: number): number => bits(word, 6, 0);
export const rdOf = (word: number): number => bits(word, 11, 7);
export const funct3Of = (word: number): number => bits(word, 14, 12);
export const rs1Of = (word: number): number => bits(word, 19, 15);
export const rs2Of = (word: number): number => bits(word, 24, 20);
export const funct7Of = (word: number): number => bits(word, 31, 25);
export const csrOf = (word: number): number => bits(word, 31, 20);

export function immediateOf(word: number): number {
  const sign = bits(word, 31, 31);
  switch (opcodeOf(word)) {
    case Opcode.Lui:
    case Opcode.Auipc:
      return word & 0xffff_f000;
    case Opcode.Jal:
      return signed(
        (sign << 20) | (bits(word, 19, 12) << 12) | (bits(word, 20, 20) << 11) | (bits(word, 30, 21) << 1),
        21,
      );
    case Opcode.Branch:
      return signed((sign << 12) | (bits(word, 7, 7) << 11) | (bits(word, 30, 25) << 5) | (bits(word, 11, 8) << 1), 13);
    case Opcode.Store:
      return signed((funct7Of(word) << 5) | rdOf(word), 12);
    default:
      return signed(bits(word, 31, 20), 12);
  }
}

export function isCsrAccess(word: number): boolean {
  return opcodeOf(word) === Opcode.System && (funct3Of(word) & 3) !== 0;
}

const CSR_WRITE = 1;
const CSR_SET = 2;

/** It is the field that decides, not the value of the register that it names. */
export function writesCsr(word: number): boolean {
  return (funct3Of(word) & 3) === CSR_WRITE || rs1Of(word) !== 0;
}

export function writesReadOnlyCsr(word: number): boolean {
  return csrOf(word) >> 10 === 3 && writesCsr(word);
}

/** What a CSR instruction writes. */
export function updatedCsr(word: number, old: number, operand: number): number {
  const operation = funct3Of(word) & 3;
  return operation === CSR_WRITE ? operand : operation === CSR_SET ? old | operand : old & ~operand;
}

export interface Control {
  branch: boolean;
  jump: boolean;
  /** What a jump does to a return stack, by the hints of the ISA manual. */
  push: boolean;
  pop: boolean;
}

export function controlOf(word: number): Control {
  const isLink = (register: number): boolean => register === 1 || register === 5;
  const indirect = opcodeOf(word) === Opcode.Jalr;
  const jump = indirect || opcodeOf(word) === Opcode.Jal;
  return {
    branch: opcodeOf(word) === Opcode.Branch,
    jump,
    push: jump && isLink(rdOf(word)),
    pop: indirect && isLink(rs1Of(word)) && rs1Of(word) !== rdOf(word),
  };
}

export function isMisaligned(address: number, funct3: number): boolean {
  const size = funct3 & 3;
  return size === 2 ? (address & 3) !== 0 : size === 1 && (address & 1) !== 0;
}

/** The lanes of its word that an aligned access touches. */
export function bytesOf(address: number, funct3: number): number {
  const size = funct3 & 3;
  return size === 2 ? 0xf : ((size === 1 ? 3 : 1) << (address & 3)) & 0xf;
}

/** What a load gives, from data whose low bytes are those that it read. */
export function extended(data: number, funct3: number): number {
  const size = funct3 & 3;
  const unsigned = (funct3 & 4) !== 0;
  if (size === 0) return (unsigned ? bits(data, 7, 0) : signed(data, 8)) >>> 0;
  if (size === 1) return (unsigned ? bits(data, 15, 0) : signed(data, 16)) >>> 0;
  return data;
}
