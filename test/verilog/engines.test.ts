// What all three engines must do alike. Verilator takes seconds to build, so one design covers as much as it can.
import { describe, expect, test } from 'vitest';
import { Refusal } from '../../rtl/hdl/errors.js';
import { startVerilog } from '../../sim/verilog/index.js';
import { VERILOG_ENGINES, type VerilogEngine, type VerilogJob } from '../../sim/verilog/simulator.js';
import { design, needsEngine, simulate } from './harness.js';

const STORE = `
module store(input clk, input rst, input [7:0] x, output [69:0] read, output [7:0] looked);
  reg [69:0] ram [0:99];
  (* mem2reg *) reg signed [3:0] recent [0:2];
  reg [7:0] unread;
  reg [7:0] kept;
  initial begin : power_on
    integer i;
    kept = 8'd42;
    for (i = 0; i < 100; i = i + 1) ram[i] = 70'h200000000000000001;
    ram[1] = 70'd5;
  end
  function [7:0] square(input [1:0] index);
    case (index) 2'd0: square = 8'd0; 2'd1: square = 8'd1; 2'd2: square = 8'd4; default: square = 8'd9; endcase
  endfunction
  assign read = ram[x[1:0]];
  assign looked = square(x[1:0]);
  always @(posedge clk) begin : clocked
    integer i;
    reg [7:0] next;
    next = x + 8'd1;
    if (rst) begin
      unread <= 8'd7;
      for (i = 0; i < 3; i = i + 1) recent[i] <= 4'd0;
    end else begin
      unread <= next;
      kept <= kept + 8'd1;
      recent[0] <= -$signed(x[3:0]);
      for (i = 1; i < 3; i = i + 1) recent[i] <= recent[i - 1];
      ram[x[1:0]] <= 70'd1;
      ram[x[1:0]][62 +: 8] <= x;
      $write("Error: chatter without an end of line, $finish");
\`ifndef SYNTHESIS
      if (x == 8'd254) begin
        $display("Assertion failed in %m: {x}: 100%% of %0d is %0d", x, $signed(x));
        $finish;
      end
\`endif
    end
  end
endmodule
module shell(input clk, input rst, input [7:0] x, output [69:0] read, output [7:0] looked);
  store clocked(.clk(clk), .rst(rst), .x(x), .read(read), .looked(looked));
endmodule`;

const STORE_JOB = design(
  {
    inputs: { x: 8, big: 97 },
    outputs: { read: 70, looked: 8, negated: 97 },
    registers: { 'u.clocked.ram': [70, 100], 'u.clocked.recent': [4, 3], 'u.clocked.unread': 8, 'u.clocked.kept': 8 },
  },
  'shell u(.clk(clk), .rst(rst), .x(x), .read(read), .looked(looked));\nassign negated = -big;',
  STORE,
);

