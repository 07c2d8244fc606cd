// The parameters of the core, and its named configurations.
import { ASSIST_RULES, PREFETCH_RULES, type AssistOptions, type PrefetchOptions } from '../assist/core/options.js';
import { demand, type ParameterRules } from '../hdl/index.js';
import { TRACE_REUSE_RULES, type TraceReuseOptions } from '../reuse/core/options.js';
import {
  LOAD_PREDICTION_RULES,
  MUL_DIV_REUSE_RULES,
  REUSE_BUFFER_RULES,
  SCHEMES,
  TRIVIAL_RULES,
  requireBuildableBuffer,
  requireBuildablePredictor,
  type LoadPredictionOptions,
  type MulDivReuseOptions,
  type ReuseBufferOptions,
  type TrivialOptions,
} from '../reuse/instructions/options.js';
import { SMT_RULES, type SmtOptions } from '../threads/options.js';

export interface CacheParams {
  /** Of data. 0 leaves a second or third level out. */
  bytes: number;
  ways: number;
  /** Lines that may be on their way at once. */
  misses: number;
}

export interface OuterCacheParams extends CacheParams {
  /** Cycles from a request to its answer, on a hit. */
  latency: number;
}

export interface PredictorParams {
  /** Two-bit counters of gshare. */
  counters: number;
  /** Branch directions that its index is made from. */
  history: number;
  /** Entries of the target buffer. */
  targets: number;
  /** Entries of the return stack. */
  returns: number;
}

export interface CoreParams {
  /** Instructions fetched, renamed and committed in a cycle. */
  width: number;
  /** Entries of the reorder buffer. */
  window: number;
  alus: number;
  memoryPorts: number;
  /** Stages between the fetch queue and decoding that only take time, to model a deep pipeline. */
  delayStages: number;
  /** Entries of the fetch queue, the three issue queues, and the load and store queues. */
  queues: { fetch: number; alu: number; mulDiv: number; memory: number; loads: number; stores: number };
  predictor: PredictorParams;
  l1i: CacheParams;
  l1d: CacheParams;
  l2: OuterCacheParams;
  l3: OuterCacheParams;
  /** The hardware does not depend on it: it is the delay of the test bench's RAM and devices. */
  memory: { latency: number };
  /** The mechanisms. The core has no logic for one that is left out. */
  reuse?: TraceReuseOptions;
  /** It needs `prefetch`. */
  assist?: AssistOptions;
  prefetch?: PrefetchOptions;
  smt?: SmtOptions;
  trivial?: TrivialOptions;
  mulDivReuse?: MulDivReuseOptions;
  reuseBuffer?: ReuseBufferOptions;
  lvp?: LoadPredictionOptions;
}

const KB = 1024;
const ABSENT = { bytes: 0, ways: 8, misses: 8, latency: 5 };

