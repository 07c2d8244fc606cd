// Compares all that a core shows of a program with the instruction-set model: retirements, stores and device accesses.
import { SimulationError } from '../../rtl/hdl/errors.js';
import { CSR } from '../riscv/csrs.js';
import { REGISTER_NAMES, disassemble } from '../riscv/disassemble.js';
import { OPCODE, csrOf, funct3Of, opcodeOf } from '../riscv/encoding.js';
import { Hart } from '../riscv/hart.js';
import { CLINT_BASE, hex } from '../riscv/memory-map.js';
import { Platform } from '../riscv/platform.js';
import { describeAddress } from '../riscv/program.js';
import { accessSize, type MemoryAccess, type Retirement } from '../riscv/retirement.js';
import { Cause } from '../riscv/traps.js';
import type { DeviceAccess } from './bus.js';
import { nameOfCause } from './history.js';
import { InterruptCheck } from './interrupt-check.js';
import type { Retired, Stored } from './ports.js';
import { TraceCheck, type Difference } from './trace-check.js';

/** The core and the instruction-set model differ. */
export class Divergence extends SimulationError {}

const MTIME = CLINT_BASE + 0xbff8;
/** More than any store queue holds. */
const MOST_UNSTORED = 64;
const NEEDS_FENCE = 'If the program rewrote this instruction, it must run fence.i before running it.';

type Access = Pick<MemoryAccess, 'store' | 'address' | 'size'> & { readonly data?: number };

function describeAccess({ store, address, size, data }: Access): string {
  const what = store && data !== undefined ? ` (${hex(data)})` : '';
  return `${store ? 'stores' : 'loads'} ${size} byte${size === 1 ? '' : 's'}${what} ${store ? 'to' : 'from'} ${hex(address)}`;
}

function describeWrite(rd: number, value: number): string {
  return rd === 0 ? 'writes no register' : `writes ${hex(value)} to ${REGISTER_NAMES[rd]}`;
}

function describeTrap(cause: number | undefined): string {
  return cause === undefined ? 'retires it' : `traps (${nameOfCause(cause)})`;
}

/** The bits of the bytes that a mask of four selects. */
function laneBits(bytes: number): number {
  return Math.imul(Math.imul(bytes, 0x0020_4081) & 0x0101_0101, 0xff);
}

export class LockStep {
  readonly hart: Hart;
  readonly interrupts: InterruptCheck;
  /** Stores to RAM that have retired, and have yet to reach the cache. */
  private readonly unstored: Retirement[] = [];
  /** The device access whose instruction has yet to retire. */
  private access: DeviceAccess | undefined = undefined;
  private readonly hostWord: number;
  private readonly traces: TraceCheck;

  /** `outside` is the platform that the core runs on. The model has one of its own. */
  constructor(private readonly outside: Platform) {
    const { program } = outside;
    this.hart = new Hart(new Platform(program), { follower: true });
    this.interrupts = new InterruptCheck(this.hart, outside);
    this.hostWord = program.tohost === undefined ? -1 : program.tohost >>> 2;
    this.traces = new TraceCheck(this.hart, this.hostWord);
  }

  retired(record: Retired): void {
    const { hart, traces } = this;
    const { pc, instruction, rd, value, trapped } = record;
    if (record.length === 0) {
      if (traces.open === undefined)
        throw this.differ(hart.pc, `${describeWrite(rd, value)} for a trace`, 'is in none');
      return traces.output(record);
    }
    if (traces.open !== undefined) this.expect(traces.open, traces.end());
    if (pc !== hart.pc) throw this.differ(pc, 'runs this next', `runs ${this.describe(hart.pc)}`);
    if (trapped && value >>> 31 === 1) return this.interrupted(record);
    const overdue = this.interrupts.overdue();
    if (overdue !== undefined) throw this.differ(pc, 'goes on', `takes the pending ${nameOfCause(overdue)}`);
    if (record.reused) {
      this.expect(pc, traces.begin(record));
      return traces.output(record);
    }

    const step = hart.step();
    if (!trapped && instruction !== step.instruction) {
      const runs = (word: number): string => `runs ${hex(word)} (${disassemble(word, pc)})`;
      throw this.differ(pc, runs(instruction), runs(step.instruction), NEEDS_FENCE);
    }
    const cause = trapped ? value : undefined;
    if (cause !== step.trap?.cause) throw this.differ(pc, describeTrap(cause), describeTrap(step.trap?.cause));
    const loaded = this.matchAccess(step);
    if (trapped) return;
    if (opcodeOf(instruction) === OPCODE.system) this.interrupts.afterSystemInstruction();

    const expected = step.volatile ? (loaded ?? this.volatileCsr(instruction, value)) : step.rdValue;
    if (rd !== step.rd || (rd !== 0 && value !== expected)) {
      const from = step.memory ? `, loaded from ${this.describe(step.memory.address)}` : '';
      throw this.differ(pc, describeWrite(rd, value), describeWrite(step.rd, expected) + from);
    }
    if (step.volatile) hart.setRegister(rd, value);
  }

  stored({ word, bytes, data }: Stored): void {
    const step = this.unstored.shift();
    const describe = (at: number, mask: number, lanes: number): string =>
      `stores ${hex(lanes & laneBits(mask))} under the byte mask ${mask.toString(2).padStart(4, '0')} at ${this.describe(at * 4)}`;
    if (!step) throw this.differ(this.hart.pc, describe(word, bytes, data), 'has retired no such store');
    const { address, size } = step.memory!;
    const mask = ((1 << size) - 1) << (address & 3);
    const lanes = step.memory!.data << (8 * (address & 3));
    if (word === address >>> 2 && bytes === mask && (data & laneBits(mask)) === lanes) return;
    throw this.differ(step.pc, describe(word, bytes, data), describe(address >>> 2, mask, lanes));
  }

  accessed(access: DeviceAccess): void {
    if (this.access) throw this.differ(this.hart.pc, `${describeAccess(access)}, its second device access`, 'does not');
    this.access = access;
  }

  /** Of the cycle counters, only the core can tell. */
  private volatileCsr(instruction: number, read: number): number {
    return csrOf(instruction) === CSR.mip ? this.interrupts.pending(read) : read;
  }

  private interrupted({ pc, value: cause }: Retired): void {
    if (this.access) throw this.differ(pc, `${describeAccess(this.access)} and is then interrupted`, 'does not');
    const objection = this.interrupts.objectionTo(cause);
    if (objection) throw this.differ(pc, `takes the ${nameOfCause(cause)}`, objection);
    this.hart.interrupt(cause as Cause.TimerInterrupt);
  }

  /** Accounts for the instruction's store or device access. Gives the value that a device's answer makes for `rd`. */
  private matchAccess(step: Retirement): number | undefined {
    const { access } = this;
    const expected = this.deviceAccessOf(step);
    if (!expected && step.memory?.store && this.unstored.push(step) > MOST_UNSTORED) {
      throw this.differ(this.unstored[0].pc, 'never makes its store', describeAccess(this.unstored[0].memory!));
    }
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
      throw this.differ(step.pc, describe(access), describe(expected));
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
    if (difference) throw this.differ(pc, ...difference);
  }

  private describe(address: number): string {
    return describeAddress(this.outside.program, address);
  }

  private differ(pc: number, core: string, model: string, cure?: string): Divergence {
    const where = `at pc ${this.describe(pc)} the core ${core}, but the instruction-set model ${model}`;
    return new Divergence(`cycle ${this.outside.cycle}: ${where}`, { cure });
  }
}
