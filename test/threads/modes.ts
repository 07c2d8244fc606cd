// Cores with multithreading, and what must have happened on each for a run to count as a test of it.
import type { CoreOptions } from '../../sim/index.js';
import { AWKWARD, type runStreams } from '../core/streams.js';

export const threaded = ({ core, set = [] }: CoreOptions, settings = '', ...more: string[]): CoreOptions => ({
  core,
  with: ['smt', ...more],
  set: [...set, ...(settings.match(/\S+/g) ?? []).map((setting) => `smt.${setting}`)],
});

export const BASE = threaded({ core: 'base' });

/** Between them they have every policy, and queues that one group fills. */
export const TINY = {
  least: threaded(AWKWARD.least, 'threads=3 fetch=switch queues=shared commitWindow=1'),
  odd: threaded(AWKWARD.odd, 'threads=5 fetch=masked commitWindow=4 decodeDepth=1'),
  cramped: threaded(AWKWARD.cramped, 'threads=2 fetch=round-robin queues=shared decodeDepth=3'),
  modules: threaded({ core: 'base', set: ['l1i.bytes=256', 'l1i.ways=1', 'window=8'] }, 'threads=5 modules=2 banks=4'),
};

export function missingThreading({ events, params }: Awaited<ReturnType<typeof runStreams>>): string[] {
  const everyThread = Array.from({ length: params.smt!.threads }, (_, thread) => `commit.byThread[${thread}]`);
  const others = ['smt.spawns', 'smt.failedSpawns', 'smt.barriers', 'smt.bySpace[1]', 'loadStore.violations'];
  return [...everyThread, ...others, 'TimerInterrupt', 'wfi', 'fence.i'].filter((name) => !events[name]);
}
