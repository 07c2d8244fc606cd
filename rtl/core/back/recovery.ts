import { Module, input, output, reg } from '../../hdl/index.js';
import { indices } from '../../lib/masks.js';
import type { CoreParams } from '../config.js';
import { Records } from '../records.js';

/**
 * Chooses the oldest instruction that asks for recovery. The others are younger, and go with it.
 *
 * Latency: one cycle from a complaint to `recovery`.
 * Flush: a complaint is ignored if the recovery of its own cycle discards its entry.
 */
export class Recovery extends Module<{ core: CoreParams; complaints: number }> {
  private readonly records = new Records(this.params.core);

  /** Of two about the same entry, the later wins. */
  readonly complaints = indices(this.params.complaints).map(() => input(this.records.Complaint));
  readonly squash = input(this.records.Squash);

  private readonly chosen = reg(this.records.Complaint);

  readonly recovery = output(this.records.Complaint, () => this.chosen.value);

  override clock(): void {
    const squash = this.squash.value;
    let oldest = this.params.core.window;
    this.chosen.next.valid = false;
    for (const { value: complaint } of this.complaints) {
      if (!complaint.valid || this.records.discards(squash, complaint.entry)) continue;
      const age = this.records.age(complaint.entry, squash.head);
      if (age > oldest) continue;
      oldest = age;
      this.chosen.next = complaint;
    }
  }
}
