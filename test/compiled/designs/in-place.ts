import { Module, bool, input, output, reg, uint, vec } from 'nanotrace';

/** Stores that go wrong if they see a new value: lines that shift each way, and a store that undoes another. */
export class InPlace extends Module {
  readonly given = input(uint(8));
  readonly keeps = input(bool);

  private readonly rising = reg(vec(12, uint(8)));
  private readonly falling = reg(vec(12, uint(8)));
  private readonly undone = reg(uint(8));

  readonly ends = output(uint(8), () => this.rising.value[11] ^ this.falling.value[0] ^ this.undone.value);

  override clock(): void {
    if (this.given.value > 9) this.rising.next = [this.given.value, ...this.rising.value.slice(0, -1)];
    this.falling.next = [...this.falling.value.slice(1), this.given.value];
    this.undone.next = 1;
    this.undone.next = this.keeps.value ? this.undone.value : this.given.value;
  }
}
