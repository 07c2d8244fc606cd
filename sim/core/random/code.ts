// Machine code, written an instruction at a time.
import { OPCODE } from '../../riscv/encoding.js';

/** The registers that have a job in a random program. The others hold its data. */
export const X = {
  zero: 0,
  ra: 1,
  sp: 2,
  hot: 3,
  reserved: 4,
  link: 5,
  count: 9,
  k0: 26,
  k1: 27,
  t0: 30,
  t1: 31,
} as const;

export const ALU = { add: 0, sll: 1, sltu: 3, xor: 4, srl: 5, or: 6, and: 7 } as const;
export const MULDIV = { funct7: 1, mul: 0, divu: 5 } as const;
export const BRANCH = { eq: 0, ne: 1, lt: 4, ge: 5, ltu: 6, geu: 7 } as const;
export const CSR_OP = { write: 1, set: 2, clear: 3, immediate: 4 } as const;
export const WORD = 2;
export const FENCE = 0x0ff0_000f;
export const FENCE_I = 0x0000_100f;

const slice = (value: number, high: number, low: number, to: number): number =>
  ((value >>> low) & ((2 << (high - low)) - 1)) << to;

export function formI(opcode: number, funct3: number, rd: number, rs1: number, immediate: number): number {
  return (immediate << 20) | (rs1 << 15) | (funct3 << 12) | (rd << 7) | opcode;
}

export function formJ(rd: number, offset: number): number {
  const high = slice(offset, 20, 20, 31) | slice(offset, 19, 12, 12);
  return high | slice(offset, 10, 1, 21) | slice(offset, 11, 11, 20) | (rd << 7) | OPCODE.jal;
}

export function formB(funct3: number, rs1: number, rs2: number, offset: number): number {
  const low = slice(offset, 4, 1, 4) | slice(offset, 11, 11, 3);
  return formI(OPCODE.branch, funct3, low >> 3, rs1, slice(offset, 12, 12, 11) | slice(offset, 10, 5, 5) | rs2);
}

export class Code {
  readonly words: number[] = [];

  constructor(readonly address: number) {}

  get here(): number {
    return this.address + 4 * this.words.length;
  }

  emit(word: number): void {
    this.words.push(word);
  }

  op(funct3: number, rd: number, rs1: number, rs2: number, funct7 = 0): void {
    this.emit(formI(OPCODE.op, funct3, rd, rs1, (funct7 << 5) | rs2));
  }

  opImm(funct3: number, rd: number, rs1: number, immediate: number): void {
    this.emit(formI(OPCODE.opImm, funct3, rd, rs1, immediate));
  }

  /** Always two instructions. */
  li(rd: number, value: number): void {
    this.emit(((value + 0x800) & ~0xfff) | (rd << 7) | OPCODE.lui);
    this.opImm(ALU.add, rd, rd, value);
  }

  load(funct3: number, rd: number, base: number, offset: number): void {
    this.emit(formI(OPCODE.load, funct3, rd, base, offset));
  }

  store(funct3: number, source: number, base: number, offset: number): void {
    this.emit(formI(OPCODE.store, funct3, offset & 31, base, (offset & ~31) | source));
  }

  csr(funct3: number, rd: number, csr: number, source: number): void {
    this.emit(formI(OPCODE.system, funct3, rd, source, csr));
  }

  jal(rd: number, target: number): void {
    this.emit(formJ(rd, target - this.here));
  }

  jalr(rd: number, base: number, offset = 0): void {
    this.emit(formI(OPCODE.jalr, 0, rd, base, offset));
  }

  /** A branch over what `body` writes, which must be under 4 KB. */
  skipIf(funct3: number, rs1: number, rs2: number, body: () => void): void {
    this.over((offset) => formB(funct3, rs1, rs2, offset), body);
  }

  /** A jump over what `body` writes. */
  skip(body: () => void): void {
    this.over((offset) => formJ(X.zero, offset), body);
  }

  /** Runs what `body` writes with a register kept on the stack. */
  saving(register: number, body: () => void): void {
    this.opImm(ALU.add, X.sp, X.sp, -4);
    this.store(WORD, register, X.sp, 0);
    body();
    this.load(WORD, register, X.sp, 0);
    this.opImm(ALU.add, X.sp, X.sp, 4);
  }

  repeat(times: number, body: () => void): void {
    this.saving(X.count, () => {
      this.li(X.count, times);
      const top = this.here;
      body();
      this.opImm(ALU.add, X.count, X.count, -1);
      if (this.here - top < 4096) this.emit(formB(BRANCH.ne, X.count, X.zero, top - this.here));
      else this.skipIf(BRANCH.eq, X.count, X.zero, () => this.jal(X.zero, top));
    });
  }

  private over(encode: (offset: number) => number, body: () => void): void {
    const at = this.words.push(0) - 1;
    body();
    this.words[at] = encode(4 * (this.words.length - at));
  }
}
