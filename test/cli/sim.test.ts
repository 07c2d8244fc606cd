import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fixture, inScratchFolder, json, nanotrace, write } from './harness.js';

inScratchFolder();

const LIMIT = `import { Module, assert, bool, input, output, reg, stat, uint } from 'nanotrace';
import type { Traffic } from 'nanotrace/sim';
console.log('loading');
export class Limit extends Module<{ most: number }> {
  static readonly defaults = { most: 3 };
  readonly up = input(bool);
  private readonly held = reg(uint(8));
  private readonly ups = stat();
  readonly count = output(uint(8), () => this.held.value);
  override clock(): void {
    assert(this.held.value < this.params.most, 'too many');
    this.ups.add(Number(this.up.value));
    this.held.next = this.held.value + Number(this.up.value);
  }
}
export const traffic: Traffic<Limit> = function* () {
  let steps = 0;
  while ((yield { up: true }).count < 4) steps++;
  return { steps };
};
`;

test('list gives every design with its parameters, and the workloads', async () => {
  const { designs, workloads } = await json('list');
  expect(designs.map(({ name }: any) => name)).toEqual(
    expect.arrayContaining([
      ...['nanotrap-fifo', 'banked-registers', 'memo-table-g', 'memo-table-t', 'memo-table-l'],
      ...['rs1', 'rs2', 'rs3', 'rs4', 'reuse-unit'],
    ]),
  );
  const fifo = designs.find(({ name }: any) => name === 'nanotrap-fifo');
  expect(fifo).toMatchObject({ module: 'NanotrapFifo', params: { stages: 4 }, rules: { stages: { max: 4 } } });
  expect(workloads.map(({ name }: any) => name)).toContain('route');
  expect((await nanotrace('list')).stdout).toMatch(/stages=4 +a whole number from 1 to 4/);
});

test('--csv prints a stimulus that replays, and the seed decides it', async () => {
  const csv = async (...args: string[]) => (await nanotrace('sim', 'nanotrap-fifo', '--csv', ...args)).stdout;
  const first = await csv('--cycles', '50', '--seed', '7');
  expect(first.split('\n')).toHaveLength(52);
  expect(await csv('--cycles', '50', '--seed', '7')).toBe(first);
  expect(await csv('--cycles', '50', '--seed', '8')).not.toBe(first);
  expect(await csv('--stimulus', write('again.csv', first))).toBe(first);
});

test("a file's own traffic drives it, and what it logs stays out of the JSON", async () => {
  expect(await json('sim', write('limit.ts', LIMIT), '--set', 'most=0x10')).toMatchObject({
    ...{ status: 0, ok: true, params: { most: 16 }, input: 'traffic', ended: 'input', cycles: 5 },
    ...{ report: { steps: 4 }, stats: { ups: 5 }, outputs: { count: 4 } },
  });
});

test('a failed assertion gives status 1, its place and cycle, and keeps the waveform', async () => {
  const { status, stderr } = await nanotrace('sim', write('limit.ts', LIMIT), '--vcd', 'limit.vcd');
  expect(stderr).toMatch(/^limit\.ts:11:\d+: error: cycle 3: assertion failed in Limit: too many$/m);
  expect(status).toBe(1);
  expect(readFileSync('limit.vcd', 'utf8')).toMatch(/#40\n$/);
});

test('an unmet expectation gives status 1 and its cell', async () => {
  write('in.csv', 'input,fixed\n1,55\n2,56\n');
  expect(await json('sim', fixture('names.ts'), '--stimulus', 'in.csv')).toMatchObject({
    status: 1,
    error: { line: 3, column: 3 },
    mismatch: { cycle: 1, signal: 'fixed', expected: '56', actual: '55' },
  });
});
