// What prefetching and nanothreads did in a run, in the terms of Dubois and Song.
import type { CoreParams } from '../../rtl/core/config.js';

type Stats = Readonly<Record<string, number>>;

export interface MemoryFigures {
  /** Cycles in which nothing was dispatched, since the main thread was waiting for memory. */
  readonly blockingCycles: number;
  /** Primary and secondary misses of the last level, over the main thread's loads and stores. */
  readonly missRate: number;
  readonly primaryMissRate: number;
  /** `started` leaves out those that were dropped, and `bad` is those of them that nothing used. */
  readonly prefetches: { asked: number; started: number; bad: number };
}

export interface AssistFigures {
  readonly events: { raised: number; dropped: number };
  readonly started: { byTraps: number; created: number; refused: number };
  readonly ended: { returned: number; running: number };
  readonly aborted: { faults: number; outsideRam: number; forbidden: number; overdue: number };
  readonly instructions: number;
  /** Those over the main thread's. */
  readonly activity: number;
  /** Mean cycles from an event to its handler's first prefetch, less any wait for a context. */
  readonly response: number | undefined;
  /** Cycles with no nanothread, with one, and so on. */
  readonly concurrency: readonly number[];
  /** For which the main thread was held. */
  readonly waitCycles: number;
}

const ratio = (part: number, whole: number): number => (whole === 0 ? 0 : part / whole);

export function memoryFigures({ width, l2, l3 }: CoreParams, stats: Stats): MemoryFigures {
  const last = (name: string): number => stats[`memory.${l3.bytes ? 'l3' : l2.bytes ? 'l2' : 'l1d'}.${name}`] ?? 0;
  const accesses = stats['commit.loads'] + stats['commit.stores'];
  return {
    blockingCycles: stats['slots.memoryBound'] / width,
    missRate: ratio(last('misses') + last('joins'), accesses),
    primaryMissRate: ratio(last('misses'), accesses),
    prefetches: {
      asked: stats['prefetcher.asked'] ?? 0,
      started: last('prefetches'),
      bad: last('prefetches') - last('use.useful'),
    },
  };
}

export function assistFigures({ assist }: CoreParams, stats: Stats): AssistFigures | undefined {
  if (!assist) return undefined;
  const of = (path: string): number => stats[`assist.${path}`];
  const sum = (counts: readonly number[]): number => counts.reduce((a, b) => a + b, 0);
  const contexts = Array.from({ length: assist.nanothreads + 1 }, (_, context) => context);
  const [faults, outsideRam, forbidden, overdue] = ['faults', 'outsideRam', 'forbidden', 'overdue'].map((why) =>
    of(`ends.${why}`),
  );
  const instructions = sum(contexts.slice(1).map((context) => stats[`commit.byThread[${context}]`]));
  const [byTraps, created, returned] = [of('fifo.traps'), of('fifo.creates'), of('ends.returned')];
  const responses = of('meter.responses');
  return {
    events: { raised: of('fifo.raised'), dropped: of('fifo.drops') + of('fifo.overflows') + of('fifo.flushed') },
    started: { byTraps, created, refused: of('fifo.failedCreates') },
    ended: { returned, running: byTraps + created - sum([returned, faults, outsideRam, forbidden, overdue]) },
    aborted: { faults, outsideRam, forbidden, overdue },
    instructions,
    activity: ratio(instructions, stats['commit.instructions']),
    response: responses === 0 ? undefined : of('meter.responseCycles') / responses + 1 + assist.stages,
    concurrency: contexts.map((count) => of(`meter.concurrency[${count}]`)),
    waitCycles: of('waitCycles'),
  };
}
