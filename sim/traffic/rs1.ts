// Traffic for `rs1`: spells in which a few sets of every table are fought over, while the pipeline stops and starts.
import type { Rs1 } from '../../rtl/reuse/rs1.js';
import type { Traffic } from '../bench/traffic.js';
import { SmallMemory, crowdedWords, several, someFlush, someInstance, someTrace } from './reuse/samples.js';

export const traffic: Traffic<Rs1> = function* (params, random) {
  const { width, traceEntries, traceWays, instructionEntries, instructionWays, memoryWays } = params;
  const sets = Math.max(traceEntries / traceWays, instructionEntries / instructionWays) / width;
  let busy = false;
  for (;;) {
    const pcs = crowdedWords(random, random.between(1, 3), width + 1);
    const values = several(2, () => random.word());
    const memory = new SmallMemory(random, memoryWays);
    const crowd = random.pick([1, 3]) * (width + 1);
    const traces = several(crowd * traceWays, () =>
      someTrace(random, params, random.pick(pcs), values, () => memory.guess()),
    );
    const instances = several(crowd * instructionWays, () => someInstance(random, random.pick(pcs), values));
    const advanceRate = random.pick([0.3, 0.9, 1]);
    for (let left = random.between(30, 150); left > 0; left--) {
      ({ busy } = yield {
        lookup: several(width, () => ({ valid: random.chance(0.9), pc: random.pick(pcs) })),
        advance: random.chance(advanceRate),
        touch: several(width, () => ({ valid: random.chance(0.3), way: random.below(traceWays) })),
        insertTrace: random.chance(0.4),
        trace: random.pick(traces),
        insertInstance: random.chance(0.7),
        instance: random.pick(instances),
        access: random.chance(0.5) ? { valid: true, ...memory.access() } : { valid: false },
        flush: someFlush(random, sets, busy),
      });
    }
  }
};
