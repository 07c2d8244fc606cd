// Logic whose Verilog is held to a form, and not only to its values.
import { Module, assert, bool, enumOf, input, memory, output, reg, sint, struct, uint, vec, wire } from 'nanotrace';

enum Mode {
  Off,
  Slow,
  Fast,
}

const Entry = struct({ valid: bool, tag: uint(8) });

/** Tags, searched in parallel. */
export class Search extends Module<{ entries: number; bias: number }> {
  static readonly defaults = { entries: 100, bias: 1 };
  /** What to look for. */
  readonly tag = input(uint(8));
  readonly insert = input(bool);

  private readonly entries = reg(vec(this.params.entries, Entry));
  private readonly cursor = reg(uint(7));

  readonly hit = output(struct({ found: bool, index: uint(7) }), () => {
    for (let slot = 0; slot < this.params.entries; slot++) {
      const entry = this.entries.value[slot];
      if (entry.valid && entry.tag === this.tag.value) return { found: true, index: slot };
    }
    return { found: false, index: 0 };
  });

  readonly biased = output(uint(9), () => this.tag.value + this.params.bias);

  readonly used = output(uint(7), () => {
    let total = 0;
    for (const { valid } of this.entries.value) total += Number(valid);
    return total;
  });

  override clock(): void {
    if (!this.insert.value || this.cursor.value >= this.params.entries) return;
    // The newest entry goes last.
    this.entries.next[this.cursor.value] = { valid: true, tag: this.tag.value };
    this.cursor.next = this.cursor.value + 1;
  }
}

export class Variants extends Module {
  readonly tag = input(uint(8));
  private readonly searches = [1, 2, 1].map((bias) => new Search({ entries: 4, bias }));
  readonly sum = output(uint(11), () => this.searches.reduce((sum, search) => sum + search.biased.value, 0));

  override connect(): void {
    for (const search of this.searches) {
      search.tag.drive(this.tag);
      search.insert.drive(() => !search.hit.value.found);
    }
  }
}

export class Machine extends Module {
  readonly step = input(sint(4));
  readonly address = input(uint(9));
  readonly lanes = input(vec(4, vec(3, uint(5))));
  readonly lane = input(uint(2));

  private readonly mode = reg(enumOf(Mode));
  private readonly counters = memory(512, uint(8), (address) => (address === 7 ? 0 : 1));
  private readonly counter = reg(uint(8));
  /** Verilator would obey this comment: synthesis translate_off \ */
  private readonly nothing = wire(uint(4), () => {
    const six = 6;
    if (((this.address.value << 8) & 0xff) === 1) return 1;
    return (this.address.value << 8) | six;
  });

  readonly picked = output(uint(5), () => this.lanes.value[this.lane.value][1] + this.nothing.value);
  readonly count = output(uint(8), () => this.counter.value);

  override clock(): void {
    assert(this.step.value !== -8 || this.address.value !== 0x155, `100% "wrong" step ${this.step.value}`);
    this.counter.next = this.counters.read(this.address.value);
    switch (this.mode.value) {
      case Mode.Off:
        this.mode.next = this.step.value < 0 ? Mode.Slow : Mode.Fast;
        break;
      case Mode.Slow:
        this.counters.write(this.address.value, this.counter.value + this.step.value);
        this.mode.next = Mode.Fast;
        break;
      default:
        this.mode.next = Mode.Off;
    }
  }
}
