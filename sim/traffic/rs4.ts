// Traffic for `rs4`: toy programs, with pauses, lost instructions and flushes, and tables that know most or few of them.
import type { Rs4 } from '../../rtl/reuse/rs4.js';
import type { Traffic } from '../bench/traffic.js';
import { toySteps } from './reuse/toy-programs.js';

export const traffic: Traffic<Rs4> = function* (_, random) {
  const steps = toySteps(random, 150);
  for (;;) {
    const commitRate = random.pick([0.4, 1, 1]);
    const knownRate = random.pick([0.5, 0.95, 1]);
    const lossRate = random.pick([0, 0, 0.05]);
    for (let left = random.between(30, 300); left > 0; left--) {
      const known = { accessKnown: random.chance(knownRate), instanceKnown: random.chance(knownRate) };
      if (!random.chance(commitRate)) {
        yield { ...known, retired: { valid: false }, flush: random.chance(0.005) };
        continue;
      }
      const gap = random.chance(lossRate);
      if (gap) steps.next();
      const { retired, flushes = false } = steps.next().value;
      yield { ...known, retired, gap, flush: flushes || random.chance(0.005) };
    }
  }
};
