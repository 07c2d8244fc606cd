// Runs a whole program on the instruction-set model, in slices, so that output flows and a signal is heard.
import { setImmediate } from 'node:timers/promises';
import { SimulationError } from '../../rtl/hdl/errors.js';
import { Hart } from './hart.js';
import { Platform } from './platform.js';
import { type Program, describeAddress } from './program.js';

export interface RunOptions {
  /** Not having exited after this many cycles is a failure. */
  readonly maxCycles?: number;
  /** Ends the run early, with the figures so far. */
  readonly signal?: AbortSignal;
  /** Given the console's output piece by piece. The run waits for it, so a slow reader holds the program back. */
  readonly onOutput?: (bytes: Uint8Array) => void | Promise<void>;
}

export interface RunResult {
  /** The program's own. Absent if it failed or was stopped. */
  readonly exitCode?: number;
  readonly failure?: SimulationError;
  /** The next instruction. */
  readonly pc: number;
  readonly cycles: number;
  readonly instructions: number;
  readonly stats: { readonly exceptions: number; readonly interrupts: number; readonly waitCycles: number };
}

/** About ten milliseconds. */
const SLICE = 1 << 20;

export async function runProgram(program: Program, options: RunOptions = {}): Promise<RunResult> {
  const { maxCycles = Infinity, signal, onOutput } = options;
  const output: number[] = [];
  const platform = new Platform(program, { onConsole: (byte) => output.push(byte) });
  const hart = new Hart(platform);

  let failure: SimulationError | undefined;
  while (!hart.exited && !failure && !signal?.aborted) {
    failure = runSlice(hart, maxCycles);
    if (output.length > 0) await onOutput?.(Uint8Array.from(output.splice(0)));
    await setImmediate();
  }

  const { exitCode, cycle: cycles } = platform;
  const { pc, instructions, traps } = hart;
  const waitCycles = cycles - instructions - traps.exceptions - traps.interrupts;
  return { exitCode, failure, pc, cycles, instructions, stats: { ...traps, waitCycles } };
}

function runSlice(hart: Hart, maxCycles: number): SimulationError | undefined {
  const { platform } = hart;
  try {
    hart.run(Math.min(SLICE, maxCycles - platform.cycle));
  } catch (error) {
    if (error instanceof SimulationError) return error;
    throw error;
  }
  if (hart.exited || platform.cycle < maxCycles) return undefined;
  return outOfCycles(platform.program, maxCycles, hart.pc);
}

export function outOfCycles(program: Program, maxCycles: number, pc: number): SimulationError {
  return new SimulationError(`--max-cycles ${maxCycles} reached at pc ${describeAddress(program, pc)}`, {
    cure: 'Raise the limit. If the program should have ended, check that it exits through the exit device or tohost.',
  });
}
