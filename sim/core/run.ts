// Runs a whole program on a core, in slices, so that output flows and a signal is heard.
import { setImmediate } from 'node:timers/promises';
import type { CoreParams } from '../../rtl/core/config.js';
import { SimulationError } from '../../rtl/hdl/errors.js';
import type { Module } from '../../rtl/hdl/module.js';
import { CSR } from '../riscv/csrs.js';
import type { Program } from '../riscv/program.js';
import { outOfCycles, type RunOptions, type RunResult } from '../riscv/run.js';
import { Layout, signalsOf } from '../run/frames.js';
import { startModel, type Model, type ModelEngine } from '../run/model.js';
import { Bench, type BenchOptions } from './bench.js';
import { Driver } from './driver.js';
import type { CsrReader } from './watchdog.js';

export interface CoreRunOptions extends RunOptions, Omit<BenchOptions, 'onConsole'> {
  /** `compiled` by default. */
  readonly engine?: ModelEngine;
  /** Is called many times a second. */
  readonly onProgress?: (cycles: number, instructions: number) => void;
}

export interface CoreRunResult extends Omit<RunResult, 'stats' | 'pc'> {
  /** Of an instruction that retired lately; with `check`, of the last. */
  readonly pc: number;
  /** The totals of every `stat()`, by path. */
  readonly stats: Record<string, number>;
  /** After a failure with `check`: the last retirements, as lines of text. */
  readonly history: readonly string[];
}

/** Cycles between two looks at the clock and the watchdog. */
const SLICE: Record<ModelEngine, number> = { compiled: 4096, direct: 64 };
const REST_EVERY_MS = 30;

function csrsOf(core: Module<CoreParams>, model: Model): CsrReader {
  const signals = signalsOf(core);
  const registers = ['mtval', 'mie'].map((name) => signals.find(({ path }) => path === `system.csrs.${name}`)!);
  const probe = model.probe(new Layout(registers));
  return (csr) => (probe.sample(), probe.values[csr === CSR.mtval ? 0 : 1]);
}

/**
 * `core` comes from `openCore`. With the compiled engine it may run any number of programs, each from power-on.
 * A run that goes wrong has a `failure`, and is not thrown.
 */
export async function runOnCore(
  core: Module<CoreParams>,
  program: Program,
  options: CoreRunOptions = {},
): Promise<CoreRunResult> {
  const { engine = 'compiled', maxCycles = Infinity, signal, onOutput, onProgress } = options;
  const output: number[] = [];
  const model = await startModel(engine, core);
  const bench = new Bench(
    program,
    core.params,
    { ...options, onConsole: (byte) => output.push(byte) },
    csrsOf(core, model),
  );
  const driver = new Driver(core, model, bench);
  const { platform, watchdog } = bench;

  function runAWhile(): SimulationError | undefined {
    try {
      for (const until = performance.now() + REST_EVERY_MS; performance.now() < until && !bench.finished;) {
        if (platform.cycle >= maxCycles) return outOfCycles(program, maxCycles, watchdog.pc);
        bench.attentive = maxCycles - platform.cycle <= 2 * SLICE[engine];
        watchdog.listen();
        driver.run(Math.min(platform.cycle + SLICE[engine], maxCycles));
        watchdog.inspect();
      }
      return undefined;
    } catch (error) {
      if (error instanceof SimulationError) return error;
      throw error;
    }
  }

  let failure: SimulationError | undefined;
  while (!bench.finished && !failure && !signal?.aborted) {
    failure = runAWhile();
    if (output.length > 0) await onOutput?.(Uint8Array.from(output.splice(0)));
    onProgress?.(platform.cycle, model.stats()['commit.instructions']);
    await setImmediate();
  }

  const stats = model.stats();
  return {
    exitCode: bench.finished && !failure ? platform.exitCode : undefined,
    failure,
    pc: watchdog.pc,
    cycles: platform.cycle,
    instructions: stats['commit.instructions'],
    stats,
    history: failure && bench.seesAll ? bench.history.lines() : [],
  };
}
