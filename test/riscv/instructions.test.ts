import { expect, test } from 'vitest';
import { RAM_BASE, RAM_SIZE } from '../../sim/riscv/index.js';
import * as asm from './assembler.js';

const { BRANCH, IMMEDIATE, LOAD, REGISTER, SHIFT, STORE, addi, boot, execute, li } = asm;
const EDGES = [0, 1, 2, 31, 32, 33, 0xffff, 0x1_0000, 0x7fff_ffff, 0x8000_0000, 0x8000_0001, 0xdead_beef, 0xffff_ffff];
const DATA = RAM_BASE + 0x10_0000;

// The manual's definitions, on integers of any size. The operands come unsigned.
const s = (x: bigint) => BigInt.asIntN(32, x);
const MEANING: Record<string, (a: bigint, b: bigint) => bigint | boolean> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  sll: (a, b) => a << (b & 31n),
  srl: (a, b) => a >> (b & 31n),
  sra: (a, b) => s(a) >> (b & 31n),
  slt: (a, b) => s(a) < s(b),
  sltu: (a, b) => a < b,
  xor: (a, b) => a ^ b,
  or: (a, b) => a | b,
  and: (a, b) => a & b,
  mul: (a, b) => a * b,
  mulh: (a, b) => (s(a) * s(b)) >> 32n,
  mulhsu: (a, b) => (s(a) * b) >> 32n,
  mulhu: (a, b) => (a * b) >> 32n,
  div: (a, b) => (b ? s(a) / s(b) : -1n),
  divu: (a, b) => (b ? a / b : -1n),
  rem: (a, b) => (b ? s(a) % s(b) : a),
  remu: (a, b) => (b ? a % b : a),
  beq: (a, b) => a === b,
  bne: (a, b) => a !== b,
  blt: (a, b) => s(a) < s(b),
  bge: (a, b) => s(a) >= s(b),
  bltu: (a, b) => a < b,
  bgeu: (a, b) => a >= b,
};

/** Checks code that leaves its result in x3, for each edge value in x1 and each of `operands`. */
function checkAll(meaning: string, operands: number[], code: (b: number) => asm.Code) {
  const cases = EDGES.flatMap((a) => operands.map((b) => [a, b]));
  const { platform } = execute([
    li(4, DATA),
    cases.map(([a, b]) => [li(1, a), code(b), STORE.sw(3, 4, 0), addi(4, 4, 4)]),
  ]);
  const wanted = (a, b) => Number(BigInt.asUintN(32, BigInt(MEANING[meaning](BigInt(a), BigInt(b >>> 0)))));
  expect(cases.map(([a, b], i) => [a, b, platform.peek(DATA + 4 * i)])).toEqual(
    cases.map(([a, b]) => [a, b, wanted(a, b)]),
  );
}

test.each(Object.keys(REGISTER))('%s on edge values', (name) => {
  checkAll(name, EDGES, (b) => [li(2, b), REGISTER[name](3, 1, 2)]);
});

test.each(Object.keys(IMMEDIATE))('%s extends the sign of its immediate', (name) => {
  checkAll(name.replace('i', ''), [0, 1, -1, 0x400, 2047, -2048], (b) => IMMEDIATE[name](3, 1, b));
});

test.each(Object.keys(SHIFT))('%s', (name) => {
  checkAll(name.replace('i', ''), [0, 1, 16, 31], (b) => SHIFT[name](3, 1, b));
});

test.each(Object.keys(BRANCH))('%s on edge values', (name) => {
  checkAll(name, EDGES, (b) => [li(2, b), addi(3, 0, 1), BRANCH[name](1, 2, 8), addi(3, 0, 0)]);
});

test('every bit of a jump or branch offset counts', () => {
  const offsets = (bits) => [...Array.from({ length: bits - 3 }, (_, i) => 4 << i), -4, -(2 ** (bits - 1))];
  const distance = (word) => (boot(word).step().nextPc - RAM_BASE) | 0;
  expect(offsets(21).map((offset) => distance(asm.jal(0, offset)))).toEqual(offsets(21));
  expect(offsets(13).map((offset) => distance(BRANCH.beq(0, 0, offset)))).toEqual(offsets(13));
});

test('jalr clears bit 0, and reads its base before it links to the same register', () => {
  const hart = execute([li(1, RAM_BASE + 21), asm.jalr(1, 1, -4), addi(2, 0, 1)]);
  expect([hart.register(1), hart.register(2)]).toEqual([RAM_BASE + 12, 0]);
});

test('auipc wraps around', () => {
  expect(execute([asm.nop, asm.auipc(1, 0x8000_1000)]).register(1)).toBe(0x1004);
});

test('x0 stays zero', () => {
  const writers = [addi(0, 0, 1), asm.lui(0, 0x1000), asm.jal(0, 4), LOAD.lw(0, 1, 0), asm.csrr(0, 0x301)];
  const hart = execute([li(1, RAM_BASE), writers.map((writer) => [writer, REGISTER.or(2, 2, 0)])]);
  expect(hart.register(2)).toBe(0);
});

test('loads extend, and stores touch only their bytes, up to the end of RAM', () => {
  const hart = execute([
    [li(1, RAM_BASE + RAM_SIZE), li(2, 0x8182_8384), LOAD.lw(3, 1, -4), STORE.sw(2, 1, -4)],
    [LOAD.lb(4, 1, -1), LOAD.lbu(5, 1, -4), LOAD.lh(6, 1, -2), LOAD.lhu(7, 1, -4)],
    [STORE.sb(0, 1, -3), LOAD.lw(8, 1, -4), STORE.sh(2, 1, -2), LOAD.lw(9, 1, -4)],
  ]);
  const expected = [0, 0xffff_ff81, 0x84, 0xffff_8182, 0x8384, 0x8182_0084, 0x8384_0084];
  expect([3, 4, 5, 6, 7, 8, 9].map((index) => hart.register(index))).toEqual(expected);
});

test('code that a program writes runs after fence.i', () => {
  expect(execute([asm.poke(RAM_BASE + 24, addi(1, 0, 7)), asm.fenceI, addi(1, 0, 1)]).register(1)).toBe(7);
});

test('a step reports operands, result and memory access, and marks what depends on timing', () => {
  const hart = boot([
    [li(1, DATA), addi(2, 0, -2), STORE.sh(2, 1, 6), LOAD.lb(2, 1, 6)],
    [asm.lui(1, 0x1000_0000), LOAD.lbu(3, 1, 5), asm.csrr(3, 0xc00), asm.csrr(3, 0xc02)],
  ]);
  const steps = Array.from({ length: 9 }, () => hart.step());
  expect(steps[3]).toMatchObject({ pc: RAM_BASE + 12, rs1: 1, rs1Value: DATA, rs2: 2, rs2Value: 2 ** 32 - 2, rd: 0 });
  expect(steps[3].memory).toEqual({ store: true, address: DATA + 6, size: 2, data: 0xfffe, ram: true });
  expect(steps[4]).toMatchObject({ rs2: 0, rd: 2, rdValue: 2 ** 32 - 2, memory: { store: false, data: 0xfe } });
  expect(steps[6].memory).toMatchObject({ data: 0x60, ram: false });
  expect(steps.slice(4).map((step) => step.volatile)).toEqual([false, false, true, true, false]);
});
