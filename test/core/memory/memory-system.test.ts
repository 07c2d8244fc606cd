import { describe, expect, test } from 'vitest';
import { MemorySystem } from '../../../rtl/core/memory/memory-system.js';
import { Outcome } from '../../../rtl/core/memory/ports.js';
import { Random, TestBench } from '../../../sim/index.js';
import { initialWord } from './outside.js';
import { LATENCY, Rig, at, probe } from './rig.js';
import { SHAPES, cache, outer } from './shapes.js';
import { Pipeline } from './traffic.js';

const { small, base, deep } = SHAPES;
/** Lines this far apart share a set of every first level here. */
const STRIDE = 256;
/** What a first-level miss adds to the time that the bus takes. */
const OVERHEAD = 6;

describe('latency', () => {
  test('a hit takes one cycle, and a miss six more than the bus, from power-on', async () => {
    const rig = await Rig.of(base);
    expect(rig.load(at(1, 3))).toEqual({ data: initialWord(at(1, 3)), cycles: LATENCY + OVERHEAD });
    expect(rig.load(at(1, 4))).toEqual({ data: initialWord(at(1, 4)), cycles: 1 });
    expect(rig.fetch(at(2)).cycles).toBe(LATENCY + OVERHEAD);
    expect(rig.fetch(at(2, 5))).toEqual({ words: [at(2, 5), at(2, 6)].map(initialWord), cycles: 1 });
  });

  test.each([2, 3, 4, 9])('an l2 of latency %i answers in just that', async (latency) => {
    const rig = await Rig.of({ ...SHAPES['one line'], l2: outer(4, 2, 1, latency) });
    expect(rig.load(at(0)).cycles).toBe(LATENCY + OVERHEAD + latency);
    rig.load(at(1));
    expect(rig.load(at(0))).toEqual({ data: initialWord(at(0)), cycles: 4 + latency });
  });

  test('the latencies of the levels add up', async () => {
    const rig = await Rig.of(deep);
    expect(rig.load(at(0)).cycles).toBe(LATENCY + OVERHEAD + deep.l2.latency + deep.l3.latency);
  });

  test.each([base, deep])('independent misses overlap, and one too many is told to wait', async (params) => {
    const rig = await Rig.of(params);
    const { misses } = params.l1d;
    const answers = Array.from({ length: misses + 1 }, (_, i) => rig.step({ probes: [probe(at(i))] }).answers[0]);
    expect(answers.map(({ outcome }) => outcome)).toEqual([...Array(misses).fill(Outcome.Miss), Outcome.Full]);
    rig.until(({ filled }) => filled.valid);
    for (let i = 1; i < misses; i++) expect(rig.step().filled).toEqual({ valid: true, miss: answers[i].miss });
    expect(rig.outside.counts.mostInFlight).toBe(misses);
  });

  test('every port, the store and the fetch hit in every cycle under misses', async () => {
    const rig = await Rig.of(deep);
    rig.load(at(0));
    rig.fetch(at(5));
    rig.step({ probes: [probe(at(STRIDE))], fetches: [{ valid: true, word: at(6) }] });
    for (let i = 0; i < LATENCY; i++) {
      const { answers, stored, fetched } = rig.step({
        probes: [probe(at(0, 1)), probe(at(0, 2))],
        store: { valid: true, word: at(0, 2), bytes: 15, data: i },
        fetches: [{ valid: true, word: at(5) }],
      });
      expect([...answers.map(({ outcome }) => outcome === Outcome.Hit), stored, fetched[0].hit]).not.toContain(false);
      if (i >= 2) expect([i - 2, i - 1]).toContain(answers[1].data);
    }
  });

  test('two ports that miss on one line share a miss', async () => {
    const rig = await Rig.of(deep);
    const { answers } = rig.step({ probes: [probe(at(3, 0)), probe(at(3, 7))] });
    expect(answers).toMatchObject([0, 1].map(() => ({ outcome: Outcome.Miss, miss: answers[0].miss })));
  });

  test('a write-back takes one cycle from a port that is never idle', async () => {
    const rig = await Rig.of(small);
    rig.load(at(1));
    rig.store(at(0), 7);
    rig.step({ probes: [probe(at(STRIDE))] });
    const outcomes = Array.from({ length: 20 }, () => rig.step({ probes: [probe(at(1))] }).answers[0].outcome);
    expect(outcomes.filter((outcome) => outcome !== Outcome.Hit)).toEqual([Outcome.Retry]);
    expect(rig.outside.ram.read(at(0))).toBe(7);
  });
});

