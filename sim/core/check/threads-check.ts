// The model of simultaneous multithreading: a hart for each context, and the instructions that start and stop them.
import { OPCODE, funct3Of, funct7Of, opcodeOf, rdOf, rs1Of, rs2Of } from '../../riscv/encoding.js';
import { inRam } from '../../riscv/memory-map.js';
import { Platform } from '../../riscv/platform.js';
import type { Retirement } from '../../riscv/retirement.js';
import { Cause } from '../../riscv/traps.js';
import type { Retired, Stored } from '../ports.js';
import { Divergence, Witness } from './divergence.js';
import { LockStep } from './lock-step.js';
import { SharedMemory } from './shared-memory.js';

const [TID, TSPAWN, TEXIT, TBAR, TSWAP] = [0, 1, 2, 3, 4];
const FAILED = 0xffff_ffff;
const A0 = 10;

interface Space {
  readonly outside: Platform;
  readonly model: Platform;
  readonly memory: SharedMemory;
}

type State = 'running' | 'at a barrier' | 'idle';

export class ThreadsCheck {
  readonly threads: LockStep[] = [];
  private readonly spaces: Space[] = [];
  private readonly states: State[] = [];
  /** The thread whose `tswap` has retired, and has yet to reach the cache. */
  private swapping: number | undefined = undefined;

  constructor(
    private readonly outsides: readonly Platform[],
    private readonly contexts: number,
  ) {
    outsides.forEach((outside, thread) => {
      const model = new Platform(outside.program);
      this.claim(thread, { outside, model, memory: new SharedMemory([model]) });
    });
  }

  retired(record: Retired): void {
    const { thread = 0, pc } = record;
    const own = this.known(thread);
    if (this.states[thread] !== 'running') throw own.witness.differ(pc, 'runs', `has it ${this.states[thread]}`);
    own.retired(record);
  }

  stored(store: Stored): void {
    const { thread = 0 } = store;
    const own = this.known(thread);
    if (this.swapping !== undefined && this.swapping !== thread)
      throw own.witness.differ(own.hart.pc, 'stores', `has thread ${this.swapping} in the middle of a tswap`);
    this.swapping = undefined;
    own.stored(store);
  }

  private known(thread: number): LockStep {
    if (this.threads[thread]) return this.threads[thread];
    throw new Divergence(`cycle ${this.outsides[0].cycle}: thread ${thread} runs, but nothing has started it`);
  }

  private claim(thread: number, space: Space): void {
    const witness = new Witness(space.outside, `thread ${thread}`);
    const extension = (word: number, record: Retired): Retirement | undefined => this.step(thread, word, record);
    this.threads[thread] = new LockStep(witness, space.model, { memory: space.memory, extension });
    this.spaces[thread] = space;
    this.states[thread] = 'running';
  }

  private step(thread: number, word: number, { value }: Retired): Retirement | undefined {
    const own = this.threads[thread];
    const { hart } = own;
    if (opcodeOf(word) === OPCODE.miscMem && funct3Of(word) === 0 && this.kin(thread).length > 1) own.fence();
    if (opcodeOf(word) !== OPCODE.custom1 || funct3Of(word) !== 0) return undefined;
    const [rd, rs1, rs2] = [rdOf(word), rs1Of(word), rs2Of(word)];
    const [first, second] = [hart.register(rs1), hart.register(rs2)];
    switch (funct7Of(word)) {
      case TID:
        return rs1 === 0 && rs2 === 0 ? hart.complete(rd, thread) : undefined;
      case TSPAWN:
        // Which contexts are free by now is up to the core.
        if (value !== FAILED) this.spawn(thread, value, first, second);
        own.fence();
        return hart.complete(rd, value);
      case TEXIT:
        if (rd !== 0 || rs1 !== 0 || rs2 !== 0) return undefined;
        this.states[thread] = 'idle';
        return hart.complete();
      case TBAR:
        if (rd !== 0 || rs2 !== 0) return undefined;
        this.arrive(thread, first);
        own.fence();
        return hart.complete();
      case TSWAP:
        return this.swap(thread, rd, first, second);
      default:
        return undefined;
    }
  }

  private spawn(parent: number, child: number, entry: number, argument: number): void {
    const space = this.spaces[parent];
    const isFree = this.threads[child]
      ? this.states[child] === 'idle' && this.spaces[child] === space
      : child < this.contexts;
    const { witness, hart } = this.threads[parent];
    if (!isFree) throw witness.differ(hart.pc, `starts thread ${child}`, 'has no such context free');
    if (!this.threads[child]) this.claim(child, space);
    this.states[child] = 'running';
    this.threads[child].hart.pc = entry & ~3;
    this.threads[child].setRegister(A0, argument);
  }

  private arrive(thread: number, wanted: number): void {
    this.states[thread] = 'at a barrier';
    const arrived = this.kin(thread).filter((other) => this.states[other] === 'at a barrier');
    if (arrived.length >= wanted) for (const other of arrived) this.states[other] = 'running';
  }

  private swap(thread: number, rd: number, address: number, data: number): Retirement {
    const { hart, witness, hostWord, stores } = this.threads[thread];
    if (address % 4 !== 0) return hart.raise(Cause.MisalignedStore, address);
    if (!inRam(address) || address >>> 2 === hostWord) return hart.raise(Cause.StoreFault, address);
    if (this.swapping !== undefined || stores.pending.length > 0)
      throw witness.differ(hart.pc, 'runs a tswap', 'waits for an earlier store');
    this.swapping = thread;
    const old = hart.platform.peek(address)!;
    hart.platform.poke(address, 4, data);
    return hart.complete(rd, old, { store: true, address, size: 4, data, ram: true });
  }

  private kin(thread: number): number[] {
    return this.spaces.flatMap((space, other) => (space === this.spaces[thread] ? [other] : []));
  }
}
