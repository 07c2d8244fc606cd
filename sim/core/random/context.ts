// What the pieces of one random program share: its memory map, its registers and its dice.
import type { Random } from '../../bench/random.js';
import { CLINT_BASE, RAM_BASE, RAM_SIZE } from '../../riscv/memory-map.js';
import { X, type Code } from './code.js';

export const MAP = {
  vectors: RAM_BASE,
  main: RAM_BASE + 0x1000,
  /** Each routine starts near a multiple of this, so that they meet in the instruction cache. */
  routineSpacing: 0x1_0000,
  routines: RAM_BASE + 0x4_0000,
  handlers: RAM_BASE + 0xc_0000,
  /** The code of each further thread is `routineSpacing` from the last, and so is its stack. */
  threads: RAM_BASE + 0xd_0000,
  mailbox: RAM_BASE + 0x1f_1000,
  stack: RAM_BASE + 0x1f_0000,
  /** Most accesses fall in the few lines around it. */
  hot: RAM_BASE + 0x20_0000,
  /** In one of those lines, but beyond the reach of the accesses. */
  tohost: RAM_BASE + 0x20_0000 - 32,
  /** Addresses this far apart share a set in every cache. */
  aliasing: 0x8_0000,
  /** Code that runs off the end of RAM. */
  cliff: RAM_BASE + RAM_SIZE - 8,
  msip: CLINT_BASE,
  mtimecmp: CLINT_BASE + 0x4000,
  mtime: CLINT_BASE + 0xbff8,
} as const;

const EDGES = [0, 1, 2, 31, 32, 0x7f, 0x80, 0xff, 0x7fff, 0x8000, 0xffff, 0x7fff_ffff, 0x8000_0000, -1, -2];

export interface Routine {
  readonly address: number;
  /** The register that holds its return address. */
  readonly link: number;
  /** Roughly the instructions that a call runs. */
  readonly cost: number;
}

export class Context {
  readonly routines: Routine[] = [];
  /** Few registers make long chains of dependence, and many make wide ones. */
  readonly pool: readonly number[];
  /** Whether the timer keeps interrupting. That hides a lost wake-up, by flushing the instruction that is stuck. */
  readonly ticks: boolean;

  constructor(
    readonly random: Random,
    /** Of the bus. The timer must leave time for its own handler. */
    readonly latency: number,
    pool?: readonly number[],
  ) {
    this.ticks = random.chance(0.5);
    const reserved: number[] = Object.values(X);
    const free = Array.from({ length: 32 }, (_, i) => i).filter((i) => !reserved.includes(i));
    this.pool =
      pool ?? Array.from({ length: random.pick([3, 5, 8, 20]) }, () => free.splice(random.below(free.length), 1)[0]);
  }

  register(): number {
    return this.random.chance(0.04) ? X.zero : this.random.pick(this.pool);
  }

  value(): number {
    const { random } = this;
    return random.chance(0.4) ? random.pick(EDGES) : random.word() >> random.pick([0, 0, 12, 24]);
  }

  immediate(): number {
    return (this.value() << 20) >> 20;
  }
}

/** Writes a few instructions, after which the program goes on below them. */
export type Piece = (code: Code, context: Context) => void;
