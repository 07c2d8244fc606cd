// What a whole command costs, in a process of its own: its start, and how it grows with the length of a run.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { packagePath } from '../gen/paths.js';
import { median, timed } from './clock.js';

export interface Cost {
  readonly wall: number;
  /** By the benchmark's own clock. */
  readonly clock: number;
  /** The most memory that it held. */
  readonly megabytes: number;
}

export const SHORT_RUN = 500_000;

const COMMAND = packagePath('bin', 'nanotrace.js');
/** On Linux `maxRSS` starts from that of the parent. */
const TELL_MEMORY = `data:text/javascript,${encodeURIComponent(`
  import { existsSync, readFileSync } from 'node:fs';
  const own = () => /VmHWM:\\s*(\\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1];
  process.on('exit', () => console.error('peak', existsSync('/proc/self/status') ? own() : process.resourceUsage().maxRSS));
`)}`;

async function runNode(args: readonly string[], cache: string, expected: RegExp): Promise<Cost> {
  const start = performance.now();
  const env = { ...process.env, NANOTRACE_CACHE: cache };
  const [clock, { stdout, stderr }] = await timed(() =>
    spawnSync(process.execPath, ['--import', TELL_MEMORY, ...args], { env, encoding: 'utf8' }),
  );
  if (!expected.test(stdout + stderr)) throw new Error(`node ${args.join(' ')} failed:\n${stderr}`);
  return { wall: (performance.now() - start) / 1000, clock, megabytes: Number(/peak (\d+)/.exec(stderr)![1]) / 1024 };
}

export type Costs = Record<
  'emptyNode' | 'cold' | 'emit' | 'afterEdit' | 'cached' | 'short' | 'long' | 'deepAfterEdit' | 'deep',
  Cost
>;

async function measureOnce(folder: string): Promise<Costs> {
  const run = (cycles: number, ...flags: string[]): Promise<Cost> =>
    runNode([COMMAND, 'run', 'chase', '--max-cycles', String(cycles), ...flags], folder, /--max-cycles \d+ reached/);
  return {
    emptyNode: await runNode(['-e', ''], folder, /peak/),
    cold: await run(1, '--set', 'l1d.misses=3'),
    // An edit leaves the other files transpiled, and the compiled core stale. So does a change of parameters.
    emit: await runNode([COMMAND, 'emit', 'core', '-o', join(folder, 'verilog')], folder, /listed in/),
    afterEdit: await run(1),
    cached: await run(1),
    short: await run(SHORT_RUN),
    long: await run(10 * SHORT_RUN),
    deepAfterEdit: await run(1, '--core', 'deep'),
    deep: await run(SHORT_RUN, '--core', 'deep'),
  };
}

export async function measureProcesses(rounds: number): Promise<Costs> {
  const folder = mkdtempSync(join(tmpdir(), 'nanotrace-bench-'));
  const samples: Costs[] = [];
  try {
    for (let round = 0; round < rounds; round++) samples.push(await measureOnce(join(folder, String(round))));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  const typical = (kind: keyof Costs): Cost => {
    const of = (figure: keyof Cost): number => median(samples.map((sample) => sample[kind][figure]));
    return { wall: of('wall'), clock: of('clock'), megabytes: of('megabytes') };
  };
  return Object.fromEntries((Object.keys(samples[0]) as (keyof Costs)[]).map((kind) => [kind, typical(kind)])) as Costs;
}
