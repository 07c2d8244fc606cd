// The wasm engine on Verilog that the translator never writes but a person may, and at size.
import { expect, test } from 'vitest';
import { design, simulate } from './harness.js';

const xs = (...values: number[]) => values.map((x) => ({ x }));

async function outputs(body: string, inputs: number[], others?: string) {
  const job = design({ inputs: { x: 8 }, outputs: { y: 8 } }, body, others);
  return (await simulate('wasm', job, xs(...inputs))).column('y');
}

test('words may form a cycle where their bits do not', async () => {
  const prefixOr = "assign y = x | {y[6:0], 1'b0};";
  expect(await outputs(prefixOr, [1, 0, 16, 128, 2])).toEqual([255, 0, 240, 128, 254]);
  const throughAdder = "wire [7:0] sum = {sum[3:0], x[3:0]} + 8'h11; assign y = sum;";
  expect(await outputs(throughAdder, [1, 6])).toEqual([0x32, 0x87]);
  const throughPorts = 'swap u({y[7:4], x[3:0]}, y);';
  const swap = 'module swap(input [7:0] a, output [7:0] b); assign b = {a[3:0], ~a[7:4]}; endmodule';
  expect(await outputs(throughPorts, [3, 15], swap)).toEqual([0x3c, 0xf0]);
});

test('a latch holds its value', async () => {
  expect(await outputs('reg [7:0] l; always @* if (x[0]) l = x; assign y = l;', [3, 4, 9, 0])).toEqual([3, 3, 9, 9]);
});

test('falling edges, derived clocks and asynchronous resets', async () => {
  const counter = (edges: string, clear: string) =>
    `reg half = 0; always @(posedge clk) half <= !half; wire clear = ${clear};
     reg [7:0] n = 0; always @(${edges}) if (clear) n <= 0; else n <= n + 1; assign y = n;`;
  expect(await outputs(counter('negedge clk', '0'), [0, 0, 0])).toEqual([1, 2, 3]);
  expect(await outputs(counter('posedge half', '0'), [0, 0, 0, 0, 0])).toEqual([1, 1, 2, 2, 3]);
  expect(await outputs(counter('posedge clk or posedge clear', 'x[0]'), [0, 0, 1, 0, 0])).toEqual([1, 2, 0, 0, 1]);
});

test('parameters, generate blocks, gates, ascending and offset ranges', async () => {
  const body = `
    wire [1:4] up = x[3:0];
    wire [11:8] high = x[7:4];
    genvar i;
    for (i = 0; i < 2; i = i + 1) begin : lane plus #(.N(i + 1)) u(x[1:0], y[2 * i +: 2]); end
    assign y[5:4] = {up[1 + x[5:4]], high[8 + x[1:0]]};
    nand (y[6], x[0], x[1]);
    xor (y[7], x[0], x[1], x[2]);`;
  const plus = 'module plus #(parameter N = 0) (input [1:0] a, output [1:0] b); assign b = a + N; endmodule';
  expect(await outputs(body, [0x18, 0x27, 0x85], plus)).toEqual([0b01011001, 0b10100100, 0b01001110]);
});

test('an index out of range or a zero divisor harms nothing', async () => {
  const job = design(
    { inputs: { x: 32 }, outputs: { y: 32 }, registers: { m: [8, 3], after: 8 } },
    `reg [7:0] m [0:2]; reg [7:0] after = 9;
     initial begin m[0] = 1; m[1] = 2; m[2] = 3; end
     always @(posedge clk) if (!rst) m[x] <= 77;
     assign y = m[x] + 100 / x + 100 % x + $signed(32'h80000000) / $signed(x);`,
  );
  const { values } = await simulate('wasm', job, xs(3, 4, 2 ** 30, 2 ** 32 - 1, 0, 3));
  expect(values[4]).toMatchObject({ 'm[0]': 1n, 'm[1]': 2n, 'm[2]': 3n, after: 9n });
  expect(values[5]).toMatchObject({ 'm[0]': 77n, 'm[1]': 2n, 'm[2]': 3n, after: 9n });
});

test('a memory need not start at word 0', async () => {
  const body = 'reg [7:0] m [10:12]; initial m[11] = 5; always @(posedge clk) m[x] <= x; assign y = m[x];';
  const [first, , again] = await outputs(body, [11, 12, 12]);
  expect([first, again]).toEqual([5, 12]);
});

test('state without an initial value is not zero', async () => {
  const body = 'reg r; reg [7:0] m [0:3]; always @(posedge clk) begin r <= r; if (x[7]) m[x[1:0]] <= 0; end';
  expect(await outputs(`${body} assign y = {m[x[1:0]] != 0, r};`, [0, 1, 2])).toEqual([3, 3, 3]);
});

test('long memory contents keep their order and their conditions', async () => {
  const fill = (name: string, words: number, value: number) =>
    `for (i = 0; i < ${words}; i = i + 1) ${name}[i] = 8'd${value};`;
  const body = `
    reg [7:0] big [0:999999];
    reg [7:0] small_ [0:63];
    initial begin : power_on
      integer i;
      big[3] = 1 + 1;
      ${fill('big', 1_000_000, 7)}
      big[2] = 8'h1f;
      big[1] = 2 + 2;
      if (0)
        ${fill('big', 100, 8)}
      if (0) begin
        ${fill('big', 100, 9)}
      end
      ${fill('small_', 64, 100)}
    end
    always @(posedge clk) if (x[7]) small_[5] <= 0;
    assign y = big[x[2] ? 999999 : x] + small_[9];`;
  expect(await outputs(body, [0, 1, 2, 3, 4])).toEqual([107, 104, 131, 107, 107]);
});

test('a bit with two drivers is refused', async () => {
  await expect(outputs('wire [7:0] w;\nassign w = x;\nassign w[3] = 1; assign y = w;', [0])).rejects.toMatchObject({
    message: 'w has two drivers',
    site: { file: 'top.v', line: 2 },
  });
});

test('a chain of 100,000 cells', async () => {
  const ten = (name: string, inner: string) => `module ${name}(input [7:0] a, output [7:0] b);
    wire [87:0] t; assign t[7:0] = a; assign b = t[87:80]; genvar i;
    for (i = 0; i < 10; i = i + 1) begin : link ${inner} u(t[8 * i +: 8], t[8 * i + 8 +: 8]); end endmodule`;
  const steps = Array.from({ length: 5 }, (_, i) => i + 1).reduce((text, i) => `(${text} + 8'd${i}) * 8'd5`, 'a');
  const others = [`module l0(input [7:0] a, output [7:0] b); assign b = ${steps}; endmodule`];
  for (let level = 1; level <= 4; level++) others.push(ten(`l${level}`, `l${level - 1}`));
  const expected = (x: number) => {
    for (let i = 0; i < 50_000; i++) x = ((x + (i % 5) + 1) * 5) & 255;
    return x;
  };
  expect(await outputs('l4 u(x, y);', [0, 77], others.join('\n'))).toEqual([expected(0), expected(77)]);
});
