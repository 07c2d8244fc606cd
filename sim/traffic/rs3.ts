// Traffic for `rs3`: guesses about a few producers, which finish at once or so slowly that the table fills.
import type { Result } from '../../rtl/reuse/records.js';
import type { Rs3 } from '../../rtl/reuse/rs3.js';
import type { Traffic } from '../bench/traffic.js';
import { several } from './reuse/samples.js';

export const traffic: Traffic<Rs3> = function* ({ width, window, writebacks, predictions, counters }, random) {
  /** Slots that are certain to be free. The inputs of a cycle are chosen before its `room` is seen. */
  let free = 0;
  let producers = several(6, () => random.below(window));
  for (;;) {
    producers = producers.map((entry) => (random.chance(0.1) ? random.below(window) : entry));
    const usual = random.word();
    const finishRate = random.pick([0.03, 0.3, 0.9]);
    const result = (valid: boolean): Result => ({
      valid,
      entry: random.pick(producers),
      value: random.chance(0.9) ? usual : (usual ^ (1 << random.below(32))) >>> 0,
    });

    for (let left = random.between(30, 150); left > 0; left--) {
      const lanes = several(width, (lane) => ({
        valid: lane < free && random.chance(0.7),
        shadow: random.chance(0.4),
        entry: random.below(window),
        counter: random.below(counters),
        guesses: several(predictions, (i) => result(i === 0 || random.chance(0.4))),
      }));
      const [from, count] = [random.below(window), random.chance(0.03) ? random.between(1, window) : 0];
      const { room, outcome } = yield {
        predictions: lanes,
        writebacks: several(writebacks, () => result(random.chance(finishRate))),
        squashed: several(window, (entry) => (entry - from + window) % window < count),
      };
      free =
        Math.max(free, room.filter(Boolean).length) - lanes.filter(({ valid }) => valid).length + Number(outcome.valid);
    }
  }
};
