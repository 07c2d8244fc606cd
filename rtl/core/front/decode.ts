// What an instruction asks of the back end.
import { isCreate, isPrefetch } from '../../assist/core/encodings.js';
import { zero } from '../../hdl/index.js';
import { isBarrier, isSpawn, isSwap, isTid } from '../../threads/encodings.js';
import { Opcode, funct3Of, funct7Of, immediateOf, opcodeOf, rdOf, rs1Of, rs2Of } from '../isa.js';
import { AluKind, Decoded, Errand, Unit } from '../records.js';

const ADD = 0;
const SHIFT_LEFT = 1;
const SHIFT_RIGHT = 5;
const ALTERNATE = 0x20;
const MUL_DIV = 1;

/** Whether `funct7` goes with `funct3` in an operation on two registers, or in a shift by an immediate. */
function isBasic(funct7: number, funct3: number): boolean {
  return funct7 === 0 || (funct7 === ALTERNATE && (funct3 === ADD || funct3 === SHIFT_RIGHT));
}

/** False for what commit must look at itself: `fence.i`, a system instruction, or an illegal one. */
function isOrdinary(word: number): boolean {
  const [funct3, funct7] = [funct3Of(word), funct7Of(word)];
  switch (opcodeOf(word)) {
    case Opcode.Lui:
    case Opcode.Auipc:
    case Opcode.Jal:
      return true;
    case Opcode.Jalr:
    case Opcode.MiscMem:
      return funct3 === 0;
    case Opcode.Branch:
      return funct3 !== 2 && funct3 !== 3;
    case Opcode.Load:
      return funct3 !== 3 && funct3 < 6;
    case Opcode.Store:
      return funct3 < 3;
    case Opcode.OpImm:
      return (funct3 !== SHIFT_LEFT && funct3 !== SHIFT_RIGHT) || isBasic(funct7, funct3);
    case Opcode.Op:
      return funct7 === MUL_DIV || isBasic(funct7, funct3);
    default:
      return false;
  }
}

/** An instruction whose result is known. */
export function constant(rd: number, value: number): Decoded {
  return { ...zero(Decoded), unit: Unit.Alu, rd, kind: AluKind.Immediate, funct3: ADD, immediate: value };
}

/** What a core has beyond RV32IM. */
export interface Dialect {
  readonly assist?: boolean;
  readonly smt?: boolean;
  readonly thread?: number;
  /** A `fence` waits for the thread's stores. */
  readonly fences?: boolean;
}

export function decode(word: number, { assist, smt, thread = 0, fences }: Dialect = {}): Decoded {
  const [rd, rs1, rs2, funct3, funct7] = [rdOf(word), rs1Of(word), rs2Of(word), funct3Of(word), funct7Of(word)];
  const decoded = { ...zero(Decoded), kind: AluKind.Immediate, funct3, immediate: immediateOf(word) };
  const use = (unit: Unit, destination: number, first: number, second: number): void => {
    decoded.unit = unit;
    decoded.rd = destination;
    decoded.rs1 = first;
    decoded.rs2 = second;
  };

  switch (opcodeOf(word)) {
    case Opcode.Lui:
      use(Unit.Alu, rd, 0, 0);
      decoded.funct3 = ADD;
      break;
    case Opcode.Auipc:
      use(Unit.Alu, rd, 0, 0);
      decoded.kind = AluKind.Auipc;
      break;
    case Opcode.Jal:
      use(Unit.Alu, rd, 0, 0);
      decoded.kind = AluKind.Jal;
      break;
    case Opcode.Jalr:
      use(Unit.Alu, rd, rs1, 0);
      decoded.kind = AluKind.Jalr;
      break;
    case Opcode.Branch:
      use(Unit.Alu, 0, rs1, rs2);
      decoded.kind = AluKind.Branch;
      break;
    case Opcode.Load:
      use(Unit.Load, rd, rs1, 0);
      break;
    case Opcode.Store:
      use(Unit.Store, 0, rs1, rs2);
      break;
    case Opcode.OpImm:
      use(Unit.Alu, rd, rs1, 0);
      decoded.alternate = funct3 === SHIFT_RIGHT && funct7 === ALTERNATE;
      break;
    case Opcode.Op:
      use(funct7 === MUL_DIV ? Unit.MulDiv : Unit.Alu, rd, rs1, rs2);
      decoded.kind = AluKind.Registers;
      decoded.alternate = funct7 === ALTERNATE;
      break;
    case Opcode.System:
      // An ALU passes the operand of a CSR instruction on to commit.
      use(Unit.Alu, 0, funct3 & 4 ? 0 : rs1, 0);
      decoded.funct3 = ADD;
      decoded.immediate = funct3 & 4 ? rs1 : 0;
      break;
  }
  decoded.serial = !isOrdinary(word);
  if (decoded.serial && opcodeOf(word) !== Opcode.System) use(Unit.None, 0, 0, 0);

  const send = (unit: Unit, errand: Errand, destination: number, second: number, offset = 0): void => {
    use(unit, destination, rs1, second);
    decoded.funct3 = errand;
    decoded.immediate = offset;
    decoded.serial = errand === Errand.Carry;
  };
  if (fences && opcodeOf(word) === Opcode.MiscMem) decoded.serial = true;
  if (assist && isPrefetch(word)) send(Unit.Prefetch, Errand.Prefetch, 0, 0, immediateOf(word) & ~1);
  if ((assist && isCreate(word)) || (smt && (isSpawn(word) || isBarrier(word)))) send(Unit.Store, Errand.Carry, 0, rs2);
  if (smt && isSwap(word)) send(Unit.Swap, Errand.Swap, rd, rs2);
  if (smt && isTid(word)) return constant(rd, thread);
  return decoded;
}
