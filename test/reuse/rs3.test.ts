import { describe, expect, test } from 'vitest';
import { Rs3 } from '../../rtl/index.js';
import { TestBench } from '../../sim/bench/test-bench.js';
import { traffic } from '../../sim/traffic/rs3.js';
import { drive } from '../support/drive.js';

const guess = (entry, value) => ({ valid: true, entry, value });
const IDLE = { predictions: [{ valid: false }], writebacks: [{ valid: false }, { valid: false }] };

describe('a trace at entry 9 that guesses 3 from entry 4, and 7 from entry 5', () => {
  const predictions = [{ valid: true, entry: 9, guesses: [guess(4, 3), guess(5, 7)] }];
  function outcomes(...cycles: object[]) {
    const bench = new TestBench(new Rs3());
    return [...cycles, {}, {}].map((inputs) => {
      const { valid, correct, entry } = bench.set(IDLE).step(inputs).outcome;
      return valid ? `${entry} ${correct ? 'right' : 'wrong'}` : '';
    });
  }

  test('is confirmed once, after both have come', () => {
    const cycles = [{ predictions }, { writebacks: [guess(5, 7)] }, { writebacks: [guess(4, 3)] }];
    expect(outcomes(...cycles)).toEqual(['', '', '', '9 right', '']);
  });

  test('fails at the first wrong result', () => {
    expect(outcomes({ predictions }, { writebacks: [guess(4, 4)] })).toEqual(['', '', '9 wrong', '']);
  });

  test('sees results of the cycle in which it is made', () => {
    expect(outcomes({ predictions, writebacks: [guess(4, 3), guess(5, 7)] })).toEqual(['', '9 right', '']);
  });

  test('has no outcome if it is squashed', () => {
    const squashed = Array.from({ length: 32 }, (_, entry) => entry === 9);
    expect(outcomes({ predictions }, { squashed, writebacks: [guess(4, 4)] })).toEqual(['', '', '', '']);
  });
});

test('predicting into a full table fails an assertion', () => {
  const bench = new TestBench(new Rs3({ recoveryEntries: 1 }));
  bench.step({ predictions: [{ valid: true, guesses: [guess(1, 1)] }] });
  expect(() => bench.step()).toThrow('a lane predicts without room');
});

test.each([
  {},
  { width: 1, window: 2, writebacks: 1, predictions: 1, recoveryEntries: 1 },
  { width: 4, window: 12, writebacks: 3, predictions: 3, recoveryEntries: 5 },
])('with %j it behaves as a list of open guesses', (params) => {
  const rs3 = new Rs3(params);
  let open: any[] = [];
  const urgency = ({ failed, guesses, shadow }) => (!failed && guesses.length > 0 ? 0 : shadow ? 1 : failed ? 3 : 2);

  const { stats } = drive(rs3, traffic, 2500, ({ room, outcome }, cycle) => {
    expect(room).toEqual(room.map((_, lane) => rs3.params.recoveryEntries - open.length > lane));
    const highest = Math.max(0, ...open.map(urgency));
    expect(outcome.valid, `cycle ${cycle}`).toBe(highest > 0);
    if (outcome.valid) {
      const reported = open.findIndex(
        (each) =>
          urgency(each) === highest &&
          each.failed !== outcome.correct &&
          ['entry', 'counter', 'shadow'].every((field) => each[field] === outcome[field]),
      );
      expect(reported, `cycle ${cycle}`).not.toBe(-1);
      open.splice(reported, 1);
    }

    for (const made of rs3.predictions.value) {
      if (made.valid) open.push({ ...made, failed: false, guesses: made.guesses.filter(({ valid }) => valid) });
    }
    open = open.filter(({ entry }) => !rs3.squashed.value[entry]);
    const results = rs3.writebacks.value.filter(({ valid }) => valid);
    for (const each of open) {
      const settles = (result, { entry }) => result.entry === entry;
      each.failed ||= each.guesses.some((one) => results.some((r) => settles(r, one) && r.value !== one.value));
      each.guesses = each.guesses.filter((one) => !results.some((result) => settles(result, one)));
    }
  });
  expect(Math.min(...Object.values(stats))).toBeGreaterThan(5);
});
