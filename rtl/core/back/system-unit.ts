import { Module, bool, enumOf, input, output, reg, struct, wire } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import {
  Cause,
  EBREAK,
  ECALL,
  MRET,
  Opcode,
  WFI,
  csrOf,
  extended,
  funct3Of,
  isMisaligned,
  opcodeOf,
  rdOf,
  rs1Of,
} from '../isa.js';
import { DeviceRequest, DeviceResponse, WordAddress, isRam } from '../memory/ports.js';
import { Records, RegisterNumber, Unit, Word } from '../records.js';
import { Csr, CsrFile, Retiring } from './csr-file.js';
import { oldestShape } from './reorder-buffer.js';

/** The low word of the CLINT's `mtime`. */
const MTIME = 0x200_bff8;
const INTERRUPT = 0x8000_0000;
const FENCE_I = 1;
const CSR_WRITE = 1;
const CSR_SET = 2;

enum Task {
  None,
  Interrupt,
  Exception,
  Csr,
  Device,
  Synchronize,
  Return,
  Sleep,
}

/** How the oldest instruction ends, if it is not an ordinary one. For a trap, `value` is the cause. */
export const Verdict = struct({ valid: bool, trapped: bool, rd: RegisterNumber, value: Word, nextPc: WordAddress });

/**
 * Carries out what must not be speculative, once its instruction is the oldest: traps, interrupts, CSR instructions,
 * `mret`, `wfi`, `fence.i` and accesses to devices.
 *
 * Latency: none, but for a device, `fence.i` and `wfi`, which take as long as they have to.
 * Flush: after a `verdict` the caller must discard every instruction, that one too.
 */
