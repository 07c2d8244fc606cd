import { expect, test } from 'vitest';
import { trivialResult } from '../../../rtl/reuse/instructions/trivial.js';
import { REGISTER, execute, li } from '../../riscv/assembler.js';

const NAMES = 'mul mulh mulhsu mulhu div divu rem remu'.split(' ');
const MOST_NEGATIVE = 0x8000_0000;

function trivial(name: string, a: number, b: number) {
  const { valid, value } = trivialResult(NAMES.indexOf(name), a >>> 0, b >>> 0);
  return valid ? value | 0 : null;
}

test.each([
  ['a divisor of 0', 7, 0, [-1, -1, 7, 7]],
  ['0/0', 0, 0, [-1, -1, 0, 0]],
  ['a dividend of 0', 0, 7, [0, 0, 0, 0]],
  ['a divisor of 1', -7, 1, [-7, -7, 0, 0]],
  ['equal operands', 7, 7, [1, 1, 0, 0]],
  ['opposite operands', -7, 7, [-1, null, 0, null]],
  ['the most negative number by itself', MOST_NEGATIVE, MOST_NEGATIVE, [1, 1, 0, 0]],
  ['the most negative number by -1', MOST_NEGATIVE, -1, [null, null, null, null]],
])('div, divu, rem and remu with %s', (_, a, b, results) => {
  expect(NAMES.slice(4).map((name) => trivial(name, a, b))).toEqual(results);
});

test.each([
  [0, 7, [0, 0, 0, 0]],
  [1, -7, [-7, null, null, null]],
  [-1, 7, [-7, null, null, null]],
  [-1, MOST_NEGATIVE, [MOST_NEGATIVE | 0, null, null, null]],
  [2, 7, [null, null, null, null]],
])('the four products of %i and %i, in either order', (a, b, results) => {
  expect(NAMES.slice(0, 4).map((name) => trivial(name, a, b))).toEqual(results);
  expect(NAMES.slice(0, 4).map((name) => trivial(name, b, a))).toEqual(results);
});

test('whatever is called trivial is what the model of the instruction set gives', () => {
  const edges = [0, 1, -1, 2, -2, 0x7fff_ffff, MOST_NEGATIVE, MOST_NEGATIVE + 1];
  for (const [a, b] of edges.flatMap((a) => edges.map((b) => [a, b]))) {
    const hart = execute([li(1, a), li(2, b), NAMES.map((name, i) => REGISTER[name](10 + i, 1, 2))]);
    NAMES.forEach((name, i) =>
      expect([null, hart.register(10 + i) | 0], `${name} ${a} ${b}`).toContain(trivial(name, a, b)),
    );
  }
});
