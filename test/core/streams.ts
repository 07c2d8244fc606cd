// Random instruction streams on a core, in lock step, with a count of the events that they were meant to cause.
import { expect } from 'vitest';
import { formatDiagnostic } from '../../gen/diagnostics.js';
import { randomPrograms } from '../../sim/core/random/streams.js';
import { Random, openCore, runOnCore, type CoreOptions, type CoreRunResult } from '../../sim/index.js';
import { Cause } from '../../sim/riscv/index.js';

const settings = (text: string) => text.trim().split(/\s+/);

export const NAMED = {
  small: { core: 'small' },
  base: { core: 'base' },
  wide: { core: 'wide' },
  deep: { core: 'deep' },
};

export const AWKWARD = {
  /** Everything at its minimum. */
  least: {
    core: 'small',
    set: settings(`window=2 queues.fetch=1 queues.alu=1 queues.mulDiv=1 queues.memory=1 queues.loads=1 queues.stores=1
      predictor.counters=8 predictor.history=1 predictor.targets=8 predictor.returns=2
      l1i.bytes=32 l1d.bytes=32 l1d.misses=1 memory.latency=1`),
  },
  /** Nothing a power of two that need not be. */
  odd: {
    core: 'base',
    set: settings(`window=11 alus=3 memoryPorts=2 delayStages=1
      queues.fetch=3 queues.alu=5 queues.mulDiv=3 queues.memory=5 queues.loads=5 queues.stores=3
      predictor.counters=16 predictor.history=3 predictor.targets=8 predictor.returns=2
      l1i.bytes=64 l1i.ways=2 l1i.misses=3 l1d.bytes=64 l1d.ways=2 l1d.misses=3
      l2.bytes=128 l2.ways=2 l2.misses=3 l2.latency=3 memory.latency=3`),
  },
  /** A wide group that fills every queue, over three levels of one line each. */
  cramped: {
    core: 'wide',
    set: settings(`window=7 alus=1 memoryPorts=3
      queues.fetch=4 queues.alu=4 queues.mulDiv=4 queues.memory=4 queues.loads=4 queues.stores=4
      predictor.counters=8 predictor.history=16 predictor.targets=8 predictor.returns=2
      l1i.bytes=32 l1i.ways=1 l1i.misses=1 l1d.bytes=32 l1d.ways=1 l1d.misses=2
      l2.bytes=32 l2.ways=1 l2.misses=1 l2.latency=2 l3.bytes=32 l3.ways=1 l3.misses=1 l3.latency=2 memory.latency=1`),
  },
};

export const CONFIGURATIONS: Record<string, CoreOptions> = { ...NAMED, ...AWKWARD };

export function expectSuccess({ failure, history, exitCode }: CoreRunResult, what: string) {
  if (failure) expect.fail([what, formatDiagnostic(failure), ...history].join('\n'));
  expect(exitCode, what).toBe(0);
}

const WFI = 0x1050_0073;
const FENCE_I = 0x100f;

function kindOf({ instruction, trapped, value }): string | undefined {
  if (trapped) return Cause[value];
  if (instruction === WFI) return 'wfi';
  if (instruction === FENCE_I) return 'fence.i';
  if ((instruction & 0x7f) === 0x73) return 'system';
  if ((instruction & 0xfe00_007f) === 0x0200_0033) return instruction & 0x4000 ? 'divide' : 'multiply';
  return undefined;
}

/** Runs the programs of successive seeds until they have retired `instructions`. Every other one meets a jittery bus. */
export async function runStreams(options: CoreOptions, firstSeed: number, instructions: number, mode?: number) {
  const core = await openCore(options);
  const { latency } = core.params.memory;
  const events: Record<string, number> = { 'commit.instructions': 0 };
  const add = (name: string | undefined, n = 1) => name && (events[name] = (events[name] ?? 0) + n);
  for (let seed = firstSeed; events['commit.instructions'] < instructions; seed++) {
    const random = new Random(seed);
    const delay = random.pick([0, 3, 2 * latency + 8]);
    const result = await runOnCore(
      core,
      randomPrograms(seed, core.params, { latency: latency + delay, rounds: 3, mode }),
      {
        check: true,
        jitter: seed % 2 === 0 ? undefined : { seed, stall: random.pick([0, 0.3, 0.7]), delay },
        // A program may sleep through a whole period of the timer hundreds of times.
        maxCycles: 400_000 * (latency + delay + 30),
        onRetirement: (record) => add(kindOf(record)),
        onOutput: (bytes) => void add('console', bytes.length),
      },
    );
    expectSuccess(result, `seed ${seed}`);
    for (const [name, n] of Object.entries({ ...result.stats, cycles: result.cycles, programs: 1 })) add(name, n);
  }
  return { events, params: core.params };
}

/** The events that did not happen, of those that can on such a core. */
export function missingEvents({ events, params }: Awaited<ReturnType<typeof runStreams>>): string[] {
  const caches = ['l1d', 'l2', 'l3'].filter((name) => params[name].bytes > 0);
  return [
    ...Object.keys(Cause).filter((key) => isNaN(Number(key))),
    ...['wfi', 'fence.i', 'system', 'multiply', 'divide', 'console'],
    ...['commit.branchMisses', 'commit.jumpMisses', 'loadStore.forwarded', 'loadStore.replays', 'memory.l1i.misses'],
    ...(params.queues.memory > 1 ? ['loadStore.violations'] : []),
    ...caches.flatMap((name) => [`memory.${name}.misses`, `memory.${name}.writebacks`]),
  ].filter((name) => !events[name]);
}
