// nanotrace run: RISC-V programs, with their consoles on stdout and their exit status as the command's.
import { constants } from 'node:os';
import type { Command } from 'commander';
import { formatDiagnostic } from '../gen/diagnostics.js';
import type { CoreParams } from '../rtl/core/config.js';
import { KitError, Refusal } from '../rtl/hdl/errors.js';
import type { Module } from '../rtl/hdl/module.js';
import { requireContexts } from '../sim/core/bench.js';
import { DEFAULT_CORE, coreParams } from '../sim/core/configurations.js';
import { HANDLERS, NANOTRAP_MODES, requireHandler, type HandlerChoice } from '../sim/core/handlers.js';
import { runOnCore, type CoreRunOptions, type CoreRunResult } from '../sim/core/run.js';
import { openDesign } from '../sim/designs.js';
import type { PipelineOptions } from '../sim/pipeline/window.js';
import {
  type Program,
  type RunResult,
  describeAddress,
  loadOnlyProgram,
  loadPrograms,
  runProgram,
} from '../sim/riscv/index.js';
import type { ModelEngine } from '../sim/run/model.js';
import { requireEngine } from '../sim/run/simulate.js';
import { KeptOutput, LabelledLines, OWN_FAILURE, leaveOnWriteError, write } from './consoles.js';
import { addParameterFlags, wholeNumber, type DesignFlags } from './design.js';
import { count } from './output.js';
import { reportMechanisms } from './run-mechanisms.js';
import { addPipelineFlags, describePipeline, requirePipeline } from './run-pipeline.js';
import { Progress, describeStats } from './run-summary.js';

const ENGINES = ['compiled', 'direct', 'iss'] as const;

interface RunFlags extends DesignFlags, HandlerChoice, PipelineOptions {
  readonly engine: string;
  readonly check?: boolean;
  readonly maxCycles?: number;
}

const INTERRUPTED = 128 + constants.signals.SIGINT;

export function addRunCommand(program: Command): void {
  const command = addParameterFlags(program.command('run'))
    .description('run a RISC-V program on the core and pass on its exit status')
    .argument('<program...>', "a workload's name, an ELF file, or C and assembly files; with smt, several programs")
    .option('--engine <engine>', 'compiled, direct, or iss for the instruction-set model alone', 'compiled')
    .option('--check', 'compare every retirement with the instruction-set model')
    .option('--handler <name>', `with nanothreads, assist an unmodified program: ${HANDLERS.join(' or ')}`)
    .option('--nanotraps <mode>', `when that handler runs: ${NANOTRAP_MODES.join(', ')}`)
    .option('--max-cycles <n>', 'fail if the program has not exited after this many cycles', wholeNumber(1));
  addPipelineFlags(command)
    .option('--json', 'print one JSON object, with the console output inside it')
    .addHelpText(
      'after',
      `\nThe exit status is the program's own, or ${OWN_FAILURE} if it could not be run to its end.`,
    )
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : OWN_FAILURE))
    .action(async (names: string[], flags: RunFlags) => {
      try {
        requirePipeline(flags, names);
        const options = { onWarnings: console.error };
        const programs = flags.with?.includes('smt') ? loadPrograms(names, options) : [loadOnlyProgram(names, options)];
        process.exitCode = await run(programs, flags);
      } catch (error) {
        console.error(error instanceof KitError ? formatDiagnostic(error) : error);
        process.exitCode = OWN_FAILURE;
      }
    });
}

interface Run {
  readonly result: RunResult | CoreRunResult;
  readonly config: object;
  /** For the JSON. */
  readonly mechanisms?: object;
  /** Lines to print under a failure, and under the summary. */
  readonly notes: readonly string[];
  readonly figures: readonly string[];
}

type OnOutput = (bytes: Uint8Array, program?: number) => void | Promise<void>;

