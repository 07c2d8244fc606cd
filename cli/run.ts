// nanotrace run: a RISC-V program, with its console on stdout and its exit status as the command's.
import { constants } from 'node:os';
import type { Command } from 'commander';
import { formatDiagnostic } from '../gen/diagnostics.js';
import { KitError, Refusal } from '../rtl/hdl/errors.js';
import { DEFAULT_CORE } from '../sim/core/configurations.js';
import { openCore } from '../sim/core/open.js';
import { reuseFigures, type ReuseFigures } from '../sim/core/reuse-figures.js';
import { runOnCore, type CoreRunResult } from '../sim/core/run.js';
import {
  type Program,
  type RunOptions,
  type RunResult,
  describeAddress,
  loadProgram,
  runProgram,
} from '../sim/riscv/index.js';
import type { ModelEngine } from '../sim/run/model.js';
import { requireEngine } from '../sim/run/simulate.js';
import { addParameterFlags, wholeNumber, type DesignFlags } from './design.js';
import { count } from './output.js';
import { Progress, describeStats } from './run-summary.js';

const ENGINES = ['compiled', 'direct', 'iss'] as const;

interface RunFlags extends DesignFlags {
  readonly engine: string;
  readonly check?: boolean;
  readonly maxCycles?: number;
}

/** The low statuses belong to the program, so every failure of the command itself gets this one. */
const OWN_FAILURE = 125;
const INTERRUPTED = 128 + constants.signals.SIGINT;
const PIPE_CLOSED = 128 + constants.signals.SIGPIPE;

/** `--json` has to hold the console's output until the end. */
const LARGEST_JSON_OUTPUT = 32 << 20;

export function addRunCommand(program: Command): void {
  addParameterFlags(program.command('run'))
    .description('run a RISC-V program on the core and pass on its exit status')
    .argument('<program...>', "a workload's name, an ELF file, or C and assembly files")
    .option('--engine <engine>', 'compiled, direct, or iss for the instruction-set model alone', 'compiled')
    .option('--check', 'compare every retirement with the instruction-set model')
    .option('--max-cycles <n>', 'fail if the program has not exited after this many cycles', wholeNumber(1))
    .option('--json', 'print one JSON object, with the console output inside it')
    .addHelpText(
      'after',
      `\nThe exit status is the program's own, or ${OWN_FAILURE} if it could not be run to its end.`,
    )
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : OWN_FAILURE))
    .action(async (names: string[], flags: RunFlags) => {
      try {
        process.exitCode = await run(loadProgram(names, { onWarnings: console.error }), flags);
      } catch (error) {
        console.error(error instanceof KitError ? formatDiagnostic(error) : error);
        process.exitCode = OWN_FAILURE;
      }
    });
}

interface Run {
  readonly result: RunResult | CoreRunResult;
  readonly config: object;
  readonly reuse?: ReuseFigures;
  /** Lines to print under a failure, and under the summary. */
  readonly notes: readonly string[];
  readonly figures: readonly string[];
}

async function run(program: Program, flags: RunFlags): Promise<number> {
  const { maxCycles, json } = flags;
  const engine = requireEngine(flags.engine, ENGINES);
  process.stdout.prependListener('error', leaveOnWriteError);
  const progress = new Progress();
  const kept = new KeptOutput();
  const onOutput = json
    ? (bytes: Uint8Array) => kept.add(bytes)
    : (bytes: Uint8Array) => (progress.before(bytes), write(bytes));
  const running =
    engine === 'iss' ? onModel(program, flags, onOutput) : onCore(program, { ...flags, engine }, onOutput, progress);
  const { result, config, reuse, notes, figures } = await running.finally(() => progress.end());

  const { failure, cycles, instructions, stats } = result;
  const exitCode = result.exitCode ?? (failure ? OWN_FAILURE : INTERRUPTED);
  const ipc = cycles === 0 ? 0 : instructions / cycles;
  if (json) {
    const report = { exitCode, stdout: kept.text, cycles, instructions, ipc, stats, reuse };
    const rest = { config: { program: program.name, engine, maxCycles, ...config }, error: failure?.message };
    await write(`${JSON.stringify({ ...report, ...rest }, undefined, 2)}\n`);
  }
  if (failure) console.error([formatDiagnostic(failure), ...notes.map((note) => `  ${note}`)].join('\n'));
  const summary = summarize(program, result) + (engine === 'iss' ? '' : `, IPC ${ipc.toFixed(2)}`);
  console.error([summary, ...figures].join('\n'));
  return exitCode & 0xff;
}

