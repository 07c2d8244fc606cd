// Designs written as a TypeScript programmer would write them must be accepted, and mean what they mean in JavaScript.
import { readFileSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { needs } from '../support/tools.js';
import { compare } from './compare.js';
import { NPM_ENGINES } from './engines.js';

const CYCLES = 400;
const FOLDER = fileURLToPath(new URL('idioms/', import.meta.url));

describe.each(readdirSync(FOLDER))('%s', (base) => {
  const file = FOLDER + base;
  const names = [...readFileSync(file, 'utf8').matchAll(/^export class (\w+)/gm)].map(([, name]) => name);
  const entries = names.map((name, seed) => ({ file, name, seed }));

  test(`agrees with JavaScript in ${NPM_ENGINES.join(', ')}, with every output and register moving`, async () => {
    const { failure, activity, design } = await compare(entries, NPM_ENGINES, CYCLES);
    expect(failure, `the designs are ${names.join(', ')}`).toBeUndefined();
    expect(activity.flatMap(({ idle }) => idle)).toEqual([]);
    expect(design!.warnings).toEqual([]);
  });

  test('shows no X in Icarus', async (context) => {
    needs(context, 'iverilog');
    expect((await compare(entries, ['icarus'], CYCLES / 4)).failure).toBeUndefined();
  });

  test("passes Verilator's lint", async (context) => {
    needs(context, 'verilator');
    expect((await compare(entries, ['lint'], 1)).failure).toBeUndefined();
  });
});
