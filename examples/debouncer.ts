import { Module, bitsFor, bool, input, output, reg, uint } from 'nanotrace';

/** Follows a bouncing button, once it has stayed at its new level for `patience` cycles. */
export class Debouncer extends Module<{ patience: number }> {
  static readonly defaults = { patience: 3 };
  readonly button = input(bool);

  private readonly level = reg(bool);
  /** Cycles for which the button has differed from `level`. */
  private readonly waited = reg(uint(bitsFor(this.params.patience - 1)));

  readonly pressed = output(bool, () => this.level.value);

  override clock(): void {
    if (this.button.value === this.level.value) {
      this.waited.next = 0;
    } else if (this.waited.value === this.params.patience - 1) {
      this.level.next = this.button.value;
      this.waited.next = 0;
    } else {
      this.waited.next = this.waited.value + 1;
    }
  }
}
