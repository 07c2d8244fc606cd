import { execFile, spawnSync } from 'node:child_process';
import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { readEntry, writeEntry } from '../../gen/cache-folder.js';
import { TestBench, compiled, openDesign, simulate } from '../../sim/index.js';

const kit = vi.hoisted(() => ({ suffix: '' }));
vi.mock('../../sim/compiled/sources.js', async (original) => {
  const actual = await original<typeof import('../../sim/compiled/sources.js')>();
  return { ...actual, kitDigest: () => actual.kitDigest() + kit.suffix };
});

let folder: string;
const at = (...steps: string[]) => join(folder, ...steps);
const write = (name: string, text: string) => writeFileSync(at(name), text);
const entries = () => readdirSync(at('cache')).map((name) => at('cache', name));
/** The other entries are transpiled files. */
const programs = () => entries().filter((file) => readFileSync(file).includes('exportName'));

const DESIGN = `import { Module, input, output, uint } from 'nanotrace';
import { STEP } from './step.js';
import type { Amount } from './types.js';
import table from './table.json';
export class Adder extends Module<{ more: number }> {
  static readonly defaults = { more: 0 };
  readonly a = input(uint(32));
  readonly sum = output(uint(16), (): Amount => STEP + table.offset + this.params.more + Number((this.a.value & -1) === this.a.value + 1 - 1) * 0);
}
`;

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'nanotrace-cache-'));
  vi.stubEnv('NANOTRACE_CACHE', at('cache'));
  write('adder.ts', DESIGN);
  write('step.ts', "export { STEP } from './deep.js';");
  write('deep.ts', 'export const STEP: number = 1;');
  write('types.ts', 'export type Amount = number;');
  write('table.json', '{ "offset": 10 }');
});

afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

async function run(...set: string[]) {
  const { top, cached } = await openDesign(at('adder.ts'), { set, compile: {} });
  return [(await simulate(top, { engine: 'compiled', cycles: 1 })).outputs.sum, cached ? 'hit' : 'miss'];
}

test('each set of parameters has its entry, and a new kit uses none', async () => {
  expect([await run(), await run('more=5'), await run(), await run('more=5')]).toEqual([
    [11, 'miss'],
    [16, 'miss'],
    [11, 'hit'],
    [16, 'hit'],
  ]);
  kit.suffix = 'edited';
  expect(await run()).toEqual([11, 'miss']);
});

test('a design from the cache can still be given to a test bench', async () => {
  await run();
  const { top, cached } = await openDesign(at('adder.ts'), { compile: {} });
  expect([cached, new TestBench(top, await compiled(top)).get('sum')]).toEqual([true, 11]);
});

test('an edit to any imported file is noticed, though its size and time stay', async () => {
  const edit = (name: string, from: string, to: string) => {
    const { atime, mtime } = statSync(at(name));
    write(name, readFileSync(at(name), 'utf8').replace(from, to));
    utimesSync(at(name), atime, mtime);
  };
  await run();
  edit('deep.ts', '1', '2');
  expect(await run()).toEqual([12, 'miss']);
  edit('table.json', '10', '20');
  expect([await run(), await run()]).toEqual([
    [22, 'miss'],
    [22, 'hit'],
  ]);
  expect(programs()).toHaveLength(1);
  edit('types.ts', 'number', 'string');
  await expect(run()).rejects.toThrow('type error');
  edit('types.ts', 'string', 'number');
  rmSync(at('deep.ts'));
  await expect(run()).rejects.toThrow("Cannot find module './deep.js'");
});

test('an import that comes to mean another file is noticed', async () => {
  rmSync(at('deep.ts'));
  write('deep.js', 'export const STEP = 3;');
  expect([await run(), await run()]).toEqual([
    [13, 'miss'],
    [13, 'hit'],
  ]);
  for (const step of [4, 5]) {
    write(`${step}.ts`, `export const STEP: number = ${step};`);
    rmSync(at('deep.ts'), { force: true });
    symlinkSync(at(`${step}.ts`), at('deep.ts'));
    expect(await run()).toEqual([10 + step, 'miss']);
  }
});

