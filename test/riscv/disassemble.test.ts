import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { Random } from '../../sim/bench/random.js';
import { CSR, RAM_BASE, disassemble } from '../../sim/riscv/index.js';
import { needs } from '../support/tools.js';
import * as asm from './assembler.js';

const scratch = mkdtempSync(join(tmpdir(), 'nanotrace-objdump-'));
afterAll(() => rmSync(scratch, { recursive: true }));

test.each([
  [asm.addi(10, 2, -16), 'addi a0, sp, -16'],
  [asm.SHIFT.srai(5, 6, 31), 'srai t0, t1, 31'],
  [asm.STORE.sw(1, 2, 12), 'sw ra, 12(sp)'],
  [asm.BRANCH.bne(10, 0, -8), 'bne a0, zero, 0x80000008 (main+0x8)'],
  [asm.jal(1, 0x100), 'jal ra, 0x80000110'],
  [asm.csrr(10, CSR.mcause), 'csrrs a0, mcause, zero'],
  [asm.SYSTEM.csrrwi(0, 8, 0x744), 'csrrwi zero, 0x744, 8'],
  [0x0100_000f, 'fence w, 0'],
  [0xfff0_908f, 'fence.i'],
  [asm.SHIFT.slli(2, 1, 32), '.word 0x02009113'],
  [0x1020_0073, '.word 0x10200073'],
  [0x4501, '.word 0x00004501'],
  [-1, '.word 0xffffffff'],
])('%i is %s', (word, text) => {
  expect(disassemble(word, RAM_BASE + 16, [{ name: 'main', address: RAM_BASE, size: 64 }])).toBe(text);
});

function someWords(random: Random): number[] {
  const anyWord = (opcode) => ((random.below(2 ** 25) << 7) | opcode) >>> 0;
  const withFunct7 = (word) => (word & 0x1ff_ffff) | (random.pick([0, 1, 0x20]) << 25);
  const makers = [
    () => anyWord(random.pick([0x03, 0x13, 0x17, 0x23, 0x33, 0x37, 0x63, 0x67, 0x6f, 0x73])),
    () => anyWord(random.pick([0x07, 0x0b, 0x1b, 0x27, 0x2f, 0x3b, 0x43, 0x53, 0x57])),
    () => withFunct7(anyWord(random.pick([0x13, 0x33]))),
    () => (anyWord(0x73) & 0xf_ffff) | (random.pick(Object.values(CSR)) << 20),
    // objdump does not decode a fence with reserved fields set.
    () => (random.between(1, 15) << 24) | (random.between(1, 15) << 20) | 0x0f,
  ];
  const fixed = [asm.ecall, asm.ebreak, asm.mret, asm.wfi, asm.fenceI, 0x8330_000f];
  return asm.words([fixed, Array.from({ length: 20_000 }, () => random.pick(makers)())]);
}

function objdump(words: number[]): string[] {
  const file = join(scratch, 'words.o');
  const input = words.map((word) => `.insn 4, ${word}\n`).join('');
  execFileSync('riscv64-unknown-elf-as', ['-march=rv32im_zicsr_zifencei', '-o', file], { input });
  const options = ['-d', '-M', 'no-aliases', `--adjust-vma=${RAM_BASE}`, file];
  const listing = execFileSync('riscv64-unknown-elf-objdump', options, { encoding: 'utf8', maxBuffer: 1 << 24 });
  return [...listing.matchAll(/^\w{8}:\t\w{8} +\t(.*?)(?: [#<].*)?$/gm)].map((match) => match[1]);
}

/** Rewrites a line of objdump's in our notation. */
function restyle(line: string, word: number): string {
  const [mnemonic, ...operands] = line.split(/[\t,]/);
  const isShift = /^s[lr][la]i$/.test(mnemonic);
  // objdump decodes RV64's shift counts and the supervisor's instructions for any machine.
  if (mnemonic.startsWith('.') || mnemonic === 'sfence.vma' || (isShift && Number(operands[2]) > 31)) {
    return `.word 0x${word.toString(16).padStart(8, '0')}`;
  }
  if (isShift) operands[2] = String(Number(operands[2]));
  if (/^(b|jal$)/.test(mnemonic)) operands.push(`0x${operands.pop()!.padStart(8, '0')}`);
  if (mnemonic.startsWith('csr') && !(operands[1] in CSR)) operands[1] = `0x${(word >>> 20).toString(16)}`;
  return `${mnemonic} ${operands.join(', ')}`.trim();
}

test('random words read as they do in objdump', (context) => {
  needs(context, 'riscv64-unknown-elf-gcc');
  const words = someWords(new Random(1));
  const theirs = objdump(words).map((line, i) => restyle(line, words[i]));
  const ours = words.map((word, i) => disassemble(word, RAM_BASE + 4 * i));
  expect(ours.flatMap((text, i) => (text === theirs[i] ? [] : [[text, theirs[i]]])).slice(0, 10)).toEqual([]);
  // RV32I's 40, M's 8, Zicsr's 6, fence.i, fence.tso, mret, wfi and .word.
  expect(new Set(ours.map((text) => text.split(' ')[0])).size).toBe(59);
});
