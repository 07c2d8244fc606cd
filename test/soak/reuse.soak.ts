// The reuse unit on whole workloads and in random configurations, with every reuse checked. Prints the figures.
import { expect, test } from 'vitest';
import { ReuseUnit, type ReuseParams } from '../../rtl/index.js';
import { Random, openDesign, simulate } from '../../sim/index.js';
import { loadProgram, runProgram } from '../../sim/riscv/index.js';
import { traffic } from '../../sim/traffic/reuse-unit.js';

const SETTINGS = ['preset=rst', 'preset=dtm', 'preset=dtm predictions=2', 'preset=rstm'];
const RUNS = ['compress', 'interpret', 'route'].flatMap((program) => SETTINGS.map((settings) => [program, settings]));

test.each(RUNS)('%s with %s', async (program, settings) => {
  const { top, traffic } = await openDesign('reuse-unit', { program, set: settings.split(' ') });
  const { report } = await simulate(top, { traffic, cycles: Infinity, engine: 'compiled' });
  console.log(program, settings, JSON.stringify(report));
  expect(report.instructions).toBe((await runProgram(loadProgram(program))).instructions);
  expect(report.traces).toBeGreaterThan(0);
});

function someParams(random: Random): Partial<ReuseParams> {
  const width = random.pick([1, 1, 2, 4, 8]);
  const [traceWays, instructionWays] = [random.between(1, 3), random.between(1, 4)];
  const instructionEntries = width * instructionWays * random.pick([0, 1, 4, 16]);
  return {
    width,
    window: random.pick([2, 3, 8, 33]),
    writebacks: random.between(1, 3),
    traceWays,
    traceEntries: width * traceWays * random.pick([1, 4, 16]),
    instructionWays,
    instructionEntries,
    memoryWays: 2,
    memoryEntries: random.pick([2, 16]),
    inputs: random.between(2, 5),
    outputs: random.between(1, 4),
    branches: random.pick([1, 4, 30]),
    accesses: random.pick([0, 1, 3]),
    maxLength: random.pick([2, 7, 255]),
    policy: instructionEntries > 0 && random.chance(0.5) ? 'reused-only' : 'reusable',
    domain: ['alu', ...(['branch', 'memory', 'upper', 'mulDiv'] as const).filter(() => random.chance(0.8))],
    predictions: random.between(0, 3),
    recoveryEntries: width + random.below(4),
    counters: random.pick([2, 64]),
    confidenceThreshold: random.between(0, 3),
    queueDepth: Math.max(2, width) * random.pick([1, 2]),
  };
}

test.each(Array.from({ length: 100 }, (_, i) => i + 1))('random configuration %i', async (seed) => {
  const { report } = await simulate(new ReuseUnit(someParams(new Random(seed))), { traffic, cycles: 2500, seed });
  expect(report.checked).toBeGreaterThan(0);
});
