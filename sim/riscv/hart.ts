// The instruction-set model: one RV32IM hart in machine mode, with Zicsr and Zifencei.
import { SimulationError } from '../../rtl/hdl/errors.js';
import { Csrs, dependsOnTiming, isReadOnly } from './csrs.js';
import { EBREAK, ECALL, MRET, OPCODE, WFI, csrOf, funct3Of, opcodeOf, rdOf, rs1Of, rs2Of } from './encoding.js';
import { Interpreter, Stop } from './interpreter.js';
import { hex, inRam } from './memory-map.js';
import type { Platform } from './platform.js';
import { describeAddress } from './program.js';
import {
  type MemoryAccess,
  type Retirement,
  accessSize,
  destination,
  firstSource,
  secondSource,
} from './retirement.js';
import { Cause, type Interrupt, type Trap, UnhandledTrap } from './traps.js';

export interface HartOptions {
  /**
   * For checking another processor, whose timing decides when interrupts come: the model takes one only through
   * `interrupt()`, and `wfi` does not wait.
   */
  readonly follower?: boolean;
}

const LONGEST_BURST = 1 << 20;
const RETURN_ADDRESS = 1;

/**
 * An instruction or a trap takes one of the platform's cycles, and `wfi` as many as it waits. `run` and `step` may be
 * mixed. Both throw a `SimulationError` when the program can never go on: a trap with no handler, or a `wfi` that
 * nothing can end.
 */
export class Hart {
  /** Traps taken so far. */
  readonly traps = { exceptions: 0, interrupts: 0 };
  private readonly interpreter: Interpreter;
  private readonly csrs: Csrs;
  private readonly follower: boolean;
  private waiting = false;
  /** The latest trap, until an instruction retires. */
  private trap: Trap | undefined = undefined;
  /** What the latest load from a device gave. */
  private deviceData = 0;

  constructor(
    readonly platform: Platform,
    { follower = false }: HartOptions = {},
  ) {
    this.interpreter = new Interpreter(platform);
    this.csrs = new Csrs(platform);
    this.follower = follower;
  }

  get pc(): number {
    return this.interpreter.pc >>> 0;
  }

  set pc(address: number) {
    this.interpreter.pc = address | 0;
  }

  /** How many have retired. One that traps does not count. */
  get instructions(): number {
    return this.csrs.retired;
  }

  /** Whether the program has asked to exit; `platform.exitCode` says with what. */
  get exited(): boolean {
    return this.platform.exitCode !== undefined;
  }

  /** The unsigned value of x0 to x31. */
  register(index: number): number {
    return this.interpreter.x[index] >>> 0;
  }

  /** A lock-step check uses this to adopt the other processor's value after a `volatile` retirement. */
  setRegister(index: number, value: number): void {
    if (index !== 0) this.interpreter.x[index] = value;
  }

  /** The unsigned value of a CSR, or `undefined` if there is no such register. */
  csr(number: number): number | undefined {
    return this.csrs.read(number);
  }

  /** Runs until the program exits or `cycles` more have passed. */
  run(cycles = Infinity): void {
    const { platform } = this;
    const end = platform.cycle + cycles;
    while (!this.exited && platform.cycle < end) {
      if (this.waiting) this.wait(end);
      else if (platform.cycle >= this.interruptCycle) this.takeTrap(this.csrs.foremostInterrupt, 0);
      else this.execute(Math.min(Math.min(end, this.interruptCycle) - platform.cycle, LONGEST_BURST));
    }
  }

  /** Executes one instruction, or takes one trap, and tells what happened. The record is the caller's to keep. */
  step(): Retirement {
    if (this.waiting) this.wait(Infinity);
    if (this.platform.cycle >= this.interruptCycle) return this.interrupt(this.csrs.foremostInterrupt);

    const { pc } = this;
    const instruction = this.platform.peek(pc) ?? 0;
    const rs1 = firstSource(instruction);
    const rs2 = secondSource(instruction);
    const rs1Value = this.register(rs1);
    const rs2Value = this.register(rs2);
    this.execute(1);

    const { trap, pc: nextPc } = this;
    const rd = trap ? 0 : destination(instruction);
    const rdValue = this.register(rd);
    const memory = trap ? undefined : this.accessMadeBy(instruction, rs2Value);
    const readsClock = opcodeOf(instruction) === OPCODE.system && dependsOnTiming(csrOf(instruction));
    const volatile = rd !== 0 && (memory ? !memory.ram : readsClock);
    return { pc, instruction, nextPc, rs1, rs1Value, rs2, rs2Value, rd, rdValue, memory, trap, volatile };
  }

