// Every block on every target, the netlists of those with memories, and the size of the cores. Prints the figures.
import { describe, expect, test } from 'vitest';
import { TARGETS } from '../../sim/fpga/targets.js';
import { inScratchFolder, json } from '../cli/harness.js';
import { BLOCKS } from '../support/blocks.js';
import { needs } from '../support/tools.js';

inScratchFolder();

async function synth(design: string, target: string, ...flags: string[]) {
  const result = await json('synth', design, '--target', target, ...flags);
  const { status, latches, luts, flipFlops, blockRams, depth } = result;
  expect({ status, latches }).toEqual({ status: 0, latches: 0 });
  const figures = `${luts} LUTs, ${flipFlops} flip-flops, ${blockRams} block RAMs, ${depth.luts} deep`;
  console.log(`${[design, ...flags].join(' ')} on ${target}: ${figures}`);
  return result;
}

const inFlipFlops = ({ memories }, names: RegExp) =>
  memories.filter((each) => each.in === 'flip-flops' && names.test(each.memory)).map((each) => each.memory);

describe.each(TARGETS)('%s', (target) => {
  test.each(BLOCKS)('%s has no latch, and its memo tables in RAM', async (block) => {
    expect(inFlipFlops(await synth(block, target), block.startsWith('memo-table') ? /./ : /table[GTL]\./)).toEqual([]);
  });
});

test.each([
  ...['nanotrap-fifo', 'banked-registers', 'memo-table-t'].map((block) => [block, 'ice40']),
  ...['nanotrap-fifo', 'banked-registers'].flatMap((block) => [
    [block, 'ecp5'],
    [block, 'xilinx'],
  ]),
])('the netlist of %s for %s agrees', async (block, target) => {
  const { status, outputs } = await json('cosim', block, '--netlist', target);
  expect(status).toBe(0);
  expect(outputs.toggled / outputs.bits).toBeGreaterThan(0.8);
});

test("under Verilator, a workload's output is decoded from the soc's pin", async (context) => {
  needs(context, 'verilator');
  const { stdout } = await json('run', 'game', '--engine', 'iss');
  expect(stdout).not.toBe('');
  const { report } = await json('sim', 'soc', '--program', 'game', '--engine', 'verilator');
  expect(report).toEqual({ program: 'passed', stdout });
});

test.each([
  ['small', 10_000],
  ['base', 25_000],
])('%s takes under %i LUTs, with its caches and predictors in RAM', async (core, most) => {
  const result = await synth('core', 'xilinx', '--core', core);
  expect(inFlipFlops(result, /^memory\.|predictor/)).toEqual([]);
  expect(result.luts).toBeLessThan(most);
});
