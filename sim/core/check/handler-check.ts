// The model of one nanothread. It takes no value from the core but `nstat`, and the moment at which registers are read.
import type { AssistOptions } from '../../../rtl/assist/core/options.js';
import { OPCODE, csrOf, funct3Of, opcodeOf, rdOf, rs1Of, rs2Of } from '../../riscv/encoding.js';
import { Interpreter, Stop } from '../../riscv/interpreter.js';
import { RAM_BASE } from '../../riscv/memory-map.js';
import { Platform } from '../../riscv/platform.js';
import { accessSize, destination } from '../../riscv/retirement.js';
import { Cause } from '../../riscv/traps.js';
import { OVERDUE } from '../history.js';
import type { Retired, Stored } from '../ports.js';
import { describeTrap, describeWrite, type Witness } from './divergence.js';
import type { SharedMemory } from './shared-memory.js';
import { StoreCheck } from './store-check.js';

export const NANO_CSR = {
  nhar: 0x800,
  nctl: 0x801,
  narg: 0x802,
  ntaddr: 0xcc0,
  ntpc: 0xcc1,
  ntinfo: 0xcc2,
  nstat: 0xcc3,
} as const;

const NRETT = 0x0000_000b;
const FIRST_PRIVATE = 28;

/** The main thread's committed state. */
export interface View {
  readonly registers: Uint32Array;
  csrs: Readonly<Record<number, number>>;
}

/** Where a nanothread starts, and its NTSR. */
export interface Launch {
  readonly entry: number;
  readonly cause: number;
  readonly address: number;
  readonly pc: number;
}

interface Surroundings {
  readonly context: number;
  readonly options: AssistOptions;
  readonly memory: SharedMemory;
  readonly hostWord: number;
}

/** The result of an instruction, or why it aborts. */
type Outcome = { readonly value: number } | { readonly cause: number };

/** Instructions run at the start of its RAM, one at a time, since a handler may be where the interpreter cannot fetch. */
let scratch: { platform: Platform; interpreter: Interpreter } | undefined;

export class HandlerCheck {
  running = false;
  readonly context: number;
  private launch: Launch = { entry: 0, cause: 0, address: 0, pc: 0 };
  private pc = 0;
  /** The registers that it has written. */
  private readonly own = new Map<number, number>();
  private readonly stores: StoreCheck;

  constructor(
    private readonly witness: Witness,
    private readonly around: Surroundings,
  ) {
    this.context = around.context;
    this.stores = new StoreCheck(witness);
  }

  isPrivate(register: number): boolean {
    return register >= FIRST_PRIVATE || this.around.options.privateRegisters === 31;
  }

  start(launch: Launch): void {
    if (this.running || this.stores.pending.length > 0)
      throw this.witness.differ(this.pc, 'starts again', 'has it busy');
    this.running = true;
    this.launch = launch;
    this.pc = launch.entry;
    this.own.clear();
  }

  stored(store: Stored): void {
    this.around.memory.reached(this.stores.stored(store, this.pc));
  }

  retired({ pc, instruction, rd, value, trapped }: Retired, view: View): void {
    const { witness } = this;
    if (!this.running) throw witness.differ(pc, 'runs', 'has it idle');
    if (pc !== this.pc) throw witness.differ(pc, 'runs this next', `runs ${witness.describe(this.pc)}`);
    this.running = !trapped && instruction !== NRETT;
    if (trapped && value === OVERDUE) return;

    this.around.memory.enter(this.stores);
    const word = this.around.memory.read(pc, 4);
    if (word !== undefined && word !== instruction) throw witness.stale(pc, instruction, word);
    const outcome = word === undefined ? { cause: Cause.FetchFault } : this.execute(word, view, value);
    const [cause, expected] = [trapped ? value : undefined, 'cause' in outcome ? outcome.cause : undefined];
    if (cause !== expected) throw witness.differ(pc, describeTrap(cause), describeTrap(expected));
    if ('cause' in outcome) return;
    const target = destination(instruction);
    if (rd !== target || (rd !== 0 && value !== outcome.value >>> 0))
      throw witness.differ(pc, describeWrite(rd, value), describeWrite(target, outcome.value));
    if (rd !== 0) this.own.set(rd, value);
  }

