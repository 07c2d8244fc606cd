import { describe, expect, test } from 'vitest';
import { InstructionKind, Rs2 } from '../../rtl/index.js';
import { TestBench } from '../../sim/bench/test-bench.js';
import { traffic } from '../../sim/traffic/rs2.js';
import { drive } from '../support/drive.js';

describe('confidence', () => {
  /** The one candidate needs x11 to be 3, which is not ready. */
  function guessing(params = {}) {
    const trace = { length: 6, inputs: [{ register: 11, value: 3 }] };
    return new TestBench(new Rs2(params)).set({
      advance: true,
      room: [true],
      candidates: [{ traces: [{ valid: true, entry: trace }] }],
      operands: [{ inputs: [[{ ready: false, producer: 4 }]] }],
      dispatch: [{ valid: true, entry: 9 }],
    });
  }
  function train(bench: ReturnType<typeof guessing>, correct: boolean) {
    bench.step({ outcome: { valid: true, shadow: true, correct } });
    bench.set({ outcome: { valid: false } }).run(2);
    return [bench.get('confidence.counts[0]'), bench.outputs.reuse[0].speculative];
  }

  test('counts 1, 2, 3, 1 under right, right, wrong, and guesses only at 3', () => {
    const bench = guessing().run(1);
    expect(bench.get('confidence.counts[0]')).toBe(1);
    expect([true, true, false].map((correct) => train(bench, correct))).toEqual([
      [2, false],
      [3, true],
      [1, false],
    ]);
  });

  test('a guess that is not trusted goes to the recovery table as a shadow', () => {
    const { reuse, predictions } = guessing().run(1).outputs;
    expect(reuse[0].valid).toBe(false);
    const guesses = [{ valid: true, entry: 4, value: 3 }, { valid: false }];
    expect(predictions[0]).toMatchObject({ valid: true, shadow: true, entry: 9, guesses });
  });

  test('after a failure the trace is not guessed once, whatever its count', () => {
    const bench = guessing({ confidenceThreshold: 0 });
    expect(bench.step({ outcome: { valid: true, correct: false } }).reuse[0].valid).toBe(true);
    expect(bench.step({ outcome: { valid: false } }).reuse[0].valid).toBe(false);
    expect(bench.step().reuse[0].valid).toBe(true);
  });

  test('dispatching another PC than the candidate has fails an assertion', () => {
    const bench = guessing({ confidenceThreshold: 0 });
    expect(() => bench.step({ dispatch: [{ pc: 1 }] })).toThrow('a lane dispatches another PC than it looked up');
  });
});

/** The reuse test for one lane, as the papers word it. */
function decide({ traces, instances }, operands, predictions: number, mayGuess: boolean) {
  const agreeing = traces
    .map(({ valid, age, entry }, way) => {
      const inputs = entry.inputs
        .map((input, i) => ({ ...input, now: operands.inputs[way][i] }))
        .filter(({ register }) => register);
      const unready = inputs.filter(({ now }) => !now.ready);
      const agrees = valid && inputs.every(({ now, value }) => !now.ready || now.value === value);
      return {
        agrees,
        age,
        way,
        entry,
        guesses: unready.map(({ now, value }) => ({ valid: true, entry: now.producer, value })),
      };
    })
    .filter(({ agrees, guesses }) => agrees && guesses.length <= predictions);
  const [certain] = agreeing
    .filter(({ guesses }) => guesses.length === 0)
    .sort((a, b) => b.entry.length - a.entry.length);
  const [guessed] = certain ? [] : agreeing.sort((a, b) => a.age - b.age);
  const trace = certain ?? (mayGuess ? guessed : undefined);
  const instance = instances.find(({ valid, entry }) => {
    const needed = operands.sources.slice(0, entry.kind === InstructionKind.Memory ? 1 : 2);
    return valid && needed.every(({ ready, value }, i) => ready && value === entry.operands[i]);
  })?.entry;
  return { trace, guessed, instance };
}

