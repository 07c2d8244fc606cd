// Traffic for `rs2`: candidates whose inputs are mostly right and often late, at PCs whose guesses mostly hold or fail.
import type { Operand } from '../../rtl/reuse/records.js';
import type { Rs2 } from '../../rtl/reuse/rs2.js';
import type { Traffic } from '../bench/traffic.js';
import { several, someInstance, someTrace } from './reuse/samples.js';

export const traffic: Traffic<Rs2> = function* (params, random) {
  const { width, window, counters, traceWays, instructionEntries, instructionWays } = params;
  let pcs = several(width, () => 0);
  for (;;) {
    const sites = several(4, () => ({ pc: random.below(2 ** 30), accuracy: random.pick([0.3, 0.9, 1]) }));
    const values = several(2, () => random.word());
    const readyRate = random.pick([0.2, 0.6, 0.95]);
    const validRate = random.pick([0.2, 0.7]);
    const operand = (value: number): Operand => ({
      ready: random.chance(readyRate),
      value: random.chance(0.85) ? value : (value ^ (1 << random.below(32))) >>> 0,
      producer: random.below(window),
    });
    const ways = <T>(count: number, entry: () => T): { valid: boolean; age: number; entry: T }[] => {
      const newest = random.below(count);
      return several(count, (way) => ({
        valid: random.chance(validRate),
        age: (way + newest) % count,
        entry: entry(),
      }));
    };

    for (let left = random.between(30, 150); left > 0; left--) {
      const candidates = pcs.map((pc) => ({
        pc,
        traces: ways(traceWays, () => someTrace(random, params, pc, values)),
        instances: ways(instructionEntries > 0 ? instructionWays : 0, () => someInstance(random, pc, values)),
      }));
      const nextPcs = several(width, () => random.pick(sites).pc);
      const advance = random.chance(0.85);
      const trained = random.pick(sites);
      yield {
        nextPcs,
        advance,
        candidates,
        operands: candidates.map(({ traces }) => ({
          inputs: traces.map(({ entry }) => entry.inputs.map(({ value }) => operand(value))),
          sources: several(2, () => operand(random.pick(values))),
          destination: random.below(32),
        })),
        dispatch: pcs.map((pc) => ({ valid: advance && random.chance(0.9), pc, entry: random.below(window) })),
        room: several(width, () => random.chance(0.85)),
        outcome: {
          valid: random.chance(0.5),
          shadow: random.chance(0.5),
          entry: random.below(window),
          counter: trained.pc % counters,
          correct: random.chance(trained.accuracy),
        },
      };
      if (advance) pcs = nextPcs;
    }
  }
};
