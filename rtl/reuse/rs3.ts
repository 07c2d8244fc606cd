import {
  Module,
  assert,
  bitsFor,
  bool,
  demand,
  input,
  output,
  reg,
  stat,
  struct,
  uint,
  vec,
  wire,
  type ParameterRules,
} from '../hdl/index.js';
import { REUSE_DEFAULTS, pick, rulesFor, type ReuseParams } from './config.js';
import { outcomeShape, predictionShape, resultShape, type Prediction } from './records.js';

export const RS3_PARAMS = ['width', 'window', 'writebacks', 'predictions', 'recoveryEntries', 'counters'] as const;
export type Rs3Params = Pick<ReuseParams, (typeof RS3_PARAMS)[number]>;

/**
 * RS3, the recovery table, beside writeback. It holds the guesses of each speculative trace until their producers
 * finish, and reports one trace a cycle: failures first, then confirmations, then shadows.
 *
 * Latency: an outcome comes in the cycle after the writeback that decides it, at the earliest. A writeback in the very
 * cycle of the prediction counts. The outputs come from registers alone.
 * Flush: `squashed` discards predictions, this cycle's among them. It does not withdraw this cycle's outcome.
 */
export class Rs3 extends Module<Rs3Params> {
  static readonly defaults: Rs3Params = pick(REUSE_DEFAULTS, RS3_PARAMS);
  static readonly parameterRules: ParameterRules = { ...rulesFor(RS3_PARAMS), predictions: { min: 1, max: 8 } };

  private readonly size = this.params.recoveryEntries;
  private readonly Prediction = predictionShape(this.params);

  readonly predictions = input(vec(this.params.width, this.Prediction));
  readonly writebacks = input(vec(this.params.writebacks, resultShape(this.params.window)));
  /** The entries of the reorder buffer that are discarded in this cycle. */
  readonly squashed = input(vec(this.params.window, bool));

  /** A guess stays valid until its producer has finished. */
  private readonly slots = reg(vec(this.size, this.Prediction));
  private readonly failed = reg(vec(this.size, bool));

  private readonly confirmations = stat();
  private readonly failures = stat();
  private readonly shadowsRight = stat();
  private readonly shadowsWrong = stat();
  private readonly purged = stat();
  private readonly fullCycles = stat();

  /** For each slot, how many before it are free; last, how many are free in all. */
  private readonly freeBefore = wire(vec(this.size + 1, uint(bitsFor(this.size))), () => {
    const counts = [0];
    this.slots.value.forEach(({ valid }, i) => counts.push(counts[i] + Number(!valid)));
    return counts;
  });

  /** The slot to report. */
  private readonly chosen = wire(struct({ valid: bool, slot: uint(bitsFor(this.size - 1)) }), () => {
    let slot = 0;
    let highest = 0;
    this.slots.value.forEach(({ valid, shadow, guesses }, i) => {
      const failed = this.failed.value[i];
      const decided = valid && (failed || !guesses.some((guess) => guess.valid));
      const urgency = !decided ? 0 : shadow ? 1 : failed ? 3 : 2;
      if (urgency > highest) {
        slot = i;
        highest = urgency;
      }
    });
    return { valid: highest > 0, slot };
  });

  /** The lanes that may predict. Lane n gets the nth free slot whatever the others do, so no lane waits for another. */
  readonly room = output(vec(this.params.width, bool), () =>
    Array.from({ length: this.params.width }, (_, lane) => this.freeBefore.value[this.size] > lane),
  );

  readonly outcome = output(outcomeShape(this.params), () => {
    const { valid, slot } = this.chosen.value;
    const { shadow, entry, counter } = this.slots.value[slot];
    return { valid, shadow, entry, counter, correct: !this.failed.value[slot] };
  });

  override connect(): void {
    const { width } = this.params;
    demand(
      this.size >= width,
      `a recovery table of ${this.size} cannot serve ${width} lanes`,
      `Make recoveryEntries at least ${width}.`,
    );
  }

  override clock(): void {
    this.predictions.value.forEach(({ valid }, lane) => {
      assert(!valid || this.room.value[lane], 'a lane predicts without room');
    });
    this.slots.value.forEach((held, i) => {
      const lane = this.freeBefore.value[i];
      if (this.chosen.value.valid && this.chosen.value.slot === i) this.slots.next[i].valid = false;
      else if (held.valid || (lane < this.params.width && this.predictions.value[lane].valid)) {
        this.check(i, held.valid ? held : this.predictions.value[lane], held.valid && this.failed.value[i]);
      }
    });

    const { valid, shadow, correct } = this.outcome.value;
    if (valid && !shadow && correct) this.confirmations.add();
    if (valid && !shadow && !correct) this.failures.add();
    if (valid && shadow && correct) this.shadowsRight.add();
    if (valid && shadow && !correct) this.shadowsWrong.add();
    if (!this.room.value[0]) this.fullCycles.add();
  }

  /** Keeps a prediction in a slot, less the guesses that this cycle's results settle. */
  private check(slot: number, prediction: Prediction, failedBefore: boolean): void {
    let failed = failedBefore;
    const guesses = prediction.guesses.map(({ valid, entry, value }) => {
      let waiting = valid;
      for (const result of this.writebacks.value) {
        if (!valid || !result.valid || result.entry !== entry) continue;
        waiting = false;
        if (result.value !== value) failed = true;
      }
      return { valid: waiting, entry, value };
    });
    const squashed = this.squashed.value[prediction.entry];
    this.slots.next[slot] = { ...prediction, valid: !squashed, guesses };
    this.failed.next[slot] = failed;
    if (squashed) this.purged.add();
  }
}
