// The papers' worked examples and the known traps, on the reuse buffer alone.
import { describe, expect, test } from 'vitest';
import { Random } from '../../../sim/bench/random.js';
import { coreParams } from '../../../sim/core/configurations.js';
import { idealReuse } from '../../../sim/core/ideal-reuse.js';
import { parseElf } from '../../../sim/riscv/index.js';
import { REGISTER, SHIFT, STORE, addi, auipc, boot, csrr, jal, li, link } from '../../riscv/assembler.js';
import { coreWith } from './modes.js';
import { Rig } from './rig.js';

const { add, div, mul, mulh, srl, sra } = REGISTER;
const divide = (rig: Rig, index: number, a: number, b: number) => rig.run(index, [div(3, 1, 2)], { 1: a, 2: b })[0];

describe("Molina's two divisions", () => {
  const figure3 = (rig: Rig) => [
    divide(rig, 10, 8, 2),
    divide(rig, 20, 8, 2),
    divide(rig, 10, 18, 3),
    divide(rig, 20, 18, 3),
  ];

  test.each([
    ['rcb', [null, null, null, 6]],
    ['erb', [null, null, null, null]],
    ['erc', [null, 4, null, 6]],
    ['hybrid', [null, 4, null, 6]],
  ])('%s reuses %j', (scheme, reused) => expect(figure3(new Rig(scheme))).toEqual(reused));

  test('a result that came through the link is copied to the own entry, and the link stays', () => {
    const rig = new Rig('rcb');
    figure3(rig);
    divide(rig, 10, 35, 5);
    expect([divide(rig, 20, 18, 3), divide(rig, 20, 35, 5)]).toEqual([6, 7]);
  });

  test('the same value from another operation makes no link', () => {
    const rig = new Rig('rcb');
    rig.run(10, [mul(3, 1, 2)], { 1: 2, 2: 2 });
    expect([divide(rig, 20, 8, 2), divide(rig, 10, 18, 3), divide(rig, 20, 18, 3)]).toEqual([null, null, null]);
  });

  test.each([
    [1, null],
    [2, null],
    [3, 9],
  ])('with a depth of %i, work that is repeated two turns later gives %j', (depth, last) => {
    const rig = new Rig('rcb', `reuseBuffer.depth=${depth}`);
    const turns = [5, 6, 7, 8, 9, 10, 11].map((i) => (divide(rig, 10, 2 * i, 2), divide(rig, 20, 2 * (i - 2), 2)));
    expect(turns.at(-1)).toBe(last);
  });

  test('an execution that is reused is the last to be replaced', () => {
    const rig = new Rig('erb', 'reuseBuffer.depth=2');
    expect([8, 10, 8, 12, 8, 10].map((a) => divide(rig, 10, a, 2))).toEqual([null, null, 4, null, 4, null]);
  });
});

describe("Chen's group of four", () => {
  const group = [add(3, 1, 2), addi(1, 0, 0), mul(5, 3, 4), add(6, 3, 4)];
  const first = { 1: 1, 2: 2, 3: 3, 4: 4 };
  const again = (registers: object, late: number[] = [], scheme = 'erb', settings = '') => {
    const rig = new Rig(scheme, settings);
    rig.run(8, group, first);
    return rig.run(8, group, { ...first, ...registers }, late);
  };

  test('is tested against the reused r3, whatever r3 held', () => {
    expect(again({ 3: 99 }, [3])).toEqual([3, 0, 12, 7]);
  });

  test('sends the last two to the window if the first misses, although their entries would match', () => {
    expect(again({ 1: 2, 2: 1 })).toEqual([null, 0, null, null]);
  });

  test('takes no notice of what a register holds before it is ready', () => {
    expect(again({}, [4])).toEqual([3, 0, null, null]);
  });

  test.each([
    ['erb', 'reuseBuffer.chaining=false'],
    ['erc', ''],
  ])('has no chain with %s %s', (scheme, settings) => {
    expect(again({}, [], scheme, settings)).toEqual([3, 0, null, null]);
  });
});

