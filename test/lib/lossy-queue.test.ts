import { expect, test } from 'vitest';
import { uint } from '../../rtl/hdl/index.js';
import { LossyQueue } from '../../rtl/index.js';
import { Random } from '../../sim/bench/random.js';
import { TestBench } from '../../sim/bench/test-bench.js';

const benchOf = (width: number, depth: number) => new TestBench(new LossyQueue({ width, depth, Item: uint(16) }));

test.each([
  [2, 2],
  [3, 8],
  [8, 16],
])('%i items a cycle into %i slots behave as a list', (width, depth) => {
  const random = new Random(1);
  const bench = benchOf(width, depth);
  let queue: { head: number; gap: boolean }[] = [];
  let [dropping, dropped] = [false, 0];
  for (let cycle = 0; cycle < 2000; cycle++) {
    const items = Array.from({ length: width }, (_, i) => cycle * width + i);
    const arrives = items.map(() => random.chance(cycle & 64 ? 0.8 : 0.1));
    const flush = random.chance(0.01);
    expect(bench.step({ items, arrives, flush })).toMatchObject({ valid: queue.length > 0, ...queue.shift() });

    const group = items.filter((_, i) => arrives[i]);
    const fits = queue.length + group.length <= depth && !(dropping && queue.length > depth / 2);
    if (fits) queue.push(...group.map((head, i) => ({ head, gap: dropping && i === 0 })));
    else dropped += group.length;
    if (group.length > 0) dropping = !fits;
    if (flush) [queue, dropping] = [[], false];
  }
  expect(dropped).toBeGreaterThan(100);
  expect(bench.stats.dropped).toBe(dropped);
});

test('a queue that could never take a full group is refused', () => {
  expect(() => benchOf(4, 2)).toThrow('a queue of 2 cannot take 4 items at once');
});
