import { Module, assert, bool, input, memory, output, reg, sint, stat, uint, vec, wide, wire } from 'nanotrace';

export enum Use {
  Nothing,
  Wire,
  Output,
  Divisor,
  WriteIndex,
  Address,
  Branch,
  Assertion,
  Chosen,
}

class Table extends Module {
  readonly index = input(uint(8));
  private readonly entries = reg(vec(5, uint(8)), [10, 11, 12, 13, 14]);
  readonly entry = output(uint(8), () => this.entries.value[this.index.value]); // entry
}

/** Each `Use` needs a value that some `index` lacks. */
export class Hazards extends Module {
  readonly use = input(uint(4));
  readonly index = input(uint(8));
  readonly enable = input(bool);

  private readonly table = new Table();
  private readonly doubled = wire(uint(9), () => 2 * this.table.entry.value);
  private readonly safe = wire(uint(9), () => this.index.value);
  private readonly held = reg(sint(16), -1);
  private readonly kept = reg(uint(8), 7, { reset: false });
  private readonly slots = reg(vec(50, uint(8)));
  private readonly ram = memory(3, wide(80));
  private readonly edges = stat();

  readonly shown = output(uint(9), () => (this.use.value === Use.Output ? this.doubled.value : 0));
  readonly ripe = output(bool, () => this.kept.value % 100 === 0);

  override connect(): void {
    this.table.index.drive(this.index);
  }

  override clock(): void {
    const [use, index] = [this.use.value, this.index.value];
    this.edges.add();
    this.kept.next = this.kept.value + 1;
    this.slots.next[this.kept.value % 50] = this.kept.value;
    this.ram.write(0, BigInt(this.kept.value) << 70n);
    const quotient = Math.trunc(1000 / index); // quotient
    const slot = this.slots.value[index] + 1; // slot
    if (use === Use.Wire) this.held.next = this.doubled.value;
    if (use === Use.Divisor) this.held.next = quotient + 1;
    if (use === Use.WriteIndex) this.slots.next[index] = 99; // write
    if (use === Use.Address) this.ram.write(index, 1n); // address
    if (use === Use.Branch && slot > 3) this.held.next = 0;
    assert(use !== Use.Assertion, `held ${this.held.value} and ${(BigInt(index) << 64n).toString(16)}`); // assertion

    let source = this.doubled;
    if (index > 4) source = this.safe;
    if (use === Use.Chosen && this.enable.value) this.held.next = source.value;
  }
}
