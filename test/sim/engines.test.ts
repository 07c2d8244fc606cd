import { readFileSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ENGINES } from '../../sim/run/simulate.js';
import { fixture, inScratchFolder, json, nanotrace, write } from '../cli/harness.js';
import { needs } from '../support/tools.js';

inScratchFolder();

const names = readdirSync(fixture('.')).flatMap((file) => /^(.*)\.csv$/.exec(file)?.[1] ?? []);

describe.each(ENGINES)('%s gives the values in the CSV of', (engine) => {
  test.for(names)('%s', async (name, context) => {
    if (engine === 'icarus') needs(context, 'iverilog');
    if (engine === 'verilator') needs(context, 'verilator');
    const [design, csv] = [fixture(`${name}.ts`), fixture(`${name}.csv`)];
    const result = await nanotrace('sim', design, '--stimulus', csv, '--engine', engine, '--csv');
    expect(result).toMatchObject({ status: 0, stdout: readFileSync(csv, 'utf8') });
  });
});

test('traffic that only listens ends in the same cycle, though a Verilog engine runs ahead of it', async () => {
  const design = `import { Module, assert, output, reg, uint } from 'nanotrace';
    export class Clock extends Module {
      private readonly count = reg(uint(8));
      readonly time = output(uint(8), () => this.count.value);
      override clock(): void {
        this.count.next = this.count.value + 1;
        assert(this.count.value < 110, 'too late');
      }
    }
    export function* traffic(): Generator<object, object, { time: number }> {
      let sum = 0;
      for (let time = 0; time < 100; sum += time) ({ time } = yield {});
      return { sum };
    }`;
  const result = await json('sim', write('clock.ts', design), '--engine', 'wasm');
  expect(result).toMatchObject({ status: 0, cycles: 101, outputs: { time: 100 }, report: { sum: 5050 } });
});
