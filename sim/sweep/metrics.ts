// The columns that a table may have, each worked out from a result and its baselines.
import { sumOf, type BufferFigures } from '../core/instruction-reuse-figures.js';
import { accessesIn, efficiencyIndex, energyOf, harmonicMean } from '../core/reuse-figures.js';
import { issueSlots } from '../core/slot-figures.js';
import type { Measurement, Result } from './formats.js';

export const MEAN_KINDS = ['geometric', 'harmonic'] as const;
export type MeanKind = (typeof MEAN_KINDS)[number];

export type Measured = Result<Measurement>;

interface Metric {
  readonly title: string;
  /** 1 by default. */
  readonly digits?: number;
  /** Its mean is the experiment's. The others' are arithmetic. */
  readonly isRatio?: boolean;
  /** It is shown unless the study chooses its columns. */
  readonly isChief?: boolean;
  /** Gives nothing, or `NaN`, where it has no meaning. `baselines` has one for each program, or is empty. */
  readonly of: (result: Measured, baselines: readonly Measured[]) => number | undefined;
}

const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0);
const percent = (part: number, whole: number): number => (100 * part) / whole;
const ratesOf = ({ programs }: Measured): number[] => programs.map((each) => each.instructions / each.cycles);

/** The cycles that the baseline takes for the work of each program. Where a limit cut either short, they follow from its IPC. */
export function cyclesAlone({ programs }: Measured, baselines: readonly Measured[]): number[] {
  return baselines.map(({ status, cycles, instructions }, i) =>
    status === 'done' && programs[i].exitCode === 0 ? cycles : (programs[i].instructions * cycles) / instructions,
  );
}

export function baselineCycles(result: Measured, baselines: readonly Measured[]): number {
  return baselines.length === 0 ? NaN : sum(cyclesAlone(result, baselines));
}

const speedUp = (result: Measured, baselines: readonly Measured[]): number =>
  baselineCycles(result, baselines) / result.cycles;

const slots = (title: string, ...kinds: string[]): Metric => ({
  title,
  of: ({ stats, params, cycles }) => percent(sum(kinds.map((kind) => issueSlots(stats)[kind])), params.width * cycles),
});

const GENERAL = {
  speedUp: { title: 'Speed-up', digits: 3, isRatio: true, isChief: true, of: speedUp },
  ipc: { title: 'IPC', digits: 2, isRatio: true, isChief: true, of: (run) => run.instructions / run.cycles },
  cycles: { title: 'Cycles', digits: 0, of: (run) => run.cycles },
  storage: {
    title: 'Storage, Kbit',
    digits: 0,
    isChief: true,
    of: ({ figures: { reuse, reuseBuffer, mulDiv, lvp } }) =>
      sum([reuse, reuseBuffer, mulDiv, lvp].map((each) => each?.storageBits ?? 0)) / 1024 || undefined,
  },
  retired: slots('Slots that retire %', 'retired'),
  mispredicting: slots('Lost to mispredictions %', 'wrong path', 'recovering'),
  fetchBound: slots('Lost to fetch %', 'instruction miss', 'short fetch'),
  memoryBound: slots('Lost to memory %', 'memory bound'),
  executionBound: slots('Lost to execution %', 'execution bound'),
  fetchMisses: {
    title: 'L1I misses %',
    digits: 2,
    of: ({ stats }) => percent(stats['memory.l1i.misses'], stats['memory.l1i.accesses']),
  },
} satisfies Record<string, Metric>;

const reusedShare = (title: string, ...kinds: ('single' | 'inTraces' | 'address' | 'speculative')[]): Metric => ({
  title,
  of: ({ figures: { reuse }, instructions }) =>
    reuse && percent(sum(kinds.map((kind) => reuse.reused[kind])), instructions),
});

const TRACES = {
  skipped: { ...reusedShare('Skipped %', 'single', 'inTraces'), isChief: true },
  single: reusedShare('Single %', 'single'),
  inTraces: reusedShare('In traces %', 'inTraces'),
  addressOnly: reusedShare('Only the address %', 'address'),
  guessed: reusedShare('On a guess %', 'speculative'),
  wrongGuesses: {
    title: 'Wrong guesses %',
    of: ({ figures: { reuse } }) => reuse && percent(reuse.guesses.wrong, sumOf(reuse.guesses)),
  },
  traceLength: { title: 'Trace length', of: ({ figures }) => figures.reuse?.traces.meanLength },
  efficiency: {
    title: 'Efficiency index',
    digits: 2,
    isRatio: true,
    of: (run, baselines) =>
      run.figures.mix && efficiencyIndex(speedUp(run, baselines), run.figures.mix, run.params.reuse!.domain),
  },
  energy: {
    title: 'Energy proxy',
    digits: 3,
    of: ({ figures: { reuse }, status }, baselines) =>
      reuse && status === 'done'
        ? reuse.energyJoules / sum(baselines.map(({ stats }) => energyOf(accessesIn(stats))))
        : undefined,
  },
} satisfies Record<string, Metric>;

const ofOperations = (title: string, part: (buffer: BufferFigures) => number): Metric => ({
  title,
  of: ({ figures: { reuseBuffer } }) => reuseBuffer && percent(part(reuseBuffer), reuseBuffer.operations),
});

