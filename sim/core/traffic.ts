// The bench as traffic, so that any engine can run a program and co-simulation can follow it.
import type { CoreParams } from '../../rtl/core/config.js';
import { SimulationError } from '../../rtl/hdl/errors.js';
import type { Report } from '../bench/traffic.js';
import type { Program } from '../riscv/program.js';
import { Bench } from './bench.js';
import type { Jitter } from './bus.js';
import type { CoreInputs, CoreOutputs } from './ports.js';

export type CoreSession = Generator<Partial<CoreInputs>, Report, CoreOutputs>;

export interface SessionOptions {
  readonly jitter?: Jitter;
  /** Whether the report has what the program printed. */
  readonly keepsOutput?: boolean;
}

const MOST_PRINTED = 1 << 16;
const HELD = {};

/** Checks the core against the instruction-set model. It reports when the program ends or the run is cut short. */
export function* programSession(
  program: Program,
  params: CoreParams,
  { jitter, keepsOutput = true }: SessionOptions = {},
): CoreSession {
  const printed: number[] = [];
  const onConsole = (byte: number): void => void (keepsOutput && printed.length < MOST_PRINTED && printed.push(byte));
  const bench = new Bench(program, params, { check: true, jitter, onConsole });
  const { platform, watchdog } = bench;
  let failure: unknown;
  try {
    for (; !bench.finished; platform.cycle++) {
      watchdog.listen();
      bench.observe(yield platform.cycle >= bench.nextChange ? bench.drive() : HELD);
      watchdog.inspect();
    }
  } catch (error) {
    failure = error;
  } finally {
    // eslint-disable-next-line no-unsafe-finally -- this is how a generator that is cut short reports
    if (!failure) return report(bench, printed);
  }
  throw failure instanceof SimulationError ? withHistory(failure, bench) : failure;
}

function withHistory({ message, cure }: SimulationError, { history }: Bench): SimulationError {
  return new SimulationError(message, { cure: [...(cure ? [cure] : []), ...history.lines()].join('\n  ') });
}

function report({ platform, lockStep, finished }: Bench, printed: readonly number[]): Report {
  const { instructions, traps } = lockStep!.hart;
  return {
    instructions,
    ipc: platform.cycle === 0 ? 0 : Number((instructions / platform.cycle).toFixed(3)),
    ...traps,
    ...(finished && { exitCode: platform.exitCode }),
    ...(printed.length > 0 && { stdout: Buffer.from(printed).toString() }),
  };
}
