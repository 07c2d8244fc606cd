// Pin files. A .pcf is checked against the design here; an .lpf or .xdc is left to the tool that reads it.
import { readFileSync, statSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import type { Diagnostic } from '../../gen/diagnostics.js';
import { decodeText } from '../../gen/load/encoding.js';
import { suggest } from '../../gen/suggest.js';
import { Refusal, type Site } from '../../rtl/hdl/errors.js';
import { listSome } from '../run/mismatch.js';
import { attempt } from '../run/staged-file.js';
import { BUTTONS, type Button, type Port } from './board.js';
import type { Target } from './targets.js';

export const PIN_FORMATS: Record<Target, string> = { ice40: 'pcf', ecp5: 'lpf', xilinx: 'xdc' };

export interface PinFile {
  /** What the tool is given. */
  readonly text: string;
  readonly button: Button | undefined;
  /** For a .pcf: the port and pin of each line of `text`. */
  readonly assignments: readonly Assignment[];
  /** Of `clk`, if the file states it. */
  readonly mhz?: number;
  readonly warnings: readonly Diagnostic[];
}

export interface Assignment {
  readonly port: string;
  readonly pin: string;
  readonly options: readonly string[];
  readonly site: Site;
}

const LARGEST_FILE = 1 << 20;
const FORM = 'Write a line for each pin, as in: set_io clk J3';
const QUIET = ['-nowarn', '--warn-no-port'];
const OPTIONS = new Map([
  ['-pullup', ['yes', 'no', '1', '0']],
  ['-pullup_resistor', ['3P3K', '6P8K', '10K', '100K']],
]);

function textOf(path: string): string {
  const bytes = attempt(`read ${path}`, 'Give --pins the path of a pin file.', () => {
    const status = statSync(path);
    if (status.isFile() && status.size <= LARGEST_FILE) return readFileSync(path);
    throw new Refusal(`${path} is not a pin file`, { cure: 'Give --pins a text file of at most 1 MB.' });
  });
  // DOS ends a file with Ctrl-Z.
  return decodeText(bytes).replace(/\r\n?/g, '\n').replaceAll('\u001a', '');
}

function buttonAmong(isNamed: (name: string) => boolean, ports: readonly Port[], path: string): Button | undefined {
  const [button, second] = BUTTONS.filter((name) => isNamed(name) && !ports.some((port) => port.name === name));
  if (!second) return button;
  throw new Refusal(`${path} gives a pin to both rst and rst_n`, {
    cure: 'Keep rst for a button that is high when pressed, or rst_n for one that is low.',
  });
}

function parseAssignment(words: string[], site: Site): Assignment & { isQuiet: boolean } {
  const [options, names]: string[][] = [[], []];
  let isQuiet = false;
  for (let word; (word = words.shift()) !== undefined;) {
    const values = OPTIONS.get(word);
    if (QUIET.includes(word)) isQuiet = true;
    else if (!word.startsWith('-')) names.push(word);
    else if (values?.includes(words[0])) options.push(word, words.shift()!);
    else if (values) throw new Refusal(`${word} needs one of ${values.join(', ')}`, { site });
    else
      throw new Refusal(`set_io has no option ${word}`, { site, cure: suggest(word, [QUIET[0], ...OPTIONS.keys()]) });
  }
  if (names.length !== 2) throw new Refusal('set_io needs a port and a pin, and nothing else', { site, cure: FORM });
  return { port: names[0], pin: names[1].toUpperCase(), options, site, isQuiet };
}

function parsePcf(path: string, text: string): { lines: (Assignment & { isQuiet: boolean })[]; mhz?: number } {
  const lines = [];
  let mhz: number | undefined;
  for (const [i, line] of text.split('\n').entries()) {
    const [command, ...words] = line.replace(/#.*/, '').match(/\S+/g) ?? [];
    const site = { file: resolve(path), line: i + 1, column: line.search(/\S/) + 1 };
    if (command === 'set_io') {
      lines.push(parseAssignment(words, site));
    } else if (command === 'set_frequency') {
      if (words.length !== 2 || !/^\d+(\.\d+)?$/.test(words[1]) || Number(words[1]) === 0) {
        throw new Refusal('set_frequency needs a net and its MHz', { site, cure: 'Write: set_frequency clk 12' });
      }
      if (words[0] === 'clk') mhz = Number(words[1]);
    } else if (command !== undefined) {
      throw new Refusal('a line of a pin file must start with set_io or set_frequency', { site, cure: FORM });
    }
  }
  return { lines, mhz };
}

function checkPcf(path: string, text: string, ports: readonly Port[]): PinFile {
  const { lines, mhz } = parsePcf(path, text);
  const button = buttonAmong((name) => lines.some(({ port }) => port === name), ports, path);
  const wanted = new Set(['clk', ...(button ? [button] : [])]);
  for (const { name, width } of ports) for (let i = 0; i < width; i++) wanted.add(width > 1 ? `${name}[${i}]` : name);

  const assignments: Assignment[] = [];
  const strays: typeof lines = [];
  for (const line of lines) {
    const port = [line.port, line.port.replace(/\[0\]$/, '')].find((name) => wanted.has(name));
    // A board's file may give one pin several names, of which a design uses one.
    if (port === undefined) strays.push(line);
    const earlier = port && assignments.find((each) => each.port === port || each.pin === line.pin);
    if (earlier) {
      const clash =
        earlier.port === port ? `${port} has the pin ${earlier.pin}` : `pin ${line.pin} is ${earlier.port}'s`;
      throw new Refusal(`${clash} already, from line ${earlier.site.line}`, { site: line.site });
    }
    if (port) assignments.push({ ...line, port });
  }

  for (const { port } of assignments) wanted.delete(port);
  const missing = [...wanted];
  if (missing.length > 0) {
    const hints = strays.map(({ port, site }) => ({ port, site, hint: suggest(port, missing) }));
    const slip = hints.find(({ hint }) => hint.startsWith('Did you mean'));
    const total = missing.length + assignments.length;
    throw new Refusal(`${path} gives no pin to ${missing.length} of the design's ${total}: ${listSome(missing)}`, {
      site: slip?.site,
      cure: slip
        ? `There is no port ${slip.port}. ${slip.hint}`
        : `Add a line for each, as in: set_io ${missing[0]} PIN`,
    });
  }
  const loud = strays.filter(({ isQuiet }) => !isQuiet);
  const unused = {
    message: `the design has no port ${listSome(loud.map(({ port }) => port))}`,
    site: loud[0]?.site,
    cure: 'Write set_io -nowarn for a pin that a design may leave unused.',
  };
  return {
    text: assignments.map(({ options, port, pin }) => `${['set_io', ...options, port, pin].join(' ')}\n`).join(''),
    ...{ button, assignments, mhz },
    warnings: loud.length > 0 ? [unused] : [],
  };
}

/** From the text of an .lpf or .xdc without its comments. */
function clockIn(text: string): number | undefined {
  const [, rate, unit] = /\bFREQUENCY\s+(?:PORT|NET)\s+"clk"\s+([\d.]+)\s*([MK]?)HZ/i.exec(text) ?? [];
  if (rate) return Number(rate) / { M: 1, K: 1e3, '': 1e6 }[unit.toUpperCase()]!;
  const commands = text.replace(/\\\n/g, ' ').split(/[\n;]/);
  const clock = commands.find((each) => /^\s*create_clock\b.*get_ports[\s{"]+clk[\s}"]*\]/.test(each));
  const period = Number(/-period\s+([\d.]+)/.exec(clock ?? '')?.[1]);
  return period > 0 ? Number((1000 / period).toPrecision(6)) : undefined;
}

export function readPins(path: string, target: Target, ports: readonly Port[]): PinFile {
  const [format, own] = [extname(path).slice(1).toLowerCase(), PIN_FORMATS[target]];
  if (format !== own && Object.values(PIN_FORMATS).includes(format)) {
    throw new Refusal(`${path} is not for ${target}`, { cure: `Give a .${own} file, or choose another --target.` });
  }
  const text = textOf(path);
  if (target === 'ice40') return checkPcf(path, text, ports);

  const bare = text.replace(/#.*|\/\/.*/g, '');
  const words = new Set(bare.match(/\w+/g));
  const unnamed = ['clk', ...ports.map(({ name }) => name)].filter((name) => !words.has(name));
  return {
    text,
    button: buttonAmong((name) => words.has(name), ports, path),
    assignments: [],
    mhz: clockIn(bare),
    // It may reach them through a wildcard.
    warnings: unnamed.length > 0 ? [{ message: `${path} does not name the port ${listSome(unnamed)}` }] : [],
  };
}
