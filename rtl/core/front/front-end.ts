import { Module, bool, input, output, reg, struct, uint, vec, wire } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import { LINE_WORDS, WordAddress, isRam } from '../memory/ports.js';
import { Records, Word } from '../records.js';
import { FetchQueue } from './fetch-queue.js';
import { redirectShape, trainingShape } from './ports.js';
import { Predictor } from './predictor.js';

/**
 * Fetches along the predicted path: in each cycle up to `width` instructions of one line, ending at a taken branch.
 *
 * Latency: one cycle from a redirect to its first instructions in `group`, on a hit.
 * Flush: a redirect drops all that has been fetched.
 */
export class FrontEnd extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  /** A byte address, read in the first cycle after reset. */
  readonly bootPc = input(uint(32));
  /** The instruction cache's answer to last cycle's `fetch`. */
  readonly fetched = input(struct({ hit: bool, words: vec(this.params.width, Word) }));
  /** `group` is taken. */
  readonly advance = input(bool);
  readonly redirect = input(redirectShape(this.records));
  readonly training = input(vec(this.params.width, trainingShape(this.records)));

  private readonly predictor = new Predictor(this.params);
  private readonly queue = new FetchQueue(this.params);
  private readonly started = reg(bool);
  private readonly pc = reg(WordAddress);

  /** The instruction cache does not have the line at `pc`. */
  readonly missing = output(bool, () => isRam(this.pc.value) && !this.fetched.value.hit);
  private readonly accepted = wire(bool, () => this.started.value && !this.missing.value && this.queue.room.value);

  private readonly nextPc = wire(WordAddress, () => {
    if (!this.started.value) return this.bootPc.value >>> 2;
    if (this.redirect.value.valid) return this.redirect.value.culprit.nextPc;
    return this.accepted.value ? this.predictor.last.value.nextPc : this.pc.value;
  });

  readonly fetch = output(struct({ valid: bool, word: WordAddress }), () => ({
    valid: isRam(this.nextPc.value),
    word: this.nextPc.value,
  }));
  /** The oldest instructions, the valid ones first. */
  readonly group = output(vec(this.params.width, this.records.Fetched), () => this.queue.leaving.value);

  override connect(): void {
    const { predictor, queue } = this;
    predictor.group.drive(() => {
      const pc = this.pc.value;
      const count = Math.min(this.params.width, LINE_WORDS - (pc % LINE_WORDS));
      return { pc, count, words: this.fetched.value.words.map((word) => (isRam(pc) ? word : 0)) };
    });
    predictor.accepted.drive(this.accepted);
    predictor.nextPc.drive(this.nextPc);
    predictor.redirect.drive(this.redirect);
    predictor.training.drive(this.training);

    queue.arriving.drive(predictor.predicted);
    queue.push.drive(this.accepted);
    queue.pop.drive(this.advance);
    queue.flush.drive(() => this.redirect.value.valid);
  }

  override clock(): void {
    this.started.next = true;
    this.pc.next = this.nextPc.value;
  }
}
