import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeEach, expect, test, vi } from 'vitest';
import { formatDiagnostic } from '../../gen/diagnostics.js';
import { packagePath } from '../../gen/paths.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { loadProgram, runProgram } from '../../sim/riscv/index.js';
import { needs } from '../support/tools.js';

const GCC = 'riscv64-unknown-elf-gcc';
const root = mkdtempSync(join(tmpdir(), 'nanotrace compile '));
const [cwd, TMPDIR] = ['my sources', 'temporary files'].map((name) => join(root, name));
for (const folder of [cwd, TMPDIR]) mkdirSync(folder);
afterAll(() => rmSync(root, { recursive: true }));

const FILES = {
  'the main.c': `
    #include <math.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include "twice.h"
    int main(void) {
      int *volatile cell = malloc(sizeof *cell);
      *cell = twice(21);
      printf("%d %.3f %lld %d %x\\n", *cell, sqrt(*cell), 1LL << 40, malloc(32 << 20) == NULL, misa());
      exit(3);
    }`,
  'twice.h': 'int twice(int), misa(void);',
  '-twice.c': '#warning mind the gap\nint twice(int x) { return 2 * x; }',
  'misa.S': '#define RESULT a0\n.globl misa\nmisa: csrr RESULT, misa\nfence.i\nret\n',
  '@options.c': '',
  'broken.c': 'int main(void) { return absent; }',
  'unlinked.c': 'int absent(void);\nint main(void) { return absent() + 1; }',
  'clock.c': '#include <time.h>\nint main(void) { return clock(); }',
};
for (const [name, text] of Object.entries(FILES)) writeFileSync(join(cwd, name), text);

const home = process.cwd();

beforeEach(() => {
  process.chdir(cwd);
  vi.stubEnv('TMPDIR', TMPDIR);
});

afterEach(() => {
  process.chdir(home);
  vi.unstubAllEnvs();
  expect(readdirSync(TMPDIR)).toEqual([]);
  expect(readdirSync(cwd).sort()).toEqual(Object.keys(FILES).sort());
});

function refusalOf(...files: string[]): string {
  try {
    loadProgram(files);
  } catch (error) {
    if (error instanceof Refusal) return formatDiagnostic(error);
    throw error;
  }
  throw new Error('nothing was refused');
}

/** A folder for PATH, whose compiler is a shell script. */
function withCompiler(script: string): string {
  const folder = mkdtempSync(join(root, 'bin'));
  writeFileSync(join(folder, GCC), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return `${folder}:${process.env.PATH}`;
}

test('C and assembly files run as one program, and warnings are passed on', async (context) => {
  needs(context, GCC);
  const onWarnings = vi.fn();
  let printed = '';
  const onOutput = (bytes) => void (printed += Buffer.from(bytes));
  const { exitCode } = await runProgram(loadProgram(['the main.c', '-twice.c', 'misa.S'], { onWarnings }), {
    onOutput,
  });
  expect([exitCode, printed]).toEqual([3, '42 6.481 1099511627776 1 40001100\n']);
  expect(onWarnings).toHaveBeenCalledWith(expect.stringContaining('-twice.c:1:2: warning: #warning mind the gap'));
});

test.for([
  ['broken.c', "broken.c:1:25: error: 'absent' undeclared"],
  ['unlinked.c', "unlinked.c:2: undefined reference to `absent'"],
  ['misa.S', 'Give the file that defines main'],
  ['clock.c', 'no operating system'],
])('%s is refused in the words of the compiler', ([file, message], context) => {
  needs(context, GCC);
  const refusal = refusalOf(file);
  expect(refusal).toContain(`error: ${file} did not compile:\n`);
  expect(refusal).toContain(message);
  expect(refusal).not.toMatch(/collect2|temporary files/);
});

test('a missing compiler or library names the packages', () => {
  const noLibrary = withCompiler(`echo "fatal error: cannot read spec file 'picolibc.specs'" >&2; exit 1`);
  for (const path of [root, noLibrary]) {
    vi.stubEnv('PATH', path);
    expect(refusalOf('broken.c')).toMatch(
      /not installed\n.*apt-get install gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf$/,
    );
  }
});

test('Ctrl-C while compiling leaves nothing behind', async () => {
  vi.stubEnv('PATH', withCompiler('touch "$TMPDIR/half.o"; kill -INT $PPID $$'));
  const child = spawn(process.execPath, [packagePath('bin', 'nanotrace.js'), 'run', 'broken.c'], { stdio: 'ignore' });
  expect(await once(child, 'exit')).toEqual([null, 'SIGINT']);
});

test('files that cannot be compiled together are refused first', () => {
  expect(() => loadProgram(['absent.c'])).toThrow('absent.c does not exist');
  expect(() => loadProgram(['broken.c', 'route'])).toThrow("'route' is not a .c, .S or .s file");
  expect(refusalOf('@options.c')).toContain('Rename it');
  expect(() => loadProgram([])).toThrow('no program');
});

const MACHINE_MODE = join(import.meta.dirname, 'machine-mode.S');

test('a program with its own _start finds machine mode as the manuals describe it', async (context) => {
  needs(context, GCC);
  const { exitCode, stats } = await runProgram(loadProgram(MACHINE_MODE), { maxCycles: 10_000 });
  expect([exitCode, stats.exceptions]).toEqual([0, 27]);
});

test('so it does when built for rv32g, as the public ISA tests are', async (context) => {
  needs(context, GCC);
  const file = join(root, 'rv32g.elf');
  const flags = '-march=rv32g -mabi=ilp32 -static -mcmodel=medany -nostdlib -Wl,--no-relax,-Ttext=0x80000000';
  execFileSync(GCC, [...flags.split(' '), MACHINE_MODE, '-o', file]);
  expect((await runProgram(loadProgram(file), { maxCycles: 10_000 })).exitCode).toBe(0);
});
