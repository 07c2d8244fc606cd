import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixture, inScratchFolder, json, refusal, write } from '../cli/harness.js';
import { needs } from '../support/tools.js';

inScratchFolder();

function runInIcarus(top: string) {
  const command = `iverilog -g2005 -o bench -c ${top}.f ${top}_tb.v && vvp -n bench`;
  const { status, stdout } = spawnSync(command, { shell: true, encoding: 'utf8', timeout: 60_000 });
  return { passed: status === 0, stdout };
}

test('a bench passes on a stimulus with struct and vector ports', async (context) => {
  needs(context, 'iverilog');
  const stimulus = ['--stimulus', fixture('dispatcher.csv')];
  const { cycles } = await json('emit', fixture('dispatcher.ts'), '--testbench', ...stimulus, '-o', '.');
  expect(runInIcarus('Dispatcher')).toEqual({
    passed: true,
    stdout: expect.stringContaining(`PASS: ${cycles} cycles`),
  });
});

test('it fails on damaged Verilog, and without its vectors', async (context) => {
  needs(context, 'iverilog');
  await json('emit', fixture('scratchpad.ts'), '--testbench', '--cycles', '2000', '--set', 'depth=8', '-o', '.');
  const adder = readFileSync('Adder.v', 'utf8');
  write('Adder.v', adder.replace('a + b', 'a - b'));
  expect(runInIcarus('Scratchpad')).toEqual({ passed: false, stdout: expect.stringMatching(/FAIL: cycle \d+: word/) });
  write('Adder.v', adder);
  expect(runInIcarus('Scratchpad').passed).toBe(true);
  rmSync('Scratchpad_tb.hex');
  expect(runInIcarus('Scratchpad')).toEqual({ passed: false, stdout: expect.stringContaining('cannot read cycle 0') });
});

test('input without --testbench is refused', async () => {
  expect(await refusal('emit', fixture('scratchpad.ts'), '--cycles', '5', '-o', '.')).toContain('Add --testbench');
});
