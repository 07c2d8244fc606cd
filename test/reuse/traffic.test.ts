// Traffic is of use only if it gets into the corners. The blocks' own counters tell whether it does.
// A table's `dropped` shows that it was flushed: it drops insertions only while it is erased.
import { expect, test } from 'vitest';
import { MemoTableG, MemoTableL, MemoTableT, ReuseUnit, Rs1, Rs2, Rs3, Rs4 } from '../../rtl/index.js';
import { drive } from '../support/drive.js';

/** With one lane no lookups collide and no commits queue, and without Memo_Table_L nothing needs proof. */
const NOT_BUILT = /conflicts|unproved/;
/** In unified tables one instruction is a trace too, and both of a trace's two inputs may be guessed. */
const NOT_IN_RST = /conflicts|unproved|gaps|tooShort|unready/;
const SMALL = { traceEntries: 16, instructionEntries: 32, memoryEntries: 8, recoveryEntries: 2, predictions: 1 };

test.each([
  ['memo-table-g', new MemoTableG(), NOT_BUILT],
  ['memo-table-t', new MemoTableT({ width: 2 })],
  ['memo-table-l', new MemoTableL()],
  ['rs1', new Rs1(), NOT_BUILT],
  ['rs2', new Rs2()],
  ['rs3', new Rs3()],
  ['rs4', new Rs4()],
  ['reuse-unit', new ReuseUnit(), NOT_IN_RST],
  // Its fetch groups are consecutive, and so never collide in a bank. Tables so small are erased before a commit comes.
  [
    'reuse-unit',
    new ReuseUnit({ preset: 'rstm', ...SMALL, width: 2, confidenceThreshold: 1 }),
    /conflicts|banks.*dropped|table.dropped/,
  ],
] as [string, any, RegExp?][])('the traffic of %s moves every counter', async (name, top, exempt = /^$/) => {
  const { traffic } = await import(`../../sim/traffic/${name}.ts`);
  const { stats } = drive(top, traffic, 4000);
  const idle = Object.keys(stats).filter((counter) => stats[counter] === 0 && !exempt.test(counter));
  expect(idle).toEqual([]);
});