  /**
   * For a follower, a `step` that makes no record. It does nothing, and gives false, unless the next instruction is as
   * described, in signed 32-bit numbers, and needs only registers and RAM.
   */
  stepIfSo(pc: number, word: number, rd: number, value: number): boolean {
    if (destination(word) !== rd || !this.interpreter.runIfSo(pc, word, rd, value)) return false;
    this.count(1);
    return true;
  }

  /** That of the store `word`, which `stepIfSo` has just carried out. */
  storeMadeBy(word: number): MemoryAccess {
    return this.accessMadeBy(word, this.register(rs2Of(word)))!;
  }

  /** Takes an interrupt before the next instruction, whether or not it is pending and enabled. */
  interrupt(cause: Interrupt): Retirement {
    return { ...this.raise(cause, 0), instruction: 0 };
  }

  /** For an instruction that the caller models: has it trap. */
  raise(cause: Cause, value: number): Retirement {
    const blank = this.blankRecord();
    this.takeTrap(cause, value);
    return { ...blank, nextPc: this.pc, trap: this.trap };
  }

  /** For an instruction that the caller models: retires it with this result. The caller makes its access. */
  complete(rd = 0, value = 0, memory?: MemoryAccess): Retirement {
    const blank = this.blankRecord();
    this.setRegister(rd, value);
    this.retire();
    return { ...blank, nextPc: this.pc, rd, rdValue: this.register(rd), memory };
  }

  private blankRecord(): Retirement {
    const { pc } = this;
    const registers = { rs1: 0, rs1Value: 0, rs2: 0, rs2Value: 0, rd: 0, rdValue: 0 };
    const instruction = this.platform.peek(pc) ?? 0;
    return { pc, instruction, nextPc: pc, ...registers, memory: undefined, trap: undefined, volatile: false };
  }

  private get interruptCycle(): number {
    return this.follower ? Infinity : this.csrs.interruptCycle;
  }

  private accessMadeBy(word: number, rs2Value: number): MemoryAccess | undefined {
    const store = opcodeOf(word) === OPCODE.store;
    if (!store && opcodeOf(word) !== OPCODE.load) return undefined;
    const address = this.interpreter.address >>> 0;
    const size = accessSize(word);
    const unused = 32 - 8 * size;
    const data = store ? (rs2Value << unused) >>> unused : (this.platform.peek(address, size) ?? this.deviceData);
    return { store, address, size, data, ram: inRam(address) };
  }

  /** Executes between one and `limit` instructions. Only the last can trap or change when an interrupt is due. */
  private execute(limit: number): void {
    const { interpreter } = this;
    this.count(interpreter.run(limit));
    if (interpreter.stop === Stop.Done) return;

    const word = this.platform.peek(this.pc) ?? 0;
    const address = interpreter.address >>> 0;
    switch (interpreter.stop) {
      case Stop.FetchFault:
        return this.takeTrap(Cause.FetchFault, this.pc);
      case Stop.Illegal:
        return this.takeTrap(Cause.IllegalInstruction, word);
      case Stop.MisalignedJump:
        return this.takeTrap(Cause.MisalignedFetch, address);
      case Stop.Load:
        return this.load(word, address);
      case Stop.Store:
        return this.store(word, address);
      case Stop.System:
        return funct3Of(word) === 0 ? this.executePrivileged(word) : this.accessCsr(word);
    }
  }

