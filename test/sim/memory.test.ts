import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { Debouncer } from '../../examples/debouncer.js';
import { cosimulate } from '../../sim/index.js';
import { inScratchFolder } from '../cli/harness.js';

inScratchFolder();

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');

function liveBytes() {
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

test('co-simulation with a waveform keeps less than two bytes for each cycle', async () => {
  const CYCLES = 400_000;
  const { report } = await cosimulate(new Debouncer(), {
    cycles: Infinity,
    vcd: 'long.vcd',
    *traffic(_, random) {
      for (let i = 0; i < 20_000; i++) yield { button: random.chance(0.5) };
      const before = liveBytes();
      for (let i = 0; i < CYCLES; i++) yield { button: random.chance(0.5) };
      return { growth: liveBytes() - before };
    },
  });
  expect(report.growth).toBeLessThan(2 * CYCLES);
});
