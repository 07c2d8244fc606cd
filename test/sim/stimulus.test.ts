import { truncateSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Module, bool, enumOf, input, output, sint, struct, uint, vec, wide } from '../../rtl/hdl/index.js';
import { Refusal, simulate, type SimulateOptions } from '../../sim/index.js';
import { inScratchFolder, write } from '../cli/harness.js';

inScratchFolder();

enum Mode {
  Off,
  Slow,
  Fast,
}

class Ports extends Module {
  readonly go = input(bool);
  readonly job = input(struct({ mode: enumOf(Mode), lanes: vec(2, uint(4)) }));
  readonly s = input(sint(8));
  readonly w = input(wide(70));
  readonly twice = output(sint(9), () => 2 * this.s.value);
}

/** The values of one column in every cycle. */
async function column(name: string, options: SimulateOptions<Ports>) {
  let csv = '';
  await simulate(new Ports(), { ...options, csv: (text) => void (csv += text) });
  const [header, ...rows] = csv.trimEnd().split('\n');
  return rows.map((row) => row.split(',')[header.split(',').indexOf(name)]);
}

const read = (name: string, data: string | Uint8Array, cycles?: number) =>
  column(name, { stimulus: write('in.csv', data), cycles });

describe('a stimulus file', () => {
  const PLAIN = 'go,s,twice\n1,-3,-6\n0,,\n1,5,10\n';

  test.each([
    ['plain', PLAIN],
    ['with a byte-order mark and CRLF', `\uFEFF${PLAIN.replaceAll('\n', '\r\n')}`],
    ['with CR alone', PLAIN.replaceAll('\n', '\r')],
    ['in UTF-16', Buffer.from(`\uFEFF${PLAIN}`, 'utf16le')],
    ['with semicolons and a hint', `sep=;\n${PLAIN.replaceAll(',', ';')}`],
    ['with tabs', PLAIN.replaceAll(',', '\t')],
    ['quoted and padded', PLAIN.replace(/[^,\n]+/g, ' "$&" ')],
    ['with comments and blank lines', `# it's a "title\n\n${PLAIN.replace('\n0', '\n\n#TODO\n0')}\n\n`],
    ['in UTF-16 without a mark', Buffer.from(PLAIN, 'utf16le').swap16()],
    ['with its header in capitals', PLAIN.toUpperCase()],
    ['under titles', `Test 3, the "go case;;\n\nSaved;12.3.2025;\n;;\n${PLAIN.replaceAll(',', ';')}`],
    ['under a title in Windows-1252', Buffer.from(`Pr\xfcfung\n${PLAIN}`, 'latin1')],
    ["with a spreadsheet's empty rows at the end", `${PLAIN},,\n,,\n`],
    ['with a row of empty cells, which holds', PLAIN.replace('0,,', ',,')],
    ['with notes', 'go,# why,s,Notes\n1,a,-3,"first, and\nnegative"\n0,,\n1,,5,last\n'],
    ['with no last newline', PLAIN.trimEnd()],
  ])('%s', async (_, data) => {
    expect(await read('s', data)).toEqual(['-3', '-3', '5']);
  });

  test.each([
    ['s', '0xff', '-1'],
    ['s', "-8'd7", '-7'],
    ['s', '0b1_01', '5'],
    ['s', '7.0', '7'],
    ['s', '8\u2019h7F', '127'],
    ['s', '-1.20E+02', '-120'],
    ['s', '3.000000000000000000e+00', '3'],
    ['go', 'TRUE', '1'],
    ['job.mode', 'SLOW', '1'],
    ['job.mode', 'Fast', '2'],
    ['job.lanes[1]', '15', '15'],
    ['w', String(2n ** 70n - 1n), String(2n ** 70n - 1n)],
  ])('gives %s the cell %s', async (port, cell, value) => {
    expect(await read(port, `${port}\n${cell}\n`)).toEqual([value]);
  });

  test.each(['job_lanes_1', 'Job Lanes 1', 'JOB.LANES[1]'])('may call job.lanes[1] %s', async (heading) => {
    expect(await read('job.lanes[1]', `${heading}\n9\n`)).toEqual(['9']);
  });

  test('must spell exactly the ports that differ only in case', async () => {
    class Twins extends Module {
      readonly ab = input(bool);
      readonly aB = input(bool);
      readonly out = output(bool, () => this.aB.value);
    }
    const run = (text: string) => simulate(new Twins(), { stimulus: write('in.csv', text) });
    expect((await run('ab,aB,OUT\n0,1,1\n,,\n')).report).toEqual({ expectationsMet: 1, emptyRowsAtEnd: 1 });
    await expect(run('AB\n1\n')).rejects.toThrow("'AB' could mean ab or aB");
  });

  test('that a run has written keeps odd names as text, and reads back', async () => {
    class Odd extends Module {
      readonly '=1+1' = input(uint(4));
      readonly 'a,"b"' = output(uint(4), () => this['=1+1'].value);
    }
    let csv = '';
    await simulate(new Odd(), { cycles: 3, csv: (text) => void (csv += text) });
    expect(csv.split('\n')[0]).toBe(`'=1+1,"a,""b"""`);
    expect((await simulate(new Odd(), { stimulus: write('in.csv', csv) })).report).toEqual({ expectationsMet: 3 });
  });

  test('over the size limit is refused unread', async () => {
    truncateSync(write('in.csv', PLAIN), 2 ** 30 + 1);
    await expect(column('s', { stimulus: 'in.csv' })).rejects.toThrow('over 1 GiB');
  });

  test('is cut short or held to make a number of cycles', async () => {
    expect(await read('s', PLAIN, 2)).toEqual(['-3', '-3']);
    expect(await read('s', PLAIN, 5)).toEqual(['-3', '-3', '5', '5', '5']);
  });

  test('of one column holds on a blank line', async () => {
    expect(await read('s', 's\n4\n\n6\n\n')).toEqual(['4', '4', '6']);
  });

  test.each([
    ['go,s\n1,128\n', 2, 3, '128 does not fit s', 'from -128 to 127'],
    ['s\n0x100\n', 2, 1, 'does not fit s', 'from -128 to 127'],
    ['job.lanes[0]\n-1\n', 2, 1, 'does not fit', 'from 0 to 15'],
    [`w\n${2n ** 70n}\n`, 2, 1, 'does not fit w', '2^70 - 1'],
    ['twice\n256\n', 2, 1, 'does not fit twice', 'to 255'],
    ['s\n1.5\n', 2, 1, 'is not a value', 'whole number'],
    ['w\n1.000\n', 2, 1, 'is not a value', 'thousands'],
    ['w\n1.2E+20\n', 2, 1, 'is not a value', 'spreadsheet rounds'],
    ['Title\ngo;w\n1;1,23E+18\n', 3, 3, "'1,23E+18' is not a value for w", 'digits may be lost'],
    ['w\n1.2E+03\n', 2, 1, 'is not a value', 'digits may be lost'],
    ['w\n1.234567890123456789E+18\n', 2, 1, 'is not a value', 'digits may be lost'],
    ['w\n1.25E+01\n', 2, 1, 'is not a value', 'every digit'],
    ['1,2\ngo,s\n1,2\n', 1, 1, "no port '1'", 'must come before the first cycle'],
    ['goo\n1\n', 1, 1, "no port 'goo'", 'Did you mean go?'],
    ['go,s,GO\n', 1, 6, 'names go twice', 'Remove one'],
    ['go,s\n1,1\n#DIV/0!,2\n', 3, 1, 'is not a value', "spreadsheet's error"],
    ['job.mode\nFats\n', 2, 1, 'is not a value', 'Did you mean Fast?'],
    ['go,twise\n', 1, 4, "no port 'twise'", 'Did you mean twice?'],
    ['job\n', 1, 1, "no port 'job'", 'job.mode, job.lanes[0]'],
    ['clk,go\n', 1, 1, "no port 'clk'", 'each row is one clock cycle'],
    ['go,s,go\n', 1, 6, 'twice', 'Remove one'],
    ['go,s\n1\n', 2, 2, "1 of the header's 2", 'every column'],
    ['go\n1,2\n', 2, 3, 'under no column', 'Remove the cell'],
    ['go\n"1\n', 2, 1, 'quotation mark', 'whole cell'],
  ])('%j is refused at its cell', async (text, line, column, message, cure) => {
    const error = await read('s', text).catch((error) => error);
    expect(error).toBeInstanceOf(Refusal);
    expect(error.site).toMatchObject({ line, column });
    expect(error.message).toContain(message);
    expect(error.cure).toContain(cure);
  });

  test.each([
    ['', 'is empty'],
    ['go\n', 'no rows'],
    ['PK\x03\x04\0\0\0', 'not a text file'],
  ])('%j is refused as a whole', async (text, message) => {
    await expect(read('s', text)).rejects.toThrow(message);
  });
});

