// Rebuilds each ELF file under workloads/ from the C file beside it.
//   node scripts/build-workloads.js [--check] [NAME...]
// With --check nothing is written, and the status is 1 if a committed file differs from a fresh build.
import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import './build.js';

const { formatDiagnostic } = await import('../dist/gen/diagnostics.js');
const { WORKLOAD_FLAGS, compileProgram } = await import('../dist/sim/riscv/compile.js');

const WORKLOADS = fileURLToPath(new URL('../workloads', import.meta.url));

/** Each program's path without .c or .elf, by name. */
const STEMS = new Map(
  readdirSync(WORKLOADS, { recursive: true })
    .filter((file) => file.endsWith('.c') && basename(file) !== 'board.c')
    .map((file) => [basename(file, '.c'), join(WORKLOADS, file.slice(0, -2))]),
);
const stemOf = (name) => STEMS.get(name);

const build = (name) => compileProgram([`${stemOf(name)}.c`], { flags: WORKLOAD_FLAGS, onWarnings: console.error });

function main(args) {
  const all = [...STEMS.keys()].sort();
  const check = args.includes('--check');
  const chosen = args.filter((arg) => arg !== '--check');
  const unknown = chosen.find((name) => !all.includes(name));
  if (unknown !== undefined) throw new Error(`there is no workload named '${unknown}'. Choose from ${all.join(', ')}.`);

  for (const name of chosen.length > 0 ? chosen : all) {
    const file = `${stemOf(name)}.elf`;
    const built = build(name);
    if (existsSync(file) && readFileSync(file).equals(built)) {
      console.log(`${name}: up to date`);
    } else if (check) {
      console.log(`${name}: differs from a fresh build`);
      process.exitCode = 1;
    } else {
      writeFileSync(file, built);
      console.log(`${name}: wrote ${built.length} bytes`);
    }
  }
}

try {
  main(process.argv.slice(2));
} catch (error) {
  console.error(formatDiagnostic({ message: error.message, cure: error.cure }));
  process.exitCode = 2;
}
