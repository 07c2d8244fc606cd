// Traffic for `reuse-unit`: toy programs, through a pipeline that stalls and squashes. Every reuse is checked.
import type { ReuseUnit } from '../../rtl/reuse/reuse-unit.js';
import type { Traffic } from '../bench/traffic.js';
import { StandInCore, type Weather } from './reuse/stand-in-core.js';
import { toySteps } from './reuse/toy-programs.js';

export const traffic: Traffic<ReuseUnit> = (params, random) => {
  // A flush costs a cycle for each set, so a larger table must have longer between them.
  const sets = Math.max(params.traceEntries / params.traceWays, params.instructionEntries / params.instructionWays);
  let roughness = 0;
  const weather = (): Weather => {
    if (random.chance(0.01)) roughness = random.pick([0, 0, 0.05, 0.4]);
    return {
      stallsRename: random.chance(roughness),
      stallsCommit: random.chance(roughness),
      delay: random.chance(roughness / 4) ? random.below(30) : 0,
      squashes: random.chance(roughness / 10) ? random.below(100) / 100 : undefined,
    };
  };
  return new StandInCore(params, toySteps(random, 600 + 4 * sets), { weather }).run();
};
