// What the oldest instruction needs of the system unit.
import { bool, enumOf, struct, type ReadOnly, type Value } from '../../hdl/index.js';
import {
  Cause,
  EBREAK,
  ECALL,
  MRET,
  Opcode,
  WFI,
  csrOf,
  funct3Of,
  isCsrAccess,
  isMisaligned,
  opcodeOf,
  writesReadOnlyCsr,
} from '../isa.js';
import { WordAddress, isRam } from '../memory/ports.js';
import { RegisterNumber, Unit, Word, type Records } from '../records.js';
import { Csr } from './csr-file.js';
import type { Oldest } from './reorder-buffer.js';

const FENCE = 0;
const FENCE_I = 1;

export enum Task {
  None,
  Interrupt,
  Exception,
  Csr,
  Device,
  Synchronize,
  Return,
  Sleep,
  /** Those from here on arise only with several threads. This one is to give up all its entries. */
  Yield,
  Fence,
  Swap,
  /** An instruction of a mechanism, which carries it out once the thread's stores have drained. */
  Extension,
}

/** For an exception, `value` is that of `mtval`. */
export const Plan = struct({ task: enumOf(Task), cause: enumOf(Cause), value: Word });
export type Plan = Value<typeof Plan>;

/** How the oldest instruction ends, if it is not an ordinary one. For a trap, `value` is the cause. */
export const Verdict = struct({ valid: bool, trapped: bool, rd: RegisterNumber, value: Word, nextPc: WordAddress });

/** The oldest instruction is a mechanism's, and has this result. */
export const Extension = struct({ applies: bool, value: Word });

export function doing(task: Task): Plan {
  return { task, cause: Cause.Illegal, value: 0 };
}

function raising(cause: Cause, value: number): Plan {
  return { task: Task.Exception, cause, value };
}

/** Of an instruction that is done. `csrExists` is about the CSR that it would name. */
export function planFor(records: Records, { deferred, value, inFlight }: ReadOnly<Oldest>, csrExists: boolean): Plan {
  const { pc, instruction, unit, serial } = inFlight;
  if (records.isSwap(unit)) {
    return deferred ? raising(value & 3 ? Cause.MisalignedStore : Cause.StoreFault, value) : doing(Task.Swap);
  }
  if (!deferred && !serial) return doing(Task.None);
  if (deferred) {
    if (unit === Unit.Alu) return raising(Cause.MisalignedFetch, value);
    if (!isMisaligned(value, funct3Of(instruction))) return doing(Task.Device);
    return raising(unit === Unit.Store ? Cause.MisalignedStore : Cause.MisalignedLoad, value);
  }
  if (!isRam(pc)) return raising(Cause.FetchFault, pc * 4);
  if (instruction === ECALL) return raising(Cause.EnvironmentCall, 0);
  if (instruction === EBREAK) return raising(Cause.Breakpoint, 0);
  if (instruction === MRET) return doing(Task.Return);
  if (instruction === WFI) return doing(Task.Sleep);
  if (opcodeOf(instruction) === Opcode.MiscMem) {
    if (funct3Of(instruction) === FENCE_I) return doing(Task.Synchronize);
    if (funct3Of(instruction) === FENCE && records.threads > 1) return doing(Task.Fence);
  }
  if (!isCsrAccess(instruction) || !csrExists || writesReadOnlyCsr(instruction)) {
    return raising(Cause.Illegal, instruction);
  }
  return doing(csrOf(instruction) === Csr.Time || csrOf(instruction) === Csr.Timeh ? Task.Device : Task.Csr);
}
