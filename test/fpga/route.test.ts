import { existsSync, readFileSync } from 'node:fs';
import { afterEach, expect, test, vi } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { fixture, inScratchFolder, json, refusal, write } from '../cli/harness.js';
import { needs } from '../support/tools.js';

inScratchFolder();
afterEach(() => vi.unstubAllEnvs());

const DEBOUNCER = ['synth', packagePath('examples', 'debouncer.ts'), '--target', 'ice40'];
const PINS = 'set_io clk J3\nset_io button B1\nset_io pressed B5\n';

test('nanotrap-fifo reaches 50 MHz on an HX8K', async (context) => {
  needs(context, 'nextpnr-ice40');
  const { status, mhz, part, latches } = await json('synth', 'nanotrap-fifo', '--target', 'ice40', '--route');
  expect({ status, part, latches }).toEqual({ status: 0, part: 'hx8k-ct256', latches: 0 });
  expect(mhz).toBeGreaterThanOrEqual(50);
});

test('a pin file gives a bitstream of the size that the part takes', async (context) => {
  needs(context, 'nextpnr-ice40');
  const { status, bitstream } = await json(...DEBOUNCER, '--pins', write('board.pcf', PINS), '-o', 'été 1');
  expect(status).toBe(0);
  expect(readFileSync(bitstream)).toHaveLength(135_100);
});

test('a pin that the package lacks is refused at its line', async (context) => {
  needs(context, 'nextpnr-ice40');
  const message = await refusal(...DEBOUNCER, '--pins', write('board.pcf', PINS.replace('B5', 'Z99')));
  expect(message).toMatch(/board\.pcf:3:1: error: .* has no pin Z99/);
  expect(existsSync('out')).toBe(false);
});

test('a design that is too big is refused with the numbers', async (context) => {
  needs(context, 'nextpnr-ice40');
  const flags = ['--target', 'ice40', '--set', 'depth=64', '--set', 'registered=false', '--route', '--part', 'lp384'];
  expect(await refusal('synth', fixture('scratchpad.ts'), ...flags)).toMatch(
    /needs [\d,]+ logic cells where there are 384/,
  );
});

test('without nextpnr it names the package', async () => {
  vi.stubEnv('PATH', process.cwd());
  expect(await refusal(...DEBOUNCER, '--route')).toContain('apt-get install nextpnr-ice40');
});
