import { expect, test } from 'vitest';
import { expectAgreement } from '../cosimulation.js';
import { runStreams } from '../streams.js';
import { MODES, UNUSUAL, missingReuse, tiny } from './modes.js';

test.each([
  ...MODES.map((mode) => [`base with ${mode}`, { core: 'base', with: [mode] }] as const),
  ...Object.entries(UNUSUAL),
])('random instruction streams agree with the model: %s', async (_, options) => {
  const streams = await runStreams(options, 1, 200_000);
  expect(missingReuse(streams)).toEqual([]);
});

test('the Verilog of a core with rstm agrees with it', async (context) => {
  await expectAgreement(
    context,
    'wasm',
    { core: 'small', with: ['rstm'], set: tiny('small', 'rstm').set, program: 'parse' },
    20_000,
  );
});