describe('progress', () => {
  test.each([0, 1, 2, 3, 4, 5])(
    'a store is not starved by probes that always miss, on a bus %i slower',
    async (extra) => {
      const rig = await Rig.of(SHAPES['one line']);
      rig.outside.timing = { ready: 1, latency: [1 + extra, 1 + extra] };
      const store = (cycle: number) => ({ valid: cycle % 5 === 4, word: at(0), bytes: 15, data: 1 });
      let cycle = 0;
      while (cycle < 100 && !rig.step({ probes: [probe(at(1 + cycle))], store: store(cycle) }).stored) cycle++;
      expect(cycle).toBeLessThan(40);
    },
  );

  test.each([0, 1])('a probe of line %i is not put to sleep in the cycle of the last fill', async (line) => {
    const rig = await Rig.of(SHAPES['one line']);
    rig.step({ probes: [probe(at(0))] });
    const { seen } = rig.until(({ filled }) => filled.valid, { probes: [probe(at(line))] });
    expect(seen.answers[0].outcome).toBe(Outcome.Retry);
  });
});

describe('replacement', () => {
  test('a line that is used between misses stays in the data cache', async () => {
    const rig = await Rig.of(base);
    for (let i = 0; i < 4; i++) rig.load(at(i * STRIDE));
    for (let i = 0; i < 4; i++) expect(rig.load(at(i * STRIDE)).cycles).toBe(1);
    for (let i = 4; i < 12; i++) {
      expect(rig.load(at(STRIDE)).cycles).toBe(1);
      rig.load(at(i * STRIDE));
    }
  });

  test('and in the instruction cache', async () => {
    const rig = await Rig.of(base);
    rig.fetch(at(0));
    for (let i = 1; i < 6; i++) {
      rig.fetch(at(i * STRIDE));
      expect(rig.fetch(at(0)).cycles).toBe(1);
      rig.idle(1);
    }
  });

  test('and in an l2', async () => {
    const rig = await Rig.of({ ...SHAPES['one line'], l2: outer(4, 2, 1, 2) });
    for (let i = 1; i <= 6; i++) for (const line of [0, 2 * i]) rig.load(at(line));
    expect(rig.bench.stats).toMatchObject({ 'l2.accesses': 12, 'l2.misses': 7 });
  });
});

describe.each([
  ['l1d', base, 1],
  ['l3', deep, 4 + deep.l2.latency + deep.l3.latency],
] as const)('the last level, %s', (last, params, hitCycles) => {
  test('takes a prefetch, but not for a line that it has or awaits', async () => {
    const rig = await Rig.of(params);
    for (const word of [at(1), at(1)]) rig.prefetch(word);
    rig.idle(2 * LATENCY);
    rig.prefetch(at(1));
    expect(rig.load(at(1))).toEqual({ data: initialWord(at(1)), cycles: hitCycles });
    expect(rig.outside.counts.reads).toBe(1);
    expect(rig.bench.stats).toMatchObject({ [`${last}.prefetches`]: 1, [`${last}.misses`]: 0 });
    expect(rig.missed).toEqual([]);
  });

  test('drops prefetches when it has no miss free', async () => {
    const rig = await Rig.of(params);
    for (let line = 0; line < 20; line++) rig.prefetch(at(line));
    rig.idle(3 * LATENCY);
    expect(rig.outside.counts.reads).toBe(params.prefetchSlots);
  });

  test('reports each primary miss of a load or store once, and none of a fetch', async () => {
    const rig = await Rig.of(params);
    rig.step({ probes: [probe(at(1, 5), 100)] });
    rig.load(at(1, 6), 101);
    rig.fetch(at(2));
    rig.step({ probes: [probe(at(3, 1), 102, true)] });
    rig.store(at(3, 1), 0);
    rig.store(at(4, 2), 0);
    expect(rig.missed).toEqual([
      { valid: true, store: false, address: 4 * at(1, 5), pc: 100, silent: false },
      { valid: true, store: true, address: 4 * at(3, 1), pc: 102, silent: false },
      { valid: true, store: true, address: 4 * at(4, 2), pc: 0, silent: false },
    ]);
  });
});