export class SystemUnit extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  /** Not valid if it is being discarded. A recovery further on must not disturb an access under way. */
  readonly oldest = input(oldestShape(this.records));
  readonly retired = input(Retiring);
  readonly timerInterrupt = input(bool);
  readonly softwareInterrupt = input(bool);
  readonly storesDrained = input(bool);
  readonly storeData = input(Word);
  readonly deviceResponse = input(DeviceResponse);
  readonly synchronized = input(bool);

  private readonly csrs = new CsrFile();
  /** The memory system has been asked, so the instruction can no longer give way to an interrupt. */
  private readonly engaged = reg(bool);

  /** A `wfi` that has waited retires first, so that the handler returns to what follows it. */
  private readonly slept = reg(bool);

  private readonly plan = wire(struct({ task: enumOf(Task), cause: enumOf(Cause), value: Word }), () => {
    const { valid, done, deferred, value, length, inFlight } = this.oldest.value;
    const { pc, instruction, unit, serial } = inFlight;
    const doing = (task: Task): { task: Task; cause: Cause; value: number } => ({
      task,
      cause: Cause.Illegal,
      value: 0,
    });
    const raising = (cause: Cause, detail: number): ReturnType<typeof doing> => ({
      task: Task.Exception,
      cause,
      value: detail,
    });

    // Nothing comes between the entries of a trace.
    if (!valid || length === 0) return doing(Task.None);
    if (this.csrs.interrupt.value.taken && !this.engaged.value && !this.slept.value) return doing(Task.Interrupt);
    if (!done || !(deferred || serial)) return doing(Task.None);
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
    if (opcodeOf(instruction) === Opcode.MiscMem && funct3Of(instruction) === FENCE_I) return doing(Task.Synchronize);
    if (!this.isLegalCsrAccess(instruction)) return raising(Cause.Illegal, instruction);
    return doing(csrOf(instruction) === Csr.Time || csrOf(instruction) === Csr.Timeh ? Task.Device : Task.Csr);
  });

  private readonly trap = wire(struct({ valid: bool, cause: Word, pc: WordAddress, value: Word }), () => {
    const { task, cause, value } = this.plan.value;
    const { inFlight, value: address } = this.oldest.value;
    const { pc } = inFlight;
    if (task === Task.Interrupt)
      return { valid: true, cause: INTERRUPT + this.csrs.interrupt.value.code, pc, value: 0 };
    if (task !== Task.Device) return { valid: task === Task.Exception, cause, pc, value };
    const { valid, fault } = this.deviceResponse.value;
    return {
      valid: valid && fault,
      cause: inFlight.unit === Unit.Store ? Cause.StoreFault : Cause.LoadFault,
      pc,
      value: address,
    };
  });

  /** The oldest instruction is this unit's, or is being interrupted. */
  readonly claims = output(bool, () => this.plan.value.task !== Task.None);
  readonly asleep = output(bool, () => this.plan.value.task === Task.Sleep && !this.csrs.interrupt.value.wakes);
  readonly synchronize = output(bool, () => this.engaged.value && this.plan.value.task === Task.Synchronize);

  readonly device = output(DeviceRequest, () => {
    const { value, inFlight } = this.oldest.value;
    const { instruction, unit, serial } = inFlight;
    return {
      valid: this.engaged.value && this.plan.value.task === Task.Device,
      store: unit === Unit.Store,
      address: serial ? (csrOf(instruction) === Csr.Timeh ? MTIME + 4 : MTIME) : value,
      size: serial ? 2 : funct3Of(instruction),
      data: this.storeData.value,
    };
  });

  readonly verdict = output(Verdict, () => {
    const { task } = this.plan.value;
    const { pc, instruction, unit, serial } = this.oldest.value.inFlight;
    if (this.trap.value.valid) {
      const { base, vectored } = this.csrs.vector.value;
      const offset = vectored && task === Task.Interrupt ? this.csrs.interrupt.value.code : 0;
      return { valid: true, trapped: true, rd: 0, value: this.trap.value.cause, nextPc: base + offset };
    }
    const { data } = this.deviceResponse.value;
    const loaded = serial ? data : extended(data, funct3Of(instruction));
    return {
      valid: this.isFinished(task),
      trapped: false,
      rd: task === Task.Csr || (task === Task.Device && unit !== Unit.Store) ? rdOf(instruction) : 0,
      value: task === Task.Csr ? this.csrs.read.value.value : loaded,
      nextPc: task === Task.Return ? this.csrs.returnPc.value : pc + 1,
    };
  });

  override connect(): void {
    const { csrs } = this;
    csrs.number.drive(() => csrOf(this.oldest.value.inFlight.instruction));
    csrs.write.drive(() => {
      if (this.plan.value.task !== Task.Csr) return { valid: false, value: 0 };
      const { value: operand, inFlight } = this.oldest.value;
      const operation = funct3Of(inFlight.instruction) & 3;
      const old = csrs.read.value.value;
      const value = operation === CSR_WRITE ? operand : operation === CSR_SET ? old | operand : old & ~operand;
      return { valid: writesCsr(inFlight.instruction), value };
    });
    csrs.trap.drive(this.trap);
    csrs.leaveTrap.drive(() => this.plan.value.task === Task.Return);
    csrs.retired.drive(this.retired);
    csrs.timerInterrupt.drive(this.timerInterrupt);
    csrs.softwareInterrupt.drive(this.softwareInterrupt);
  }

  override clock(): void {
    const { task } = this.plan.value;
    const asks = task === Task.Device || task === Task.Synchronize;
    this.slept.next = this.asleep.value;
    this.engaged.next = asks && this.storesDrained.value && !this.verdict.value.valid;
  }

  private isFinished(task: Task): boolean {
    if (task === Task.Device) return this.deviceResponse.value.valid;
    if (task === Task.Synchronize) return this.engaged.value && this.synchronized.value;
    return task === Task.Sleep ? this.csrs.interrupt.value.wakes : task !== Task.None;
  }

  private isLegalCsrAccess(instruction: number): boolean {
    const isReadOnly = csrOf(instruction) >> 10 === 3;
    const isCsr = opcodeOf(instruction) === Opcode.System && (funct3Of(instruction) & 3) !== 0;
    return isCsr && this.csrs.read.value.exists && !(isReadOnly && writesCsr(instruction));
  }
}

/** It is the field that decides, not the value of the register that it names. */
function writesCsr(instruction: number): boolean {
  return (funct3Of(instruction) & 3) === CSR_WRITE || rs1Of(instruction) !== 0;
}
