import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, expect, vi } from 'vitest';
import { runCommandLine } from '../../cli/commands.js';
import { packagePath } from '../../gen/paths.js';

export const fixture = (name: string) => packagePath('test', 'designs', name);

/** Gives each test of the file an empty working folder. */
export function inScratchFolder() {
  const home = process.cwd();
  let folder: string;
  beforeEach(() => process.chdir((folder = realpathSync(mkdtempSync(join(tmpdir(), 'nanotrace-test-'))))));
  afterEach(() => {
    process.chdir(home);
    rmSync(folder, { recursive: true });
  });
}

export function write(path: string, data: string | Uint8Array) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, data);
  return path;
}

/** Runs the command line in this process, so that the translator is loaded once for all the tests of a file. */
export async function nanotrace(...args: string[]) {
  const printed = { stdout: '', stderr: '' };
  const { console } = globalThis;
  const spies = (['stdout', 'stderr'] as const).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text: any, done: any) => {
      printed[name] += text;
      if (typeof done === 'function') done();
      return true;
    }),
  );
  try {
    await runCommandLine(args);
    return { status: process.exitCode ?? 0, ...printed };
  } finally {
    process.exitCode = undefined;
    globalThis.console = console;
    for (const spy of spies) spy.mockRestore();
  }
}

export async function json(...args: string[]) {
  const { status, stdout } = await nanotrace(...args, '--json');
  return { status, ...JSON.parse(stdout) };
}

/** The message of a command that must be refused cleanly. */
export async function refusal(...args: string[]) {
  const { status, stdout, stderr } = await nanotrace(...args);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect({ status, stdout }, stderr).toEqual({ status: 2, stdout: '' });
  return stderr;
}
