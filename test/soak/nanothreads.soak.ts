// Nanothreads in every mode, with one, three and seven contexts.
import { describe, expect, test } from 'vitest';
import { NANOTRAP_MODES } from '../../sim/core/handlers.js';
import { openCore, runOnCore } from '../../sim/index.js';
import { listWorkloads, loadProgram } from '../../sim/riscv/index.js';
import { UNUSUAL, assisted, missingAssistance } from '../assist/core/modes.js';
import { expectAgreement } from '../core/cosimulation.js';
import { expectSuccess, runStreams } from '../core/streams.js';

describe.each([1, 3, 7])('%i nanothreads', (count) => {
  const options = assisted({ core: 'base' }, `nanothreads=${count}`);

  test.each([1, 2, 3])('streams in mode %i', async (mode) => {
    expect(missingAssistance(await runStreams(options, 100 * mode, 500_000, mode), mode)).toEqual([]);
  });

  // A shorter latency only makes the run quicker: the misses, and so the traps, are the same.
  test.each(NANOTRAP_MODES)('workloads in %s mode', async (nanotraps) => {
    const core = await openCore({ ...options, set: [...options.set!, 'memory.latency=10'] });
    for (const { name } of listWorkloads()) {
      const result = await runOnCore(core, loadProgram(name), { check: true, handler: 'sequential', nanotraps });
      expectSuccess(result, name);
      expect(result.stats['assist.ends.returned'], name).toBeGreaterThan(0);
    }
  });
});

describe.each(Object.entries({ ...UNUSUAL, deep: assisted({ core: 'deep' }, '') }))('%s', (_, options) => {
  test('streams', async () => expect(missingAssistance(await runStreams(options, 1000, 500_000))).toEqual([]));
});

test.for(['wasm', 'icarus', 'verilator'] as const)('the Verilog agrees in %s', async (engine, context) => {
  const cycles = { wasm: 50_000, icarus: 5000, verilator: 300_000 }[engine];
  const core = engine === 'icarus' ? 'small' : 'base';
  const { stats } = await expectAgreement(context, engine, assisted({ core }, ''), cycles);
  expect(stats['assist.ends.returned']).toBeGreaterThan(0);
});
