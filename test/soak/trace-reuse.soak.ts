// `nanotrace sweep trace-reuse` checks the workloads with the standard tables; this covers the rest.
import { describe, expect, test } from 'vitest';
import { listWorkloads, loadProgram } from '../../sim/riscv/index.js';
import { openCore, runOnCore } from '../../sim/index.js';
import { expectAgreement } from '../core/cosimulation.js';
import { MODES, UNUSUAL, missingReuse, tiny } from '../core/reuse/modes.js';
import { expectSuccess, runStreams } from '../core/streams.js';

describe.each(['base', 'deep'].flatMap((core) => MODES.map((mode) => [core, mode])))('%s %s', (core, mode) => {
  test.each([
    ['standard', { core, with: [mode] }],
    ['tiny', tiny(core, mode)],
  ])('streams, with %s tables', async (_, options) => {
    expect(missingReuse(await runStreams(options, 1000, 1_500_000))).toEqual([]);
  });

  test('workloads, with tiny tables', async () => {
    const top = await openCore(tiny(core, mode));
    for (const { name } of listWorkloads())
      expectSuccess(await runOnCore(top, loadProgram(name), { check: true }), name);
  });
});

test.for(MODES)('the Verilog of base with %s agrees', async (mode, context) => {
  await expectAgreement(context, 'wasm', { core: 'base', with: [mode], program: 'route' }, 30_000);
});

test.for(Object.keys(UNUSUAL))('the Verilog agrees: %s', async (name, context) => {
  await expectAgreement(context, 'wasm', UNUSUAL[name], 30_000);
});
