import { Module, bool, input, output, reg, sint, uint, vec, wide, wire } from 'nanotrace';

const SIZE = 300;

/** More of each thing than the compiler follows one by one: nested conditions, stores to a place, and elements. */
export class Crowds extends Module {
  readonly given = input(uint(9));
  readonly at = input(uint(9));
  readonly shifts = input(bool);

  private readonly line = reg(vec(SIZE, uint(9)));
  private readonly last = reg(uint(9));
  private readonly passed = reg(vec(SIZE, bool));
  private readonly signed = wire(vec(40, sint(12)), () =>
    this.line.value.slice(0, 40).map((each, i) => (i % 2 ? -each : each)),
  );
  private readonly long = wire(vec(20, wide(70)), () =>
    this.line.value.slice(0, 20).map((each, i) => BigInt(each) << BigInt(i % 2 ? 60 : 3 * i)),
  );

  readonly first = output(sint(10), () => this.line.value.findIndex((each) => each === this.given.value));
  readonly tap = output(uint(9), () => this.line.value[this.at.value % SIZE]);
  readonly signedTap = output(sint(12), () => this.signed.value[this.at.value % 40]);
  readonly longTap = output(wide(70), () => this.long.value[this.at.value % 20]);

  override clock(): void {
    const line = this.line.value;
    if (this.shifts.value) this.line.next = [line[SIZE - 1] ^ this.given.value, ...line.slice(0, -1)];
    else
      for (let i = 0; i < 40; i++)
        this.line.next[(this.at.value + 7 * i) % SIZE] = line[(this.given.value + i) % SIZE] + i;
    for (let i = 0; i < SIZE; i++) if (line[i] > this.given.value) this.last.next = this.last.value + i;
    for (let i = 0; i < SIZE; i++) {
      if (line[i] === this.at.value) break;
      this.passed.next[i] = !this.passed.value[i];
    }
  }
}