test('random input reaches the edges of a number, and only the members of an enum', async () => {
  expect(await column('s', { cycles: 1000 })).toEqual(expect.arrayContaining(['-128', '-1', '0', '127']));
  expect(await column('w', { cycles: 1000 })).toEqual(expect.arrayContaining(['0', String(2n ** 70n - 1n)]));
  expect(new Set(await column('job.mode', { cycles: 1000 }))).toEqual(new Set(['0', '1', '2']));
});

describe('traffic', () => {
  test('is resumed with the outputs of its cycle, and what it leaves out holds', async () => {
    const values = await column('s', {
      *traffic() {
        const { twice } = yield { s: 3 };
        yield { go: true };
        yield { s: twice };
      },
    });
    expect(values).toEqual(['3', '3', '6']);
  });

  test('reaches every kind of port, in both directions', async () => {
    const Mixed = struct({ on: bool, 'a "b"': vec(2, sint(32)), u: uint(32), w: wide(70) });
    class Echo extends Module {
      readonly given = [undefined, input(Mixed)] as const;
      readonly whole = input(Mixed);
      readonly back = { both: [this.given[1], this.whole].map((port) => output(Mixed, () => port.value)) };
    }
    const value = { on: true, 'a "b"': [-(2 ** 31), -1], u: 2 ** 32 - 1, w: 2n ** 70n - 1n };
    const seen: unknown[] = [];
    await simulate(new Echo(), {
      *traffic() {
        seen.push((yield { whole: value }).back.both[1]);
        seen.push((yield { given: [undefined, value] }).back.both[0]);
      },
    });
    expect(seen).toEqual([value, value]);
  });

  test.each([
    [{ s: 128 }, 'gives 128 to s'],
    [{ s: 1.5 }, 'gives 1.5 to s'],
    [{ w: -1n }, 'gives -1n to w'],
    [{ job: null }, 'gives null for job'],
    [{ go: 1 }, 'gives 1 to go'],
    [{ job: { lanes: [1, 2, 3] } }, 'drives job.lanes[2]'],
    [{ twice: 1 }, 'drives twice'],
  ])('that yields %o is refused', async (inputs: any, message) => {
    const run = simulate(new Ports(), {
      *traffic() {
        yield inputs;
      },
    });
    await expect(run).rejects.toThrow(message);
  });
});
