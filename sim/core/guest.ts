// One program on a core: its platform, and how far it has come.
import type { CoreParams } from '../../rtl/core/config.js';
import { inRam } from '../riscv/memory-map.js';
import { Platform } from '../riscv/platform.js';
import type { Program } from '../riscv/program.js';
import { History } from './history.js';
import type { GuestInputs, Retired } from './ports.js';
import { Watchdog, type CsrReader } from './watchdog.js';

/** A store queue's worth of misses, each of which evicts a line from every level, takes less; so does `fence.i`. */
function hangLimit({ l1i, l1d, smt }: CoreParams, latency: number): number {
  return (20_000 + 200 * latency + l1i.bytes / 8 + l1d.bytes) * (smt?.threads ?? 1);
}

export class Guest {
  readonly platform: Platform;
  readonly watchdog: Watchdog;
  readonly history: History;
  /** The cycles that it took, once the store that ends it has retired. */
  cycles: number | undefined = undefined;
  /** The thread that last reached a device. */
  accessor = 0;
  private readonly hostWord: GuestInputs['hostWord'];

  /** `latency` is the most that the bus takes. */
  constructor(
    program: Program,
    params: CoreParams,
    latency: number,
    onConsole: (byte: number) => void,
    csr: CsrReader,
  ) {
    const { tohost = 0 } = program;
    this.platform = new Platform(program, { onConsole });
    this.watchdog = new Watchdog(this.platform, hangLimit(params, latency), csr);
    this.history = new History(program, params.smt !== undefined || params.assist !== undefined);
    this.hostWord = { valid: inRam(tohost), word: tohost >>> 2 };
  }

  get finished(): boolean {
    return this.cycles !== undefined;
  }

  get wantsRetirements(): boolean {
    return (
      !this.finished && (this.watchdog.wantsRetirement || this.watchdog.asleep || this.platform.exitCode !== undefined)
    );
  }

  get inputs(): GuestInputs {
    const { program, timerPending, softwarePending } = this.platform;
    return {
      present: true,
      bootPc: program.entry,
      hostWord: this.hostWord,
      timerInterrupt: timerPending,
      softwareInterrupt: softwarePending,
    };
  }

  retired(record: Retired, isNanothread: boolean): void {
    if (isNanothread) return this.watchdog.stirs();
    this.watchdog.retired(record);
    if (this.platform.exitCode !== undefined && (record.thread ?? 0) === this.accessor)
      this.cycles = this.platform.cycle + 1;
  }
}
