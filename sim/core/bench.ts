// All that surrounds a core while it runs a program. It sees only ports, so it serves every engine.
import type { CoreParams } from '../../rtl/core/config.js';
import { inRam } from '../riscv/memory-map.js';
import { Platform } from '../riscv/platform.js';
import type { Program } from '../riscv/program.js';
import { Bus, type Jitter } from './bus.js';
import { History } from './history.js';
import { LockStep } from './lock-step.js';
import type { CoreInputs, CoreOutputs, Retired } from './ports.js';
import { Watchdog, type CsrReader } from './watchdog.js';

export interface BenchOptions {
  /** Compares every retirement, store and device access with the instruction-set model. */
  readonly check?: boolean;
  readonly jitter?: Jitter;
  readonly onConsole?: (byte: number) => void;
  /** Is shown each retirement and trap, with its cycle. It slows a run as `check` does. */
  readonly onRetirement?: (record: Retired, cycle: number) => void;
}

/** A store queue's worth of misses, each of which evicts a line from every level, takes less; so does `fence.i`. */
function hangLimit({ l1i, l1d }: CoreParams, latency: number): number {
  return 20_000 + 200 * latency + l1i.bytes / 8 + l1d.bytes;
}

/**
 * Whatever drives the core advances `platform.cycle`. It calls `drive()` in each cycle from `nextChange` on, and
 * `observe()` in each cycle with a bus request, a trap, or the start of sleep; while `wantsRetirements`, also in each
 * with a retirement or a store. `observe()` throws a `SimulationError` if the run goes wrong.
 */
export class Bench {
  readonly platform: Platform;
  readonly watchdog: Watchdog;
  readonly history: History;
  readonly lockStep: LockStep | undefined;
  /** The first cycle for which `drive()` may give other inputs. */
  nextChange = 0;
  /** Whether the store that ends the program has retired. */
  finished = false;
  /** Set to have `watchdog.pc` exact from now on. */
  attentive = false;
  private readonly bus: Bus;
  private readonly hostWord: CoreInputs['hostWord'];
  private readonly onRetirement: BenchOptions['onRetirement'];

  /** With `check` the instruction-set model knows the CSRs. Without it, messages need `csr` to read the core's. */
  constructor(program: Program, params: CoreParams, options: BenchOptions, csr?: CsrReader) {
    const { tohost = 0 } = program;
    const { memory } = params;
    this.platform = new Platform(program, options);
    this.bus = new Bus(this.platform, memory.latency, options.jitter);
    this.history = new History(program);
    this.lockStep = options.check ? new LockStep(this.platform) : undefined;
    const patience = hangLimit(params, memory.latency + (options.jitter?.delay ?? 0));
    this.watchdog = new Watchdog(this.platform, patience, csr ?? ((number) => this.lockStep?.hart.csr(number) ?? 0));
    this.hostWord = { valid: inRam(tohost), word: tohost >>> 2 };
    this.onRetirement = options.onRetirement;
  }

  /** Whether it is shown every retirement, and so has a history to tell. */
  get seesAll(): boolean {
    return this.lockStep !== undefined || this.onRetirement !== undefined;
  }

  get wantsRetirements(): boolean {
    return this.seesAll || this.attentive || this.watchdog.wantsRetirement || this.platform.exitCode !== undefined;
  }

  drive(): CoreInputs {
    const { platform, bus } = this;
    const { timerPending, softwarePending } = platform;
    bus.advance();
    this.lockStep?.interrupts.driven(softwarePending, timerPending);
    this.nextChange = Math.min(bus.nextChange, timerPending ? Infinity : platform.clint.timerDue);
    return {
      bootPc: platform.program.entry,
      hostWord: this.hostWord,
      timerInterrupt: timerPending,
      softwareInterrupt: softwarePending,
      busReady: bus.ready,
      busResponse: bus.response,
    };
  }

  observe({ busRequest, retired, stored, asleep }: CoreOutputs): void {
    const { platform, bus, lockStep, watchdog } = this;
    const { cycle } = platform;
    for (let i = 0; i < retired.length && retired[i].valid; i++) {
      this.history.add(retired[i], cycle);
      lockStep?.retired(retired[i]);
      watchdog.retired(retired[i]);
      this.onRetirement?.(retired[i], cycle);
      this.finished = platform.exitCode !== undefined;
    }
    if (stored.valid) lockStep?.stored(stored);
    if (asleep && !watchdog.asleep) watchdog.fallsAsleep(retired[0].pc);
    else if (!asleep && watchdog.asleep) watchdog.wakes();
    if (!busRequest.valid || !bus.ready) return;
    const access = bus.take(busRequest);
    if (access) lockStep?.accessed(access);
    // A store to the CLINT shows on the interrupt lines in the next cycle.
    this.nextChange = Math.min(this.nextChange, access ? cycle + 1 : bus.nextChange);
  }
}
