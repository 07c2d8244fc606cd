// Runs whole programs on a core, in slices, so that output flows and a signal is heard.
import { setImmediate } from 'node:timers/promises';
import { fullThreads, type CoreParams } from '../../rtl/core/config.js';
import { SimulationError } from '../../rtl/hdl/errors.js';
import type { Module } from '../../rtl/hdl/module.js';
import type { PipelineResult, Recorder } from '../pipeline/recorder.js';
import { pipelineWindow, type PipelineOptions } from '../pipeline/window.js';
import { CSR } from '../riscv/csrs.js';
import type { Program } from '../riscv/program.js';
import { outOfCycles, type RunOptions, type RunResult } from '../riscv/run.js';
import { Layout, signalsOf } from '../run/frames.js';
import { startModel, type Model, type ModelEngine } from '../run/model.js';
import { Bench, type BenchOptions } from './bench.js';
import { Driver } from './driver.js';
import type { Guest } from './guest.js';
import type { CsrReader } from './watchdog.js';

export interface CoreRunOptions extends Omit<RunOptions, 'onOutput'>, Omit<BenchOptions, 'onConsole'>, PipelineOptions {
  /** `compiled` by default. */
  readonly engine?: ModelEngine;
  /** Is given what a program prints, and which of them it is. */
  readonly onOutput?: (bytes: Uint8Array, program: number) => void | Promise<void>;
  /** Is called many times a second. */
  readonly onProgress?: (cycles: number, instructions: number) => void;
}

export interface ProgramResult {
  readonly name: string;
  /** Absent if it has not ended. */
  readonly exitCode?: number;
  /** Until it ended. */
  readonly cycles: number;
  /** Of all its threads. */
  readonly instructions: number;
}

export interface CoreRunResult extends Omit<RunResult, 'stats' | 'pc'> {
  /** Of an instruction that retired lately; with `check`, of the last. It is in the first program that has not ended. */
  readonly pc: number;
  /** The totals of every `stat()`, by path. The reuse units of all threads count as one, as do the banks of `l1i`. */
  readonly stats: Record<string, number>;
  /** After a failure with `check`: the last retirements, as lines of text. */
  readonly history: readonly string[];
  /** With several, `exitCode` is the first of theirs that is not 0. */
  readonly programs: readonly ProgramResult[];
  /** What the view holds, if one was asked for. It is written when a run fails, too. */
  readonly pipeline?: PipelineResult;
}

/** Cycles between two looks at the clock and the watchdog. */
const SLICE: Record<ModelEngine, number> = { compiled: 4096, direct: 64 };
const REST_EVERY_MS = 30;

function csrsOf(core: Module<CoreParams>, model: Model): CsrReader {
  const signals = signalsOf(core);
  const registers = Array.from({ length: fullThreads(core.params) }, (_, thread) =>
    ['mtval', 'mie'].map((name) => signals.find(({ path }) => path === `system.csrs[${thread}].${name}`)!),
  );
  const probe = model.probe(new Layout(registers.flat()));
  return (csr, thread) => (probe.sample(), probe.values[2 * thread + (csr === CSR.mtval ? 0 : 1)]);
}

function totalsOf(model: Model): Record<string, number> {
  const totals: Record<string, number> = {};
  for (const [path, count] of Object.entries(model.stats())) {
    const merged = path.replace(/^(\w*[rR]euse|memory\.l1i)\[\d+\]/, '$1');
    totals[merged] = (totals[merged] ?? 0) + count;
  }
  return totals;
}

/**
 * `core` comes from `openCore`. With the compiled engine it may be run any number of times, each from power-on.
 * Several programs run side by side, on a core with `smt`. A run that goes wrong has a `failure`, and is not thrown.
 */
export async function runOnCore(
  core: Module<CoreParams>,
  program: Program | readonly Program[],
  options: CoreRunOptions = {},
): Promise<CoreRunResult> {
  const { engine = 'compiled', maxCycles = Infinity, signal, onOutput, onProgress, pipeline } = options;
  pipelineWindow(options);
  const programs = [program].flat();
  const outputs = programs.map((): number[] => []);
  const model = await startModel(engine, core, pipeline !== undefined);
  const onConsole = (byte: number, space: number): void => void outputs[space].push(byte);
  const bench = new Bench(programs, core.params, { ...options, onConsole }, csrsOf(core, model));
  let recorder: Recorder | undefined;
  if (pipeline !== undefined) {
    recorder = new (await import('../pipeline/recorder.js')).Recorder(core, model, bench, { ...options, pipeline });
  }
  const driver = recorder ?? new Driver(core, model, bench);
  const laggard = (): Guest => bench.guests.find(({ finished }) => !finished) ?? bench.current;

  function runAWhile(): SimulationError | undefined {
    try {
      for (const until = performance.now() + REST_EVERY_MS; performance.now() < until && !bench.finished;) {
        if (bench.cycle >= maxCycles) {
          const { platform, watchdog } = (bench.current = laggard());
          return outOfCycles(platform.program, maxCycles, watchdog.pc);
        }
        bench.attentive = maxCycles - bench.cycle <= 2 * SLICE[engine];
        bench.listen();
        driver.run(Math.min(bench.cycle + SLICE[engine], maxCycles));
        bench.inspect();
      }
      return undefined;
    } catch (error) {
      if (error instanceof SimulationError) return error;
      throw error;
    }
  }

  let failure: SimulationError | undefined;
  let view: PipelineResult | undefined;
  try {
    while (!bench.finished && !failure && !signal?.aborted) {
      failure = runAWhile();
      for (const [space, output] of outputs.entries()) {
        if (output.length > 0) await onOutput?.(Uint8Array.from(output.splice(0)), space);
      }
      onProgress?.(bench.cycle, model.stats()['commit.instructions']);
      await setImmediate();
    }
    view = recorder?.close();
  } finally {
    recorder?.discard();
  }
  if (failure && programs.length > 1) failure.message = `${bench.current.platform.program.name}: ${failure.message}`;

  const stats = totalsOf(model);
  const results = bench.guests.map(({ platform, cycles, finished }, space) => ({
    name: platform.program.name,
    exitCode: finished ? platform.exitCode : undefined,
    cycles: cycles ?? bench.cycle,
    instructions: stats[`smt.bySpace[${space}]`] ?? stats['commit.instructions'],
  }));
  return {
    exitCode: bench.finished && !failure ? (results.find(({ exitCode }) => exitCode !== 0)?.exitCode ?? 0) : undefined,
    failure,
    pc: laggard().watchdog.pc,
    cycles: bench.cycle,
    instructions: stats['commit.instructions'],
    stats,
    history: failure && bench.seesAll ? bench.current.history.lines() : [],
    programs: results,
    ...(view && { pipeline: view }),
  };
}
