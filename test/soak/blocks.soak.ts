// Every block against its Verilog at length, through Verilator's lint, and through synthesis. Prints the figures.
import { describe, expect, test } from 'vitest';
import { emitVerilog, translate } from '../../gen/index.js';
import { cosimulate, openDesign } from '../../sim/index.js';
import { BLOCKS } from '../support/blocks.js';
import { needs } from '../support/tools.js';
import { lint, synthesize } from '../support/verilog.js';

/** The unit's defaults leave out Memo_Table_G, Memo_Table_L and the commit queue. */
const DESIGNS = [...BLOCKS, 'reuse-unit preset=dtm', 'reuse-unit preset=rstm width=2'];
const WITH_TABLES = /^(memo-table|rs1|rs2|reuse-unit)/;
const IN_LOGIC = {
  // It is read combinationally, which no block RAM can do.
  'banked-registers': /./,
  // Nine read ports would need nine copies of a small table, so Yosys prefers flip-flops.
  'reuse-unit preset=rstm width=2': /tableL\..*lines/,
};

/** Icarus is slow, and is here because it sees X. */
const RUNS = [
  { against: 'wasm', engine: 'direct', cycles: 100_000, seed: 1, tool: undefined },
  { against: 'verilator', engine: 'compiled', cycles: 100_000, seed: 2, tool: 'verilator' },
  { against: 'icarus', engine: 'direct', cycles: 5000, seed: 3, tool: 'iverilog' },
] as const;

describe.each(DESIGNS)('%s', (design) => {
  const [name, ...set] = design.split(' ');
  const emit = async () => emitVerilog(translate((await openDesign(name, { set })).top));

  test.for(RUNS)('agrees with $against for $cycles cycles', async ({ tool, ...run }, context) => {
    if (tool) needs(context, tool);
    const { top, traffic } = await openDesign(name, { set });
    const { cycles, registers } = await cosimulate(top, { ...run, traffic });
    console.log(`${design}: ${run.against}: ${registers.toggled} of ${registers.bits} register bits toggled`);
    expect(cycles).toBe(run.cycles);
    expect(registers.toggled / registers.bits).toBeGreaterThan(cycles < 100_000 ? 0.7 : 0.8);
  });

  test('passes lint', async (context) => {
    needs(context, 'verilator');
    expect(await lint(await emit())).toEqual([]);
  });

  test('synthesises with no latch, and with its tables in block RAM', async () => {
    // The largest takes many minutes to map to LUTs, and stops once its memories are placed.
    const whole = !set.includes('width=2');
    const { latches, blockRams, logicMemories, luts, flipFlops } = await synthesize(await emit(), { luts: whole });
    console.log(
      `${design}: ${luts ?? '?'} LUTs, ${flipFlops ?? '?'} flip-flops, ${blockRams} block RAMs; in logic: ${logicMemories}`,
    );
    expect(latches).toBe(0);
    expect(logicMemories.filter((memory) => !IN_LOGIC[design]?.test(memory))).toEqual([]);
    expect(blockRams > 0).toBe(WITH_TABLES.test(name));
  });
});
