// Rebuilds workloads/NAME/NAME.elf from the C files beside it.
//   node scripts/build-workloads.js [--check] [NAME...]
// With --check nothing is written, and the status is 1 if a committed file differs from a fresh build.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const WORKLOADS = fileURLToPath(new URL('../workloads', import.meta.url));
const COMPILER = 'riscv64-unknown-elf-gcc';
const PACKAGES = 'gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf';

const FLAGS = [
  ...['-march=rv32im', '-mabi=ilp32', '-O2', '-Wall', '-Wextra', '-Werror'],
  ...['--specs=picolibc.specs', '-DPICOLIBC_INTEGER_PRINTF_SCANF', '-nostartfiles', '-Iruntime', '-Truntime/link.ld'],
  // The library's debugging information is large, and names the folders that it was built in.
  '-Wl,--strip-debug',
];

function build(name, scratch) {
  const sources = readdirSync(join(WORKLOADS, name))
    .filter((file) => file.endsWith('.c'))
    .sort()
    .map((file) => `${name}/${file}`);
  const output = join(scratch, `${name}.elf`);
  const { error, status } = spawnSync(
    COMPILER,
    [...FLAGS, 'runtime/start.S', 'runtime/board.c', ...sources, '-o', output],
    {
      cwd: WORKLOADS,
      stdio: 'inherit',
    },
  );
  if (error) throw new Error(`cannot run ${COMPILER}: apt-get install ${PACKAGES}`);
  if (status !== 0) throw new Error(`${name} did not build. If picolibc.specs is missing: apt-get install ${PACKAGES}`);
  return readFileSync(output);
}

function main(args, scratch) {
  const all = readdirSync(WORKLOADS).filter((name) => existsSync(join(WORKLOADS, name, `${name}.c`)));
  const check = args.includes('--check');
  const chosen = args.filter((arg) => arg !== '--check');
  const unknown = chosen.find((name) => !all.includes(name));
  if (unknown !== undefined) throw new Error(`there is no workload named '${unknown}'. Choose from ${all.join(', ')}.`);

  for (const name of chosen.length > 0 ? chosen : all) {
    const file = join(WORKLOADS, name, `${name}.elf`);
    const built = build(name, scratch);
    if (existsSync(file) && built.equals(readFileSync(file))) {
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

const scratch = mkdtempSync(join(tmpdir(), 'nanotrace-workloads-'));
try {
  main(process.argv.slice(2), scratch);
} catch (error) {
  console.error(`error: ${error.message}`);
  process.exitCode = 2;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
