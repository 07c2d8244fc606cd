import { existsSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Module, input, output, reg, struct, uint, wire } from '../../rtl/hdl/index.js';
import { WaveformBench, simulate } from '../../sim/index.js';
import { inScratchFolder, write } from '../cli/harness.js';
import { readVcd } from './vcd.js';

inScratchFolder();

class Stage extends Module {
  readonly d = input(uint(2));
  private readonly held = reg(struct({ data: uint(2) }));
  readonly q = output(uint(2), () => this.held.value.data);

  override clock() {
    this.held.next.data = this.d.value;
  }
}

class Pipe extends Module {
  readonly d = input(uint(2));
  readonly stages = [new Stage(), new Stage()];
  readonly unused = wire(uint(4), () => [7, 8, 9][this.d.value]);
  readonly q = output(uint(2), () => this.stages[1].q.value);

  override connect() {
    this.stages[0].d.drive(this.d);
    this.stages[1].d.drive(this.stages[0].q);
  }
}

const TRACES = {
  'Pipe/d': [1, 3, 2, 2],
  'Pipe/stages[0]/held.data': [0, 1, 3, 2],
  'Pipe/stages[1]/held.data': [0, 0, 1, 3],
  'Pipe/unused': [8, 'x', 9, 9],
  'Pipe/q': [0, 0, 1, 3],
};

test('a waveform has a scope for each instance, and shows a wire with no value as unknown', async () => {
  await simulate(new Pipe(), { stimulus: write('in.csv', 'd\n1\n3\n2\n2\n'), vcd: 'new/pipe.vcd' });
  expect(readVcd('new/pipe.vcd')).toMatchObject(TRACES);
});

test('a test bench records the same, in a file that appears on close()', () => {
  const bench = new WaveformBench(new Pipe(), 'pipe.vcd');
  for (const d of [1, 3, 2]) bench.step({ d });
  bench.run(1);
  expect(existsSync('pipe.vcd')).toBe(false);
  bench.close();
  expect(readVcd('pipe.vcd')).toMatchObject(TRACES);
});
