// The wasm engine against Icarus on random Verilog. FIRST_SEED and SEEDS choose the designs.
import { expect, test } from 'vitest';
import { needs } from '../support/tools.js';
import { compareOnSeed } from '../verilog/random-verilog.js';

const [first, count] = [Number(process.env.FIRST_SEED ?? 0), Number(process.env.SEEDS ?? 1000)];

test.for(Array.from({ length: count }, (_, i) => first + i))('seed %i', async (seed, context) => {
  needs(context, 'iverilog');
  expect((await compareOnSeed(seed)).difference).toBeUndefined();
});
