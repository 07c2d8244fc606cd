// The engines that run outside Node: what they say when a tool is missing or dies, and what they leave behind.
import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { startVerilog } from '../../sim/verilog/index.js';
import { needs } from '../support/tools.js';
import { design, simulate } from './harness.js';

const JOB = design({ inputs: { x: 4 }, outputs: { y: 4 } }, 'assign y = ~x;');

let root: string;
let temporary: string;

beforeEach(() => {
  root = mkdtempSync(join(tmpdir(), 'engines-'));
  temporary = join(root, 'with a space');
  mkdirSync(temporary);
  vi.stubEnv('TMPDIR', temporary);
});

afterEach(() => {
  vi.unstubAllEnvs();
  const left = readdirSync(temporary);
  rmSync(root, { recursive: true });
  expect(left).toEqual([]);
});

/** Puts a shell script in the place of Icarus's `vvp`. It notes its process id first. */
function replaceVvp(script: string) {
  const [vvp, note] = [join(root, 'vvp'), join(root, 'pid')];
  writeFileSync(vvp, `#!/bin/sh\necho $$ > '${note}'\n${script}\n`);
  chmodSync(vvp, 0o755);
  vi.stubEnv('PATH', root + delimiter + process.env.PATH);
  return () => Number(readFileSync(note, 'utf8'));
}

const realVvp = () => spawnSync('sh', ['-c', 'command -v vvp'], { encoding: 'utf8' }).stdout.trim();

test.for([
  ['icarus', 'iverilog', 'apt-get install iverilog'],
  ['verilator', 'verilator', 'apt-get install verilator g++ make'],
] as const)('%s names the package that is missing', async ([engine, tool, cure]) => {
  vi.stubEnv('PATH', root);
  await expect(startVerilog(engine, JOB)).rejects.toMatchObject({
    name: 'Refusal',
    message: `${tool} is not installed`,
    cure: expect.stringContaining(cure),
  });
});

test('closing ends the process and takes away the signal handlers', async (context) => {
  needs(context, 'iverilog');
  const pid = replaceVvp(`exec '${realVvp()}' "$@"`);
  const handlers = process.listenerCount('SIGINT');
  expect((await simulate('icarus', JOB, [{ x: 1 }, { x: 6 }])).column('y')).toEqual([14, 9]);
  expect(() => process.kill(pid(), 0)).toThrow('ESRCH');
  expect(process.listenerCount('SIGINT')).toBe(handlers);
});

test('a simulator that dies is a refusal', async (context) => {
  needs(context, 'iverilog');
  const pid = replaceVvp(`exec '${realVvp()}' "$@"`);
  const simulator = await startVerilog('icarus', JOB);
  process.kill(pid(), 'SIGKILL');
  await expect(simulator.run(Uint32Array.of(1), 1)).rejects.toThrow('Icarus Verilog failed: it was ended by SIGKILL');
  await simulator.close();
});

test('a simulator that cannot load the bench is a refusal, even with status 0', async (context) => {
  needs(context, 'iverilog');
  replaceVvp('echo "ERROR: top.v:2: no such task"');
  await expect(startVerilog('icarus', JOB)).rejects.toMatchObject({
    message: 'Icarus Verilog failed: no such task',
    site: { file: 'top.v', line: 2 },
  });
});

test('what a failing simulator writes to its standard error is passed on', async (context) => {
  needs(context, 'iverilog');
  replaceVvp('echo "no memory" >&2; exit 1');
  await expect(startVerilog('icarus', JOB)).rejects.toThrow('Icarus Verilog failed: no memory');
});

test('a temporary folder that cannot be made is a refusal', async () => {
  vi.stubEnv('TMPDIR', join(root, 'absent'));
  await expect(startVerilog('icarus', JOB)).rejects.toMatchObject({ cure: expect.stringContaining('TMPDIR') });
});

test('Verilator builds in a path with a space, and refuses a register of the wrong size', async (context) => {
  needs(context, 'verilator');
  const job = design({ registers: { m: [4, 3] } }, '\nreg [3:0] m [0:4];');
  await expect(startVerilog('verilator', job)).rejects.toMatchObject({
    message: 'top.m has 5 words in the Verilog, not 3',
    site: { file: 'top.v', line: 3 },
  });
});
