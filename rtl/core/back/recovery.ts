import { Module, bool, enumOf, input, output, reg, struct, vec } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import { WordAddress } from '../memory/ports.js';
import { Reason, Records, type Complaint } from '../records.js';

/**
 * Chooses the oldest instruction that asks for recovery. The others are younger, and go with it.
 *
 * Latency: one cycle from a request to `recovery`.
 * Flush: a request is ignored if the recovery of its own cycle discards its entry.
 */
export class Recovery extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Chosen = struct({ valid: bool, entry: this.records.Entry, pc: WordAddress, reason: enumOf(Reason) });

  readonly mispredictions = input(vec(this.params.alus, this.records.Complaint));
  readonly violation = input(this.records.Complaint);
  readonly serial = input(this.records.Complaint);
  readonly squash = input(this.records.Squash);

  private readonly chosen = reg(this.Chosen);

  readonly recovery = output(this.Chosen, () => this.chosen.value);

  override clock(): void {
    const squash = this.squash.value;
    let oldest = this.params.window;
    const consider = ({ valid, entry, pc }: Complaint, reason: Reason): void => {
      if (!valid || this.records.discards(squash, entry)) return;
      const age = this.records.age(entry, squash.head);
      if (age > oldest) return;
      oldest = age;
      this.chosen.next = { valid, entry, pc, reason };
    };
    this.chosen.next.valid = false;
    for (const misprediction of this.mispredictions.value) consider(misprediction, Reason.Misprediction);
    consider(this.violation.value, Reason.Ordering);
    consider(this.serial.value, Reason.Serial);
  }
}
