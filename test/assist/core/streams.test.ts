import { expect, test } from 'vitest';
import { expectAgreement } from '../../core/cosimulation.js';
import { runStreams } from '../../core/streams.js';
import { UNUSUAL, assisted, missingAssistance } from './modes.js';

const [least, odd] = Object.values(UNUSUAL);

test.each([
  ['base', assisted({ core: 'base' }, '')],
  ['the least core', least],
  ['an odd core', odd],
])('random streams with nanothreads, in every mode, agree with the model on %s', async (_, options) => {
  expect(missingAssistance(await runStreams(options, 1, 80_000))).toEqual([]);
});

test('the Verilog of a core with nanothreads agrees with it', async (context) => {
  const { stats } = await expectAgreement(context, 'wasm', least, 20_000);
  expect(stats['assist.ends.returned']).toBeGreaterThan(20);
});
