// Compares all that a core shows of one thread with the instruction-set model: retirements, stores and device accesses.
import { CSR } from '../../riscv/csrs.js';
import { OPCODE, csrOf, funct3Of, opcodeOf } from '../../riscv/encoding.js';
import { Hart } from '../../riscv/hart.js';
import { CLINT_BASE } from '../../riscv/memory-map.js';
import type { Platform } from '../../riscv/platform.js';
import { accessSize, type Retirement } from '../../riscv/retirement.js';
import { Cause } from '../../riscv/traps.js';
import type { DeviceAccess } from '../bus.js';
import { nameOfCause } from '../history.js';
import type { Retired, Stored } from '../ports.js';
import { describeAccess, describeTrap, describeWrite, type Access, type Witness } from './divergence.js';
import { InterruptCheck } from './interrupt-check.js';
import type { SharedMemory } from './shared-memory.js';
import { StoreCheck } from './store-check.js';
import { TraceCheck, type Difference } from './trace-check.js';

const MTIME = CLINT_BASE + 0xbff8;

/** For a thread of a core that has several. */
export interface Company {
  readonly memory: SharedMemory;
  /** Carries out the instruction that is next, if it is a mechanism's. */
  readonly extension: (word: number, record: Retired) => Retirement | undefined;
}

export class LockStep {
  readonly hart: Hart;
  readonly interrupts: InterruptCheck;
  readonly stores: StoreCheck;
  readonly hostWord: number;
  /** The device access whose instruction has yet to retire. */
  private access: DeviceAccess | undefined = undefined;
  private readonly traces: TraceCheck;
  private fenced = false;

  constructor(
    readonly witness: Witness,
    model: Platform,
    private readonly company?: Company,
  ) {
    const { tohost } = model.program;
    this.hart = new Hart(model, { follower: true });
    this.interrupts = new InterruptCheck(this.hart, witness.outside);
    this.stores = new StoreCheck(witness);
    this.hostWord = tohost === undefined ? -1 : tohost >>> 2;
    this.traces = new TraceCheck(this.hart, this.hostWord);
  }

  /** For a write by another thread. */
  setRegister(rd: number, value: number): void {
    this.hart.setRegister(rd, value);
    this.traces.output({ rd, value });
  }

  /** The stores so far must reach the cache before another instruction retires. */
  fence(): void {
    this.fenced = true;
  }

  retired(record: Retired): void {
    const { hart, traces } = this;
    const { pc, instruction, rd, value, trapped } = record;
    if (record.length === 0) {
      if (traces.open === undefined)
        throw this.witness.differ(hart.pc, `${describeWrite(rd, value)} for a trace`, 'is in none');
      return traces.output(record);
    }
    if (traces.open !== undefined) this.expect(traces.open, traces.end());
    if (pc !== hart.pc) throw this.witness.differ(pc, 'runs this next', `runs ${this.witness.describe(hart.pc)}`);
    if (this.fenced && this.stores.pending.length > 0) throw this.witness.differ(pc, 'goes on', 'waits for its stores');
    this.fenced = false;
    this.company?.memory.enter(this.stores);
    if (trapped && value >>> 31 === 1) return this.interrupted(record);
    const overdue = this.interrupts.overdue();
    if (overdue !== undefined) throw this.witness.differ(pc, 'goes on', `takes the pending ${nameOfCause(overdue)}`);
    if (record.reused) {
      this.expect(pc, traces.begin(record));
      return traces.output(record);
    }

    if (!trapped && !this.company && !this.access && this.stepIfSo(pc | 0, instruction | 0, rd, value | 0)) return;

    const step = this.company?.extension(hart.platform.peek(pc) ?? 0, record) ?? hart.step();
    if (!trapped && instruction !== step.instruction) throw this.witness.stale(pc, instruction, step.instruction);
    const cause = trapped ? value : undefined;
    if (cause !== step.trap?.cause) throw this.witness.differ(pc, describeTrap(cause), describeTrap(step.trap?.cause));
    const loaded = this.matchAccess(step);
    if (trapped) return;
    if (opcodeOf(instruction) === OPCODE.system) this.interrupts.afterSystemInstruction();

    const expected = step.volatile ? (loaded ?? this.volatileCsr(instruction, value)) : step.rdValue;
    if (rd !== step.rd || (rd !== 0 && value !== expected)) {
      throw this.wrongWrite(record, step.rd, expected, step.memory?.address);
    }
    if (step.volatile) hart.setRegister(rd, value);
  }

