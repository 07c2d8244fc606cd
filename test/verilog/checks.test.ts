// The lint and synthesis helpers, which other tests rely on to find fault.
import { expect, test } from 'vitest';
import { needs } from '../support/tools.js';
import { lint, synthesize } from '../support/verilog.js';
import { design } from './harness.js';

const PINS = { inputs: { x: 8 }, outputs: { y: 8 } };
const LATCH = design(PINS, 'reg [7:0] l; always @* if (x[0]) l = x; assign y = l;');
const RAM = 'reg [7:0] m [0:255]; always @(posedge clk) m[x] <= ~x;';

test('lint finds a latch, and passes unused bits', async (context) => {
  needs(context, 'verilator');
  expect(await lint(LATCH)).toEqual([expect.stringMatching(/^%Warning-LATCH: top\.v:2/)]);
  expect(await lint(design(PINS, 'assign y = {8{x[0]}};'))).toEqual([]);
});

test('synthesis finds a wire without a driver', async () => {
  await expect(synthesize(design(PINS, 'wire [7:0] w; assign y = x + w;'))).rejects.toThrow('has no driver');
});

test('synthesis counts latches and block RAMs', async () => {
  expect(await synthesize(LATCH)).toMatchObject({ latches: 1, blockRams: 0 });
  const registered = design(PINS, `${RAM} reg [7:0] r; always @(posedge clk) r <= m[x + 8'd1]; assign y = r;`);
  expect(await synthesize(registered)).toMatchObject({ latches: 0, blockRams: 1, logicMemories: [] });
  const direct = design(PINS, `${RAM} assign y = m[x + 8'd1];`);
  expect(await synthesize(direct)).toMatchObject({ blockRams: 0, logicMemories: ['m'] });
  const counter = design(PINS, 'reg [7:0] n; always @(posedge clk) n <= n ^ x; assign y = n;');
  expect(await synthesize(counter, { luts: true })).toMatchObject({ luts: 8, flipFlops: 8 });
});
