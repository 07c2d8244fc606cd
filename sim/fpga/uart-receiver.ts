// Reads bytes off a serial line as a terminal would: by the middle of each bit, timed from the start bit's edge.
import { SimulationError } from '../../rtl/hdl/errors.js';

const STOP_BIT = 9;
const MOST_BYTES = 1 << 16;

export class UartReceiver {
  private readonly bytes: number[] = [];
  private cycle = -1;
  private frame: { readonly start: number; bit: number; byte: number } | undefined;

  /** It may be a fraction. */
  constructor(private readonly cyclesPerBit: number) {}

  get text(): string {
    return Buffer.from(this.bytes).toString();
  }

  /** Takes the line's level in each cycle. */
  sample(high: boolean): void {
    this.cycle++;
    if (!high) this.frame ??= { start: this.cycle, bit: 1, byte: 0 };
    const { frame } = this;
    if (!frame || this.cycle - frame.start < Math.floor((frame.bit + 0.5) * this.cyclesPerBit)) return;
    if (frame.bit < STOP_BIT) {
      frame.byte |= Number(high) << (frame.bit++ - 1);
      return;
    }
    if (!high) throw new SimulationError(`cycle ${this.cycle}: a byte on the serial line has no stop bit`);
    if (this.bytes.length < MOST_BYTES) this.bytes.push(frame.byte);
    this.frame = undefined;
  }
}
