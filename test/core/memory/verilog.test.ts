import { expect, test } from 'vitest';
import { emitVerilog, translate } from '../../../gen/index.js';
import { MemorySystem, type MemoryParams } from '../../../rtl/core/memory/memory-system.js';
import { cosimulate, type Random } from '../../../sim/index.js';
import { needs } from '../../support/tools.js';
import { lint, synthesize } from '../../support/verilog.js';
import { SHAPES } from './shapes.js';
import { Pipeline } from './traffic.js';

const emit = (params: MemoryParams) => emitVerilog(translate(new MemorySystem(params)));
const traffic = (params: MemoryParams, random: Random) => new Pipeline(params, random).session();

test('the Verilog agrees with the model', async () => {
  const top = new MemorySystem(SHAPES['tiny with an l2']);
  const { registers } = await cosimulate(top, { traffic, cycles: 4000, saveTo: false });
  expect(registers.toggled / registers.bits).toBeGreaterThan(0.8);
});

test.for(['one line at each of three levels', 'deep'] as const)('%s passes lint', async (name, context) => {
  needs(context, 'verilator');
  expect(await lint(emit(SHAPES[name]))).toEqual([]);
});

test('the tags and lines of the small core are block RAM', async () => {
  const { latches, logicMemories, blockRams } = await synthesize(emit({ ...SHAPES.small, prefetchSlots: 0 }));
  expect({ latches, logicMemories }).toEqual({ latches: 0, logicMemories: [] });
  // A line is as wide as 16 of the iCE40's RAMs.
  expect(blockRams).toBeGreaterThan(2 * 16);
  expect(blockRams).toBeLessThanOrEqual(2 * 16 + 5);
});
