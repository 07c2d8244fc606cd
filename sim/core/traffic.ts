// The bench as traffic, so that any engine can run a program and co-simulation can follow it.
import type { CoreParams } from '../../rtl/core/config.js';
import { SimulationError } from '../../rtl/hdl/errors.js';
import type { Report } from '../bench/traffic.js';
import type { Hart } from '../riscv/hart.js';
import type { Program } from '../riscv/program.js';
import { Bench } from './bench.js';
import type { Jitter } from './bus.js';
import type { HandlerChoice } from './handlers.js';
import type { CoreInputs, CoreOutputs } from './ports.js';

export type CoreSession = Generator<Partial<CoreInputs>, Report, CoreOutputs>;

export interface SessionOptions extends HandlerChoice {
  readonly jitter?: Jitter;
  /** Whether the report has what the program printed. */
  readonly keepsOutput?: boolean;
}

const MOST_PRINTED = 1 << 16;
const HELD = {};

/** Checks the core against the instruction-set model. It reports when the program ends or the run is cut short. */
export function* programSession(
  programs: Program | readonly Program[],
  params: CoreParams,
  { keepsOutput = true, ...options }: SessionOptions = {},
): CoreSession {
  const printed: number[] = [];
  const onConsole = (byte: number): void => void (keepsOutput && printed.length < MOST_PRINTED && printed.push(byte));
  const bench = new Bench([programs].flat(), params, { ...options, check: true, onConsole });
  let failure: unknown;
  try {
    for (; !bench.finished; bench.cycle++) {
      bench.listen();
      bench.observe(yield bench.cycle >= bench.nextChange ? bench.drive() : HELD);
      bench.inspect();
    }
  } catch (error) {
    failure = error;
  } finally {
    // eslint-disable-next-line no-unsafe-finally -- this is how a generator that is cut short reports
    if (!failure) return report(bench, printed);
  }
  throw failure instanceof SimulationError ? withHistory(failure, bench) : failure;
}

function withHistory({ message, cure }: SimulationError, { current: { history } }: Bench): SimulationError {
  return new SimulationError(message, { cure: [...(cure ? [cure] : []), ...history.lines()].join('\n  ') });
}

function report({ guests: [{ platform }], checker, finished }: Bench, printed: readonly number[]): Report {
  const total = (of: (hart: Hart) => number): number => checker!.threads.reduce((sum, { hart }) => sum + of(hart), 0);
  const instructions = total((hart) => hart.instructions);
  const traps = {
    exceptions: total((hart) => hart.traps.exceptions),
    interrupts: total((hart) => hart.traps.interrupts),
  };
  return {
    instructions,
    ipc: platform.cycle === 0 ? 0 : Number((instructions / platform.cycle).toFixed(3)),
    ...traps,
    ...(finished && { exitCode: platform.exitCode }),
    ...(printed.length > 0 && { stdout: Buffer.from(printed).toString() }),
  };
}