async function run(programs: readonly Program[], flags: RunFlags): Promise<number> {
  const { maxCycles, json } = flags;
  const engine = requireEngine(flags.engine, ENGINES);
  process.stdout.prependListener('error', leaveOnWriteError);
  const names = programs.map(({ name }) => name);
  const progress = new Progress();
  const kept = new KeptOutput(programs.length);
  const lines = programs.length > 1 ? new LabelledLines(names) : undefined;
  const show = async (bytes?: Uint8Array): Promise<void> =>
    bytes?.length ? (progress.before(bytes), write(bytes)) : undefined;
  const onOutput: OnOutput = (bytes, program = 0) =>
    json ? kept.add(bytes, program) : show(lines?.add(bytes, program) ?? bytes);
  const running =
    engine === 'iss'
      ? onModel(programs[0], flags, onOutput)
      : onCore(programs, { ...flags, engine }, onOutput, progress);
  const { result, config, mechanisms, notes, figures } = await running.finally(() => progress.end());
  await show(lines?.rest());

  const { failure, cycles, instructions, stats } = result;
  const unfinished = failure ? OWN_FAILURE : INTERRUPTED;
  const exitCode = result.exitCode ?? unfinished;
  const ipc = cycles === 0 ? 0 : instructions / cycles;
  const each = 'programs' in result ? result.programs : [];
  if (json) {
    const { texts } = kept;
    const threads = flags.with?.includes('smt')
      ? each.map((program, i) => ({ ...program, exitCode: program.exitCode ?? unfinished, stdout: texts[i] }))
      : undefined;
    const report = { exitCode, stdout: texts.join(''), cycles, instructions, ipc, threads, stats, ...mechanisms };
    const pipeline = 'pipeline' in result ? result.pipeline : undefined;
    const rest = {
      pipeline,
      config: { program: names.join(' '), engine, maxCycles, ...config },
      error: failure?.message,
    };
    await write(`${JSON.stringify({ ...report, ...rest }, undefined, 2)}\n`);
  }
  if (failure) console.error([formatDiagnostic(failure), ...notes.map((note) => `  ${note}`)].join('\n'));
  const laggard = programs[each.findIndex((program) => program.exitCode === undefined)] ?? programs[0];
  const summary = `${names.join(', ')}: ${summarize(laggard, result)}${engine === 'iss' ? '' : `, IPC ${ipc.toFixed(2)}`}`;
  console.error([summary, ...figures].join('\n'));
  return exitCode & 0xff;
}

/** Only once: if a stalled reader keeps the run from ending, a second Ctrl-C kills it. */
function catchInterrupt(): AbortSignal {
  const interruption = new AbortController();
  process.once('SIGINT', () => interruption.abort());
  return interruption.signal;
}

async function onModel(program: Program, flags: RunFlags, onOutput: OnOutput): Promise<Run> {
  const misplaced = (['core', 'with', 'set', 'check', 'handler', 'nanotraps', 'pipeline'] as const).find(
    (flag) => flags[flag] !== undefined,
  );
  if (misplaced) {
    throw new Refusal(`--${misplaced} is for the core, and --engine iss runs none`, {
      cure: 'Leave out one of the two.',
    });
  }
  const result = await runProgram(program, { maxCycles: flags.maxCycles, signal: catchInterrupt(), onOutput });
  return { result, config: {}, notes: [], figures: [] };
}

async function onCore(
  programs: readonly Program[],
  flags: RunFlags & { readonly engine: ModelEngine },
  onOutput: CoreRunOptions['onOutput'],
  progress: Progress,
): Promise<Run> {
  const {
    core = DEFAULT_CORE,
    set,
    engine,
    check = false,
    maxCycles,
    handler,
    nanotraps,
    pipeline,
    pipelineCycles,
  } = flags;
  // Ahead of the wait for the translator.
  const params = coreParams(flags);
  requireContexts(programs.length, params);
  requireHandler(flags, params);
  progress.say(`Building the ${core} core`);
  const compile = engine === 'compiled' ? { showsWires: pipeline !== undefined } : undefined;
  const top = (await openDesign('core', { core, with: flags.with, set, compile })).top as Module<CoreParams>;
  const onProgress = progress.update.bind(progress);
  const result = await runOnCore(top, programs, {
    handler,
    nanotraps,
    engine,
    check,
    maxCycles,
    pipeline,
    pipelineCycles,
    signal: catchInterrupt(),
    onOutput,
    onProgress,
  });
  const wentWrong = result.failure !== undefined && result.cycles !== maxCycles;
  const { figures: mechanisms, rows } = reportMechanisms(top, result);
  const checked = check ? ['  Every retirement agrees with the instruction-set model'] : [];
  return {
    result,
    config: { core, with: flags.with ?? [], check, handler, nanotraps, ...top.params },
    mechanisms,
    notes: check ? result.history : ['With --check, this message shows the instructions that led here.'],
    figures: [
      ...(wentWrong ? [] : [...describeStats(result.stats, top.params, result.cycles, rows), ...checked]),
      ...describePipeline(result),
    ],
  };
}

function summarize(program: Program, { exitCode, failure, pc, cycles, instructions }: Run['result']): string {
  const stopped = failure ? 'stopped' : `interrupted at pc ${describeAddress(program, pc)}`;
  const ending = exitCode === undefined ? stopped : `exit status ${exitCode}`;
  return `${ending} after ${count(instructions, 'instruction')} in ${count(cycles, 'cycle')}`;
}
