import { expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { inScratchFolder, nanotrace, refusal, write } from '../cli/harness.js';
import { readVcd } from '../sim/vcd.js';

inScratchFolder();

const sim = () => {
  const rows = Array.from({ length: 10 }, (_, index) => index);
  const stimulus = write('in.csv', ['index', ...rows].join('\n'));
  return ['sim', packagePath('test', 'compiled', 'designs', 'hazards.ts'), '--stimulus', stimulus];
};

async function waveform(...flags: string[]) {
  expect(await nanotrace(...sim(), '--vcd', 'out.vcd', ...flags)).toMatchObject({ status: 0, stderr: '' });
  return readVcd('out.vcd');
}

test('the waveform is that of direct, with unknown wires where an index is out of range', async () => {
  const traces = await waveform('--engine', 'compiled');
  expect(traces).toEqual(await waveform('--engine', 'direct'));
  expect(traces['Hazards/doubled']).toEqual([20, 22, 24, 26, 28, 'x', 'x', 'x', 'x', 'x']);
});

test.each(['compiled', 'direct'])('a window and a subset in %s', async (engine) => {
  const traces = await waveform(
    '--engine',
    engine,
    '--vcd-cycles',
    '3..5',
    '--vcd-signals',
    'table.ent*y,kept',
    '--vcd-signals',
    'slots[10]',
  );
  expect(traces).toEqual({
    'Hazards/clk': [1, 1, 1],
    'Hazards/kept': [10, 11, 12],
    'Hazards/slots[10]': [0, 10, 10],
    'Hazards/table/entry': [13, 14, 'x'],
  });
});

test.each([
  ['--vcd o.vcd --vcd-cycles 7', 'Write FIRST..LAST'],
  ['--vcd o.vcd --vcd-cycles 7..3', 'the window of cycles 7..3 is empty'],
  ['--vcd o.vcd --vcd-signals tabel', 'Did you mean table?'],
  ['--vcd-signals table', 'Add --vcd FILE'],
])('%s is refused', async (flags, message) => {
  expect(await refusal(...sim(), ...flags.split(' '))).toContain(message);
});
