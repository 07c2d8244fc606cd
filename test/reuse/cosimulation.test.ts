// A short co-simulation of every block. The long one is test/soak/blocks.soak.ts.
import { expect, test } from 'vitest';
import { cosimulate, openDesign } from '../../sim/index.js';
import { BLOCKS } from '../support/blocks.js';

test.each(BLOCKS)('%s agrees with its Verilog', async (name) => {
  const { top, traffic } = await openDesign(name);
  const { cycles, registers } = await cosimulate(top, { traffic, cycles: 1500, saveTo: false });
  expect(cycles).toBe(1500);
  expect(registers.toggled / registers.bits).toBeGreaterThan(0.7);
});
