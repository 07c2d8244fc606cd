import { Module, bool, input, output, reg, struct, uint, wire } from '../hdl/index.js';
import { UartTransmitter, type UartTransmitterParams } from '../lib/uart-transmitter.js';

const DATA = 0;
const INTERRUPT_IDENTITY = 2;
const LINE_CONTROL = 3;
const LINE_STATUS = 5;

const DIVISOR_LATCH_ACCESS = 0x80;
const NO_INTERRUPT = 0x01;
const TRANSMITTER_EMPTY = 0x60;

/**
 * The transmitting half of a 16550. Its speed and format are fixed: a driver may set them, and nothing changes.
 *
 * Latency: a read is answered at once. A byte to send must be held while `stalls` is high.
 * Flush: none.
 */
export class Console extends Module<UartTransmitterParams> {
  readonly access = input(struct({ store: bool, offset: uint(3), data: uint(8) }));

  private readonly transmitter = new UartTransmitter(this.params);
  private readonly lineControl = reg(uint(8));

  private readonly sends = wire(bool, () => {
    const { store, offset } = this.access.value;
    return store && offset === DATA && (this.lineControl.value & DIVISOR_LATCH_ACCESS) === 0;
  });

  readonly idle = output(bool, () => this.transmitter.ready.value);
  readonly stalls = output(bool, () => this.sends.value && !this.idle.value);
  readonly line = output(bool, () => this.transmitter.line.value);
  readonly loaded = output(uint(8), () => {
    const { offset } = this.access.value;
    if (offset === LINE_STATUS) return this.idle.value ? TRANSMITTER_EMPTY : 0;
    if (offset === LINE_CONTROL) return this.lineControl.value;
    return offset === INTERRUPT_IDENTITY ? NO_INTERRUPT : 0;
  });

  override connect(): void {
    this.transmitter.valid.drive(this.sends);
    this.transmitter.data.drive(() => this.access.value.data);
  }

  override clock(): void {
    const { store, offset, data } = this.access.value;
    if (store && offset === LINE_CONTROL) this.lineControl.next = data;
  }
}
