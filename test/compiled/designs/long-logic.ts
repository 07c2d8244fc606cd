import { Module, bool, input, output, reg, uint, vec } from 'nanotrace';

const TURNS = 8192;
const SIZE = 80;

/** Logic that is small as a graph, but huge as a tree or when every pair of accesses is looked at. */
export class LongLogic extends Module {
  readonly flags = input(vec(13, bool));
  readonly given = input(uint(16));

  private readonly table = reg(
    vec(TURNS, vec(2, bool)),
    Array.from({ length: TURNS }, (_, i) => [false, i % 3 === 0]),
  );
  private readonly ring = reg(vec(SIZE, uint(16)));

  readonly found = output(
    bool,
    () => this.table.value[this.flags.value.reduce((n, flag) => n + n + Number(flag), 0)][1],
  );

  readonly counted = output(bool, () => {
    let count = 0;
    for (let i = 1; i < TURNS; i++) count += Number(this.given.value > 8 * i);
    return this.table.value[count][1];
  });

  readonly shifted = output(uint(1), () => {
    let x = this.given.value;
    for (let i = 0; i < TURNS; i++) x >>= Number(this.given.value === 3 * i);
    return x & 1;
  });

  override clock(): void {
    const [ring, given] = [this.ring.value, this.given.value];
    this.ring.next = ring.map((_, i) => ring[(i + given) % SIZE] + i);
  }
}
