import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { ecall, exit, link, print, spin } from './assembler.js';

const cwd = mkdtempSync(join(tmpdir(), 'nanotrace-run-'));
afterAll(() => rmSync(cwd, { recursive: true }));

writeFileSync(join(cwd, 'seven.elf'), link([print('hi\n'), exit(7)]));
writeFileSync(join(cwd, 'endless.elf'), link([print('a'), spin]));
writeFileSync(join(cwd, 'trap.elf'), link(ecall));
writeFileSync(join(cwd, 'text.elf'), 'hello');

const run = (...args: string[]) =>
  spawnSync('node', [packagePath('bin', 'nanotrace.js'), 'run', '--engine', 'iss', ...args], { cwd, encoding: 'utf8' });

test("stdout and the exit status are the program's own", () => {
  expect(run('seven.elf')).toMatchObject({
    status: 7,
    stdout: 'hi\n',
    stderr: 'seven.elf: exit status 7 after 20 instructions in 20 cycles\n',
  });
});

test('--json prints one object', () => {
  const { status, stdout } = run('seven.elf', '--json');
  expect(status).toBe(7);
  expect(JSON.parse(stdout)).toEqual({
    ...{ exitCode: 7, stdout: 'hi\n', cycles: 20, instructions: 20, ipc: 1 },
    stats: { exceptions: 0, interrupts: 0, waitCycles: 0 },
    config: { program: 'seven.elf', engine: 'iss' },
  });
});

test('--json keeps the output of a run that fails', () => {
  const report = JSON.parse(run('endless.elf', '--json', '--max-cycles', '50').stdout);
  expect(report).toMatchObject({ exitCode: 125, stdout: 'a', cycles: 50 });
});

test.each([
  [['text.elf'], 'text.elf is not an ELF file'],
  [['rout'], 'route'],
  [['trap.elf'], 'trap with no handler'],
  [['endless.elf', '--max-cycles', '50'], '--max-cycles 50 reached'],
  [['seven.elf', '--max-cycles', '0'], 'at least 1'],
  [['seven.elf', '--engine', 'qemu'], 'iss'],
  [[], 'missing required argument'],
])('run %j gives status 125 and a message', (args, message) => {
  const { status, stderr } = run(...args);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(status).toBe(125);
});
