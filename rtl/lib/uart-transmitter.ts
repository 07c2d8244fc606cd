import { Module, bitsFor, bool, input, output, reg, uint, type ParameterRules } from '../hdl/index.js';

export interface UartTransmitterParams {
  cyclesPerBit: number;
}

const FRAME_BITS = 10;

/**
 * Sends bytes down a serial line: a start bit, eight data bits with the lowest first, no parity, and one stop bit.
 *
 * Latency: the start bit begins in the cycle after a byte is taken.
 * Flush: none. A reset cuts a byte short.
 */
export class UartTransmitter extends Module<UartTransmitterParams> {
  static readonly defaults: UartTransmitterParams = { cyclesPerBit: 104 };
  static readonly parameterRules: ParameterRules = { cyclesPerBit: { min: 1, max: 2 ** 24 } };

  /** `data` is taken in a cycle in which `ready` is high too. */
  readonly valid = input(bool);
  readonly data = input(uint(8));

  /** It is held inverted, so that a flip-flop that powers up as zero shows an idle line. */
  private readonly low = reg(bool);
  /** The bits to come. Ones move in behind them, and the first of those is the stop bit. */
  private readonly waiting = reg(uint(8));
  private readonly bitsLeft = reg(uint(bitsFor(FRAME_BITS)));
  private readonly cyclesLeft = reg(uint(bitsFor(this.params.cyclesPerBit - 1)));

  /** The last stop bit has ended. */
  readonly ready = output(bool, () => this.bitsLeft.value === 0);
  readonly line = output(bool, () => !this.low.value);

  override clock(): void {
    const lastCycle = this.params.cyclesPerBit - 1;
    if (this.ready.value) {
      this.low.next = this.valid.value;
      this.waiting.next = this.data.value;
      this.bitsLeft.next = this.valid.value ? FRAME_BITS : 0;
      this.cyclesLeft.next = lastCycle;
    } else if (this.cyclesLeft.value > 0) {
      this.cyclesLeft.next = this.cyclesLeft.value - 1;
    } else {
      this.low.next = (this.waiting.value & 1) === 0;
      this.waiting.next = (this.waiting.value >> 1) | 0x80;
      this.bitsLeft.next = this.bitsLeft.value - 1;
      this.cyclesLeft.next = lastCycle;
    }
  }
}
