// That the benchmark runs and checks its engines. Nothing here depends on how fast they are.
import { expect, test } from 'vitest';
import { compiledContender, directContender } from '../../bench/contenders.js';
import { race, ratiosOf } from '../../bench/race.js';
import { record } from '../../bench/recording.js';
import { verilatorContender } from '../../bench/verilator.js';
import { translate } from '../../gen/index.js';
import { needs } from '../support/tools.js';

const CASE = { design: 'nanotrap-fifo', set: [], cycles: 2000 };

/** A recording that expects a wrong output in one cycle. */
async function spoiled(cycle: number) {
  const recording = await record(CASE);
  recording.outputs.at(cycle)[0] ^= 1;
  return { recording, design: translate(recording.top), rounds: 1 };
}

test('each engine has a sample for each round, and only engines that ran have ratios', async () => {
  const result = await race(CASE, ['compiled', 'direct'], 3, () => {});
  expect(result.engines.compiled).toMatchObject({ cyclesPerRound: 2000, samples: { length: 3 } });
  expect(result.engines.direct?.samples).toHaveLength(3);
  expect(Object.keys(ratiosOf(result))).toEqual(['compiled/direct']);
});

test('a ratio compares each round within itself, against the better harness', () => {
  const engines = {
    compiled: { samples: [10, 20, 20] },
    verilator: { samples: [1, 1, 1] },
    'verilator-registered': { samples: [5, 5, 10] },
  };
  expect(ratiosOf({ engines } as any)).toEqual({ 'compiled/verilator': 2 });
});

test('an engine that differs from the recording is not timed', async () => {
  await expect(compiledContender(await spoiled(1999))).rejects.toThrow(/^compiled gives .* in cycle 1999/);
  await expect(directContender(await spoiled(50))).rejects.toThrow(/^direct gives .* in cycle 50/);
});

test("Verilator's harness follows the recording up to where that is wrong", async (context) => {
  needs(context, 'verilator');
  await expect(verilatorContender(await spoiled(1999), true)).rejects.toThrow(/^verilator gives .* in cycle 1999/);
});
