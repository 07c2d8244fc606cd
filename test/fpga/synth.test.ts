import { readFileSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { TARGETS } from '../../sim/fpga/targets.js';
import { fixture, inScratchFolder, json, nanotrace, refusal, write } from '../cli/harness.js';

inScratchFolder();

const SCRATCHPAD = fixture('scratchpad.ts');
const DEBOUNCER = packagePath('examples', 'debouncer.ts');
const UNREGISTERED = ['--set', 'depth=32', '--set', 'registered=false'];

describe.each(TARGETS)('%s', (target) => {
  test('a read into a register is a block RAM, and the modules add up', async () => {
    const result = await json('synth', SCRATCHPAD, '--target', target, '--set', 'depth=2048');
    expect(result).toMatchObject({ status: 0, latches: 0, blockRams: target === 'ice40' ? 4 : 1 });
    expect(result.memories).toMatchObject([{ memory: 'words', words: 2048, width: 8, in: 'block RAM', line: 18 }]);
    expect(result.modules.map(({ module }) => module).sort()).toEqual(['Adder', 'Scratchpad']);
    expect(result.modules.reduce((sum, { luts }) => sum + luts, 0)).toBe(result.luts);
    expect(result.luts).toBeGreaterThanOrEqual(8);
  });
});

test('a memory that falls into flip-flops is named, and the deepest path leads to its source', async () => {
  const args = ['synth', SCRATCHPAD, '--target', 'ice40', ...UNREGISTERED];
  const { flipFlops, blockRams, depth } = await json(...args);
  expect({ flipFlops, blockRams }).toEqual({ flipFlops: 32 * 8, blockRams: 0 });
  // No fewer levels of four-input tables can choose among 32 words.
  expect(depth.luts).toBeGreaterThanOrEqual(3);
  expect(depth.path).toContainEqual(expect.objectContaining({ signal: 'adder.sum', file: SCRATCHPAD, line: 6 }));
  expect((await json(...args)).cached).toBe(true);
  expect((await nanotrace(...args)).stdout).toMatch(/In flip-flops:\n +words +32 x 8 bits .*scratchpad\.ts:18:/);
});

test('by module, it finds distributed RAM and gives each module its own', async () => {
  const { modules, memories } = await json('synth', SCRATCHPAD, '--target', 'xilinx', '--by-module', ...UNREGISTERED);
  expect(memories[0].in).toBe('distributed RAM');
  expect(modules.find(({ module }) => module === 'Adder')).toMatchObject({ luts: 8, ramLuts: 0, flipFlops: 0 });
});

test.each([
  ['ecp5', 'lpf', 'sh', /nextpnr-ecp5.*--45k/s, '45k', /FREQUENCY PORT "clk" 25 MHZ/i],
  ['xilinx', 'xdc', 'tcl', /xc7a35tcpg236-1/, 'xc7a35tcpg236-1', /create_clock.*40\.000/],
])('for %s it writes sources, constraints and a script', async (target, pins, script, tool, part, clock) => {
  const { status } = await json('synth', DEBOUNCER, '--target', target, '--part', part, '--mhz', '25', '-o', 'a b');
  expect(status).toBe(0);
  expect(readdirSync('a b')).toContain('Debouncer.v');
  expect(readFileSync(`a b/Debouncer.${script}`, 'utf8')).toMatch(tool);
  expect(readFileSync(`a b/Debouncer.${pins}`, 'utf8')).toMatch(clock);
});

test.each([
  [['--target', 'ecp5', '--route'], '--route is for ice40 only'],
  [['--target', 'ice40', '--seed', '2'], 'Add --route'],
  [['--target', 'ice40', '--route', '--part', 'hx9k'], 'hx8k'],
  [['--target', 'xilinx', '--part', 'xc7a35t'], 'with its package and speed'],
  [['--target', 'ice40', '--yosys', './no-yosys'], 'cannot run ./no-yosys'],
  [['--target', 'ice40', '--pins', 'none.pcf'], 'cannot read none.pcf'],
  [['--target', 'ice40', '--pins', 'board.xdc'], 'Give a .pcf file'],
])('%j is refused', async (flags, message) => {
  write('board.xdc', '');
  expect(await refusal('synth', DEBOUNCER, ...flags)).toContain(message);
});

describe('cosim --netlist', () => {
  test.each([
    ['ice40', 'block RAM', ['--set', 'depth=128']],
    ['xilinx', 'distributed RAM', UNREGISTERED],
  ])('%s agrees, on %s that is read as it is written', async (target, _, set) => {
    const { status, outputs } = await json('cosim', SCRATCHPAD, '--netlist', target, '--cycles', '3000', ...set);
    expect({ status, toggled: outputs.toggled }).toEqual({ status: 0, toggled: 8 });
  });

  test('a cell that has no model is refused by name', async () => {
    expect(await refusal('cosim', SCRATCHPAD, '--netlist', 'ecp5', '--set', 'depth=2048')).toContain('DP16KD');
  });
});

test.each(['ecp5', 'xilinx'])('on %s, a memory with many readers is still distributed RAM', async (target) => {
  const design = `import { Module, input, memory, output, uint, vec } from 'nanotrace';
    export class Readers extends Module {
      readonly at = input(vec(24, uint(4)));
      readonly data = input(uint(4));
      private readonly words = memory(16, uint(4));
      readonly read = output(vec(24, uint(4)), () => this.at.value.map((at) => this.words.read(at)));
      override clock(): void {
        this.words.write(this.at.value[0], this.data.value);
      }
    }`;
  const { memories } = await json('synth', write('readers.ts', design), '--target', target);
  expect(memories).toMatchObject([{ in: 'distributed RAM' }]);
});
