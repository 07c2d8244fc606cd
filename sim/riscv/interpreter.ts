// The inner loop of the model: every instruction that touches only registers and RAM.
// Values and addresses are signed 32-bit numbers here, which V8 keeps in machine registers.
import * as encoding from './encoding.js';
import { RAM_BASE, RAM_SIZE } from './memory-map.js';
import type { Platform } from './platform.js';

/** Why the interpreter stopped. For all but `Done`, `pc` is at an instruction that it has left to the hart. */
export enum Stop {
  Done,
  FetchFault,
  Illegal,
  System,
  /** To `address`. */
  MisalignedJump,
  /** From `address`, which is misaligned or not RAM. */
  Load,
  /** To `address`, which is misaligned, not RAM or `tohost`. */
  Store,
}

// V8 checks an import at each use, but folds a constant.
const { OPCODE, funct3Of, funct7Of, opcodeOf, rdOf, rs1Of, rs2Of } = encoding;
const { immediateB, immediateI, immediateJ, immediateS, immediateU } = encoding;

const BASE = RAM_BASE | 0;
const OUTSIDE = ~(RAM_SIZE - 1);

const FUNCT7_PLAIN = 0x00;
const FUNCT7_MULDIV = 0x01;
const FUNCT7_ALTERNATE = 0x20;

export class Interpreter {
  readonly x = new Int32Array(32);
  pc: number;
  stop = Stop.Done;
  address = 0;
  private readonly ram: DataView;
  private readonly tohostOffset: number;

  constructor({ ram, program }: Platform) {
    this.ram = ram;
    this.pc = program.entry | 0;
    this.tohostOffset = program.tohost === undefined ? -1 : (program.tohost - RAM_BASE) | 0;
  }

  /** Executes the next instruction only if it is `word` at `pc`, and leaves `value` in `rd`, its destination. */
  runIfSo(pc: number, word: number, rd: number, value: number): boolean {
    const { x } = this;
    if (pc !== this.pc || (pc ^ BASE) & OUTSIDE || this.ram.getInt32(pc ^ BASE, true) !== word) return false;
    const before = x[rd];
    if (this.run(1) === 0) return false;
    if (rd === 0 || x[rd] === value) return true;
    x[rd] = before;
    this.pc = pc;
    return false;
  }

