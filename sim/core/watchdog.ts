// Notices a program that can never end: a loop of traps, a hang, an endless wfi.
import { SimulationError } from '../../rtl/hdl/errors.js';
import { CSR } from '../riscv/csrs.js';
import { OPCODE, opcodeOf } from '../riscv/encoding.js';
import { hex, inRam } from '../riscv/memory-map.js';
import type { Platform } from '../riscv/platform.js';
import { describeAddress } from '../riscv/program.js';
import { UnhandledTrap, type Trap } from '../riscv/traps.js';
import type { Retired } from './ports.js';

/** Cycles that a core may take to notice an interrupt that ends its sleep. */
const WAKING = 64;
const MIE_TIMER = 1 << 7;

/** The value of a thread's CSR before this cycle's edge. */
export type CsrReader = (csr: typeof CSR.mtval | typeof CSR.mie, thread: number) => number;

export class Watchdog {
  /** Of the latest retirement that it was shown, or of the `wfi` that waits. */
  pc: number;
  /** The cycle since which it has been waiting to be shown one, or `Infinity`. */
  private waitingSince = 0;
  /** By thread, those that have followed each other with no instruction between them. */
  private readonly traps = new Map<number, Trap[]>();
  private asleepSince = Infinity;

  /** A core that retires nothing for `patience` cycles has hung. */
  constructor(
    private readonly platform: Platform,
    private readonly patience: number,
    private readonly csr: CsrReader,
  ) {
    this.pc = platform.program.entry;
  }

  /** It must see every trap, but of the other retirements only the next one while this holds. */
  get wantsRetirement(): boolean {
    return this.waitingSince !== Infinity || this.traps.size > 0;
  }

  get asleep(): boolean {
    return this.asleepSince !== Infinity;
  }

  /** Asks for a sign of life. */
  listen(): void {
    this.waitingSince = Math.min(this.waitingSince, this.platform.cycle);
  }

  /** A nanothread shows that the core is alive. */
  stirs(): void {
    this.waitingSince = Infinity;
  }

  retired({ pc, trapped, value: cause, thread = 0 }: Retired): void {
    this.pc = pc;
    this.waitingSince = trapped ? this.platform.cycle : Infinity;
    if (!trapped) {
      if (this.traps.size > 0) this.traps.delete(thread);
      return;
    }
    const traps = this.traps.get(thread) ?? [];
    this.traps.set(thread, traps);
    const last = traps.at(-1);
    if (last) traps[traps.length - 1] = { ...last, value: this.csr(CSR.mtval, thread) };
    if (last?.pc === pc && last.cause === cause) throw this.unhandled(traps[0], pc);
    traps.push({ cause, pc, value: 0 });
  }

  fallsAsleep(pc: number): void {
    this.pc = pc;
    this.asleepSince = this.platform.cycle;
  }

  wakes(): void {
    this.asleepSince = Infinity;
    this.waitingSince = this.platform.cycle;
  }

  /** Throws if the program is stuck. `thread` is the one that has its interrupts. */
  inspect(thread: number): void {
    const { cycle, clint, program } = this.platform;
    const where = (): string => describeAddress(program, this.pc);
    if (this.asleep) {
      // A sleeping core can change nothing, so only a timer that has yet to come can wake it.
      const canCome = clint.timerDue !== Infinity && (this.csr(CSR.mie, thread) & MIE_TIMER) !== 0;
      if (cycle - Math.max(this.asleepSince, canCome ? clint.timerDue : 0) <= WAKING) return;
      if (opcodeOf(this.platform.peek(this.pc) ?? 0) === OPCODE.custom1) {
        throw new SimulationError(`no thread of the program is left to run, after pc ${where()}`, {
          cure: 'Each has exited or waits. Give tbar the number of threads that did start, and end the program through exit().',
        });
      }
      throw new SimulationError(`wfi at pc ${where()} waits for ever: no enabled interrupt can come`, {
        cure: 'Set mtimecmp and enable the timer in mie first, or end the program through the exit device.',
      });
    }
    if (cycle - this.waitingSince <= this.patience) return;
    const length = (cycle - this.waitingSince).toLocaleString('en-US');
    throw new SimulationError(`the core hangs: nothing has retired for ${length} cycles, after pc ${where()}`, {
      cure: 'No program can cause this, so it is a fault of the core. --engine iss runs the program without it.',
    });
  }

  private unhandled(trap: Trap, handler: number): UnhandledTrap {
    const { program } = this.platform;
    const circumstance = inRam(handler)
      ? `mtvec points at ${describeAddress(program, handler)}, where the first instruction traps`
      : `mtvec points at ${hex(handler)}, outside RAM`;
    return new UnhandledTrap(program, trap, handler === 0 ? undefined : circumstance);
  }
}
