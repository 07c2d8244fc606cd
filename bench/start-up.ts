// How long a fresh process takes to simulate its first cycle.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../gen/paths.js';
import { median, timed } from './clock.js';

export interface Seconds {
  readonly wall: number;
  /** By the benchmark's own clock. */
  readonly clock: number;
}

export type StartUp = Record<'uncached' | 'cached' | 'emptyNode', Seconds>;

async function runNode(args: readonly string[], cache: string): Promise<Seconds> {
  const start = performance.now();
  const [clock] = await timed(() =>
    execFileSync(process.execPath, args, { env: { ...process.env, NANOTRACE_CACHE: cache } }),
  );
  return { wall: (performance.now() - start) / 1000, clock };
}

export async function measureStartUp(design: string, rounds: number): Promise<StartUp> {
  const folder = mkdtempSync(join(tmpdir(), 'nanotrace-bench-'));
  const sim = [packagePath('bin', 'nanotrace.js'), 'sim', design, '--engine', 'compiled', '--cycles', '1'];
  const samples: StartUp[] = [];
  try {
    for (let round = 0; round < rounds; round++) {
      const cache = join(folder, String(round));
      samples.push({
        uncached: await runNode(sim, cache),
        cached: await runNode(sim, cache),
        emptyNode: await runNode(['-e', ''], cache),
      });
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  const of = (kind: keyof StartUp): Seconds => ({
    wall: median(samples.map((sample) => sample[kind].wall)),
    clock: median(samples.map((sample) => sample[kind].clock)),
  });
  return { uncached: of('uncached'), cached: of('cached'), emptyNode: of('emptyNode') };
}
