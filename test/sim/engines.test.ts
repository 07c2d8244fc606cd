import { readFileSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ENGINES } from '../../sim/run/simulate.js';
import { fixture, inScratchFolder, nanotrace } from '../cli/harness.js';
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
