import { expect, test } from 'vitest';
import { expectAgreement } from '../cosimulation.js';
import { runStreams } from '../streams.js';
import { QUICK, coreWith, missingHits, tiny } from './modes.js';

const TINY = tiny('small', 'hybrid,trivial,muldiv-reuse,lvp');

test.each([
  ['rcb, a memory table and lvp', QUICK.linked],
  ['erc and lvp', QUICK.hashed],
  ['tables of two entries', TINY],
  [
    'two threads, trace reuse and all the rest',
    coreWith(
      'base',
      'smt,rst,erb,trivial,muldiv-reuse,lvp',
      'smt.threads=2 reuseBuffer.depth=2 reuseBuffer.memoryEntries=64',
    ),
  ],
])('random instruction streams agree with the model: %s', async (_, options) => {
  expect(missingHits(await runStreams(options, 1, 120_000))).toEqual([]);
});

test('the Verilog of a core with hybrid, trivial, muldiv-reuse and lvp agrees with it', async (context) => {
  const { stats } = await expectAgreement(context, 'wasm', TINY, 12_000);
  expect(stats['reuseBuffer.notebook.results']).toBeGreaterThan(0);
});
