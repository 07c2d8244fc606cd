// Finds a program: one of the workloads that come with the kit, an ELF file, or source files.
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { packagePath } from '../../gen/paths.js';
import { suggest } from '../../gen/suggest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { type CompileOptions, compileProgram, isSource } from './compile.js';
import { parseElf } from './elf.js';
import type { Program } from './program.js';

export interface Workload {
  readonly name: string;
  /** One line: the comment that opens its source. */
  readonly description: string;
  /** Whether its data fits in 16 KB, as the second line of its source says. */
  readonly fitsCaches: boolean;
  /** The path of its ELF file. */
  readonly file: string;
}

/** Room for a full RAM and its debugging information; a larger file is some other thing, and is not read. */
const LARGEST_FILE = 256 << 20;

const CURE = 'Give the name of a workload, the path of an ELF file, or the paths of C files.';

/** Those with one thread, on which mechanisms are compared: every `workloads/NAME/NAME.elf`, in order of name. */
export function listWorkloads(): Workload[] {
  return workloadsAt(readdirSync(packagePath('workloads')).map((name) => packagePath('workloads', name, name)));
}

/** Those that use every idle context of a core with `smt`, and one thread on any other. */
export function listParallelWorkloads(): Workload[] {
  const sources = readdirSync(packagePath('workloads', 'parallel')).filter(isSource);
  return workloadsAt(sources.map((file) => packagePath('workloads', 'parallel', basename(file, '.c'))));
}

function workloadsAt(stems: readonly string[]): Workload[] {
  return stems
    .toSorted()
    .map((stem) => ({ name: basename(stem), stem }))
    .filter(({ stem }) => existsSync(`${stem}.elf`) && existsSync(`${stem}.c`))
    .map(({ name, stem }) => {
      const source = readFileSync(`${stem}.c`, 'utf8');
      const description = /^\/\/ (.*?)\.?$/m.exec(source)?.[1] ?? '';
      return { name, description, fitsCaches: /^\/\/ Fits the caches\b/m.test(source), file: `${stem}.elf` };
    });
}

/**
 * Loads a workload by name or an ELF file by path, or compiles C and assembly files into one program.
 * `./NAME` reaches a file that is named like a workload.
 */
export function loadProgram(what: string | readonly string[], options?: CompileOptions): Program {
  const paths = typeof what === 'string' ? [what] : what;
  if (paths.length === 0) throw new Refusal('no program was given', { cure: CURE });
  if (paths.length > 1 || isSource(paths[0])) return loadSources(paths, options);

  const [nameOrPath] = paths;
  const workloads = [...listWorkloads(), ...listParallelWorkloads()];
  const workload = workloads.find(({ name }) => name === nameOrPath);
  if (workload) return parseElf(readProgramFile(workload.file), workload.name);

  if (!/[./\\]/.test(nameOrPath) && !existsSync(nameOrPath)) {
    const names = workloads.map(({ name }) => name);
    throw new Refusal(`there is no workload or file named '${nameOrPath}'`, { cure: suggest(nameOrPath, names) });
  }
  return parseElf(readProgramFile(nameOrPath), nameOrPath);
}

/**
 * Each workload or ELF file is a program, and so are all the source files together. Where each of those has a `main`,
 * each is a program.
 */
export function loadPrograms(names: readonly string[], options?: CompileOptions): Program[] {
  const sources = names.filter(isSource);
  if (sources.length < 2) return names.map((name) => loadProgram(name, options));
  try {
    const linked = loadProgram(sources, options);
    const first = names.findIndex(isSource);
    return names.flatMap((name, i) => (i === first ? [linked] : isSource(name) ? [] : [loadProgram(name, options)]));
  } catch (error) {
    if (!(error instanceof Refusal) || !error.message.includes("multiple definition of `main'")) throw error;
    return names.map((name) => loadProgram(name, options));
  }
}

/** For a core with one thread. */
export function loadOnlyProgram(names: readonly string[], options?: CompileOptions): Program {
  try {
    return loadProgram(names, options);
  } catch (error) {
    if (names.length === 1 || !areSeveralPrograms(names)) throw error;
    throw new Refusal('these are several programs, and the core has one thread', {
      cure: 'Give one, since several run side by side --with smt only.',
    });
  }
}

function areSeveralPrograms(names: readonly string[]): boolean {
  try {
    return loadPrograms(names).length > 1;
  } catch {
    return false;
  }
}

function loadSources(paths: readonly string[], options?: CompileOptions): Program {
  const other = paths.find((path) => !isSource(path));
  if (other !== undefined) {
    throw new Refusal(`'${other}' is not a .c, .S or .s file, and only those can be given together`, {
      cure: other.endsWith('.h')
        ? 'Leave headers out: #include finds them.'
        : `${CURE} A program takes no arguments; several run side by side --with smt.`,
    });
  }
  // The compiler words a missing file less clearly, and would wait for ever on a pipe.
  paths.forEach(readProgramFile);
  return parseElf(compileProgram(paths, options), paths.join(' '));
}

function readProgramFile(path: string): Uint8Array {
  const cure = CURE;
  try {
    const status = statSync(path);
    if (status.isDirectory()) throw new Refusal(`${path} is a directory, not a file`, { cure });
    if (!status.isFile()) throw new Refusal(`${path} is a device or a pipe, not a file`, { cure });
    if (status.size > LARGEST_FILE) {
      throw new Refusal(`${path} is over ${LARGEST_FILE >> 20} MiB, too large to be a program`, { cure });
    }
    return readFileSync(path);
  } catch (error) {
    const { code, errno } = error as NodeJS.ErrnoException;
    if (errno === undefined) throw error;
    if (code === 'ENOENT' || code === 'ENOTDIR') throw new Refusal(`${path} does not exist`, { cure });
    throw new Refusal(`${path} cannot be read: ${getSystemErrorMap().get(errno)?.[1] ?? code}`, { cure });
  }
}