function expectedOf({ pc, kind, result, taken, stack }, destination: number) {
  const { Branch, Jump, Memory } = InstructionKind;
  const written =
    kind === Jump ? { register: destination, value: (pc * 4 + 4) >>> 0 } : { register: destination, value: result };
  return {
    pc,
    length: 1,
    nextPc: kind === Branch || kind === Jump ? result % 2 ** 30 : pc + 1,
    branches: Number(kind === Branch),
    taken: Number(taken),
    stack,
    addressOnly: kind === Memory,
    outputs: { 0: kind === Memory ? { register: 0, value: result } : written },
  };
}

test.each([
  {},
  { width: 4, traceWays: 1, instructionEntries: 0, inputs: 2, predictions: 1, counters: 2 },
  { width: 2, traceWays: 3, instructionWays: 1, confidenceMax: 5, confidenceThreshold: 2, confidencePenalty: 1 },
  { predictions: 0 },
])('with %j it decides as the naive test does', (params) => {
  const rs2 = new Rs2(params);
  const { width, counters, confidenceInitial, confidenceMax, confidencePenalty, confidenceThreshold } = rs2.params;
  const counts = Array(counters).fill(confidenceInitial);
  let [trusted, training, barred] = [Array(width).fill(false), undefined as any, -1];

  const { stats } = drive(rs2, traffic, 1000, ({ reuse, predictions, touch }, cycle) => {
    let [coveredUpTo, unbarred] = [0, false];
    for (let lane = 0; lane < width; lane++) {
      const [candidates, operands] = [rs2.candidates[lane].value, rs2.operands[lane].value];
      const [room, counter] = [rs2.room.value[lane], candidates.pc % counters];
      const mayGuess = trusted[lane] && room && barred !== counter;
      const { trace, guessed, instance } = decide(candidates, operands, rs2.params.predictions, mayGuess);
      const dispatches = lane >= coveredUpTo && rs2.dispatch[lane].value.valid;
      const valid = lane >= coveredUpTo && Boolean(trace ?? instance);
      const where = `cycle ${cycle}, lane ${lane}`;

      const flags = [reuse[lane].valid, predictions[lane].valid, touch[lane].valid];
      expect(flags, where).toEqual([valid, dispatches && room && Boolean(guessed), dispatches && Boolean(trace)]);
      if (valid) {
        const expected = trace?.entry ?? expectedOf(instance, operands.destination);
        const actual = { ...reuse[lane].trace, ...(trace ? {} : { outputs: { ...reuse[lane].trace.outputs } }) };
        expect(actual, where).toMatchObject(expected);
        expect(reuse[lane].speculative, where).toBe(trace !== undefined && trace === guessed);
      }
      if (touch[lane].valid) expect(touch[lane].way, where).toBe(trace.way);
      if (predictions[lane].valid) {
        expect(predictions[lane], where).toMatchObject({
          shadow: !mayGuess,
          counter,
          entry: rs2.dispatch[lane].value.entry,
        });
        expect(
          predictions[lane].guesses.filter((guess) => guess.valid),
          where,
        ).toEqual(guessed.guesses);
      }
      if (dispatches && trace) coveredUpTo = lane + trace.entry.length;
      unbarred ||= dispatches && barred === counter;
    }

    if (rs2.advance.value) trusted = rs2.nextPcs.value.map((pc) => counts[pc % counters] >= confidenceThreshold);
    if (training?.valid) {
      const changed = counts[training.counter] + (training.correct ? 1 : -confidencePenalty);
      counts[training.counter] = Math.max(0, Math.min(confidenceMax, changed));
    }
    training = rs2.outcome.value;
    if (unbarred) barred = -1;
    if (training.valid && !training.shadow && !training.correct) barred = training.counter;
  });
  expect(Math.min(stats.traces, stats.singles, stats.addresses, stats.unready)).toBeGreaterThan(3);
  expect(stats.speculations > 10).toBe(rs2.params.predictions > 0);
});
