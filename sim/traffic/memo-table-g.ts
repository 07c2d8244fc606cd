// Traffic for `memo-table-g`: a few PCs, each with a few pairs of operands, which overfill their sets.
import type { MemoTableG } from '../../rtl/reuse/memo-table-g.js';
import type { Traffic } from '../bench/traffic.js';
import { pcTableTraffic } from './reuse/pc-table-traffic.js';
import { someInstance } from './reuse/samples.js';

export const traffic: Traffic<MemoTableG> = (params, random) =>
  pcTableTraffic(params, random, (pc, values) => someInstance(random, pc, values));