test.each([
  ['the environment', 'export const STEP = Number(process.env.STEP);'],
  [
    'a data file',
    "import { readFileSync } from 'node:fs'; export const STEP = Number(readFileSync('FOLDER/step.txt', 'utf8'));",
  ],
])('a design that reads %s is never cached', async (_, source) => {
  write('deep.ts', source.replace('FOLDER', folder));
  for (const step of [1, 2]) {
    vi.stubEnv('STEP', String(step));
    write('step.txt', String(step));
    expect(await run()).toEqual([10 + step, 'miss']);
  }
});

test('a name that only looks like a global does not stop caching', async () => {
  write('deep.ts', 'export const STEP = [{ process: 1 }].map(({ process }) => process)[0];');
  expect([await run(), await run()]).toEqual([
    [11, 'miss'],
    [11, 'hit'],
  ]);
});

test('an entry that is corrupt, or that others may write, is rebuilt', async () => {
  await run();
  const [file] = programs();
  const good = readFileSync(file);
  const flipped = Buffer.from(good.map((byte, i) => (i === good.length - 200 ? byte ^ 1 : byte)));
  const harms = [flipped, good.subarray(0, good.length >> 1), ''].map((bytes) => () => writeFileSync(file, bytes));
  for (const harm of [...harms, () => chmodSync(file, 0o666)]) {
    harm();
    expect([await run(), await run()]).toEqual([
      [11, 'miss'],
      [11, 'hit'],
    ]);
  }
});

test('a folder that cannot be written, or none at all, costs only time', async () => {
  // Permissions do not stop root, but a file in the folder's place does.
  for (const cache of [at('table.json', 'cache'), 'off']) {
    vi.stubEnv('NANOTRACE_CACHE', cache);
    expect([await run(), await run()]).toEqual([
      [11, 'miss'],
      [11, 'miss'],
    ]);
  }
  vi.stubEnv('NANOTRACE_CACHE', at('cache'));
  await run();
  chmodSync(at('cache'), 0o500);
  expect([await run(), await run('more=1')]).toEqual([
    [11, 'hit'],
    [12, 'miss'],
  ]);
  chmodSync(at('cache'), 0o700);
});

test('a full cache drops the entries used longest ago, and no file of anyone else', () => {
  mkdirSync(at('cache'));
  write('cache/notes.txt', 'x'.repeat(9000));
  for (const key of ['a', 'b']) writeEntry(key, key.repeat(1000), 2500);
  for (const file of entries()) utimesSync(file, 1, 1);
  readEntry('a');
  writeEntry('c', 'c'.repeat(1000), 2500);
  expect(['a', 'b', 'c'].map((key) => readEntry(key) !== undefined)).toEqual([true, false, true]);
  expect(entries()).toContain(at('cache', 'notes.txt'));
});

test('two processes fill the cache at once, and a hit gives the same without loading ts-morph', async () => {
  spawnSync(process.execPath, [packagePath('scripts', 'build.js')]);
  write(
    'adder.ts',
    `${DESIGN}export function* traffic() {\n  yield [1].map(() => ({}))[0];\n  if ([1].some((x) => x > 0)) throw new Error('spent');\n}`,
  );
  write(
    'spy.mjs',
    `import { createRequire } from 'node:module';
     const loaded = () => Object.keys(createRequire(import.meta.url).cache).some((file) => file.includes('ts-morph'));
     process.on('exit', () => process.stdout.write('ts-morph: ' + loaded()));`,
  );
  const command = [
    '--import',
    pathToFileURL(at('spy.mjs')).href,
    packagePath('bin', 'nanotrace.js'),
    'sim',
    at('adder.ts'),
  ];
  const sim = (...flags: string[]) =>
    promisify(execFile)(process.execPath, [...command, '--engine', 'compiled', ...flags]);
  const [first, second] = await Promise.all([sim('--random'), sim('--random')]);
  expect(programs()).toHaveLength(1);
  const hit = await sim('--random');
  expect(hit.stdout).toMatch(/sum +11\nts-morph: false/);
  expect(hit.stderr).toMatch(/adder.ts:8:\d+: warning: .* compares a signed 32-bit result/);
  for (const { stdout, stderr } of [first, second])
    expect({ stdout: stdout.replace('true', 'false'), stderr }).toEqual(hit);
  await expect(sim()).rejects.toThrow('adder.ts:12:37: error: cycle 0: the traffic generator failed: spent');
});
