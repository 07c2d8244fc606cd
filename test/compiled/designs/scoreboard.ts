import { Module, bool, input, memory, output, reg, uint, vec, wire } from 'nanotrace';

/** Costly wires over state that seldom changes: an array, a register and a memory. */
export class Scoreboard extends Module {
  readonly write = input(uint(3));
  readonly at = input(uint(7));
  readonly value = input(uint(8));
  readonly wantsMatches = input(bool);

  private readonly scores = reg(vec(128, uint(8)));
  private readonly threshold = reg(uint(8), 100);
  private readonly weights = memory(128, uint(4), (at) => at);

  private readonly matches = wire(
    uint(8),
    () => this.scores.value.filter((score) => score > this.threshold.value).length,
  );

  readonly total = output(uint(20), () =>
    this.scores.value.reduce((sum, score, i) => sum + score * this.weights.read(i), 0),
  );
  readonly shown = output(uint(8), () => (this.wantsMatches.value ? this.matches.value : 0));

  override clock(): void {
    if (this.write.value === 1) this.scores.next[this.at.value] = this.value.value;
    if (this.write.value === 2) this.weights.write(this.at.value, this.value.value);
    this.threshold.next = this.write.value === 3 ? this.value.value : this.threshold.value;
  }
}
