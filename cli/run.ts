// nanotrace run: a RISC-V program, with its console on stdout and its exit status as the command's.
import { constants } from 'node:os';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { formatDiagnostic } from '../gen/diagnostics.js';
import { KitError, Refusal } from '../rtl/hdl/errors.js';
import { type Program, type RunResult, describeAddress, loadProgram, runProgram } from '../sim/riscv/index.js';

interface RunFlags {
  readonly engine: string;
  readonly maxCycles?: number;
  readonly json?: boolean;
}

/** The low statuses belong to the program, so every failure of the command itself gets this one. */
const OWN_FAILURE = 125;
const INTERRUPTED = 128 + constants.signals.SIGINT;
const PIPE_CLOSED = 128 + constants.signals.SIGPIPE;

/** `--json` has to hold the console's output until the end. */
const LARGEST_JSON_OUTPUT = 32 << 20;

export function addRunCommand(program: Command): void {
  program
    .command('run')
    .description('run a RISC-V program and pass on its exit status')
    .argument('<program>', "a workload's name or an ELF file")
    .addOption(new Option('--engine <engine>', 'iss is the instruction-set model').choices(['iss']).default('iss'))
    .option('--max-cycles <n>', 'fail if the program has not exited after this many cycles', parseCycles)
    .option('--json', 'print one JSON object, with the console output inside it')
    .addHelpText(
      'after',
      `\nThe exit status is the program's own, or ${OWN_FAILURE} if it could not be run to its end.`,
    )
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : OWN_FAILURE))
    .action(async (name: string, flags: RunFlags) => {
      try {
        process.exitCode = await run(loadProgram(name), flags);
      } catch (error) {
        console.error(error instanceof KitError ? formatDiagnostic(error) : error);
        process.exitCode = OWN_FAILURE;
      }
    });
}

function parseCycles(text: string): number {
  const cycles = Number(text);
  if (Number.isSafeInteger(cycles) && cycles > 0) return cycles;
  throw new InvalidArgumentError('Give a whole number of at least 1.');
}

async function run(program: Program, { engine, maxCycles, json }: RunFlags): Promise<number> {
  const interruption = new AbortController();
  // Only once: if a stalled reader keeps the run from ending, a second Ctrl-C kills it.
  process.once('SIGINT', () => interruption.abort());
  process.stdout.prependListener('error', leaveOnWriteError);

  const kept = new KeptOutput();
  const onOutput = json ? (bytes: Uint8Array) => kept.add(bytes) : write;
  const result = await runProgram(program, { maxCycles, signal: interruption.signal, onOutput });

  const { failure, cycles, instructions, stats } = result;
  const exitCode = result.exitCode ?? (failure ? OWN_FAILURE : INTERRUPTED);
  if (json) {
    const ipc = cycles === 0 ? 0 : instructions / cycles;
    const config = { program: program.name, engine, maxCycles };
    const report = { exitCode, stdout: kept.text, cycles, instructions, ipc, stats, config, error: failure?.message };
    await write(`${JSON.stringify(report, undefined, 2)}\n`);
  }
  if (failure) console.error(formatDiagnostic(failure));
  console.error(summarize(program, result));
  return exitCode & 0xff;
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

function summarize(program: Program, { exitCode, failure, pc, cycles, instructions }: RunResult): string {
  const count = (n: number, noun: string): string => `${n.toLocaleString('en-US')} ${noun}${n === 1 ? '' : 's'}`;
  const stopped = failure ? 'stopped' : `interrupted at pc ${describeAddress(program, pc)}`;
  const ending = exitCode === undefined ? stopped : `exit status ${exitCode}`;
  return `${program.name}: ${ending} after ${count(instructions, 'instruction')} in ${count(cycles, 'cycle')}`;
}
