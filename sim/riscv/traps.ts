// The causes of traps, and the words for one that nothing handles.
import { SimulationError } from '../../rtl/hdl/errors.js';
import { REBUILD } from './elf.js';
import { OPCODE, csrOf, funct3Of, opcodeOf } from './encoding.js';
import { hex } from './memory-map.js';
import { type Program, describeAddress } from './program.js';

/** The values of `mcause`. */
export enum Cause {
  MisalignedFetch = 0,
  FetchFault = 1,
  IllegalInstruction = 2,
  Breakpoint = 3,
  MisalignedLoad = 4,
  LoadFault = 5,
  MisalignedStore = 6,
  StoreFault = 7,
  EnvironmentCall = 11,
  SoftwareInterrupt = 0x8000_0003,
  TimerInterrupt = 0x8000_0007,
}

export type Interrupt = Cause.SoftwareInterrupt | Cause.TimerInterrupt;

/** What a trap leaves in `mcause`, `mepc` and `mtval`. */
export interface Trap {
  readonly cause: Cause;
  readonly pc: number;
  readonly value: number;
}

const ATOMIC_OPCODE = 0x2f;
const FLOAT_OPCODES = [0x07, 0x27, 0x43, 0x47, 0x4b, 0x4f, 0x53];
const FLOAT_CSRS = [1, 2, 3];
const ASSIST_CSRS = [0x800, 0x801, 0x802, 0xcc0, 0xcc1, 0xcc2, 0xcc3];

const SET_MTVEC = 'Point mtvec at a trap handler first.';
const CHECK_POINTER = 'Look for a bad pointer: the address is not RAM, nor a device that takes this size of access.';
const CHECK_JUMP = 'Look for a bad function pointer or an overwritten return address.';
const ALIGN = 'Align the data, or copy it with memcpy: this machine traps where QEMU performs the access.';

function explainIllegal(word: number): [what: string, cure: string] {
  const what = `illegal instruction ${hex(word)}`;
  const opcode = opcodeOf(word);
  const isCsr = opcode === OPCODE.system && (funct3Of(word) & 3) !== 0;
  if (word === 0) return [what, 'Execution ran into empty memory. A program must end through the exit device.'];
  if ((word & 3) !== 3) return [`${what} (a compressed instruction, or data)`, REBUILD];
  if (opcode === ATOMIC_OPCODE) return [`${what} (an atomic instruction)`, REBUILD];
  if (FLOAT_OPCODES.includes(opcode) || (isCsr && FLOAT_CSRS.includes(csrOf(word)))) {
    return [`${what} (a floating-point instruction)`, REBUILD];
  }
  const isAssist = isCsr && ASSIST_CSRS.includes(csrOf(word));
  if (opcode === OPCODE.custom0 || isAssist) {
    const cure =
      'Run it on a core --with nanothreads. There, only a nanothread may use nrett, and 0xcc0 to 0xcc3 are read-only.';
    return [`${what} (one of assisted execution, or near it)`, cure];
  }
  if (opcode === OPCODE.custom1) return [`${what} (one of multithreading, or near it)`, 'Run it on a core --with smt.'];
  if (isCsr) return [`${what} (CSR 0x${csrOf(word).toString(16)} is absent or read-only)`, SET_MTVEC];
  return [what, REBUILD];
}

function explain({ cause, value }: Trap): [what: string, cure: string] {
  switch (cause) {
    case Cause.MisalignedFetch:
      return [`jump to the misaligned address ${hex(value)}`, CHECK_JUMP];
    case Cause.FetchFault:
      return ['instruction access fault', CHECK_JUMP];
    case Cause.IllegalInstruction:
      return explainIllegal(value);
    case Cause.Breakpoint:
      return ['breakpoint (ebreak)', 'It comes from __builtin_trap or from semihosting, which the machine lacks.'];
    case Cause.MisalignedLoad:
      return [`misaligned load from ${hex(value)}`, ALIGN];
    case Cause.LoadFault:
      return [`load access fault on ${hex(value)}`, CHECK_POINTER];
    case Cause.MisalignedStore:
      return [`misaligned store to ${hex(value)}`, ALIGN];
    case Cause.StoreFault:
      return [`store access fault on ${hex(value)}`, CHECK_POINTER];
    case Cause.EnvironmentCall:
      return ['environment call (ecall)', `There is no operating system. ${SET_MTVEC}`];
    case Cause.SoftwareInterrupt:
      return ['software interrupt', SET_MTVEC];
    case Cause.TimerInterrupt:
      return ['timer interrupt', SET_MTVEC];
  }
}

/** A trap whose handler cannot run. Hardware would go on trapping for ever. */
export class UnhandledTrap extends SimulationError {
  /** `circumstance` is anything more that is known, as a clause. */
  constructor(
    program: Program,
    readonly trap: Trap,
    circumstance?: string,
  ) {
    const [what, cure] = explain(trap);
    const cause = trap.cause >>> 31 ? hex(trap.cause) : trap.cause;
    const where = `at pc ${describeAddress(program, trap.pc)}, mcause ${cause}`;
    super(`trap with no handler: ${what} ${where}${circumstance ? `; ${circumstance}` : ''}`, { cure });
  }
}
