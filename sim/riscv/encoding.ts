// The fields of an RV32 instruction. The hardware has a decoder of its own, so that each checks the other.

export const OPCODE = {
  load: 0x03,
  custom0: 0x0b,
  miscMem: 0x0f,
  opImm: 0x13,
  auipc: 0x17,
  store: 0x23,
  custom1: 0x2b,
  op: 0x33,
  lui: 0x37,
  branch: 0x63,
  jalr: 0x67,
  jal: 0x6f,
  system: 0x73,
} as const;

export const ECALL = 0x0000_0073;
export const EBREAK = 0x0010_0073;
export const WFI = 0x1050_0073;
export const MRET = 0x3020_0073;

export const opcodeOf = (word: number): number => word & 0x7f;
export const rdOf = (word: number): number => (word >> 7) & 31;
export const funct3Of = (word: number): number => (word >> 12) & 7;
export const rs1Of = (word: number): number => (word >> 15) & 31;
export const rs2Of = (word: number): number => (word >> 20) & 31;
export const funct7Of = (word: number): number => word >>> 25;
export const csrOf = (word: number): number => word >>> 20;

export const immediateI = (word: number): number => word >> 20;
export const immediateS = (word: number): number => ((word >> 25) << 5) | ((word >> 7) & 31);
export const immediateU = (word: number): number => word & ~0xfff;

export const immediateB = (word: number): number =>
  ((word >> 31) << 12) | ((word << 4) & 0x800) | ((word >> 20) & 0x7e0) | ((word >> 7) & 0x1e);

export const immediateJ = (word: number): number =>
  ((word >> 31) << 20) | (word & 0xff000) | ((word >> 9) & 0x800) | ((word >> 20) & 0x7fe);