/** Only once: if a stalled reader keeps the run from ending, a second Ctrl-C kills it. */
function catchInterrupt(): AbortSignal {
  const interruption = new AbortController();
  process.once('SIGINT', () => interruption.abort());
  return interruption.signal;
}

async function onModel(program: Program, flags: RunFlags, onOutput: RunOptions['onOutput']): Promise<Run> {
  const misplaced = (['core', 'with', 'set', 'check'] as const).find((flag) => flags[flag] !== undefined);
  if (misplaced) {
    throw new Refusal(`--${misplaced} is for the core, and --engine iss runs none`, {
      cure: 'Leave out one of the two.',
    });
  }
  const result = await runProgram(program, { maxCycles: flags.maxCycles, signal: catchInterrupt(), onOutput });
  return { result, config: {}, notes: [], figures: [] };
}

async function onCore(
  program: Program,
  flags: RunFlags & { readonly engine: ModelEngine },
  onOutput: RunOptions['onOutput'],
  progress: Progress,
): Promise<Run> {
  const { core = DEFAULT_CORE, set, engine, check = false, maxCycles } = flags;
  progress.say(`Building the ${core} core`);
  const top = await openCore({ core, with: flags.with, set, engine });
  const onProgress = progress.update.bind(progress);
  const result = await runOnCore(top, program, {
    engine,
    check,
    maxCycles,
    signal: catchInterrupt(),
    onOutput,
    onProgress,
  });
  const wentWrong = result.failure !== undefined && result.cycles !== maxCycles;
  const reuse = top.params.reuse && reuseFigures(top, result.stats);
  const checked = check ? ['  Every retirement agrees with the instruction-set model'] : [];
  return {
    result,
    config: { core, with: flags.with ?? [], check, ...top.params },
    reuse,
    notes: check ? result.history : ['With --check, this message shows the instructions that led here.'],
    figures: wentWrong ? [] : [...describeStats(result.stats, top.params, result.cycles, reuse), ...checked],
  };
}

class KeptOutput {
  private readonly pieces: Uint8Array[] = [];
  private size = 0;

  add(bytes: Uint8Array): void {
    this.pieces.push(bytes);
    this.size += bytes.length;
    if (this.size <= LARGEST_JSON_OUTPUT) return;
    throw new Refusal(`the program printed over ${LARGEST_JSON_OUTPUT >> 20} MiB, too much for --json to hold`, {
      cure: 'Leave out --json, and the output streams.',
    });
  }

  get text(): string {
    return Buffer.concat(this.pieces).toString();
  }
}

function write(data: Uint8Array | string): Promise<void> {
  return new Promise((resolve) =>
    process.stdout.write(data, (error) => (error ? leaveOnWriteError(error) : resolve())),
  );
}

function leaveOnWriteError(error: NodeJS.ErrnoException): never {
  if (error.code === 'EPIPE') process.exit(PIPE_CLOSED);
  console.error(`error: cannot write the program's output: ${error.message}`);
  process.exit(OWN_FAILURE);
}

function summarize(program: Program, { exitCode, failure, pc, cycles, instructions }: Run['result']): string {
  const stopped = failure ? 'stopped' : `interrupted at pc ${describeAddress(program, pc)}`;
  const ending = exitCode === undefined ? stopped : `exit status ${exitCode}`;
  return `${program.name}: ${ending} after ${count(instructions, 'instruction')} in ${count(cycles, 'cycle')}`;
}
