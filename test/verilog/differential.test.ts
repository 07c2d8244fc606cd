import { expect, test } from 'vitest';
import { needs } from '../support/tools.js';
import { compareOnSeed } from './random-verilog.js';

test.for(Array.from({ length: 12 }, (_, seed) => seed))(
  'wasm agrees with Icarus on random Verilog %i',
  async (seed, context) => {
    needs(context, 'iverilog');
    const { known, all, difference } = await compareOnSeed(seed);
    expect(difference).toBeUndefined();
    expect(known).toBeGreaterThan(0.9 * all);
  },
);
