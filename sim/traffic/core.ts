// Traffic for `core`: a random program without end, on a bus that stalls and reorders, checked in lock step.
import type { CoreParams } from '../../rtl/core/config.js';
import type { Random } from '../bench/random.js';
import { randomPrograms } from '../core/random/streams.js';
import { programSession, type CoreSession } from '../core/traffic.js';

export function traffic(params: CoreParams, random: Random): CoreSession {
  const { latency } = params.memory;
  const programs = randomPrograms(random.word(), params, { latency, rounds: 2 ** 31 });
  return programSession(programs, params, {
    jitter: { seed: random.word(), stall: 0.2, delay: latency },
    keepsOutput: false,
  });
}
