import { expect, test } from 'vitest';
import { describeInstructionReuse } from '../../../cli/run-instruction-reuse.js';
import { Core } from '../../../rtl/core/core.js';
import { coreParams } from '../../../sim/core/configurations.js';
import { instructionReuseFigures } from '../../../sim/core/instruction-reuse-figures.js';
import { coreWith } from './modes.js';

test.each([
  ['erb,rcb', '', 'erb cannot be combined with rcb: they are ways to search one reuse buffer'],
  ['smt,erc', 'smt.decodeDepth=1', 'smt.decodeDepth cannot be combined with erc'],
  ['erc', 'reuseBuffer.memoryEntries=8', 'erc cannot have a memory table'],
  ['erb', 'reuseBuffer.memoryEntries=12', 'reuseBuffer.memoryEntries is 12'],
  ['erb', 'reuseBuffer.entries=100', 'reuseBuffer.entries of Core is out of range: 100'],
  ['erb', 'reuseBuffer.slots=3', 'reuseBuffer.slots is 3, more than width, which is 2'],
  ['erb', 'reuseBuffer.preset=paper', "the reuse buffer has no preset 'paper'"],
  ['lvp', 'lvp.confidenceThreshold=4', 'lvp.confidenceThreshold is 4, but the counters stop at 3'],
  ['trivial', 'mulDivReuse.entries=8', 'mulDivReuse.entries=8 is for a mechanism that is off'],
])('--with %s --set %s is refused', (names, settings, message) => {
  expect(() => coreParams(coreWith('base', names, settings))).toThrow(message);
});

test('the published sizes are a preset, and every lane is tested by default', () => {
  const { reuseBuffer } = coreParams(coreWith('base', 'rcb', 'reuseBuffer.preset=published width=4'));
  expect(reuseBuffer).toMatchObject({ entries: 1024, valueEntries: 1024, memoryEntries: 512, slots: 4 });
  const hashed = coreParams(coreWith('base', 'erb', 'reuseBuffer.preset=published reuseBuffer.scheme=erc'));
  expect(hashed.reuseBuffer).toMatchObject({ scheme: 'erc', memoryEntries: 0 });
});

test('the summary gives the storage of each table, and shares of what retired', () => {
  const core = new Core(coreParams(coreWith('base', 'rcb,muldiv-reuse,lvp')));
  const counts = {
    'commit.instructions': 80,
    'commit.loads': 20,
    'reuseBuffer.notebook.results': 25,
    'loadPredictor.critical': 8,
    'loadPredictor.right': 3,
    'loadPredictor.wrong': 1,
  };
  const figures = instructionReuseFigures(core, new Proxy(counts, { get: (all, name) => all[name] ?? 0 }));
  const [fact, link, producer] = [1 + 5 + 3 * 32, 1 + 8, 1 + 5 + 8];
  expect(Object.values(figures).map(({ storageBits }) => storageBits)).toEqual([
    256 * (fact + link + producer),
    64 * (1 + 24 + 3 + 3 * 32),
    256 * (1 + 14 + 2 + 32),
  ]);
  const text = describeInstructionReuse(figures).join('\n');
  expect(text).toContain('25.0% of 100 operations reused');
  expect(text).toContain('50.0% of 8 missing loads predicted, 75.0% of them rightly');
});
