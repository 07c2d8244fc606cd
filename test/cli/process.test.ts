// What only a process of its own can show.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { inScratchFolder, write } from './harness.js';

inScratchFolder();

const BIN = packagePath('bin', 'nanotrace.js');
const ENDLESS = [BIN, 'sim', 'nanotrap-fifo', '--cycles', '1e12', '--csv', '--vcd', 'long.vcd'];

// Building dist/ does need ts-morph.
beforeAll(() => void spawnSync(process.execPath, [packagePath('scripts', 'build.js')]));

test('list does not load the translator, and sim does', () => {
  write(
    'spy.mjs',
    `import { createRequire } from 'node:module';
     const loaded = () => Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes('ts-morph'));
     process.on('exit', () => console.error('ts-morph:', loaded()));`,
  );
  const run = (...args: string[]) =>
    spawnSync(process.execPath, ['--import', pathToFileURL('spy.mjs').href, BIN, ...args], {
      encoding: 'utf8',
      input: 'flush\n1\n0\n',
    });
  expect(run('list')).toMatchObject({ status: 0, stderr: 'ts-morph: false\n' });
  expect(run('sim', 'nanotrap-fifo', '--stimulus', '-')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('2 cycles'),
    stderr: 'ts-morph: true\n',
  });
});

test('Ctrl-C ends a run in good order, with whole rows and a whole waveform', async () => {
  const child = spawn(process.execPath, ENDLESS);
  let csv = '';
  child.stdout.on('data', (text) => (csv += text)).once('data', () => child.kill('SIGINT'));
  expect(await once(child, 'close')).toEqual([130, null]);
  const cycles = csv.split('\n').length - 2;
  expect(readdirSync('.')).toEqual(['long.vcd']);
  expect(readFileSync('long.vcd', 'utf8').split('\n').at(-2)).toBe(`#${cycles * 10}`);
});

test('a closed pipe ends a run quietly, and leaves no partial file', async () => {
  const child = spawn(process.execPath, ENDLESS);
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  child.stdout.once('data', () => child.stdout.destroy());
  expect(await once(child, 'close')).toEqual([141, null]);
  expect(stderr).toBe('');
  expect(readdirSync('.')).toEqual([]);
});
