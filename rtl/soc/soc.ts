import { CORES, type CoreParams } from '../core/config.js';
import { Core } from '../core/core.js';
import { RAM } from '../core/memory/ports.js';
import { Module, bool, demand, output, zero, type ParameterRules } from '../hdl/index.js';
import { Peripherals } from './peripherals.js';

export interface SocProgram {
  /** The words that RAM starts with. The rest are zero. */
  image: readonly number[];
  entry: number;
  /** The address of a word through which it may exit, or 0. */
  tohost: number;
}

export interface SocParams {
  ramBytes: number;
  /** Of the board's clock. */
  clockHz: number;
  baud: number;
  core: CoreParams;
  program: SocProgram;
}

/** A receiver samples the middle of ten bits, so the two ends may differ by 5% at most. This is our share. */
const BAUD_TOLERANCE = 0.02;

export function cyclesPerBit({ clockHz, baud }: SocParams): number {
  const cycles = Math.max(1, Math.round(clockHz / baud));
  const reached = clockHz / cycles;
  demand(
    Math.abs(reached / baud - 1) <= BAUD_TOLERANCE,
    `a clock of ${clockHz} Hz cannot make ${baud} baud: the nearest is ${Math.round(reached)}`,
    'Choose a lower baud, or one that divides clockHz.',
  );
  return cycles;
}

/**
 * A computer for an FPGA board: the core, block RAM that holds a program, a serial console and the timer.
 *
 * Latency: the program starts as reset ends. RAM and devices answer in a cycle.
 * Flush: none. A later reset starts the program again, on the RAM as the last run left it.
 */
export class Soc extends Module<SocParams> {
  static readonly defaults: SocParams = {
    ramBytes: 64 * 1024,
    clockHz: 12_000_000,
    baud: 115_200,
    core: CORES.small,
    program: { image: [], entry: RAM.base, tohost: 0 },
  };
  static readonly parameterRules: ParameterRules = {
    ramBytes: { min: 1024, max: 4 << 20, powerOfTwo: true },
    clockHz: { min: 1000, max: 1_000_000_000 },
    baud: { min: 300, max: 1_000_000_000 },
  };

  private readonly core = new Core(this.params.core);
  private readonly peripherals = new Peripherals({
    ramBytes: this.params.ramBytes,
    cyclesPerBit: cyclesPerBit(this.params),
    image: this.params.program.image,
    tohost: this.params.program.tohost,
  });

  /** The console: eight data bits, no parity, one stop bit. */
  readonly tx = output(bool, () => this.peripherals.tx.value);
  /** The program has exited, and all that it printed has been sent. */
  readonly done = output(bool, () => this.peripherals.exited.value && this.peripherals.quiet.value);
  /** It exited with a status other than 0. */
  readonly failed = output(bool, () => this.peripherals.failed.value);

  override connect(): void {
    const { core, peripherals } = this;
    const { ramBytes, program } = this.params;
    const bytes = 4 * program.image.length;
    demand(bytes <= ramBytes, `a program of ${bytes} bytes does not fit in ${ramBytes}`, 'Raise ramBytes.');

    peripherals.request.drive(() => core.busRequest.value);
    core.busReady.drive(peripherals.ready);
    core.busResponse.drive(peripherals.response);
    core.timerInterrupt.drive(peripherals.timerInterrupt);
    core.softwareInterrupt.drive(peripherals.softwareInterrupt);
    core.bootPc.drive(() => program.entry);
    core.hostWord.drive(() => ({ valid: program.tohost !== 0, word: program.tohost >>> 2 }));
    // There is one program, which sets up any nanothreads or further threads itself.
    core.bootAssist?.drive(() => zero(core.bootAssist!.shape));
    core.guests?.drive(() => zero(core.guests!.shape));
    core.ended?.drive(() => Number(peripherals.exited.value));
  }
}
