// Multithreading under every policy, on roomy and on tiny cores.
import { describe, expect, test } from 'vitest';
import { FETCH_POLICIES } from '../../rtl/threads/options.js';
import { loadProgram, openCore, runOnCore } from '../../sim/index.js';
import { expectAgreement } from '../core/cosimulation.js';
import { tiny } from '../core/reuse/modes.js';
import { AWKWARD, expectSuccess, runStreams } from '../core/streams.js';
import { BASE, TINY, missingThreading, threaded } from '../threads/modes.js';

const MIXES = [
  ['route', 'parse', 'filter', 'interpret'],
  ['sieve', 'sort'],
];

describe.each(FETCH_POLICIES)('%s', (policy) => {
  const base = threaded({ core: 'base' }, `fetch=${policy}`);

  test.each(Object.entries({ base, least: threaded(AWKWARD.least, `fetch=${policy}`) }))(
    'streams on %s',
    async (_, options) => {
      expect(missingThreading(await runStreams(options, 1000, 800_000))).toEqual([]);
    },
  );

  test.each(MIXES)('workloads: %s, %s', async (...names) => {
    const programs = names.map((name) => loadProgram(name));
    expectSuccess(await runOnCore(await openCore(base), programs, { check: true }), names.join());
  });

  test('one thread takes the cycles of the plain core', async () => {
    const cyclesOn = async (options) => (await runOnCore(await openCore(options), loadProgram('parse'))).cycles;
    expect(await cyclesOn(base)).toBe(await cyclesOn({ core: 'base' }));
  });
});

test.each(
  Object.entries({
    ...TINY,
    eight: threaded({ core: 'wide' }, 'threads=8'),
    deep: threaded({ core: 'deep' }, 'threads=2 commitWindow=4 queues=shared'),
    rstm: threaded(tiny('base', 'rstm'), 'threads=3', 'rstm', 'next-line'),
  }),
)('streams on %s', async (_, options) => {
  expect(missingThreading(await runStreams(options, 2000, 800_000))).toEqual([]);
});

test('one thread takes the cycles of the plain core on wide, and with trace reuse', async () => {
  for (const plain of [{ core: 'wide' }, { core: 'base', with: ['rstm'] }]) {
    const cyclesOn = async (options) => (await runOnCore(await openCore(options), loadProgram('route'))).cycles;
    expect(await cyclesOn(threaded(plain, '', ...(plain.with ?? [])))).toBe(await cyclesOn(plain));
  }
});

test.for([
  ['wasm', TINY.odd, 30_000],
  ['wasm', TINY.modules, 30_000],
  ['icarus', TINY.least, 5000],
  ['verilator', BASE, 300_000],
] as const)('the Verilog agrees in %s', async ([engine, options, cycles], context) => {
  const { stats } = await expectAgreement(context, engine, options, cycles);
  expect(stats['commit.byThread[1]']).toBeGreaterThan(0);
});
