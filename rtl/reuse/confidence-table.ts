import { Module, bitsFor, bool, demand, input, memory, output, reg, struct, uint, vec, wire } from '../hdl/index.js';
import { REUSE_DEFAULTS, pick, rulesFor, type ReuseParams } from './config.js';
import { counterShape } from './records.js';

export const CONFIDENCE_PARAMS = [
  'width',
  'counters',
  'confidenceMax',
  'confidenceInitial',
  'confidenceThreshold',
  'confidencePenalty',
] as const;
export type ConfidenceTableParams = Pick<ReuseParams, (typeof CONFIDENCE_PARAMS)[number]>;

/**
 * Saturating counters in synchronous RAM, which say whose guesses have been right of late.
 *
 * Latency: a read is answered in the next cycle. Training in cycle t is seen by reads from t + 2.
 * Flush: none, and reset keeps the counts too. They decide only whether to guess, never what is correct.
 */
export class ConfidenceTable extends Module<ConfidenceTableParams> {
  static readonly defaults: ConfidenceTableParams = pick(REUSE_DEFAULTS, CONFIDENCE_PARAMS);
  static readonly parameterRules = rulesFor(CONFIDENCE_PARAMS);

  private readonly Counter = counterShape(this.params.counters);
  private readonly Count = uint(bitsFor(this.params.confidenceMax));
  private readonly Training = struct({ valid: bool, counter: this.Counter, correct: bool });

  readonly read = input(vec(this.params.width, this.Counter));
  /** Takes `read`. While it is low, `confident` holds. */
  readonly advance = input(bool);
  readonly train = input(this.Training);

  private readonly counts = memory(this.params.counters, this.Count, () => this.params.confidenceInitial);
  private readonly answers = Array.from({ length: this.params.width }, () => reg(this.Count, 0, { reset: false }));
  private readonly training = reg(this.Training);
  private readonly trainedCount = reg(this.Count, 0, { reset: false });
  /** What the last training wrote, if it was to the same counter. The RAM was read too early to show it. */
  private readonly bypass = reg(struct({ valid: bool, count: this.Count }));

  private readonly newCount = wire(this.Count, () => {
    const { confidenceMax, confidencePenalty } = this.params;
    const count = this.bypass.value.valid ? this.bypass.value.count : this.trainedCount.value;
    return this.training.value.correct ? Math.min(count + 1, confidenceMax) : Math.max(count - confidencePenalty, 0);
  });

  readonly confident = output(vec(this.params.width, bool), () =>
    this.answers.map((count) => count.value >= this.params.confidenceThreshold),
  );

  override connect(): void {
    const { confidenceMax } = this.params;
    for (const name of ['confidenceInitial', 'confidenceThreshold'] as const) {
      demand(
        this.params[name] <= confidenceMax,
        `${name} is ${this.params[name]}, but the counters stop at ${confidenceMax}`,
        'Lower it, or raise confidenceMax.',
      );
    }
  }

  override clock(): void {
    if (this.advance.value)
      this.answers.forEach((count, lane) => (count.next = this.counts.read(this.read.value[lane])));

    const { valid, counter } = this.training.value;
    if (valid) this.counts.write(counter, this.newCount.value);
    this.bypass.next = { valid: valid && counter === this.train.value.counter, count: this.newCount.value };
    this.training.next = this.train.value;
    this.trainedCount.next = this.counts.read(this.train.value.counter);
  }
}
