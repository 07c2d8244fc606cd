// Locals keep JavaScript's identity while stores copy; signals come in arrays; memory writes have masks and an order.
import {
  Module,
  bool,
  input,
  memory,
  output,
  reg,
  struct,
  uint,
  vec,
  wire,
  zero,
  type Signal,
  type Value,
} from 'nanotrace';

const Tally = struct({ sum: uint(6), seen: bool });

function note(tally: Value<typeof Tally>, amount: number): void {
  tally.sum += amount;
  tally.seen ||= amount > 12;
}

export class Identity extends Module {
  readonly lanes = input(vec(2, uint(4)));
  readonly mask = input(vec(2, bool));
  readonly address = input(uint(2));

  private readonly before = reg(Tally);
  private readonly after = reg(Tally);
  private readonly banks = [0, 1].map(() => memory(4, vec(2, uint(4))));
  private readonly running: Signal<number>[] = [0, 1].map((i) =>
    wire(uint(5), () => this.lanes.value[i] + (i > 0 ? this.running[i - 1].value : 0)),
  );

  readonly total = output(uint(5), () => this.running[1].value);
  readonly tallies = output(vec(2, Tally), () => [this.before.value, this.after.value]);
  readonly stored = output(vec(2, uint(4)), () => this.banks[this.address.value & 1].read(this.address.value));

  override clock(): void {
    const tally = zero(Tally);
    const same = tally;
    note(same, this.lanes.value[0]);
    this.before.next = tally;
    note(tally, this.lanes.value[1]);
    this.after.next = same;

    for (const bank of this.banks) bank.write(this.address.value, this.lanes.value, this.mask.value);
    if (tally.seen) this.banks[1].write(3, [7, 9]);
  }
}
