import { expect, test } from 'vitest';
import { MemorySystem } from '../../../rtl/core/memory/memory-system.js';
import { Random, simulate } from '../../../sim/index.js';
import { SHAPES } from './shapes.js';
import { Pipeline } from './traffic.js';

test.each(Object.entries(SHAPES))('%s agrees with a flat memory, and nothing starves', async (_, params) => {
  const pipeline = new Pipeline(params, new Random(1));
  const options = { engine: 'compiled', cycles: 20_000, traffic: () => pipeline.session() } as const;
  const { stats } = await simulate(new MemorySystem(params), options);
  const { counts, outside } = pipeline;

  const levels = (['l1d', 'l2', 'l3'] as const).filter((level) => params[level].bytes > 0);
  const last = levels.at(-1);
  const events = {
    ...counts,
    overtakings: outside.counts.overtakings,
    prefetches: stats[`${last}.prefetches`],
    ...Object.fromEntries(levels.map((level) => [`${level} writebacks`, stats[`${level}.writebacks`]])),
    ...(last !== 'l1d' && { joins: stats[`${last}.joins`] }),
  };
  expect(Object.entries(events).filter(([, count]) => !(count > 0))).toEqual([]);

  // Replays are not counted.
  expect(stats['l1i[0].accesses']).toBe(counts.fetches);
  expect(stats['l1d.accesses']).toBe(counts.loads + counts.stores);
  if (last === 'l1d') expect(stats['l1d.misses']).toBe(counts.reported);
});
