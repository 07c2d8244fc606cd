// The console: a 16550 that is always ready to transmit, receives nothing and raises no interrupt.

const DATA = 0;
const INTERRUPT_ENABLE = 1;
const INTERRUPT_IDENTITY = 2;
const LINE_CONTROL = 3;
const LINE_STATUS = 5;

const DIVISOR_LATCH_ACCESS = 0x80;
const NO_INTERRUPT = 0x01;
const TRANSMITTER_EMPTY = 0x60;

export class Uart {
  private readonly registers = new Uint8Array(8);
  private readonly divisor = new Uint8Array(2);

  constructor(private readonly transmit: (byte: number) => void) {}

  read(offset: number): number {
    if (this.isDivisor(offset)) return this.divisor[offset];
    if (offset === LINE_STATUS) return TRANSMITTER_EMPTY;
    return offset === INTERRUPT_IDENTITY ? NO_INTERRUPT : this.registers[offset];
  }

  write(offset: number, byte: number): void {
    if (this.isDivisor(offset)) this.divisor[offset] = byte;
    else if (offset === DATA) this.transmit(byte);
    else this.registers[offset] = byte;
  }

  /** A driver sets the baud rate through the data register's address, and that must not be printed. */
  private isDivisor(offset: number): boolean {
    return offset <= INTERRUPT_ENABLE && (this.registers[LINE_CONTROL] & DIVISOR_LATCH_ACCESS) !== 0;
  }
}
