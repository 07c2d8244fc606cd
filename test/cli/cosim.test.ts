import { readFileSync, readdirSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { readVcd } from '../sim/vcd.js';
import { needs } from '../support/tools.js';
import { inScratchFolder, json, nanotrace, refusal, write } from './harness.js';

inScratchFolder();
afterEach(() => void vi.unstubAllEnvs());

// The noise is wide so that a run of a few thousand cycles spills its record of inputs to disk.
const COUNTER = `import { Module, assert, bool, input, output, reg, uint, wide } from 'nanotrace';
export class Counter extends Module<{ most: number }> {
  static readonly defaults = { most: 65535 };
  readonly up = input(bool);
  readonly noise = input(wide(4096));
  private readonly held = reg(uint(16));
  private readonly seen = reg(bool);
  readonly odd = output(bool, () => this.held.value % 2 === 1);
  override clock(): void {
    assert(this.held.value !== this.params.most, 'full');
    if (this.up.value) this.held.next = this.held.value + 1;
    if (this.noise.value === 77n) this.seen.next = true;
  }
}
`;

const counting = (cycles: number) => ['--stimulus', write('up.csv', 'up\n1\n'), '--cycles', String(cycles)];

/** Emits the counter into rtl/ with an edit, and gives the words that co-simulate that. */
async function edited(from: RegExp, to: string, ...set: string[]) {
  await nanotrace('emit', write('counter.ts', COUNTER), '-o', 'rtl', ...set);
  const text = readFileSync('rtl/Counter.v', 'utf8');
  expect(text).toMatch(from);
  write('rtl/Counter.v', text.replace(from, to));
  return ['cosim', 'counter.ts', '--verilog', 'rtl', ...set];
}

test('agreement comes with the bits that toggled and the registers that did not', async () => {
  expect(await json('cosim', write('counter.ts', COUNTER), ...counting(9))).toMatchObject({
    ...{ status: 0, against: 'wasm', cycles: 9, warnings: [] },
    registers: { bits: 17, toggled: 4, idle: ['seen'] },
    outputs: { bits: 1, toggled: 1 },
  });
  expect(readdirSync('.')).toEqual(['counter.ts', 'up.csv']);
});

test('an idle run is warned of', async () => {
  const { stdout, stderr } = await nanotrace('cosim', write('counter.ts', COUNTER), '--stimulus', write('a', 'up\n0'));
  expect(stdout).toContain('0 of 17 register bits toggled');
  expect(stderr).toContain('warning: no register bit toggled');
});

test('a late mismatch in a hidden register gives its cycle, values and line, and files that replay it', async () => {
  const cosim = await edited(/held \+ 16'd1/, "held + (held == 16'd4500 ? 16'd3 : 16'd1)");
  const mismatch = { cycle: 4501, signal: 'held', expected: '4501', actual: '4503' };
  const first = await json(...cosim, ...counting(9000));
  expect(first).toMatchObject({ status: 1, mismatch, error: { line: 6 } });

  const traces = readVcd(first.mismatch.waveform);
  expect(traces['model/held'].slice(-2)).toEqual([4500, 4501]);
  expect(traces['verilog/held'].slice(-2)).toEqual([4500, 4503]);

  const { status, stderr } = await nanotrace(...cosim, '--stimulus', first.mismatch.stimulus);
  expect(stderr).toMatch(/^counter\.ts:6:\d+: error: mismatch in cycle 4501: register held is 4501 .* and 4503 /);
  expect(stderr).toContain(`Replay:   nanotrace cosim counter.ts`);
  expect(status).toBe(1);
});

test('the compiled engine can stand in for the classes', async () => {
  const { mismatch } = await json(...(await edited(/held \+/, 'held -')), ...counting(5), '--engine', 'compiled');
  expect(mismatch).toMatchObject({ cycle: 1, signal: 'held', expected: '1', actual: '65535' });
  expect(readVcd(mismatch.waveform)['model/held']).toEqual([0, 1]);
});

test('a mismatch is told even if its files cannot be saved', async () => {
  write('nanotrace-mismatch', '');
  const { status, stderr } = await nanotrace(...(await edited(/held \+/, 'held -')), ...counting(5));
  expect(stderr).toMatch(/mismatch in cycle 1.*were not saved/s);
  expect(status).toBe(1);
});

test('an assertion that fails on both sides is no mismatch, and on one side is', async () => {
  const both = await json('cosim', write('counter.ts', COUNTER), '--set', 'most=3', ...counting(9));
  expect(both).toMatchObject({ status: 1, error: { message: 'cycle 3: assertion failed in Counter: full', line: 10 } });
  expect(both.mismatch).toBeUndefined();
  const one = await json(...(await edited(/16'd3\b/, "16'd7", '--set', 'most=3')), ...counting(9));
  expect(one).toMatchObject({ status: 1, mismatch: { cycle: 3, expected: 'fails', actual: 'holds' } });
});

test('Icarus shows a lost reset as unknown bits', async (context) => {
  needs(context, 'iverilog');
  expect(await json(...(await edited(/seen <= 1'b0;/, '')), '--against', 'icarus')).toMatchObject({
    status: 1,
    mismatch: { cycle: 0, signal: 'seen', actual: "1'bx" },
  });
});

test('--verilog refuses a folder that does not hold the design', async () => {
  const cosim = await edited(/endmodule/, 'assign = ;\nendmodule');
  expect(await refusal(...cosim)).toMatch(/rtl\/Counter\.v:\d+/);
  expect(await refusal('cosim', 'counter.ts', '--verilog', 'missing')).toContain('cannot read the folder missing');
  expect(await refusal('cosim', 'nanotrap-fifo', '--verilog', 'rtl')).toContain('has the module NanotrapFifo');
});

test.each([
  ['icarus', 'iverilog'],
  ['verilator', 'verilator'],
])('without %s, the message names its package', async (engine, name) => {
  vi.stubEnv('PATH', process.cwd());
  const message = await refusal('cosim', 'nanotrap-fifo', '--against', engine, '--vcd', 'run.vcd');
  expect(message).toMatch(new RegExp(`install.* ${name}`));
  expect(readdirSync('.')).toEqual([]);
});

test('a program goes through the reuse unit', async () => {
  const { status, cycles, report } = await json('sim', 'reuse-unit', '--program', 'route', '--cycles', '3000');
  expect({ status, cycles }).toEqual({ status: 0, cycles: 3000 });
  expect(report.instructions).toBeGreaterThan(2000);
  expect(await refusal('sim', 'reuse-unit', '--program', 'rout')).toContain('Did you mean route?');
});
