import { Module, bool, input, output, reg, struct, wire } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import { Decoded, Records } from '../records.js';
import { Divider } from './divider.js';
import { issuedShape } from './issue-queue.js';
import { Multiplier } from './multiplier.js';

export const MulDivJob = struct({ funct3: Decoded.fields.funct3 });

/**
 * The multiplier and the divider, behind one issue port and one result bus. Multiplications go on during a division,
 * but a second division holds the port until the first has ended.
 *
 * Latency: 3 cycles for a product and at most 18 for a quotient, which waits if a product has the bus.
 * Flush: drops what `squash` discards.
 */
export class MulDiv extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Issued = issuedShape(this.records, MulDivJob);

  readonly issued = input(this.Issued);
  readonly squash = input(this.records.Squash);

  private readonly multiplier = new Multiplier(this.params);
  private readonly divider = new Divider(this.params);
  private readonly current = reg(this.Issued);
  private readonly divides = wire(bool, () => (this.current.value.job.funct3 & 4) !== 0);

  /** It can take `issued`. */
  readonly open = output(bool, () => !(this.current.value.valid && this.divides.value && this.divider.busy.value));
  readonly result = output(
    this.records.Result,
    () => (this.multiplier.result.value.valid ? this.multiplier : this.divider).result.value,
  );

  override connect(): void {
    [this.multiplier, this.divider].forEach((unit) => {
      unit.start.drive(() => {
        const { valid, entry, job, values } = this.current.value;
        return { valid: valid && this.divides.value === (unit === this.divider), entry, funct3: job.funct3, values };
      });
      unit.squash.drive(this.squash);
    });
    this.divider.taken.drive(() => !this.multiplier.result.value.valid);
  }

  override clock(): void {
    if (this.issued.value.valid) this.current.next = this.issued.value;
    else if (this.open.value || this.records.discards(this.squash.value, this.current.value.entry))
      this.current.next.valid = false;
  }
}
