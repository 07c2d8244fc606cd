// Traffic for `memo-table-t`: a few PCs, each with a few traces, which overfill their sets.
import type { MemoTableT } from '../../rtl/reuse/memo-table-t.js';
import type { Traffic } from '../bench/traffic.js';
import { pcTableTraffic } from './reuse/pc-table-traffic.js';
import { someTrace } from './reuse/samples.js';

export const traffic: Traffic<MemoTableT> = (params, random) =>
  pcTableTraffic(params, random, (pc, values) => someTrace(random, params, pc, values));
