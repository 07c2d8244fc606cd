import { readFileSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fixture, inScratchFolder, json, refusal, write } from './harness.js';

inScratchFolder();

const design = (body: string) => `import { Module, input, output, uint } from 'nanotrace';\n${body}\n`;

describe('a design in test/designs/refused is refused as its first line says', () => {
  const CURES: Record<string, string[]> = {
    'hidden-state.ts': ['reg()'],
    'inexact.ts': ['Math.imul', 'BigInt'],
    'unbounded.ts': ['`for`', '`break`'],
  };
  test.each(readdirSync(fixture('refused')))('%s', async (name) => {
    const file = fixture(`refused/${name}`);
    const [demand] = readFileSync(file, 'utf8').split('\n');
    const line = /line (\d+)/.exec(demand)?.[1];
    const message = await refusal('emit', file, '-o', 'out');
    const [head] = message.split('\n');
    expect(head).toMatch(new RegExp(`${name}:${line ?? '\\d+'}:\\d+: error: `));
    if (!line) for (const [, signal] of demand.matchAll(/`(.+?)`/g)) expect(head).toContain(signal);
    for (const cure of CURES[name] ?? []) expect(message).toContain(cure);
    expect(readdirSync('.')).toEqual([]);
  });

  test.each(['sim', 'cosim'])('by %s too', async (command) => {
    expect(await refusal(command, fixture('refused/inexact.ts'))).toContain('inexact.ts:7:');
  });
});

test.each([
  ['a syntax error', 'export class A extends Module { a = input(uint(4); }', /^a\.ts:2:50: error: syntax error/],
  ['a type error', "export class A extends Module { a = input(uint('4')); }", /^a\.ts:2:48: error: type error/],
  ['no module', 'export const a = 1;', /exports no module/],
  ['two modules', 'export class A extends Module {}\nexport class B extends Module {}', /as in a\.ts#B/],
  ['a throw while loading', "throw new Error('no');", /^a\.ts:2:\d+: error: loading a\.ts failed: no/],
  [
    'logic that is not hardware',
    'export class A extends Module { a = output(uint(4), () => Math.random()); }',
    /^a\.ts:2:59: error: .*Math\.random/,
  ],
])('a design file with %s', async (_, body, message) => {
  expect(await refusal('emit', write('a.ts', design(body)), '-o', 'out')).toMatch(message);
  expect(readdirSync('.')).toEqual(['a.ts']);
});

test.each([
  ['smi', 'Did you mean sim?'],
  ['sim', "missing required argument 'design'"],
  ['emit rs4', "required option '-o"],
  ['sim nanotrap-fif', 'Did you mean nanotrap-fifo?'],
  ['sim missing.ts', 'there is no file missing.ts'],
  ['sim .', 'is a directory'],
  ['sim rs4 --cycels 3', 'Did you mean --cycles?'],
  ['sim rs4 --cycles 0', 'at least 1'],
  ['sim rs4 --cycles many', 'at least 1'],
  ['sim rs4 --seed -1', 'at least 0'],
  ['sim rs4 --engine verilater', 'Did you mean verilator?'],
  ['cosim rs4 --against direct', 'not one of the engines wasm, icarus, verilator'],
  ['sim rs4 --stimulus a.csv --program route', 'cannot be used with'],
  ['sim nanotrap-fifo --program route', 'choose core, soc or reuse-unit'],
  ['sim nanotrap-fifo --set stage=2', 'Did you mean stages?'],
  ['sim nanotrap-fifo --set stages', 'Write --set name=value'],
  ['sim nanotrap-fifo --set stages=two', "stages needs a number, not 'two'"],
  ['sim nanotrap-fifo --set stages=9', 'Make it a whole number from 1 to 4'],
  ['sim nanotrap-fifo --stimulus missing.csv', 'cannot read the stimulus missing.csv: no such file'],
  ['sim nanotrap-fifo --vcd .', 'it is a directory'],
])('nanotrace %s', async (line, message) => {
  expect(await refusal(...line.split(' '))).toContain(message);
  expect(readdirSync('.')).toEqual([]);
});

test('an unknown class gets the nearest', async () => {
  expect(await refusal('sim', fixture('names.ts#Name'))).toContain('Did you mean Names?');
});

test('a design beyond the size limit', async () => {
  expect(await refusal('sim', fixture('dispatcher.ts'), '--set', 'workers=1e6')).toContain('the size limit');
});

test('a value too wide for its port is refused before anything is printed or replaced', async () => {
  write('wide.csv', `input,table\n${'1,0\n'.repeat(5000)}15, 2\n`);
  write('old.vcd', 'old');
  const message = await refusal('sim', fixture('names.ts'), '--stimulus', 'wide.csv', '--csv', '--vcd', 'old.vcd');
  expect(message).toMatch(/^wide\.csv:5002:5: error: 2 does not fit table/);
  expect(readFileSync('old.vcd', 'utf8')).toBe('old');
  expect(readdirSync('.')).toEqual(['old.vcd', 'wide.csv']);
});

test('a waveform does not replace the stimulus', async () => {
  write('in.csv', 'flush\n1\n');
  expect(await refusal('sim', 'nanotrap-fifo', '--stimulus', 'in.csv', '--vcd', './in.csv')).toContain('would replace');
  expect(readFileSync('in.csv', 'utf8')).toBe('flush\n1\n');
});

test('with --json a refusal is one object too', async () => {
  const file = fixture('refused/inexact.ts');
  expect(await json('sim', file)).toMatchObject({ status: 2, ok: false, error: { file, line: 7, column: 41 } });
  expect(await json('sim')).toMatchObject({
    status: 2,
    ok: false,
    error: { message: expect.stringContaining('missing required') },
  });
});
