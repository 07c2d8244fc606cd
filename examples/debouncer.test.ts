import { TestBench, cosimulate } from 'nanotrace/sim';
import { expect, test } from 'vitest';
import { Debouncer } from './debouncer.js';

test('a press counts once it has lasted', () => {
  const bench = new TestBench(new Debouncer({ patience: 5 }));
  bench.set({ button: true }).run(4);
  expect(bench.outputs.pressed).toBe(false);
  expect(bench.get('waited')).toBe(4);
  bench.step();
  expect(bench.outputs.pressed).toBe(true);
});

test('its Verilog does the same', async () => {
  const { registers } = await cosimulate(new Debouncer(), { cycles: 1000 });
  expect(registers.toggled).toBe(registers.bits);
});
