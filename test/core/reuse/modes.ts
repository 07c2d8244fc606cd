// Cores with trace reuse, and what must have happened on each for a run to count as a test of it.
import type { CoreOptions } from '../../../sim/index.js';
import { AWKWARD, type runStreams } from '../streams.js';

export const MODES = ['dtm', 'rst', 'rstm'];

const reuse = (text: string) =>
  text
    .trim()
    .split(/\s+/)
    .map((setting) => `reuse.${setting}`);

/** Entries are evicted at once, and every guess is trusted. */
export const tiny = (core: string, mode: string): CoreOptions => ({
  core,
  with: [mode],
  set: reuse(`traceEntries=8 traceWays=2 instructionEntries=32 instructionWays=2 memoryEntries=2 memoryWays=1
    recoveryEntries=4 counters=2 confidenceThreshold=0 queueDepth=4 guards=1`),
});

export const UNUSUAL: Record<string, CoreOptions> = {
  'unified tables on an odd core': {
    core: 'base',
    with: ['rstm'],
    set: [...AWKWARD.odd.set, ...reuse('preset=minimal outputs=3 confidenceThreshold=1 guards=3')],
  },
  'one lane, inside loops': { core: 'small', with: ['rstm'], set: reuse('preset=split loops=inside') },
};

export function missingReuse({ events, params }: Awaited<ReturnType<typeof runStreams>>): string[] {
  const { predictions, accesses } = params.reuse!;
  return [
    ...['ledger.singles', 'ledger.traces', 'ledger.addresses', 'shortcuts.redirects', 'shortcuts.offPath'],
    ...(predictions > 0 ? ['ledger.speculative', 'unit.rs3.failures'] : []),
    ...(accesses > 0 ? ['ledger.skippedLoads', 'ledger.skippedStores', 'guards.violations'] : []),
  ]
    .map((name) => `reuse.${name}`)
    .concat('commit.traps', 'fence.i')
    .filter((name) => !events[name]);
}
