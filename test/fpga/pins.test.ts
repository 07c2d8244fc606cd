import { expect, test } from 'vitest';
import { readPins } from '../../sim/fpga/pins.js';
import { inScratchFolder, write } from '../cli/harness.js';

inScratchFolder();

const PORTS = [
  { name: 'button', direction: 'input', width: 1 },
  { name: 'leds', direction: 'output', width: 2 },
] as const;
const CLEAN = 'set_io clk J3\nset_io button B1\nset_io leds[0] B5\nset_io leds[1] B4\n';
const read = (data: string | Uint8Array) => readPins(write('board.pcf', data), 'ice40', PORTS);

test.each(
  Object.entries({
    'a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'UTF-16': Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
    'comments, tabs and small letters': `# Board\n\n${CLEAN.replaceAll(' ', '\t').replace('J3', 'j3 # 12 MHz')}`,
    "a board's unused pins": `${CLEAN}set_io -nowarn spare B4\n`,
  }),
)('%s make no difference', (_, data) => {
  expect(read(data)).toMatchObject({ text: CLEAN, warnings: [] });
});

test('it takes the clock and a reset button, and warns of a port that is not there', () => {
  const { mhz, button, warnings } = read(`${CLEAN}set_frequency clk 12\nset_io rst_n C3\nset_io rx C4\n`);
  expect({ mhz, button }).toEqual({ mhz: 12, button: 'rst_n' });
  expect(warnings).toMatchObject([{ message: 'the design has no port rx', site: { line: 7 } }]);
});

test.each([
  [CLEAN.replace('button', 'buton'), "no pin to 1 of the design's 4: button", 2],
  [CLEAN.replace('B4', 'B5'), "pin B5 is leds[0]'s already, from line 3", 4],
  [`${CLEAN}set_io clk C3`, 'clk has the pin J3 already', 5],
  [CLEAN.replace(' B1', ''), 'needs a port and a pin', 2],
  [CLEAN.replace('button', '-pullup maybe button'), '-pullup needs one of', 2],
  ['LOCATE COMP "clk" SITE "J3";', 'must start with set_io', 1],
])('a slip is refused at its line: %#', (text, message, line) => {
  const refusal = { message: expect.stringContaining(message), site: expect.objectContaining({ line }) };
  expect(() => read(text)).toThrow(expect.objectContaining(refusal));
});

test.each([
  ['ecp5', 'a.lpf', 'FREQUENCY PORT "clk" 25 MHZ;', 25],
  ['ecp5', 'a.lpf', 'FREQUENCY PORT "clk_25mhz" 25 MHZ;\n# FREQUENCY PORT "clk" 25 MHZ;', undefined],
  ['xilinx', 'a.xdc', 'create_clock -add -name sys -period 10.00 -waveform {0 5} [get_ports { clk }];', 100],
  ['xilinx', 'a.xdc', 'create_clock -name clk -period 8', undefined],
] as const)('for %s, only a clock on clk counts: %#', (target, name, text, mhz) => {
  expect(readPins(write(name, text), target, PORTS).mhz).toBe(mhz);
});