export const CORES = {
  small: {
    width: 1,
    window: 8,
    alus: 1,
    memoryPorts: 1,
    delayStages: 0,
    queues: { fetch: 2, alu: 4, mulDiv: 1, memory: 3, loads: 4, stores: 4 },
    predictor: { counters: 1024, history: 8, targets: 128, returns: 4 },
    l1i: { bytes: 4 * KB, ways: 1, misses: 1 },
    l1d: { bytes: 4 * KB, ways: 1, misses: 2 },
    l2: ABSENT,
    l3: ABSENT,
    memory: { latency: 10 },
  },
  base: {
    width: 2,
    window: 32,
    alus: 2,
    memoryPorts: 1,
    delayStages: 0,
    queues: { fetch: 8, alu: 12, mulDiv: 4, memory: 8, loads: 16, stores: 8 },
    predictor: { counters: 4096, history: 11, targets: 512, returns: 8 },
    l1i: { bytes: 16 * KB, ways: 2, misses: 1 },
    l1d: { bytes: 16 * KB, ways: 4, misses: 4 },
    l2: ABSENT,
    l3: ABSENT,
    memory: { latency: 50 },
  },
  wide: {
    width: 4,
    window: 64,
    alus: 4,
    memoryPorts: 2,
    delayStages: 0,
    queues: { fetch: 16, alu: 24, mulDiv: 8, memory: 16, loads: 24, stores: 16 },
    predictor: { counters: 8192, history: 11, targets: 1024, returns: 16 },
    l1i: { bytes: 32 * KB, ways: 2, misses: 2 },
    l1d: { bytes: 32 * KB, ways: 4, misses: 8 },
    l2: { bytes: 256 * KB, ways: 4, misses: 8, latency: 5 },
    l3: ABSENT,
    memory: { latency: 50 },
  },
  /** The 19-stage baseline of Pilla and others, "A Speculative Trace Reuse Architecture with Reduced Hardware Requirements". */
  deep: {
    width: 4,
    window: 128,
    alus: 2,
    memoryPorts: 2,
    delayStages: 11,
    queues: { fetch: 16, alu: 32, mulDiv: 8, memory: 32, loads: 32, stores: 32 },
    predictor: { counters: 8192, history: 13, targets: 4096, returns: 16 },
    l1i: { bytes: 32 * KB, ways: 2, misses: 2 },
    l1d: { bytes: 32 * KB, ways: 4, misses: 8 },
    l2: { bytes: 512 * KB, ways: 4, misses: 8, latency: 5 },
    l3: { bytes: 2048 * KB, ways: 4, misses: 8, latency: 20 },
    memory: { latency: 200 },
  },
} satisfies Record<string, CoreParams>;

export type CoreName = keyof typeof CORES;

function cacheRules(name: string, isOuter: boolean): ParameterRules {
  return {
    [`${name}.bytes`]: isOuter ? { min: 0, max: 16_384 * KB } : { min: 32, max: 1024 * KB, powerOfTwo: true },
    [`${name}.ways`]: { min: 1, max: 16, powerOfTwo: true },
    [`${name}.misses`]: { min: 1, max: 32 },
    ...(isOuter && { [`${name}.latency`]: { min: 2, max: 100 } }),
  };
}

export const CORE_RULES: ParameterRules = {
  width: { min: 1, max: 8, powerOfTwo: true },
  window: { min: 2, max: 256 },
  alus: { min: 1, max: 8 },
  memoryPorts: { min: 1, max: 4 },
  delayStages: { min: 0, max: 32 },
  'queues.fetch': { min: 1, max: 64 },
  'queues.alu': { min: 1, max: 32 },
  'queues.mulDiv': { min: 1, max: 32 },
  'queues.memory': { min: 1, max: 32 },
  'queues.loads': { min: 1, max: 32 },
  'queues.stores': { min: 1, max: 32 },
  'predictor.counters': { min: 8, max: 65_536, powerOfTwo: true },
  'predictor.history': { min: 1, max: 16 },
  'predictor.targets': { min: 8, max: 65_536, powerOfTwo: true },
  'predictor.returns': { min: 2, max: 64, powerOfTwo: true },
  ...cacheRules('l1i', false),
  ...cacheRules('l1d', false),
  ...cacheRules('l2', true),
  ...cacheRules('l3', true),
  'memory.latency': { min: 1, max: 10_000 },
};

/** By each mechanism's key among the parameters. Its own module checks them. */
export const OPTION_RULES = {
  reuse: TRACE_REUSE_RULES,
  assist: ASSIST_RULES,
  prefetch: PREFETCH_RULES,
  smt: SMT_RULES,
  trivial: TRIVIAL_RULES,
  mulDivReuse: MUL_DIV_REUSE_RULES,
  reuseBuffer: REUSE_BUFFER_RULES,
  lvp: LOAD_PREDICTION_RULES,
} satisfies Partial<Record<keyof CoreParams, ParameterRules>>;

export function requireBuildable(params: CoreParams): CoreParams {
  requireRoomForGroup(params);
  requireContexts(params);
  if (params.reuseBuffer) requireBuildableBuffer(params.reuseBuffer, params.width);
  if (params.lvp) requireBuildablePredictor(params.lvp);
  return params;
}

