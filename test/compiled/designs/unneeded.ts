import { Module, bool, input, output, sint, uint, vec, wire } from 'nanotrace';

/** Values that are out of range, and so could be anything, wherever they are not needed. */
export class Unneeded extends Module {
  readonly index = input(uint(3));
  readonly flags = input(vec(5, bool));
  readonly beyond = input(vec(3, sint(32)));

  private readonly flag = wire(bool, () => {
    if (this.index.value === 0) return false;
    return this.flags.value[this.index.value];
  });
  private readonly quotient = wire(sint(32), () => Math.trunc(this.beyond.value[0] / (this.index.value - 7)));

  /** Two outputs need it on one condition, under which alone it is computed. It is never 0. */
  private readonly offset = wire(uint(3), () => {
    const [a, b, c] = this.beyond.value;
    return 4 + ((Math.imul(a, a ^ b) ^ Math.imul(c, a + b) ^ (a >> 3) ^ (b >> 5) ^ (c >> 7)) & 1);
  });

  readonly near = output(bool, () => this.index.value > 5 && this.flagAt(4));
  readonly far = output(bool, () => this.index.value === 0 && this.flagAt(3));
  readonly before = output(bool, () => this.index.value >= 3 && this.flags.value[this.index.value - 3]);
  readonly either = output(uint(2), () => Number(this.index.value > 4 || this.flag.value) + 1);
  readonly neither = output(uint(2), () => Number(this.index.value > 4 || !this.flag.value) + 1);
  readonly both = output(uint(2), () => Number(this.index.value < 5 && this.flag.value) + 1);
  readonly inline = output(bool, () => this.index.value > 4 || this.flags.value[this.index.value]);
  readonly divided = output(sint(32), () => (this.index.value === 7 ? 0 : this.quotient.value));

  private flagAt(back: number): boolean {
    return this.beyond.value[1] > 0 && this.flags.value[this.offset.value - back];
  }
}
