// How long a fresh process takes to simulate its first cycle, by the clock on the wall.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../gen/paths.js';
import { median } from './clock.js';

/** In seconds. */
export interface StartUp {
  readonly emptyNode: number;
  readonly cached: number;
  readonly uncached: number;
}

export function measureStartUp(design: string, rounds: number): StartUp {
  const cache = mkdtempSync(join(tmpdir(), 'nanotrace-bench-'));
  const sim = [packagePath('bin', 'nanotrace.js'), 'sim', design, '--engine', 'compiled', '--cycles', '1'];
  const seconds = (args: string[], folder: string): number => {
    const start = performance.now();
    execFileSync(process.execPath, args, { env: { ...process.env, NANOTRACE_CACHE: folder } });
    return (performance.now() - start) / 1000;
  };
  try {
    const samples = Array.from({ length: rounds }, (_, round) => {
      const folder = join(cache, String(round));
      return { uncached: seconds(sim, folder), cached: seconds(sim, folder), emptyNode: seconds(['-e', ''], folder) };
    });
    const of = (kind: keyof StartUp): number => median(samples.map((sample) => sample[kind]));
    return { emptyNode: of('emptyNode'), cached: of('cached'), uncached: of('uncached') };
  } finally {
    rmSync(cache, { recursive: true, force: true });
  }
}
