import { expect, test } from 'vitest';
import { PowerOnReset } from '../../rtl/lib/power-on-reset.js';
import { UartTransmitter } from '../../rtl/lib/uart-transmitter.js';
import { TestBench } from '../../sim/index.js';

test.each([1, 3])('a byte is a start bit, its bits from the lowest, and a stop bit, of %i cycles', (cyclesPerBit) => {
  const bench = new TestBench(new UartTransmitter({ cyclesPerBit }));
  expect(bench.set({ valid: true, data: 0b0100_1011 }).step()).toEqual({ ready: true, line: true });
  bench.set({ data: 0xff });
  const frame = Array.from({ length: 10 * cyclesPerBit }, () => bench.step());
  expect(frame.map(({ line }) => Number(line)).join('')).toBe(
    [...'0110100101'].map((bit) => bit.repeat(cyclesPerBit)).join(''),
  );
  expect(frame.filter(({ ready }) => ready)).toEqual([]);
  expect(bench.step()).toEqual({ ready: true, line: true });
});

test('a board is held in reset at power-on, and again after its button', () => {
  const bench = new TestBench(new PowerOnReset({ cycles: 4 }));
  const levels = (buttons: string) =>
    [...buttons].map((button) => Number(bench.set({ button: button === '1' }).step().active)).join('');
  // The bench's own reset has taken the first cycle.
  expect(levels('000000')).toMatch(/^1111?00/);
  expect(levels('1000000000')).toBe('0001111000');
});