  private load(word: number, address: number): void {
    const size = accessSize(word);
    if (address % size !== 0) return this.takeTrap(Cause.MisalignedLoad, address);
    const data = this.platform.load(address, size);
    if (data === undefined) return this.takeTrap(Cause.LoadFault, address);
    const unused = funct3Of(word) & 4 ? 0 : 32 - 8 * size;
    this.deviceData = data;
    this.setRegister(rdOf(word), (data << unused) >> unused);
    this.retire();
  }

  private store(word: number, address: number): void {
    const size = accessSize(word);
    if (address % size !== 0) this.takeTrap(Cause.MisalignedStore, address);
    else if (this.platform.store(address, size, this.register(rs2Of(word)))) this.retire();
    else this.takeTrap(Cause.StoreFault, address);
  }

  private executePrivileged(word: number): void {
    switch (word) {
      case ECALL:
        return this.takeTrap(Cause.EnvironmentCall, 0);
      case EBREAK:
        return this.takeTrap(Cause.Breakpoint, 0);
      case MRET:
        return this.retire(this.csrs.leaveTrap());
      case WFI:
        this.waiting = !this.follower;
        return this.retire();
      default:
        return this.takeTrap(Cause.IllegalInstruction, word);
    }
  }

  private accessCsr(word: number): void {
    const csr = csrOf(word);
    const operation = funct3Of(word) & 3; // 1 writes, 2 sets and 3 clears
    const old = this.csrs.read(csr);
    // It is the field that decides, not the value: setting no bits from a register other than x0 is still a write.
    const writes = operation === 1 || rs1Of(word) !== 0;
    if (operation === 0 || old === undefined || (writes && isReadOnly(csr))) {
      return this.takeTrap(Cause.IllegalInstruction, word);
    }
    const operand = funct3Of(word) & 4 ? rs1Of(word) : this.register(rs1Of(word));
    if (writes)
      this.csrs.write(csr, (operation === 1 ? operand : operation === 2 ? old | operand : old & ~operand) >>> 0);
    this.setRegister(rdOf(word), old);
    this.retire();
  }

  private retire(nextPc = this.pc + 4): void {
    this.interpreter.pc = nextPc | 0;
    this.count(1);
  }

  private count(instructions: number): void {
    if (instructions === 0) return;
    this.csrs.retired += instructions;
    this.platform.cycle += instructions;
    this.trap = undefined;
  }

  private wait(end: number): void {
    const { platform } = this;
    const wake = this.csrs.wakeCycle;
    if (wake === Infinity) {
      const where = describeAddress(platform.program, this.pc - 4);
      throw new SimulationError(`wfi at pc ${where} waits for ever: no enabled interrupt can come`, {
        cure: 'Set mtimecmp and enable the timer in mie first, or end the program through the exit device.',
      });
    }
    platform.cycle = Math.max(platform.cycle, Math.min(wake, end));
    this.waiting = platform.cycle < wake;
  }

  private takeTrap(cause: Cause, value: number): void {
    const trap = { cause, pc: this.pc, value };
    const handler = this.csrs.handlerFor(cause);
    const isException = cause >>> 31 === 0;
    if (!inRam(handler) || (isException && handler === trap.pc)) throw this.unhandled(trap, handler);
    this.csrs.enterTrap(trap);
    this.traps[isException ? 'exceptions' : 'interrupts']++;
    this.interpreter.pc = handler | 0;
    this.platform.cycle++;
    this.waiting = false;
    this.trap = trap;
  }

  private unhandled(trap: Trap, handler: number): UnhandledTrap {
    const { program } = this.platform;
    if (inRam(handler)) {
      // The trap worth reporting is the one that led into the broken handler.
      const circumstance = `mtvec points at ${describeAddress(program, handler)}, where the first instruction traps`;
      return new UnhandledTrap(program, this.trap ?? trap, circumstance);
    }
    const clauses: string[] = [];
    if (trap.cause === Cause.FetchFault)
      clauses.push(`ra is ${describeAddress(program, this.register(RETURN_ADDRESS))}`);
    if (handler !== 0) clauses.push(`mtvec points at ${hex(handler)}, outside RAM`);
    return new UnhandledTrap(program, trap, clauses.join('; '));
  }
}
