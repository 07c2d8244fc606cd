import { Module, bitsFor, bool, input, output, reg, uint, type ParameterRules } from '../hdl/index.js';

export interface PowerOnResetParams {
  cycles: number;
}

/**
 * Makes the reset of the rest of an FPGA. It counts from power-on values, so its own `rst` is tied low.
 *
 * Latency: `active` is high for the first `cycles` cycles, which lets block RAM wake up. It rises three cycles after
 * `button` does, and falls once that has been low for as long again.
 * Flush: none.
 */
export class PowerOnReset extends Module<PowerOnResetParams> {
  static readonly defaults: PowerOnResetParams = { cycles: 1024 };
  static readonly parameterRules: ParameterRules = { cycles: { min: 1, max: 2 ** 30 } };

  /** It may change at any time, and bounce. */
  readonly button = input(bool);

  private readonly sampled = reg(bool, false, { reset: false });
  private readonly pressed = reg(bool, false, { reset: false });
  private readonly elapsed = reg(uint(bitsFor(this.params.cycles - 1)), 0, { reset: false });
  private readonly released = reg(bool, false, { reset: false });

  readonly active = output(bool, () => !this.released.value);

  override clock(): void {
    this.sampled.next = this.button.value;
    this.pressed.next = this.sampled.value;
    if (this.pressed.value) {
      this.elapsed.next = 0;
      this.released.next = false;
    } else if (this.elapsed.value === this.params.cycles - 1) {
      this.released.next = true;
    } else {
      this.elapsed.next = this.elapsed.value + 1;
    }
  }
}
