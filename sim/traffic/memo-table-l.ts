// Traffic for `memo-table-l`: loads and overlapping stores on a few words, with probes that race them.
import type { MemoTableL } from '../../rtl/reuse/memo-table-l.js';
import type { Traffic } from '../bench/traffic.js';
import { SmallMemory, several, someFlush } from './reuse/samples.js';

export const traffic: Traffic<MemoTableL> = function* ({ entries, ways, probes }, random) {
  let busy = false;
  for (;;) {
    const memory = new SmallMemory(random, ways);
    const accessRate = random.pick([0.2, 0.6, 1]);
    for (let left = random.between(20, 150); left > 0; left--) {
      ({ busy } = yield {
        probe: several(probes, () => (random.chance(0.9) ? memory.guess() : { bytes: 0 })),
        access: random.chance(accessRate) ? { valid: true, ...memory.access() } : { valid: false },
        flush: someFlush(random, entries / ways, busy),
      });
    }
  }
};
