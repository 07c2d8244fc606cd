import { describe, expect, test } from 'vitest';
import { NanotrapFifo, type NanotrapFifoParams } from '../../rtl/assist/nanotrap-fifo.js';
import { NanotrapCause, NanotrapMode } from '../../rtl/assist/nanotrap.js';
import { Random } from '../../sim/bench/random.js';
import { TestBench } from '../../sim/bench/test-bench.js';
import { traffic } from '../../sim/traffic/nanotrap-fifo.js';

const { Off, NonBlocking, Blocking, Synchronous } = NanotrapMode;
const { Created, Load, Store } = NanotrapCause;

function benchIn(mode: NanotrapMode, params: Partial<NanotrapFifoParams> = {}) {
  return new TestBench(new NanotrapFifo(params)).set({ control: { mode, loads: true, stores: true }, handler: 0x40 });
}
type Bench = ReturnType<typeof benchIn>;

function miss(bench: Bench, address: number, cause = Load) {
  bench.step({ events: [{ valid: true, cause, address, pc: 0x80 }] });
  bench.set({ events: [{ valid: false }] });
}

function finish(bench: Bench, context: number) {
  const { nanothreads } = bench.top.params;
  bench.step({ finish: Array.from({ length: nanothreads }, (_, i) => i + 1 === context) });
  bench.set({ finish: new Array(nanothreads).fill(false) });
}

describe('vectors', () => {
  test('a record that enters the FIFO in cycle 10 is written to its NTSR in 14 and may fetch in 15', () => {
    const bench = benchIn(NonBlocking).run(9);
    miss(bench, 0x1004);
    expect([bench.cycle, bench.outputs.occupancy]).toEqual([10, 0]);
    expect(bench.run(1).outputs.occupancy).toBe(1);
    while (bench.cycle < 14) expect(bench.step().start[0].valid).toBe(false);
    expect(bench.step()).toMatchObject({ start: [{ valid: true, pc: 0x40 }, {}, {}], busy: [false, false, false] });
    expect(bench.outputs.busy).toEqual([true, false, false]);
    expect(bench.outputs.status[0]).toEqual({ cause: Load, address: 0x1004, pc: 0x80 });
  });

  test('three misses on two contexts: non-blocking runs two handlers and drops one', () => {
    const bench = benchIn(NonBlocking, { nanothreads: 2 });
    for (const address of [1, 2, 3]) miss(bench, address);
    finish(bench.run(10), 1);
    expect(bench.run(10).stats).toMatchObject({ traps: 2, drops: 1, stallCycles: 0 });
  });

  test('three misses on two contexts: blocking stalls the main thread, then runs the third', () => {
    const bench = benchIn(Blocking, { nanothreads: 2 });
    for (const address of [1, 2, 3]) miss(bench, address);
    expect(bench.run(10).outputs.stall).toBe(true);
    finish(bench, 2);
    expect(bench.step().stall).toBe(false);
    expect(bench.outputs.status.map(({ address }) => address)).toEqual([1, 3]);
    expect(bench.stats).toMatchObject({ traps: 3, drops: 0 });
  });

  test('synchronous mode stalls from the event to the end of its handler, but not for a created nanothread', () => {
    const bench = benchIn(Synchronous);
    expect(bench.step({ create: { valid: true, entry: 7, address: 8, pc: 9 } }).start[0]).toEqual({
      valid: true,
      pc: 7,
    });
    expect(bench.step({ create: { valid: false } }).stall).toBe(false);
    expect(bench.outputs.status[0]).toEqual({ cause: Created, address: 8, pc: 9 });
    miss(bench, 1, Store);
    finish(bench.run(20), 2);
    expect(bench.outputs).toMatchObject({ stall: false, idle: false });
    expect(bench.stats.stallCycles).toBe(21);
  });

  test('switching off ignores new events and still runs those already taken', () => {
    const bench = benchIn(Blocking);
    miss(bench, 1);
    miss(bench.set({ control: { mode: Off } }), 2);
    expect(bench.run(10).stats).toMatchObject({ raised: 1, traps: 1 });
  });

  test('a flush discards waiting events and spares running nanothreads', () => {
    const bench = benchIn(NonBlocking);
    miss(bench, 1);
    miss(bench.run(5), 2);
    miss(bench, 3);
    bench.step({ flush: true });
    expect(bench.set({ flush: false }).run(10).outputs.busy).toEqual([true, false, false]);
    expect(bench.stats.flushed).toBe(2);
  });
});

