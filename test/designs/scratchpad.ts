import { Module, bitsFor, bool, input, memory, output, reg, uint, wire } from 'nanotrace';

class Adder extends Module {
  readonly a = input(uint(8));
  readonly b = input(uint(8));
  readonly sum = output(uint(8), () => this.a.value + this.b.value);
}

/** Keeps the sums of what it reads and what it is given. A read of the word that is being written gets the old one. */
export class Scratchpad extends Module<{ depth: number; registered: boolean }> {
  static readonly defaults = { depth: 512, registered: true };
  private readonly Address = uint(bitsFor(this.params.depth - 1));
  readonly write = input(bool);
  readonly to = input(this.Address);
  readonly from = input(this.Address);
  readonly data = input(uint(8));

  private readonly words = memory(this.params.depth, uint(8), (i) => (7 * i) & 0xff);
  private readonly held = reg(uint(8), 0, { reset: false });
  private readonly adder = new Adder();
  private readonly read = wire(uint(8), () => this.words.read(this.from.value));

  readonly word = output(uint(8), () => (this.params.registered ? this.held.value : this.read.value));

  override connect(): void {
    this.adder.a.drive(this.word);
    this.adder.b.drive(this.data);
  }

  override clock(): void {
    this.held.next = this.read.value;
    if (this.write.value) this.words.write(this.to.value, this.adder.sum.value);
  }
}
