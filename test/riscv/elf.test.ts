import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Refusal } from '../../rtl/hdl/errors.js';
import { Platform, RAM_BASE, listWorkloads, loadProgram, parseElf, symbolAt } from '../../sim/riscv/index.js';
import { OFFSET, exit, link } from './assembler.js';

function patched(offset: number, size: number, value: number) {
  const bytes = link(exit());
  bytes.writeUIntLE(value, offset, size);
  return bytes;
}

function refusalOf(action: () => unknown): Refusal {
  try {
    action();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
  throw new Error('it was accepted');
}

test.each([
  ['is empty', Buffer.alloc(0)],
  ['is not an ELF file', Buffer.from('int main(void) {}')],
  ['is truncated: it has 30 bytes', link(exit()).subarray(0, 30)],
  ['is a 64-bit program', patched(4, 1, 2)],
  ['is big-endian', patched(5, 1, 2)],
  ['is damaged: its header', patched(4, 1, 9)],
  ['is an object file', patched(16, 2, 1)],
  ['is a shared library', patched(16, 2, 3)],
  ['is not an executable', patched(16, 2, 4)],
  ['is for another machine (Arm)', patched(18, 2, 40)],
  ['starts at 0x00010000, outside RAM', patched(24, 4, 0x1_0000)],
  ['starts at 0x80000002, which is not a multiple of 4', patched(24, 4, RAM_BASE + 2)],
  ['is built with compressed instructions', patched(36, 4, 1)],
  ['is built with floating-point instructions', patched(36, 4, 4)],
  ['is damaged: its program headers have 56 bytes each', patched(42, 2, 56)],
  ['has nothing to load', patched(44, 2, 0)],
  ['is linked outside RAM', patched(OFFSET.segment + 12, 4, 0x1_0000)],
  ['is linked outside RAM', patched(OFFSET.segment + 20, 4, 17 << 20)],
  ['is damaged: a segment is larger', patched(OFFSET.segment + 20, 4, 4)],
  ['is damaged: its symbols have no table of names', patched(OFFSET.sections + 64, 4, 9)],
])('refuses a file that %s, with a cure', (fault, bytes) => {
  const refusal = refusalOf(() => parseElf(bytes, 'bad.elf'));
  expect(refusal.message).toContain(`bad.elf ${fault}`);
  expect(refusal.cure).toMatch(/\.$/);
});

test('a file cut short anywhere is refused', () => {
  const bytes = link(exit(), { main: [RAM_BASE, 4] });
  for (let length = 1; length < bytes.length; length++) {
    expect(refusalOf(() => parseElf(bytes.subarray(0, length), 'cut.elf')).message).toContain('is truncated');
  }
});

test('damage to any byte of the headers gives a refusal or a program that fits in RAM', () => {
  const original = readFileSync(listWorkloads()[0].file);
  const sections = original.readUInt32LE(32);
  const offsets = [...original.keys()].filter((offset) => offset < 148 || offset >= sections);
  let refused = 0;
  for (const offset of offsets) {
    const bytes = Buffer.from(original);
    bytes[offset] ^= 0xff;
    try {
      const program = parseElf(bytes, 'damaged.elf');
      if (offset < 148) new Platform(program);
    } catch (error) {
      expect(error).toBeInstanceOf(Refusal);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(30);
});

test('headers that the linker maps below RAM are left out', () => {
  const bytes = link(exit()).fill(0, OFFSET.sections, OFFSET.code);
  bytes.writeUInt16LE(0, 48);
  const size = OFFSET.code + 24;
  const segment = [0, RAM_BASE - OFFSET.code, RAM_BASE - OFFSET.code, size, size];
  segment.forEach((word, i) => bytes.writeUInt32LE(word, OFFSET.segment + 4 + 4 * i));
  expect(parseElf(bytes, 'a.elf').segments).toEqual(parseElf(link(exit()), 'b.elf').segments);
});

test('an address is named by the tightest symbol that covers it', () => {
  const program = parseElf(link(exit(), { inner: [RAM_BASE, 8], outer: [RAM_BASE, 16] }), 'a.elf');
  const names = [0, 4, 8, 16].map((offset) => symbolAt(program, RAM_BASE + offset));
  expect(names).toEqual(['inner', 'inner+0x4', 'outer+0x8', undefined]);
});

test('a wrong name or path is explained', () => {
  expect(refusalOf(() => loadProgram('compres')).cure).toContain('compress');
  expect(refusalOf(() => loadProgram('absent.elf')).message).toBe('absent.elf does not exist');
  expect(refusalOf(() => loadProgram(import.meta.dirname)).message).toContain('is a directory');
});