test('misuse and bad parameters are reported', () => {
  expect(() => finish(benchIn(Blocking), 1)).toThrow('a context that is not busy finishes');
  expect(() => miss(benchIn(Blocking), 1, Created)).toThrow('an event is no load or store');
  expect(() => new NanotrapFifo({ stages: 5 })).toThrow('parameter stages of NanotrapFifo is out of range: 5');
});

/** A queue of records that each know how far they have come. */
class Model {
  counts = { raised: 0, overflows: 0, drops: 0, flushed: 0, traps: 0, creates: 0, failedCreates: 0, stallCycles: 0 };
  private waiting = new Map<number, object>();
  private queue: { record: object; position: number }[] = [];
  private threads = new Map<number, { record: object; awaited: boolean }>();
  private turn = 0;

  constructor(private params: NanotrapFifoParams) {}

  step({ control, handler, events, create, finish, reserved, flush }: any) {
    const { sources, stages, nanothreads } = this.params;
    const { counts, threads, waiting } = this;
    const contexts = Array.from({ length: nanothreads }, (_, i) => i + 1);
    const free = contexts.filter((c) => !threads.has(c) && !reserved[c - 1] && c <= (control.limit || 7));
    const due = this.queue[0]?.position === stages;
    const queued = waiting.size + this.queue.length > 0;
    const before = {
      busy: contexts.map((c) => threads.has(c)),
      status: contexts.map((c) => threads.get(c)?.record ?? {}),
      occupancy: this.queue.length,
      idle: !queued && threads.size === 0,
      stall:
        (control.mode === Blocking && due && free.length === 0) ||
        (control.mode === Synchronous && (queued || [...threads.values()].some((thread) => thread.awaited))),
    };
    counts.stallCycles += Number(before.stall);

    const start: object[] = contexts.map(() => ({ valid: false }));
    const launch = (pc: number, record: object, awaited: boolean) => {
      start[free[0] - 1] = { valid: true, pc };
      threads.set(free.shift()!, { record, awaited });
    };
    if (due && free.length > 0) {
      launch(handler, this.queue.shift()!.record, control.mode === Synchronous);
      counts.traps++;
    } else if (due && control.mode === NonBlocking) {
      this.queue.shift();
      counts.drops++;
    }
    const spare = free[0] ?? 0;
    if (create.valid) counts[spare ? 'creates' : 'failedCreates']++;
    if (create.valid && spare) launch(create.entry, { cause: Created, address: create.address, pc: create.pc }, false);
    for (const c of contexts) if (finish[c - 1]) threads.delete(c);

    this.queue.forEach((entry, ahead) => (entry.position = Math.min(entry.position + 1, stages - ahead)));
    if (waiting.size > 0 && this.queue.length < stages) {
      while (!waiting.has(this.turn % sources)) this.turn++;
      this.queue.push({ record: waiting.get(this.turn % sources)!, position: 1 });
      waiting.delete(this.turn++ % sources);
    }

    const ready = events.map(({ valid, ...record }: any, source: number) => {
      if (waiting.has(source) && control.mode >= Blocking) return false;
      if (!valid || control.mode === Off || !control[record.cause === Load ? 'loads' : 'stores']) return true;
      counts.raised++;
      if (waiting.has(source)) counts.overflows++;
      else waiting.set(source, record);
      return true;
    });
    if (flush) counts.flushed += waiting.size + this.queue.splice(0).length;
    if (flush) waiting.clear();
    return { ...before, start, spare, ready };
  }
}

test.each([
  { sources: 2, stages: 4, nanothreads: 3 },
  { sources: 1, stages: 1, nanothreads: 1 },
  { sources: 3, stages: 3, nanothreads: 7 },
  { sources: 5, stages: 2, nanothreads: 2 },
  { sources: 8, stages: 1, nanothreads: 4 },
])('agrees with a naive model on its traffic, which reaches every counter: %o', (params) => {
  const bench = new TestBench(new NanotrapFifo(params));
  const model = new Model(params);
  const session = traffic(params, new Random(1));
  let inputs = session.next().value as any;
  while (bench.cycle < 3000) {
    const outputs = bench.step(inputs);
    expect(outputs, `cycle ${bench.cycle - 1}`).toMatchObject(model.step(inputs));
    inputs = session.next(outputs).value;
  }
  expect(bench.stats).toEqual(model.counts);
  // A lone source is emptied in every non-blocking cycle, so it cannot overflow.
  const unreached = Object.keys(bench.stats).filter((name) => bench.stats[name] === 0);
  expect(unreached).toEqual(params.sources === 1 ? ['overflows'] : []);
});
