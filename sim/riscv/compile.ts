// Builds C and assembly files into an executable, with GCC, picolibc and the start-up code in workloads/runtime.
import { type SpawnSyncReturns, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { packagePath } from '../../gen/paths.js';
import { Refusal } from '../../rtl/hdl/errors.js';

export interface CompileOptions {
  /** More arguments for GCC. */
  readonly flags?: readonly string[];
  /** Given what the compiler printed, if it had anything to say about a build that succeeded. */
  readonly onWarnings?: (text: string) => void;
}

const COMPILER = 'riscv64-unknown-elf-gcc';
const INSTALL = 'On Debian or Ubuntu: apt-get install gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf';
const RUNTIME = packagePath('workloads', 'runtime');

const COMMON_FLAGS = [
  ...['-march=rv32im', '-mabi=ilp32', '-O2', '--specs=picolibc.specs', '-nostartfiles'],
  ...['-T', join(RUNTIME, 'link.ld')],
  // The library's debugging information is large, and names the folders that it was built in.
  '-Wl,--strip-debug',
];

/** For the workloads that come with the kit. */
export const WORKLOAD_FLAGS = ['-Wall', '-Wextra', '-Werror', '-DPICOLIBC_INTEGER_PRINTF_SCANF', '-I', RUNTIME];

const DEFAULT_FLAGS = [
  // In this edition RV32I includes the CSR instructions and fence.i. Naming them in -march would miss the library.
  '-misa-spec=2.2',
  // So that the linker's errors have line numbers.
  '-g',
  // For nanothreads.h and smt.h.
  ...['-idirafter', RUNTIME],
];

const CURES: readonly (readonly [symptom: RegExp, cure: string])[] = [
  [/undefined reference to `main'/, 'Give the file that defines main as well.'],
  [
    /undefined reference to `(open|close|read|write|lseek|unlink|times|gettimeofday)'/,
    'There is no operating system, so no files and no clock: print with stdio, and time with the cycle CSR.',
  ],
];

export function isSource(path: string): boolean {
  return /\.[cSs]$/.test(path);
}

/** Gives the bytes of an ELF file, and leaves no file behind. A program may bring a `_start` of its own. */
export function compileProgram(sources: readonly string[], options: CompileOptions = {}): Uint8Array {
  const { flags = DEFAULT_FLAGS, onWarnings } = options;
  const misread = sources.find((path) => path.startsWith('@') || basename(path).startsWith('@'));
  if (misread)
    throw new Refusal(`GCC would take ${misread} for a file of options`, { cure: 'Rename it without the @.' });
  const paths = sources.map((path) => (path.startsWith('-') ? `./${path}` : path));

  return withScratch((scratch) => {
    const output = join(scratch, 'program.elf');
    const build = (startUp: string): SpawnSyncReturns<string> =>
      runCompiler([...COMMON_FLAGS, ...flags, startUp, join(RUNTIME, 'board.c'), ...paths, '-o', output], scratch);

    let result = build(join(RUNTIME, 'start.S'));
    // Other start-up code need not set gp, which a relaxed link would rely on.
    if (result.stderr.includes("multiple definition of `_start'")) result = build('-Wl,--no-relax');

    const messages = tidy(result.stderr, scratch);
    if (result.status !== 0) {
      const cure = CURES.find(([symptom]) => symptom.test(messages))?.[1];
      throw new Refusal(`${sources.join(' ')} did not compile:\n${messages}`, { cure });
    }
    if (messages) onWarnings?.(messages);
    return readFileSync(output);
  });
}

class Interrupted extends Refusal {}

function runCompiler(args: readonly string[], scratch: string): SpawnSyncReturns<string> {
  const result = spawnSync(COMPILER, args, {
    encoding: 'utf8',
    maxBuffer: Infinity,
    stdio: ['ignore', 'ignore', 'pipe'],
    // Some of its messages are recognised by their English words.
    env: { ...process.env, LC_ALL: 'C', TMPDIR: scratch },
  });
  if (result.error) {
    const { code } = result.error as NodeJS.ErrnoException;
    const fault = code === 'ENOENT' ? 'is not installed' : `cannot be started (${code})`;
    throw new Refusal(`compiling needs ${COMPILER}, which ${fault}`, { cure: INSTALL });
  }
  if (result.signal === 'SIGINT') throw new Interrupted('compiling was interrupted');
  if (result.signal) throw new Refusal(`${COMPILER} was stopped by ${result.signal}`);
  if (result.stderr.includes("cannot read spec file 'picolibc.specs'")) {
    throw new Refusal('compiling needs picolibc, which is not installed', { cure: INSTALL });
  }
  return result;
}

/** Drops the linker's own path, and the names of temporary files. */
function tidy(messages: string, scratch: string): string {
  return messages
    .replaceAll(scratch, '')
    .replace(/^\S*\/ld: |\/cc\w{6}\.o: ?|^collect2: .*/gm, '')
    .trim();
}

/** Ctrl-C stops the compiler at once, and this process only when the folder is gone. */
function withScratch<T>(work: (folder: string) => T): T {
  const folder = makeScratch();
  const holdOff = (): void => {};
  let interrupted = false;
  process.on('SIGINT', holdOff);
  try {
    return work(folder);
  } catch (error) {
    interrupted = error instanceof Interrupted;
    throw error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
    process.off('SIGINT', holdOff);
    if (interrupted) process.kill(process.pid, 'SIGINT');
  }
}

function makeScratch(): string {
  try {
    return mkdtempSync(resolve(tmpdir(), 'nanotrace-cc-'));
  } catch (error) {
    throw new Refusal(`cannot make a temporary folder in ${tmpdir()} (${(error as NodeJS.ErrnoException).code})`, {
      cure: 'Set TMPDIR to a folder that you can write to.',
    });
  }
}
