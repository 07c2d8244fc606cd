import { expect, test } from 'vitest';
import { randomProgram } from '../../sim/core/random/program.js';
import { openCore, runOnCore } from '../../sim/index.js';
import { expectAgreement } from '../core/cosimulation.js';
import { AWKWARD, expectSuccess, runStreams } from '../core/streams.js';
import { BASE, TINY, missingThreading } from './modes.js';

test.each(Object.entries({ base: BASE, least: TINY.least, odd: TINY.odd }))(
  'random programs, side by side and with threads of their own, agree with the model on %s',
  async (_, options) => expect(missingThreading(await runStreams(options, 1, 300_000))).toEqual([]),
);

test.each([
  [{ core: 'base' }, BASE],
  [AWKWARD.least, TINY.least],
])('one thread takes exactly the cycles that it takes on the plain core: %#', async (plain, threaded) => {
  for (let seed = 1; seed <= 6; seed++) {
    const program = randomProgram(seed, { latency: 50, rounds: 1 });
    const [alone, result] = [
      await runOnCore(await openCore(plain), program),
      await runOnCore(await openCore(threaded), program),
    ];
    expectSuccess(result, `seed ${seed}`);
    expect([result.cycles, result.instructions]).toEqual([alone.cycles, alone.instructions]);
  }
});

test('the Verilog of a multithreaded core agrees with it', async (context) => {
  const { stats } = await expectAgreement(context, 'wasm', TINY.least, 20_000);
  expect(stats['commit.byThread[1]']).toBeGreaterThan(100);
});
