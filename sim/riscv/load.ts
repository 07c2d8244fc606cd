// Finds a program: one of the workloads that come with the kit, or an ELF file.
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { packagePath } from '../../gen/paths.js';
import { suggest } from '../../gen/suggest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { parseElf } from './elf.js';
import type { Program } from './program.js';

export interface Workload {
  readonly name: string;
  /** One line: the comment that opens its source. */
  readonly description: string;
  /** The path of its ELF file. */
  readonly file: string;
}

/** Room for a full RAM and its debugging information; a larger file is some other thing, and is not read. */
const LARGEST_FILE = 256 << 20;

/** Every `workloads/NAME/NAME.elf`, in order of name. */
export function listWorkloads(): Workload[] {
  return readdirSync(packagePath('workloads'))
    .sort()
    .map((name) => ({ name, stem: packagePath('workloads', name, name) }))
    .filter(({ stem }) => existsSync(`${stem}.elf`) && existsSync(`${stem}.c`))
    .map(({ name, stem }) => ({
      name,
      description: /^\/\/ (.*?)\.?$/m.exec(readFileSync(`${stem}.c`, 'utf8'))?.[1] ?? '',
      file: `${stem}.elf`,
    }));
}

/** Loads a workload by name, or else an ELF file by path. `./NAME` reaches a file that is named like a workload. */
export function loadProgram(nameOrPath: string): Program {
  const workloads = listWorkloads();
  const workload = workloads.find(({ name }) => name === nameOrPath);
  if (workload) return parseElf(readProgramFile(workload.file), workload.name);

  if (!/[./\\]/.test(nameOrPath) && !existsSync(nameOrPath)) {
    const names = workloads.map(({ name }) => name);
    throw new Refusal(`there is no workload or file named '${nameOrPath}'`, { cure: suggest(nameOrPath, names) });
  }
  return parseElf(readProgramFile(nameOrPath), nameOrPath);
}

function readProgramFile(path: string): Uint8Array {
  const cure = 'Give the path of an ELF file, or the name of a workload.';
  try {
    const status = statSync(path);
    if (status.isDirectory()) throw new Refusal(`${path} is a directory, not an ELF file`, { cure });
    if (!status.isFile()) throw new Refusal(`${path} is a device or a pipe, not an ELF file`, { cure });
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
