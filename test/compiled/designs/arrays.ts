import { Module, bool, input, memory, output, reg, sint, stat, struct, uint, vec, wire } from 'nanotrace';

const Item = struct({ valid: bool, lanes: vec(3, sint(7)), tag: uint(9) });
const Grid = vec(5, vec(3, Item));
const SQUARES = Array.from({ length: 40 }, (_, i) => i * i - 300);

/** Arrays within arrays, at awkward sizes, read through wires that only rename them. */
export class Arrays extends Module {
  readonly row = input(uint(8));
  readonly column = input(uint(8));
  readonly item = input(Item);
  readonly mask = input(vec(3, bool));

  private readonly grid = reg(Grid);
  private readonly alias = wire(Grid, () => this.grid.value);
  private readonly flipped = wire(Grid, () => this.alias.value.map((row) => [row[2], row[1], row[0]]));
  private readonly ram = memory(7, vec(3, Item));
  private readonly writes = stat();

  readonly same = output(Item, () => this.alias.value[this.row.value % 5][this.column.value % 3]);
  readonly other = output(Item, () => this.flipped.value[this.row.value % 5][this.column.value % 3]);
  readonly lane = output(sint(8), () => this.alias.value[3][this.row.value % 3].lanes[this.column.value % 3]);
  readonly stored = output(
    sint(8),
    () => this.ram.read(this.row.value % 7)[this.column.value % 3].lanes[this.item.value.tag % 3],
  );
  readonly bit = output(
    uint(1),
    () => this.ram.read(this.row.value % 7)[this.column.value % 3].tag >> (this.row.value & 7),
  );
  readonly square = output(sint(12), () => SQUARES[this.row.value % 40]);
  readonly far = output(uint(9), () => {
    const item = this.grid.value[1][this.row.value * 1000];
    return this.row.value === 0 ? item.tag : 0;
  });

  override clock(): void {
    const [row, column] = [this.row.value % 5, this.column.value % 3];
    if (this.item.value.valid) {
      this.grid.next[row][column] = this.item.value;
      this.writes.add(this.item.value.lanes[0]);
    }
    if (this.mask.value[0]) this.grid.next[4 - row][1].lanes[column] = this.other.value.lanes[1] + 1;
    if (this.row.value === 255) this.grid.next[row] = this.ram.read(column);
    this.ram.write(this.column.value % 7, [this.item.value, this.same.value, this.other.value], this.mask.value);
  }
}