const INSTRUCTIONS = {
  reused: {
    title: 'Reused %',
    isChief: true,
    // Molina's measure, in which an access counts for its address and again for its value.
    of: ({ figures: { reuseBuffer, reuse }, stats, instructions }) => {
      if (!reuse && !reuseBuffer) return undefined;
      const { single = 0, inTraces = 0, address = 0 } = reuse?.reused ?? {};
      const skipped = sumOf(reuse?.skipped ?? {});
      const operations = instructions + stats['commit.loads'] + stats['commit.stores'] + skipped;
      return percent(single + inTraces + address + skipped + sumOf(reuseBuffer?.reused ?? {}), operations);
    },
  },
  ideal: {
    title: 'Ideal %',
    of: ({ figures: { ideal } }) => ideal && percent(sumOf({ ...ideal, operations: 0 }), ideal.operations),
  },
  own: ofOperations('Own %', ({ hits }) => hits.own),
  linked: ofOperations('Linked %', ({ hits }) => hits.linked),
  hashed: ofOperations('Hashed %', ({ hits }) => hits.hashed),
  chained: ofOperations('Chained %', ({ chained }) => chained),
  addresses: ofOperations('Addresses %', ({ reused }) => reused.addresses),
  loads: ofOperations('Loads %', ({ reused }) => reused.loads),
  unready: ofOperations('Not ready %', ({ misses }) => misses.unready),
  droppedWrites: {
    title: 'Writes dropped %',
    of: ({ figures: { reuseBuffer: buffer } }) => buffer && percent(buffer.writes.dropped, buffer.writes.offered),
  },
  redirects: {
    title: 'Mispredictions found early %',
    of: ({ figures: { reuseBuffer }, stats }) =>
      reuseBuffer && percent(reuseBuffer.redirects, stats['commit.branchMisses']),
  },
  mulDiv: {
    title: 'Mul and div %',
    of: ({ figures: { mulDiv }, instructions }) => mulDiv && percent(mulDiv.operations, instructions),
  },
  trivial: {
    title: 'Of them trivial %',
    isChief: true,
    of: ({ figures: { mulDiv }, params }) => params.trivial && percent(mulDiv!.trivial, mulDiv!.operations),
  },
  mulDivReused: {
    title: 'Of them reused %',
    isChief: true,
    of: ({ figures: { mulDiv }, params }) => params.mulDivReuse && percent(mulDiv!.reused, mulDiv!.operations),
  },
  critical: {
    title: 'Loads that miss %',
    of: ({ figures: { lvp }, stats }) => lvp && percent(lvp.critical, stats['commit.loads']),
  },
  coverage: {
    title: 'Coverage %',
    isChief: true,
    of: ({ figures: { lvp } }) => lvp && percent(lvp.right + lvp.wrong, lvp.critical),
  },
  accuracy: {
    title: 'Accuracy %',
    isChief: true,
    of: ({ figures: { lvp } }) => lvp && percent(lvp.right, lvp.right + lvp.wrong),
  },
  flushes: {
    title: 'Flushes per 1,000',
    digits: 2,
    of: ({ figures: { lvp }, instructions }) => lvp && (1000 * lvp.flushes) / instructions,
  },
} satisfies Record<string, Metric>;

const THREADS = {
  blocking: {
    title: 'Blocking %',
    of: (run, baselines) => percent(run.figures.memory.blockingCycles, baselineCycles(run, baselines)),
  },
  missRate: { title: 'Miss %', digits: 2, of: ({ figures }) => 100 * figures.memory.missRate },
  primaryMisses: { title: 'Primary %', digits: 2, of: ({ figures }) => 100 * figures.memory.primaryMissRate },
  badPrefetches: {
    title: 'Bad %',
    isChief: true,
    of: ({ figures: { memory } }) => percent(memory.prefetches.bad, memory.prefetches.started),
  },
  activity: { title: 'Activity %', isChief: true, of: ({ figures: { assist } }) => assist && 100 * assist.activity },
  mainAlone: {
    title: 'Main alone %',
    of: ({ figures: { assist }, cycles }) => assist && percent(assist.concurrency[0], cycles),
  },
  response: { title: 'Response', digits: 0, of: ({ figures }) => figures.assist?.response },
  droppedEvents: {
    title: 'Dropped %',
    of: ({ figures: { assist } }) => assist && percent(assist.events.dropped, assist.events.raised),
  },
  fairness: { title: 'Fairness', digits: 2, isChief: true, of: ({ figures }) => figures.smt?.fairness },
  slowest: { title: 'Slowest IPC', digits: 2, of: (run) => run.params.smt && Math.min(...ratesOf(run)) },
  fastest: { title: 'Fastest IPC', digits: 2, of: (run) => run.params.smt && Math.max(...ratesOf(run)) },
  bound: {
    title: 'If the longest ran alone',
    digits: 3,
    isRatio: true,
    of: (run, baselines) =>
      baselines.length > 1 && run.status === 'done'
        ? baselineCycles(run, baselines) / Math.max(...baselines.map(({ cycles }) => cycles))
        : undefined,
  },
} satisfies Record<string, Metric>;

const ALL = { ...GENERAL, ...TRACES, ...INSTRUCTIONS, ...THREADS };

export type MetricName = keyof typeof ALL;
export type Values = Partial<Record<MetricName, number>>;

export const METRICS: Readonly<Record<MetricName, Metric>> = ALL;
export const METRIC_NAMES = Object.keys(METRICS) as MetricName[];

export function valuesOf(result: Measured, baselines: readonly Measured[]): Values {
  const values = METRIC_NAMES.map((name) => [name, METRICS[name].of(result, baselines)] as const);
  return Object.fromEntries(values.filter(([, value]) => Number.isFinite(value)));
}

export function meanOf(values: readonly number[], kind: MeanKind | 'arithmetic'): number {
  if (kind === 'harmonic') return harmonicMean(values);
  return kind === 'geometric' ? Math.exp(sum(values.map(Math.log)) / values.length) : sum(values) / values.length;
}

export function formatValue(name: MetricName, value: number | undefined): string {
  const { digits = 1 } = METRICS[name];
  return value?.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? '';
}