test.each(['erb', 'rcb', 'erc', 'hybrid'])(
  'given time and operands, %s finds as much as the ideal buffer',
  (scheme) => {
    const settings = 'reuseBuffer.entries=8 reuseBuffer.valueEntries=4 reuseBuffer.depth=2';
    const random = new Random(1);
    const some = () => random.between(1, 2);
    const words = Array.from({ length: 60 }, () =>
      random.pick([addi(some(), 0, some()), mul(3, some(), some()), sra(3, some(), some())]),
    );
    const [rig, hart] = [new Rig(scheme, settings), boot(words)];
    const hits = words.filter(() => {
      const { pc, instruction, rs1, rs1Value, rs2, rs2Value } = hart.step();
      return rig.run(pc >>> 2, [instruction], { [rs1]: rs1Value, [rs2]: rs2Value })[0] !== null;
    });
    const { reuseBuffer } = coreParams(coreWith('wide', scheme, settings));
    // No two of its operations are alike, so it adds no hit.
    const exit = [li(30, 0x10_0400), li(31, 0x5555), STORE.sw(31, 30, -0x400)];
    const { own, linked, hashed } = idealReuse(parseElf(link([words, exit]), 'ideal.elf'), reuseBuffer!);
    expect(own + linked + hashed).toBe(hits.length);
    expect({ erb: own, rcb: linked, erc: hashed, hybrid: Math.min(own, hashed) }[scheme]).toBeGreaterThan(0);
  },
);

describe('traps', () => {
  const twice = (words: number[], first: Record<number, number>, second = first, late: number[] = []) => {
    const rig = new Rig('erb');
    rig.run(8, words, first);
    return rig.run(8, words, second, late);
  };

  test('a chain comes from the youngest writer, and never from x0', () => {
    const words = [addi(3, 0, 5), addi(3, 1, 0), addi(4, 3, 1)];
    expect(twice(words, { 1: 5 }, { 1: 6 })).toEqual([5, null, null]);
    expect(twice([addi(0, 1, 5), addi(4, 0, 1)], { 1: 5 }, { 1: 6 })).toEqual([null, 1]);
  });

  test('jumps, auipc and CSR instructions are not reused', () => {
    expect(twice([auipc(3, 0), jal(4, 4), csrr(5, 0x340), addi(6, 0, 1)], {})).toEqual([null, null, null, 1]);
  });

  test.each([
    ['srl and sra', srl(3, 1, 2), sra(3, 1, 2)],
    ['srli and srai', SHIFT.srli(3, 1, 4), SHIFT.srai(3, 1, 4)],
    ['mul and mulh', mul(3, 1, 2), mulh(3, 1, 2)],
    ['add and mul', add(3, 1, 2), mul(3, 1, 2)],
    ['two immediates', addi(3, 1, 1), addi(3, 1, 2)],
  ])('%s at one PC are told apart', (_, one, other) => {
    for (const rig of [new Rig('rcb'), new Rig('erc', 'reuseBuffer.entries=2')]) {
      const hits = [one, other, other].map((word) => rig.run(8, [word], { 1: 0x8000_0000, 2: 4 })[0] !== null);
      expect(hits).toEqual([false, false, true]);
    }
  });

  test('an entry serves any PC that meets it, since it has no tag', () => {
    const rig = new Rig('erb');
    expect([divide(rig, 10, 8, 2), divide(rig, 10 + 256, 8, 2)]).toEqual([null, 4]);
  });

  test('an empty table does not say that 0 + 0 is 0', () => {
    expect(new Rig('hybrid').run(0, [add(3, 1, 2)], {})).toEqual([null]);
  });

  test('a trivial result needs no entry, and may start a chain', () => {
    const rig = new Rig('erb,trivial');
    const words = [mul(3, 1, 2), addi(4, 3, 1)];
    expect([7, 9].map((a) => rig.run(8, words, { 1: a, 2: 0 }))).toEqual([
      [0, null],
      [0, 1],
    ]);
  });
});
