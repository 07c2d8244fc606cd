// The load value prediction table alone, with one load in flight at a time.
import { expect, test } from 'vitest';
import { LoadPredictor } from '../../../rtl/reuse/instructions/load-predictor.js';
import { TestBench } from '../../../sim/bench/test-bench.js';
import { coreParams } from '../../../sim/core/configurations.js';
import { coreWith } from './modes.js';

const PC = 0x2000_0040;
const ENTRY = 3;

function loads(names = 'lvp', settings = '') {
  const bench = new TestBench(new LoadPredictor(coreParams(coreWith('base', names, settings))));
  return (value: number, { pc = PC, space = 0, misses = true } = {}) => {
    bench.step({ arriving: [{ valid: true, entry: ENTRY }] });
    bench.step({ arriving: [{ valid: false }], asking: [{ valid: true, pc, space }] });
    bench.set({ asking: [{ valid: false }], missing: [{ valid: misses, entry: ENTRY }] });
    const [guess] = bench.outputs.guesses;
    bench.step();
    bench.step({ missing: [{ valid: false }], results: [{ valid: guess.valid, entry: ENTRY, value: guess.value }] });
    expect(bench.outputs.unverified).toEqual([guess.valid ? 1 << ENTRY : 0]);

    bench.set({ results: [{ valid: true, entry: ENTRY, value }] });
    const [complaint] = bench.outputs.complaints;
    bench.step();
    expect(bench.outputs.unverified).toEqual([0]);
    bench.step({ results: [{ valid: false }], space, committed: [{ valid: true, entry: ENTRY, pc, value }] });
    bench.step({ committed: [{ valid: false }] });
    if (complaint.valid) expect(complaint).toMatchObject({ entry: ENTRY, pc: pc + 1 });
    return complaint.valid ? 'wrong' : guess.valid ? 'right' : 'none';
  };
}

const VALUES = [7, 7, 7, 7, 9, 9];

test('a load that gives 7, 7, 7, 7, 9, 9 is predicted from the fourth time on', () => {
  const load = loads();
  expect(VALUES.map((value) => load(value)).join(' ')).toBe('none none none right wrong right');
});

test('its counter is then 0, 1, 2, 3, 2, 3, as the thresholds that it reaches show', () => {
  const runs = [1, 2, 3].map((threshold) => {
    const load = loads('lvp', `lvp.confidenceThreshold=${threshold}`);
    return [...VALUES, 9].map((value) => load(value)).slice(1);
  });
  expect(VALUES.map((_, i) => runs.filter((run) => run[i] !== 'none').length)).toEqual([0, 1, 2, 3, 2, 3]);
});

test('a load that hits is neither predicted nor learnt from', () => {
  const load = loads();
  for (let i = 0; i < 3; i++) load(7);
  expect([load(9, { misses: false }), load(9, { misses: false }), load(7)]).toEqual(['none', 'none', 'right']);
});

test('another load at the same index takes the entry, and starts from 0', () => {
  const load = loads();
  for (let i = 0; i < 4; i++) load(7);
  expect([load(7, { pc: PC + 256 }), load(7), load(7), load(7), load(7)].join(' ')).toBe('none none none none right');
});

test("one program's values are never offered to another, even from the same entry", () => {
  const load = loads('lvp,smt', 'lvp.entries=2 lvp.confidenceThreshold=0');
  expect([0, 0, 2, 2].map((space) => load(7, { space })).join(' ')).toBe('none right none right');
});