  /** Executes up to `limit` instructions, a 31-bit number, and says how many. */
  run(limit: number): number {
    const { x, ram, tohostOffset } = this;
    let pc = this.pc;
    let address = 0;
    let stop = Stop.Illegal;
    let count = 0;

    running: for (; count < limit; count++) {
      if ((pc ^ BASE) & OUTSIDE) {
        stop = Stop.FetchFault;
        break;
      }
      const word = ram.getInt32(pc ^ BASE, true);
      const funct3 = funct3Of(word);
      const a = x[rs1Of(word)];
      let result: number;

      switch (opcodeOf(word)) {
        case OPCODE.opImm: {
          const isShift = (funct3 & 3) === 1;
          const funct7 = isShift ? funct7Of(word) : FUNCT7_PLAIN;
          if (funct7 === FUNCT7_PLAIN) result = compute(funct3, a, immediateI(word));
          else if (funct7 === FUNCT7_ALTERNATE && funct3 === 5) result = a >> immediateI(word);
          else break running;
          break;
        }
        case OPCODE.op: {
          const b = x[rs2Of(word)];
          const funct7 = funct7Of(word);
          if (funct7 === FUNCT7_PLAIN) result = compute(funct3, a, b);
          else if (funct7 === FUNCT7_MULDIV) result = multiplyOrDivide(funct3, a, b);
          else if (funct7 === FUNCT7_ALTERNATE && funct3 === 0) result = (a - b) | 0;
          else if (funct7 === FUNCT7_ALTERNATE && funct3 === 5) result = a >> b;
          else break running;
          break;
        }
        case OPCODE.load: {
          if (funct3 === 3 || funct3 > 5) break running;
          address = (a + immediateI(word)) | 0;
          const offset = address ^ BASE;
          if (offset & (OUTSIDE | ((1 << (funct3 & 3)) - 1))) {
            stop = Stop.Load;
            break running;
          }
          if (funct3 === 2) result = ram.getInt32(offset, true);
          else if (funct3 === 4) result = ram.getUint8(offset);
          else if (funct3 === 5) result = ram.getUint16(offset, true);
          else result = funct3 === 0 ? ram.getInt8(offset) : ram.getInt16(offset, true);
          break;
        }
        case OPCODE.store: {
          if (funct3 > 2) break running;
          address = (a + immediateS(word)) | 0;
          const offset = address ^ BASE;
          if (offset & (OUTSIDE | ((1 << funct3) - 1)) || offset === tohostOffset) {
            stop = Stop.Store;
            break running;
          }
          const data = x[rs2Of(word)];
          if (funct3 === 2) ram.setInt32(offset, data, true);
          else if (funct3 === 1) ram.setInt16(offset, data, true);
          else ram.setInt8(offset, data);
          pc = (pc + 4) | 0;
          continue;
        }
        case OPCODE.branch:
          if (funct3 === 2 || funct3 === 3) break running;
          address = (pc + (isTaken(funct3, a, x[rs2Of(word)]) ? immediateB(word) : 4)) | 0;
          if (address & 3) {
            stop = Stop.MisalignedJump;
            break running;
          }
          pc = address;
          continue;
        case OPCODE.jal:
        case OPCODE.jalr:
          if (opcodeOf(word) === OPCODE.jal) address = (pc + immediateJ(word)) | 0;
          else if (funct3 === 0) address = (a + immediateI(word)) & ~1;
          else break running;
          if (address & 3) {
            stop = Stop.MisalignedJump;
            break running;
          }
          x[rdOf(word)] = pc + 4;
          x[0] = 0;
          pc = address;
          continue;
        case OPCODE.lui:
          result = immediateU(word);
          break;
        case OPCODE.auipc:
          result = (pc + immediateU(word)) | 0;
          break;
        case OPCODE.miscMem:
          // fence and fence.i: nothing is reordered or cached here. The manual has their other fields ignored.
          if (funct3 > 1) break running;
          pc = (pc + 4) | 0;
          continue;
        case OPCODE.system:
          stop = Stop.System;
          break running;
        default:
          break running;
      }
      x[rdOf(word)] = result;
      x[0] = 0;
      pc = (pc + 4) | 0;
    }

    this.pc = pc;
    this.address = address;
    this.stop = count === limit ? Stop.Done : stop;
    return count;
  }
}

/** add, sll, slt, sltu, xor, srl, or, and. JavaScript takes shift counts modulo 32, as RV32 does. */
function compute(funct3: number, a: number, b: number): number {
  switch (funct3) {
    case 0:
      return (a + b) | 0;
    case 1:
      return a << b;
    case 2:
      return a < b ? 1 : 0;
    case 3:
      return a >>> 0 < b >>> 0 ? 1 : 0;
    case 4:
      return a ^ b;
    case 5:
      return (a >>> b) | 0;
    case 6:
      return a | b;
    default:
      return a & b;
  }
}

/** beq, blt and bltu; an odd `funct3` is the opposite test. */
function isTaken(funct3: number, a: number, b: number): boolean {
  const holds = funct3 < 2 ? a === b : funct3 < 6 ? a < b : a >>> 0 < b >>> 0;
  return holds === ((funct3 & 1) === 0);
}

/** mul, mulh, mulhsu, mulhu, div, divu, rem, remu. */
function multiplyOrDivide(funct3: number, a: number, b: number): number {
  switch (funct3) {
    case 0:
      return Math.imul(a, b);
    case 1:
      return (highProduct(a, b) - (a < 0 ? b : 0) - (b < 0 ? a : 0)) | 0;
    case 2:
      return (highProduct(a, b) - (a < 0 ? b : 0)) | 0;
    case 3:
      return highProduct(a, b);
    case 4:
      return b === 0 ? -1 : (a / b) | 0;
    case 5:
      return b === 0 ? -1 : ((a >>> 0) / (b >>> 0)) | 0;
    case 6:
      return b === 0 ? a : (a % b) | 0;
    default:
      return b === 0 ? a : ((a >>> 0) % (b >>> 0)) | 0;
  }
}

/** The upper word of an unsigned product, from partial products of 48 bits, which a double holds exactly. */
function highProduct(a: number, b: number): number {
  const low = (a >>> 0) * (b & 0xffff);
  const high = (a >>> 0) * (b >>> 16);
  return ((high + Math.floor(low / 0x1_0000)) / 0x1_0000) | 0;
}
