import { Module, bool, input, output, stat, struct, vec, wire } from '../../hdl/index.js';
import { indices } from '../../lib/masks.js';
import type { CoreParams } from '../config.js';
import { trainingShape } from '../front/ports.js';
import { controlOf } from '../isa.js';
import { Reason, Records, RegisterNumber, Word } from '../records.js';
import { Retirement } from '../retirement.js';
import { Retiring } from './csr-file.js';
import { Verdict } from './plan.js';
import { oldestShape } from './reorder-buffer.js';

/**
 * Retires the oldest instructions, in order, once they are done. One that the system unit claims retires alone, and
 * leaves the reorder buffer by the recovery that follows it.
 *
 * Latency: none; it has no state.
 * Flush: while `recovering`, only a verdict retires.
 */
export class Commit extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  readonly oldest = input(vec(this.params.width, oldestShape(this.records)));
  readonly recovering = input(bool);
  readonly claimed = input(bool);
  readonly verdict = input(Verdict);
  /** With several threads: whose `oldest` is, and how many of them may leave at most. */
  readonly turn =
    this.records.threads > 1 ? input(struct({ thread: this.records.Thread, most: this.records.Lanes })) : undefined;
  /** The oldest is a `tswap` that leaves now, alone; or it is discarded, to be fetched again later. */
  readonly special = this.turn && input(struct({ swaps: bool, yields: bool }));

  private readonly instructions = stat();
  private readonly branches = stat();
  private readonly branchMisses = stat();
  private readonly jumps = stat();
  private readonly jumpMisses = stat();
  private readonly loads = stat();
  private readonly stores = stat();
  private readonly traps = stat();
  /** Those of a nanothread are in none of the counts above. */
  private readonly byThread = this.turn && indices(this.records.threads).map(() => stat());

  private readonly leaving = wire(vec(this.params.width, bool), () => {
    let going = !this.recovering.value && !this.claimed.value;
    return this.oldest.value.map(({ valid, done, deferred, inFlight }, lane) => {
      going &&= valid && done && !deferred && !inFlight.serial && !this.records.isSwap(inFlight.unit);
      going &&= lane < (this.turn?.value.most ?? this.params.width);
      return going || (lane === 0 && (this.special?.value.swaps ?? false));
    });
  });

  /** How many leave the reorder buffer and the load and store queues. */
  readonly counts = output(
    struct({ entries: this.records.Lanes, loads: this.records.Lanes, stores: this.records.Lanes }),
    () => {
      return this.records.needs(
        this.oldest.value.map(({ inFlight }, lane) => ({ valid: this.leaving.value[lane], unit: inFlight.unit })),
      );
    },
  );

  /** Instructions that retire. */
  readonly retiring = output(Retiring, () => {
    if (this.verdict.value.valid) return Number(!this.verdict.value.trapped);
    return this.oldest.value.reduce((sum, { length }, lane) => sum + (this.leaving.value[lane] ? length : 0), 0);
  });

  /** With `rd` 0, a lane writes nothing. */
  readonly writes = output(
    vec(this.params.width, struct({ rd: RegisterNumber, entry: this.records.Entry, value: Word })),
    () =>
      this.oldest.value.map(({ entry, value, inFlight }, lane) => {
        const verdict = this.verdict.value;
        if (lane === 0 && verdict.valid) return { rd: verdict.rd, entry, value: verdict.value };
        return { rd: this.leaving.value[lane] ? inFlight.rd : 0, entry, value };
      }),
  );

  readonly retired = output(vec(this.params.width, Retirement), () =>
    this.oldest.value.map(({ reused, length, inFlight: { pc, instruction } }, lane) => {
      const judged = lane === 0 && this.verdict.value.valid;
      const { rd, value } = this.writes.value[lane];
      return {
        valid: judged || this.leaving.value[lane],
        pc: pc * 4,
        instruction,
        rd,
        value,
        trapped: judged && this.verdict.value.trapped,
        reused: reused && !judged,
        length: judged ? 1 : length,
      };
    }),
  );

  readonly training = output(vec(this.params.width, trainingShape(this.records)), () =>
    this.oldest.value.map(({ mispredicted, inFlight: { pc, instruction, nextPc, guess } }, lane) => ({
      valid: this.leaving.value[lane],
      pc,
      instruction,
      nextPc,
      guess,
      mispredicted,
    })),
  );

  readonly restart = output(this.records.Complaint, () => ({
    valid: this.verdict.value.valid || (this.special?.value.yields ?? false),
    entry: this.oldest.value[0].entry,
    reason: this.special?.value.yields ? Reason.Speculation : Reason.Serial,
    pc: this.verdict.value.nextPc,
  }));

  override clock(): void {
    const thread = this.turn?.value.thread ?? 0;
    this.byThread?.[thread].add(this.retiring.value);
    if (this.records.isNanothread(thread)) return;
    this.instructions.add(this.retiring.value);
    this.loads.add(this.counts.value.loads);
    this.stores.add(this.counts.value.stores);
    if (this.verdict.value.valid && this.verdict.value.trapped) this.traps.add();
    for (const { valid, instruction, mispredicted } of this.training.value) {
      if (!valid) break;
      const { branch, jump } = controlOf(instruction);
      if (branch) this.branches.add();
      if (jump) this.jumps.add();
      if (mispredicted) (jump ? this.jumpMisses : this.branchMisses).add();
    }
  }
}
