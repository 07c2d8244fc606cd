// The caches in random shapes under random traffic, against a flat memory; and against their Verilog at length.
import { expect, test } from 'vitest';
import { MemorySystem, type MemoryParams } from '../../rtl/core/memory/memory-system.js';
import { Random, cosimulate, simulate } from '../../sim/index.js';
import { SHAPES, cache, outer } from '../core/memory/shapes.js';
import { Pipeline } from '../core/memory/traffic.js';
import { needs } from '../support/tools.js';

const traffic = (params: MemoryParams, random: Random) => new Pipeline(params, random).session();

function randomShape(random: Random): MemoryParams {
  const size = (): [number, number, number] => {
    const ways = random.pick([1, 1, 2, 2, 4, 8, 16]);
    return [ways * random.pick([1, 1, 2, 4, 64]), ways, random.pick([1, 2, 3, 5, 8, 31])];
  };
  const level = (present: boolean) => (present ? outer(...size(), random.pick([2, 3, 4, 7])) : outer(0, 1, 1, 2));
  const levels = random.between(1, 3);
  const [width, memoryPorts] = [random.pick([1, 2, 4, 8]), random.between(1, 4)];
  return {
    spaces: 1,
    prefetchSlots: 1,
    modules: 1,
    banks: 1,
    width,
    memoryPorts,
    l1i: cache(...size()),
    l1d: cache(...size()),
    l2: level(levels > 1),
    l3: level(levels > 2),
  };
}

test.each(Array.from({ length: 40 }, (_, i) => i + 1))('shape %i agrees with a flat memory', async (seed) => {
  const top = new MemorySystem(randomShape(new Random(seed)));
  const { stats } = await simulate(top, { engine: 'compiled', traffic, seed, cycles: 100_000 });
  expect(stats['l1d.writebacks']).toBeGreaterThan(0);
});

/** Icarus is slow, and is here because it sees X. */
test.for([
  { shape: 'small', against: 'icarus', tool: 'iverilog', cycles: 3000 },
  { shape: 'one line at each of three levels', against: 'icarus', tool: 'iverilog', cycles: 3000 },
] as const)('$shape agrees with $against', async ({ shape, tool, ...run }, context) => {
  needs(context, tool);
  const { cycles } = await cosimulate(new MemorySystem(SHAPES[shape]), { ...run, engine: 'compiled', traffic });
  expect(cycles).toBe(run.cycles);
});
