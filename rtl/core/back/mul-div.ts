import { Module, bool, input, output, reg, struct, wire, type Shape } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import { WordAddress } from '../memory/ports.js';
import { Decoded, Records, Word } from '../records.js';
import { Divider } from './divider.js';
import { issuedShape } from './issue-queue.js';
import { Multiplier } from './multiplier.js';

/** It has a `pc` only where a table is looked up by that. */
export interface MulDivJob {
  funct3: number;
  pc: number;
}

export function mulDivJobShape({ mulDivReuse }: CoreParams): Shape<MulDivJob> {
  return struct({ funct3: Decoded.fields.funct3, ...(mulDivReuse && { pc: WordAddress }) } as {
    funct3: Shape<number>;
    pc: Shape<number>;
  });
}

/**
 * The multiplier and the divider, behind one issue port and one result bus. Multiplications go on during a division,
 * but a second division holds the port until the first has ended.
 *
 * Latency: 3 cycles for a product and at most 18 for a quotient, which waits if a product has the bus.
 * Flush: drops what `squash` discards.
 */
export class MulDiv extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Issued = issuedShape(this.records, mulDivJobShape(this.params));

  readonly issued = input(this.Issued);
  readonly squash = input(this.records.Squash);

  private readonly multiplier = new Multiplier(this.params);
  private readonly divider = new Divider(this.params);
  private readonly current = reg(this.Issued);
  private readonly divides = wire(bool, () => (this.current.value.job.funct3 & 4) !== 0);

  /**
   * A result that is `known` for the `current` instruction takes the bus at once, even during a division. If the bus
   * is taken, a quotient waits for it, and a product is multiplied after all so that it holds nothing up.
   */
  readonly skipping =
    this.params.trivial || this.params.mulDivReuse
      ? {
          known: input(struct({ valid: bool, value: Word })),
          current: output(this.Issued, () => this.current.value),
          skipped: output(bool, () => this.skips),
        }
      : undefined;

  /** It can take `issued`. */
  readonly open = output(bool, () =>
    this.skips ? this.isBusFree : !(this.current.value.valid && this.divides.value && this.divider.busy.value),
  );
  readonly result = output(this.records.Result, () => {
    if (this.skips && this.isBusFree)
      return { ...this.skipping!.known.value, entry: this.current.value.entry, deferred: false };
    return (this.multiplier.result.value.valid ? this.multiplier : this.divider).result.value;
  });

  override connect(): void {
    [this.multiplier, this.divider].forEach((unit) => {
      unit.start.drive(() => {
        const { valid, entry, job, values } = this.current.value;
        const starts = valid && !this.skips && this.divides.value === (unit === this.divider);
        return { valid: starts, entry, funct3: job.funct3, values };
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

  private get isBusFree(): boolean {
    return !this.multiplier.result.value.valid && !this.divider.result.value.valid;
  }

  private get skips(): boolean {
    if (!this.skipping) return false;
    return this.current.value.valid && this.skipping.known.value.valid && (this.divides.value || this.isBusFree);
  }
}