function requireContexts({ width, predictor, l1i, reuse, reuseBuffer, assist, prefetch, smt }: CoreParams): void {
  demand(!assist || !!prefetch, 'a core with nanothreads has no prefetch options', 'Give it prefetch too.');
  demand(
    !assist || !smt,
    'nanothreads cannot be combined with smt: each would use the same thread contexts',
    'Choose one of them.',
  );
  if (!smt) return;
  const { threads, copies, modules, banks, decodeDepth } = smt;
  const atMost = (name: string, value: number, limit: string, most: number): void =>
    demand(value <= most, `${name} is ${value}, more than ${limit}, which is ${most}`, `Lower it, or raise ${limit}.`);
  atMost('smt.modules', modules, 'smt.banks', banks);
  atMost('smt.modules', modules, 'width', width);
  atMost(copies > 1 ? 'smt.copies times smt.banks' : 'smt.banks', copies * banks, 'smt.threads', threads);
  atMost('smt.decodeDepth', decodeDepth, 'width', width);
  atMost('smt.banks', banks, 'the sets of l1i', l1i.bytes / 32 / l1i.ways);
  atMost('smt.modules', modules, 'predictor.targets', predictor.targets);
  demand(
    decodeDepth === 0 || !(reuse ?? reuseBuffer),
    `smt.decodeDepth cannot be combined with ${reuse ? 'trace reuse' : reuseBuffer?.scheme}, which needs the whole group of one thread`,
    'Leave smt.decodeDepth at 0.',
  );
}

/** A group of `width` instructions moves as one, so whatever it enters must have room for it. */
function requireRoomForGroup({ width, window, queues }: CoreParams): void {
  for (const [name, size] of [
    ['window', window] as const,
    ...Object.entries(queues).map(([key, n]) => [`queues.${key}`, n] as const),
  ]) {
    demand(
      size >= width,
      `${name} is ${size}, too few for a group of ${width} instructions`,
      `Raise it to ${width}, or lower width.`,
    );
  }
}

/** Those with registers, CSRs and traps of their own. They come first among the threads. */
export function fullThreads({ smt }: CoreParams): number {
  return smt?.threads ?? 1;
}

export function allThreads(params: CoreParams): number {
  return fullThreads(params) + (params.assist?.nanothreads ?? 0);
}

/** Fetches in a cycle. Thread t has front end t modulo their number. */
export function frontEndsOf({ smt }: CoreParams): number {
  return smt ? smt.copies * smt.modules : 1;
}

/** Each program has one. Nanothreads have a second beside their program's, for handlers that it knows nothing of. */
export function addressSpaces({ smt, assist }: CoreParams): number {
  return smt?.threads ?? (assist ? 2 : 1);
}

/** Lines that may be on their way to the data cache. */
export function dataMisses({ l1d, l2, prefetch }: CoreParams): number {
  return l1d.misses + (l2.bytes === 0 ? (prefetch?.slots ?? 0) : 0);
}

/** Instructions that a reuse buffer may complete in the cycle after their dispatch. */
export function lateResults({ reuseBuffer }: CoreParams): number {
  return reuseBuffer && SCHEMES[reuseBuffer.scheme].hashed ? reuseBuffer.slots : 0;
}

/** Loads that may be performed as they are dispatched. */
export function earlyLoads({ reuseBuffer }: CoreParams): number {
  return Number(Boolean(reuseBuffer?.memoryEntries));
}

/** One for each ALU and memory port, one that the multiplier and the divider share, and one for each late result. */
export function resultBuses(params: CoreParams): number {
  return params.alus + params.memoryPorts + 1 + lateResults(params);
}

/** Registers read at renaming: two for each lane, then for each lane the inputs of its candidates for reuse. */
export function registerReads({ width, reuse }: CoreParams): number {
  return width * (2 + (reuse ? reuse.traceWays * reuse.inputs : 0));
}