async function refusalOf(engine: VerilogEngine, job: VerilogJob, stallSeconds?: number) {
  const error = await simulate(engine, job, [{ x: 0 }, { x: 1 }], { stallSeconds }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(Refusal);
  return error as Refusal;
}

test.for(VERILOG_ENGINES)('%s samples outputs and registers up to a failed assertion', async (engine, context) => {
  needsEngine(context, engine);
  const rows = [0, 1, 2, 1, 3, 254, 0].map((x) => ({ x, big: 1n << BigInt(x % 97) }));
  const { values, unknown, assertion, column } = await simulate(engine, STORE_JOB, rows);
  const [fill, written] = [(1n << 69n) | 1n, (x: bigint) => (x << 62n) | 1n];
  expect(values.map(({ read }) => read)).toEqual([fill, 5n, fill, written(1n), fill, written(2n)]);
  expect(values.map(({ negated }) => negated)).toEqual(rows.slice(0, 6).map(({ big }) => BigInt.asUintN(97, -big)));
  expect(column('looked')).toEqual([0, 1, 4, 1, 9, 4]);
  expect(column('u.clocked.unread')).toEqual([7, 1, 2, 3, 2, 4]);
  expect(column('u.clocked.kept')).toEqual([42, 43, 44, 45, 46, 47]);
  expect(column('u.clocked.recent[2]')).toEqual([0, 0, 0, 0, 15, 14]);
  expect([values[5]['u.clocked.ram[3]'], values[5]['u.clocked.ram[99]']]).toEqual([written(3n), fill]);
  expect(unknown.flatMap(Object.values).filter(Boolean)).toEqual([]);
  expect(assertion).toEqual({ scope: ['u', 'clocked'], message: '{x}: 100% of 254 is -2' });
});

describe.for(VERILOG_ENGINES)('%s refuses', (engine) => {
  test('a syntax error, at its place', async (context) => {
    needsEngine(context, engine);
    const job = design({ outputs: { y: 1 } }, 'assign y = 1;\nwire w = (1 + ;');
    const { site } = await refusalOf(engine, { ...job, files: [{ ...job.files[0], name: 'my files/the top.v' }] });
    expect(site).toMatchObject({ file: 'my files/the top.v', line: 3 });
  });

  test('a name that is not declared', async (context) => {
    needsEngine(context, engine);
    const { site, message } = await refusalOf(engine, design({ outputs: { y: 1 } }, '\nassign y = !typo;'));
    expect(site).toMatchObject({ file: 'top.v', line: 3 });
    expect(message).toContain('typo');
  });

  test('a module that is not there', async (context) => {
    needsEngine(context, engine);
    const { site, message } = await refusalOf(engine, design({}, '\nabsent u(.clk(clk));'));
    expect(message).toContain('absent');
    expect(site).toMatchObject({ file: 'top.v', line: 3 });
  });

  test('a missing register, at the module that should hold it', async (context) => {
    needsEngine(context, engine);
    const job = design({ registers: { 'u.gone': 4 } }, 'child u(.clk(clk));', '\nmodule child(input clk);\nendmodule');
    const { site, message } = await refusalOf(engine, job);
    expect(message).toContain('top.u.gone is not in the Verilog');
    expect(site).toMatchObject({ file: 'others.v', line: 2 });
  });

  test('a missing port', async (context) => {
    needsEngine(context, engine);
    const job = { ...design({}, ''), inputs: design({ inputs: { x: 1 } }, '').inputs };
    const { site, message } = await refusalOf(engine, job);
    expect(message).toContain('top.x is not in the Verilog');
    expect(site).toMatchObject({ file: 'top.v', line: 1 });
  });
});

describe.for(['wasm', 'icarus'] as const)('%s', (engine) => {
  test('refuses a register of the wrong width', async (context) => {
    needsEngine(context, engine);
    const { site, message } = await refusalOf(engine, design({ registers: { r: 4 } }, '\nreg [4:0] r = 0;'));
    expect(message).toBe('top.r has 5 bits in the Verilog, not 4');
    expect(site).toMatchObject({ file: 'top.v', line: 3 });
  });

  test('refuses a loop that never settles', async (context) => {
    needsEngine(context, engine);
    const job = design({ inputs: { x: 1 }, outputs: { y: 1 } }, 'assign y = x ? !y : 0;');
    expect((await refusalOf(engine, job, engine === 'icarus' ? 3 : undefined)).cure).toContain('loop');
  });

  test('refuses a for loop that never ends', async (context) => {
    needsEngine(context, engine);
    const body = 'reg r; integer i; always @(posedge clk) for (i = 0; i < 1; i = i + 0) r = x;';
    expect((await refusalOf(engine, design({ inputs: { x: 1 } }, body), 2)).cure).toContain('never ends');
  });

  test('refuses to end during reset', async (context) => {
    needsEngine(context, engine);
    const job = design({}, 'always @(posedge clk) begin $display("Assertion failed in %m: early"); $finish; end');
    expect((await refusalOf(engine, job)).message).toBe('the simulation ended during reset: early');
  });

  test('reports a register that reset leaves alone, whichever value it should have', async (context) => {
    needsEngine(context, engine);
    const body = 'reg [1:0] r; reg one; always @(posedge clk) begin if (rst) r[0] <= 1; else r <= 0; one <= one; end';
    const { unknown } = await simulate(engine, design({ registers: { r: 2, one: 1 } }, body), [{}]);
    expect(unknown).toEqual([{ r: 2n, one: 1n }]);
  });

  test('reports an assertion outside a named block, and a bare $finish', async (context) => {
    needsEngine(context, engine);
    const job = design(
      { inputs: { x: 2 } },
      `always @(posedge clk) begin
         if (x == 1) begin $display("Assertion failed in %m: one %h %b", x, x); $finish; end
         if (x == 2) $finish(0);
       end`,
    );
    const [named, bare] = [
      await simulate(engine, job, [{}, {}, { x: 1 }, {}]),
      await simulate(engine, job, [{ x: 2 }]),
    ];
    expect([named.values.length, named.assertion]).toEqual([3, { scope: [], message: 'one 1 01' }]);
    expect([bare.values.length, bare.assertion]).toEqual([1, { scope: [], message: 'the Verilog called $finish' }]);
  });

  test('runs a design without pins, and goes no further after $finish', async (context) => {
    needsEngine(context, engine);
    const job = design({}, 'reg [2:0] n = 0; always @(posedge clk) begin n <= n + 1; if (n == 6) $finish; end');
    const simulator = await startVerilog(engine, job);
    const counts = [];
    for (const cycles of [0, 4, 4, 4]) counts.push((await simulator.run(new Uint32Array(), cycles)).cycles);
    await simulator.close();
    expect(counts).toEqual([0, 4, 2, 0]);
  });
});
