import { spawnSync } from 'node:child_process';
import { expect } from 'vitest';

/** Runs a command line that must end with `status`, as a user's shell would: with none of npm's or vitest's variables. */
export function sh(cwd: string, line: string, { status = 0, env = {} } = {}) {
  const own = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(?!config_(registry|cache|userconfig))|VITEST|NODE_ENV$)/.test(name),
  );
  const ran = spawnSync('sh', ['-ec', line], {
    ...{ cwd, encoding: 'utf8', maxBuffer: 1 << 28 },
    env: { ...Object.fromEntries(own), NO_COLOR: '1', ...env },
  });
  expect(ran.status, `${line}\n${ran.stdout.slice(-4000)}${ran.stderr.slice(-4000)}`).toBe(status);
  return ran.stdout + ran.stderr;
}
