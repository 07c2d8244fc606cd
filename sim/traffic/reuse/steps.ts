// An instruction stream in the terms of the reuse unit's commit port, and the one that a RISC-V program makes.
import { zero, type Value } from '../../../rtl/hdl/index.js';
import { Access, InstructionKind, StackAction, type Retired } from '../../../rtl/reuse/records.js';
import { OPCODE, funct3Of, funct7Of, immediateS, opcodeOf, rs1Of } from '../../riscv/encoding.js';
import type { Hart, MemoryAccess, Retirement } from '../../riscv/index.js';

export interface Step {
  readonly retired: Value<typeof Retired>;
  /** It is a trap or an interrupt, or stands for a foreign write, and so does not count as an instruction. */
  readonly event?: boolean;
  /** It is a store that leaves memory as it was. */
  readonly silent?: boolean;
  /** It is a `fence.i`. */
  readonly flushes?: boolean;
  /** A word that something other than the program writes at this point. */
  readonly foreignWord?: number;
}

/** The bytes of its word that an aligned access moves. */
export function bytesAt(offset: number, size: number): number {
  return ((1 << size) - 1) << offset;
}

export function addressOf({ access, offset }: Step['retired']): number {
  return access.word * 4 + offset;
}

/** Runs the hart to the program's end, a step at a time. */
export function* stepsOf(hart: Hart): Generator<Step> {
  while (!hart.exited) {
    const overwritten = wordUnderStore(hart);
    const retirement = hart.step();
    const { instruction, memory, trap } = retirement;
    yield {
      retired: retiredOf(retirement),
      event: trap !== undefined,
      silent: memory?.store && memory.ram && overwritten === hart.platform.peek(memory.address - (memory.address & 3)),
      flushes: !trap && opcodeOf(instruction) === OPCODE.miscMem && funct3Of(instruction) === 1,
    };
  }
}

/** If the next instruction is a store to RAM, the word that it will write to. */
function wordUnderStore(hart: Hart): number | undefined {
  const word = hart.platform.peek(hart.pc) ?? 0;
  if (opcodeOf(word) !== OPCODE.store) return undefined;
  return hart.platform.peek(((hart.register(rs1Of(word)) + immediateS(word)) & ~3) >>> 0);
}

function retiredOf(retirement: Retirement): Step['retired'] {
  const { pc, nextPc, instruction, rs1, rs1Value, rs2, rs2Value, rd, rdValue, memory, trap } = retirement;
  const kind = trap ? InstructionKind.Excluded : kindOf(instruction);
  return {
    valid: true,
    kind,
    pc: pc >>> 2,
    nextPc: nextPc >>> 2,
    sources: [
      { register: rs1, value: rs1Value },
      { register: rs2, value: rs2Value },
    ],
    result: { register: rd, value: rdValue },
    taken: kind === InstructionKind.Branch && isTaken(instruction, rs1Value, rs2Value),
    stack: kind === InstructionKind.Jump ? stackAction(rd, rs1) : StackAction.None,
    access: memory ? accessOf(memory) : zero(Access),
    offset: memory ? memory.address & 3 : 0,
  };
}

function kindOf(instruction: number): InstructionKind {
  switch (opcodeOf(instruction)) {
    case OPCODE.op:
      return funct7Of(instruction) === 1 ? InstructionKind.MulDiv : InstructionKind.Alu;
    case OPCODE.opImm:
      return InstructionKind.Alu;
    case OPCODE.lui:
    case OPCODE.auipc:
      return InstructionKind.Upper;
    case OPCODE.branch:
      return InstructionKind.Branch;
    case OPCODE.jal:
    case OPCODE.jalr:
      return InstructionKind.Jump;
    case OPCODE.load:
    case OPCODE.store:
      return InstructionKind.Memory;
    default:
      return InstructionKind.Excluded;
  }
}

/** The next PC cannot tell, since a branch may go to the instruction after it. */
function isTaken(branch: number, a: number, b: number): boolean {
  const funct3 = funct3Of(branch);
  const holds = funct3 < 4 ? a === b : funct3 < 6 ? (a | 0) < (b | 0) : a < b;
  return holds !== Boolean(funct3 & 1);
}

/** The hints of the ISA manual: x1 and x5 are link registers. */
function stackAction(rd: number, rs1: number): StackAction {
  const pushes = rd === 1 || rd === 5;
  const pops = (rs1 === 1 || rs1 === 5) && rs1 !== rd;
  if (pushes) return pops ? StackAction.PopThenPush : StackAction.Push;
  return pops ? StackAction.Pop : StackAction.None;
}

function accessOf({ store, address, size, data, ram }: MemoryAccess): Value<typeof Access> {
  const offset = address & 3;
  return {
    store,
    word: address >>> 2,
    bytes: ram ? bytesAt(offset, size) : 0,
    data: ram ? (data << (8 * offset)) >>> 0 : 0,
  };
}