  private register(index: number, view: View): number {
    if (this.isPrivate(index)) return this.own.get(index) ?? (index >= FIRST_PRIVATE ? 0 : view.registers[index]);
    return view.registers[index];
  }

  private execute(word: number, view: View, given: number): Outcome {
    if (word === NRETT) return { value: 0 };
    const opcode = opcodeOf(word);
    const rd = destination(word);
    const mayWrite = rd === 0 || this.isPrivate(rd) || this.around.options.sharedWritable;
    if (!mayWrite || (opcode === OPCODE.miscMem && funct3Of(word) !== 0)) return { cause: Cause.IllegalInstruction };

    const { pc } = this;
    const platform = (scratch ??= newScratch()).platform;
    const { interpreter } = scratch;
    for (const source of [rs1Of(word), rs2Of(word)]) interpreter.x[source] = this.register(source, view);
    const data = interpreter.x[rs2Of(word)];
    platform.poke(RAM_BASE, 4, word);
    interpreter.pc = RAM_BASE | 0;
    interpreter.run(1);

    this.pc += 4;
    if (interpreter.stop === Stop.Illegal) return { cause: Cause.IllegalInstruction };
    if (interpreter.stop === Stop.MisalignedJump) return { cause: Cause.MisalignedFetch };
    if (opcode === OPCODE.system) return this.readCsr(word, view, given);
    if (opcode === OPCODE.load || opcode === OPCODE.store)
      return this.access(pc, word, interpreter.address >>> 0, data);
    const moved = pc - RAM_BASE;
    this.pc = (interpreter.pc + (opcode === OPCODE.jalr ? 0 : moved)) >>> 0;
    const isRelative = opcode === OPCODE.auipc || opcode === OPCODE.jal || opcode === OPCODE.jalr;
    return { value: interpreter.x[rdOf(word)] + (isRelative ? moved : 0) };
  }

  private readCsr(word: number, { csrs }: View, given: number): Outcome {
    const { cause, address, pc } = this.launch;
    const values: Record<number, number | undefined> = {
      ...csrs,
      [NANO_CSR.ntaddr]: address,
      [NANO_CSR.ntpc]: pc,
      [NANO_CSR.ntinfo]: (this.context << 4) | cause,
      [NANO_CSR.nstat]: given,
    };
    const value = (funct3Of(word) & 3) >= 2 && rs1Of(word) === 0 ? values[csrOf(word)] : undefined;
    return value === undefined ? { cause: Cause.IllegalInstruction } : { value };
  }

  private access(pc: number, word: number, address: number, source: number): Outcome {
    const { memory, hostWord } = this.around;
    const [store, size] = [opcodeOf(word) === OPCODE.store, accessSize(word)];
    if (address % size !== 0) return { cause: store ? Cause.MisalignedStore : Cause.MisalignedLoad };
    const held = address >>> 2 === hostWord ? undefined : memory.read(address, size);
    if (held === undefined) return { cause: store ? Cause.StoreFault : Cause.LoadFault };
    const unused = 32 - 8 * size;
    if (!store) return { value: funct3Of(word) & 4 ? held : (held << unused) >> unused };
    const access = { store, address, size, data: (source << unused) >>> unused, ram: true };
    memory.write(access);
    this.stores.retired(pc, access);
    return { value: 0 };
  }
}

function newScratch(): NonNullable<typeof scratch> {
  const platform = new Platform({ name: 'scratch', entry: RAM_BASE, segments: [], symbols: [] });
  return { platform, interpreter: new Interpreter(platform) };
}
