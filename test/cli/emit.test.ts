import { mkdirSync, readFileSync, readdirSync, statSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixture, inScratchFolder, json, nanotrace, refusal, write } from './harness.js';

inScratchFolder();

const DISPATCHER = fixture('dispatcher.ts');

test('emit writes a file for each module, and a list of them', async () => {
  const { status, top, files, fileList } = await json('emit', DISPATCHER, '-o', 'new/rtl');
  expect({ status, top, fileList }).toEqual({ status: 0, top: 'Dispatcher', fileList: 'new/rtl/Dispatcher.f' });
  const listed = readFileSync(fileList, 'utf8').trimEnd().split('\n');
  expect(files).toEqual(listed.map((name) => `new/rtl/${name}`));
  expect(readdirSync('new/rtl').sort()).toEqual([...listed, 'Dispatcher.f'].sort());
  for (const name of listed) expect(readFileSync(`new/rtl/${name}`, 'utf8')).toContain(`module ${name.slice(0, -2)}`);
});

test('it replaces its own files only where they change', async () => {
  await nanotrace('emit', DISPATCHER, '-o', '.');
  utimesSync('Dispatcher.v', 0, 0);
  expect((await nanotrace('emit', DISPATCHER, '-o', '.')).status).toBe(0);
  expect(statSync('Dispatcher.v').mtimeMs).toBe(0);
  expect((await nanotrace('emit', DISPATCHER, '-o', '.', '--set', 'workers=2')).status).toBe(0);
  expect(statSync('Dispatcher.v').mtimeMs).not.toBe(0);
});

test("it replaces somebody else's file only with --force", async () => {
  write('Dispatcher.v', 'module Dispatcher; endmodule\n');
  expect(await refusal('emit', DISPATCHER, '-o', '.')).toContain('--force');
  expect(readdirSync('.')).toEqual(['Dispatcher.v']);
  expect((await nanotrace('emit', DISPATCHER, '-o', '.', '--force')).status).toBe(0);
  expect(readFileSync('Dispatcher.v', 'utf8')).toContain('job_id');
});

test('it writes no file if it cannot write them all', async () => {
  mkdirSync('Dispatcher.f');
  expect(await refusal('emit', DISPATCHER, '-o', '.')).toContain('Dispatcher.f');
  expect(readdirSync('.')).toEqual(['Dispatcher.f']);
  expect(await refusal('emit', DISPATCHER, '-o', write('file', ''))).toContain('cannot write');
});