  /** Whether an instruction that is neither trapped nor reused needs no more than `stepIfSo`, if that holds. */
  get takesPlain(): boolean {
    return !this.company && !this.access && !this.fenced && this.traces.open === undefined && this.interrupts.areCalm;
  }

  /** Has the model carry out an instruction, if it reaches no device and gives that result. Most are such. */
  stepIfSo(pc: number, word: number, rd: number, value: number): boolean {
    const { hart, stores } = this;
    const isStore = opcodeOf(word) === OPCODE.store;
    if (this.hostWord >= 0 && (isStore || opcodeOf(word) === OPCODE.load)) return false;
    if ((isStore && stores.isFull) || !hart.stepIfSo(pc, word, rd, value)) return false;
    if (isStore) stores.retired(pc >>> 0, hart.storeMadeBy(word));
    return true;
  }

  stored(store: Stored): void {
    const access = this.stores.stored(store, this.hart.pc);
    this.company?.memory.reached(access);
  }

  accessed(access: DeviceAccess): void {
    if (this.access)
      throw this.witness.differ(this.hart.pc, `${describeAccess(access)}, its second device access`, 'does not');
    this.access = access;
  }

  private wrongWrite({ pc, rd, value }: Retired, own: number, expected: number, address?: number): Error {
    const from = address === undefined ? '' : `, loaded from ${this.witness.describe(address)}`;
    return this.witness.differ(pc, describeWrite(rd, value), describeWrite(own, expected) + from);
  }

  /** Of the cycle counters, only the core can tell. */
  private volatileCsr(instruction: number, read: number): number {
    return csrOf(instruction) === CSR.mip ? this.interrupts.pending(read) : read;
  }

  private interrupted({ pc, value: cause }: Retired): void {
    if (this.access)
      throw this.witness.differ(pc, `${describeAccess(this.access)} and is then interrupted`, 'does not');
    const objection = this.interrupts.objectionTo(cause);
    if (objection) throw this.witness.differ(pc, `takes the ${nameOfCause(cause)}`, objection);
    this.hart.interrupt(cause as Cause.TimerInterrupt);
  }

  /** Accounts for the instruction's store or device access. Gives the value that a device's answer makes for `rd`. */
  private matchAccess(step: Retirement): number | undefined {
    const { access } = this;
    const expected = this.deviceAccessOf(step);
    if (!expected && step.memory?.store) this.stores.retired(step.pc, step.memory);
    // A core may tell for itself that an access faults.
    if (!access && (!expected || step.trap)) return undefined;
    const agree =
      access &&
      expected &&
      access.store === expected.store &&
      access.address === expected.address &&
      access.size === expected.size &&
      (expected.data === undefined || access.data === expected.data);
    if (!agree) {
      const describe = (which?: Access): string => (which ? describeAccess(which) : 'accesses no device');
      throw this.witness.differ(step.pc, describe(access), describe(expected));
    }
    this.access = undefined;
    const unused = funct3Of(step.instruction) & 4 ? 0 : 32 - 8 * access.size;
    return ((access.data << unused) >> unused) >>> 0;
  }

  private deviceAccessOf({ instruction, memory, trap }: Retirement): Access | undefined {
    if (memory) {
      if (memory.ram && memory.address >>> 2 !== this.hostWord) return undefined;
      return memory.store ? memory : { ...memory, data: undefined };
    }
    if (trap) {
      if (trap.cause !== Cause.LoadFault && trap.cause !== Cause.StoreFault) return undefined;
      return { store: trap.cause === Cause.StoreFault, address: trap.value, size: accessSize(instruction) };
    }
    if (opcodeOf(instruction) !== OPCODE.system) return undefined;
    const csr = csrOf(instruction);
    if (csr !== CSR.time && csr !== CSR.timeh) return undefined;
    return { store: false, address: csr === CSR.time ? MTIME : MTIME + 4, size: 4 };
  }

  private expect(pc: number, difference: Difference | undefined): void {
    if (difference) throw this.witness.differ(pc, ...difference);
  }
}
