import { Module, assert, bool, input, output, reg, stat, struct, vec, wire, type Output } from '../hdl/index.js';
import { CONFIDENCE_PARAMS, ConfidenceTable } from './confidence-table.js';
import { STAGE_DEFAULTS, pick, rulesFor, type ReuseParams } from './config.js';
import {
  Pc,
  candidatesShape,
  counterShape,
  dispatchShape,
  operandsShape,
  outcomeShape,
  predictionShape,
  reuseShape,
  touchShape,
  type Reuse,
} from './records.js';
import { Match, ReuseTest, TEST_PARAMS } from './reuse-test.js';

export const RS2_PARAMS = [...TEST_PARAMS, ...CONFIDENCE_PARAMS] as const;
export type Rs2Params = Pick<ReuseParams, (typeof RS2_PARAMS)[number]>;

/**
 * RS2, the reuse test, beside renaming. It compares each lane's candidates with the registers, and guesses inputs that
 * are not ready if guesses at that PC have been right (Pilla et al., "A Speculative Trace Reuse Architecture with
 * Reduced Hardware Requirements"). A guess that it does not trust is checked all the same, as a shadow, to earn trust.
 *
 * Latency: none from `candidates` and `operands` to `reuse`. Each lane has ports of its own, so a core may feed one
 * lane's `reuse` into that lane's `dispatch` and into the `operands` of the lanes after it.
 * Flush: none. RS1 withdraws the candidates.
 */
export class Rs2 extends Module<Rs2Params> {
  static readonly defaults: Rs2Params = pick(STAGE_DEFAULTS, RS2_PARAMS);
  static readonly parameterRules = rulesFor(RS2_PARAMS);

  private readonly lanes = Array.from({ length: this.params.width }, (_, lane) => lane);
  private readonly speculates = this.params.predictions > 0;

  /** The PCs of the candidates that follow the next advance. */
  readonly nextPcs = input(vec(this.params.width, Pc));
  readonly advance = input(bool);
  readonly candidates = this.lanes.map(() => input(candidatesShape(this.params)));
  readonly operands = this.lanes.map(() => input(operandsShape(this.params)));
  readonly dispatch = this.lanes.map(() => input(dispatchShape(this.params.window)));
  /** No lane goes in this cycle, whatever `dispatch` says. `reuse` does not depend on it. */
  readonly stalled = input(bool);
  /** The lanes for which the recovery table has room. */
  readonly room = input(vec(this.params.width, bool));
  readonly outcome = input(outcomeShape(this.params));

  private readonly tests = this.lanes.map(() => new ReuseTest(pick(this.params, TEST_PARAMS)));
  private readonly confidence = this.speculates ? new ConfidenceTable(pick(this.params, CONFIDENCE_PARAMS)) : undefined;
  /** The counter of a guess that has just failed. Its trace is fetched again, and must not be guessed this time. */
  private readonly barred = this.speculates
    ? reg(struct({ valid: bool, counter: counterShape(this.params.counters) }))
    : undefined;

  private readonly tested = stat();
  private readonly singles = stat();
  private readonly addresses = stat();
  private readonly traces = stat();
  private readonly traceInstructions = stat();
  private readonly speculations = stat();
  private readonly differing = stat();
  private readonly unready = stat();
  private readonly unconfident = stat();
  private readonly noRoom = stat();

  /** The lanes that lie inside a trace which an older lane reuses. */
  private readonly covered = this.lanes.map((lane) =>
    wire(bool, () =>
      this.lanes.slice(0, lane).some((older) => {
        const { valid, trace } = this.reuse[older].value;
        return this.dispatch[older].value.valid && valid && trace.length > lane - older;
      }),
    ),
  );

  readonly reuse: Output<Reuse>[] = this.lanes.map((lane) =>
    output(reuseShape(this.params), () => {
      const { valid, speculative, trace } = this.tests[lane].reuse.value;
      return { valid: valid && !this.covered[lane].value, speculative, trace };
    }),
  );

  /** For the recovery table. */
  readonly predictions = output(vec(this.params.width, predictionShape(this.params)), () =>
    this.tests.map((test, lane) => ({
      valid: this.dispatches(lane) && test.best.value.match === Match.Guessable && this.room.value[lane],
      shadow: !test.usesTrace.value,
      entry: this.dispatch[lane].value.entry,
      counter: this.counterOf(this.candidates[lane].value.pc),
      guesses: test.guesses.value,
    })),
  );

  /** The ways of Memo_Table_T that are reused. */
  readonly touch = output(vec(this.params.width, touchShape(this.params.traceWays)), () =>
    this.tests.map((test, lane) => ({
      valid: this.dispatches(lane) && test.usesTrace.value,
      way: test.best.value.way,
    })),
  );

  override connect(): void {
    const { confidence } = this;
    confidence?.read.drive(() => this.nextPcs.value.map((pc) => this.counterOf(pc)));
    confidence?.advance.drive(this.advance);
    confidence?.train.drive(this.outcome);
    this.tests.forEach((test, lane) => {
      test.candidates.drive(this.candidates[lane]);
      test.operands.drive(this.operands[lane]);
      test.mayGuess.drive(() => {
        return (
          confidence !== undefined && confidence.confident.value[lane] && this.room.value[lane] && !this.isBarred(lane)
        );
      });
    });
  }

  override clock(): void {
    for (const lane of this.lanes) {
      if (!this.dispatches(lane)) continue;
      const { valid, trace } = this.reuse[lane].value;
      assert(!valid || trace.pc === this.dispatch[lane].value.pc, 'a lane dispatches another PC than it looked up');
      if (this.barred && this.isBarred(lane)) this.barred.next.valid = false;
      this.count(lane);
    }
    const { valid, shadow, correct, counter } = this.outcome.value;
    if (this.barred && valid && !shadow && !correct) this.barred.next = { valid: true, counter };
  }

  private count(lane: number): void {
    const { valid, speculative, trace } = this.reuse[lane].value;
    const { match } = this.tests[lane].best.value;
    this.tested.add();
    if (valid && trace.length > 1) {
      this.traces.add();
      this.traceInstructions.add(trace.length);
    }
    if (valid && trace.length === 1 && !trace.addressOnly) this.singles.add();
    if (valid && trace.addressOnly) this.addresses.add();
    if (speculative) this.speculations.add();
    if (match === Match.Differs) this.differing.add();
    if (match === Match.Unready) this.unready.add();
    if (match === Match.Guessable && !this.room.value[lane]) this.noRoom.add();
    if (match === Match.Guessable && this.room.value[lane] && !speculative) this.unconfident.add();
  }

  private dispatches(lane: number): boolean {
    return !this.stalled.value && this.dispatch[lane].value.valid && !this.covered[lane].value;
  }

  private isBarred(lane: number): boolean {
    const { valid, counter } = this.barred!.value;
    return valid && counter === this.counterOf(this.candidates[lane].value.pc);
  }

  private counterOf(pc: number): number {
    return pc & (this.params.counters - 1);
  }
}