describe('synchronize', () => {
  test('takes one cycle with nothing dirty, and visits only what was stored to', async () => {
    const rig = await Rig.of(base);
    expect(rig.synchronize()).toBe(1);
    rig.store(at(77), 5);
    expect(rig.synchronize()).toBeLessThanOrEqual(20);
    expect(rig.synchronize()).toBe(1);
    expect(rig.outside.counts.writes).toBe(1);
    expect(rig.load(at(77))).toEqual({ data: 5, cycles: 1 });
  });

  test('waits for its write-backs', async () => {
    const rig = await Rig.of(base);
    for (const line of [0, 1, 2]) rig.store(at(line), 5);
    rig.outside.timing = { ...rig.outside.timing, ready: 0 };
    for (let i = 0; i < 100; i++) expect(rig.step({ synchronize: true }).synchronized).toBe(false);
    rig.outside.timing = { ...rig.outside.timing, ready: 1 };
    rig.synchronize();
    expect(rig.fetch(at(2)).words[0]).toBe(5);
  });

  test('discards a refill that is under way', async () => {
    const rig = await Rig.of(base);
    rig.store(at(0), 5);
    rig.step({ fetches: [{ valid: true, word: at(0) }] });
    rig.idle(4);
    expect(rig.synchronize()).toBeLessThan(LATENCY - 10);
    expect(rig.fetch(at(0)).words[0]).toBe(5);
  });

  test.each([7, 8, 9, 16])('an old line does not come back after %i', async (times) => {
    const rig = await Rig.of(small);
    rig.fetch(at(127));
    rig.store(at(127), 5);
    for (let i = 0; i < times; i++) rig.synchronize();
    expect(rig.fetch(at(127)).words[0]).toBe(5);
  });
});

test.each([base, SHAPES['tiny with an l2']])('reset empties every level', async (params) => {
  const rig = await Rig.of(params);
  rig.fetch(at(127));
  rig.store(at(127), 5);
  rig.step({ probes: [probe(at(9))] });
  rig.idle(10);
  rig.bench.reset();
  rig.outside.reset();
  rig.outside.ram.write(at(127), 6);
  expect(rig.load(at(127)).data).toBe(6);
  expect(rig.fetch(at(127)).words[0]).toBe(6);
});

test.each([SHAPES.tiny, SHAPES['tiny with an l2']])('no output depends on an input of the same cycle', (params) => {
  const bench = new TestBench(new MemorySystem(params));
  const session = new Pipeline(params, new Random(3)).session();
  for (let inputs = session.next().value; bench.cycle < 1000;) {
    const before = bench.outputs;
    const after = bench.step(inputs as never);
    expect(after).toEqual(before);
    inputs = session.next(after).value;
  }
});

test.each([
  [{ l1d: cache(2, 4, 1) }, 'l1d.bytes is 64, too few for 4 ways of 32 bytes'],
  [{ l2: outer(96, 4, 1, 5) }, 'l2.bytes is 3072, which is not a power of two'],
  [{ l2: outer(0.5, 1, 1, 5) }, 'l2.bytes is 16, too few for a line of 32 bytes'],
  [{ l3: outer(64, 4, 1, 5) }, 'there is an l3 but no l2'],
  [{ l1i: cache(8, 1, 32), l1d: cache(8, 1, 32) }, 'come to 64, but the bus has 63 tags'],
  [{ l1i: cache(8, 3, 1) }, 'parameter l1i.ways of MemorySystem is out of range: 3'],
])('%j is refused', (overrides, message) => {
  expect(() => new MemorySystem(overrides)).toThrow(message);
});
