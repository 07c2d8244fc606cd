// Design files as editors save them, and under the names that people give them.
import { readFileSync, truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { inScratchFolder, json, refusal, write } from './harness.js';

inScratchFolder();

const SOURCE = `import { Module, input, output, uint } from 'nanotrace';

/**
 * Zähler, in two
 * lines.
 */
export class Half extends Module {
  // The input.
  readonly a = input(uint(4));
  readonly y = output(uint(3), () => this.a.value >> 1);
}
`;

async function emitted(path: string, data: string | Uint8Array) {
  expect(await json('emit', write(path, data), '-o', 'mé out')).toMatchObject({ status: 0 });
  return readFileSync('mé out/Half.v', 'utf8');
}

test('the encoding, the line ends and the folder make no difference to the Verilog', async () => {
  const plain = await emitted('half.ts', SOURCE);
  expect(plain).toContain('// Zähler, in two\n// lines.\nmodule Half');
  const windows = `\uFEFF${SOURCE.replaceAll('\n', '\r\n')}`;
  const saved = [
    windows,
    Buffer.from(windows, 'utf16le'),
    Buffer.from(SOURCE, 'utf16le').swap16(),
    SOURCE.replaceAll('\n', '\r'),
  ];
  for (const data of saved) expect(await emitted('Mes données (copy 2) #1/half.ts', data)).toBe(plain);
  expect(await emitted('HALF.TS', SOURCE)).toBe(plain.replaceAll('half.ts', 'HALF.TS'));
});

test("a file's name stays inside the comments that cite it", async () => {
  const text = await emitted('a\nendmodule `x.ts', SOURCE);
  expect(text).toContain('a endmodule `x.ts:');
  expect(text.replace(/\/\/.*/g, '').match(/endmodule|`x/g)).toEqual(['endmodule']);
});

test('the index of the blocks holds only lists of names, which is all that the loader reads of it', () => {
  const index = readFileSync(packagePath('rtl', 'index.ts'), 'utf8');
  expect(index.replace(/\/\/.*|export (type )?\{[^}]*\} from '[^']+';/g, '').trim()).toBe('');
});

test('a file over the size limit is refused unread', async () => {
  truncateSync(write('half.ts', SOURCE), 2 ** 33);
  expect(await refusal('sim', 'half.ts')).toContain('over 8 MiB');
});
