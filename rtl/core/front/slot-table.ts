import { Module, bitsFor, bool, input, memory, output, reg, struct, uint, vec, type Shape } from '../../hdl/index.js';
import { indices } from '../../lib/masks.js';
import { WordAddress } from '../memory/ports.js';

export interface SlotTableParams {
  width: number;
  /** Writes in a cycle. */
  lanes: number;
  entries: number;
  Item: Shape<number>;
  initial: number;
}

/**
 * A table with no tags that gives an item for each instruction of a fetch group, from a RAM for each slot. The rows
 * can be permuted by a `hash`.
 *
 * Latency: one cycle from `read` to `items`. Of two writes to one RAM in a cycle, the later lane's is dropped.
 * Flush: none, since a stale item costs only a misprediction.
 */
export class SlotTable extends Module<SlotTableParams> {
  private readonly rows = this.params.entries / this.params.width;
  private readonly Place = struct({ pc: WordAddress, hash: uint(16) });

  readonly read = input(this.Place);
  readonly writes = input(
    vec(this.params.lanes, struct({ valid: bool, ...this.Place.fields, item: this.params.Item })),
  );

  private readonly banks = indices(this.params.width).map(() =>
    memory(this.rows, this.params.Item, () => this.params.initial),
  );
  private readonly answers = this.banks.map(() => reg(this.params.Item, 0, { reset: false }));
  private readonly firstBank = reg(uint(bitsFor(this.params.width - 1)));

  /** For last cycle's `read.pc` and the instructions after it. */
  readonly items = output(vec(this.params.width, this.params.Item), () =>
    this.answers.map((_, slot) => this.answers[(this.firstBank.value + slot) % this.params.width].value),
  );

  override clock(): void {
    const { width } = this.params;
    const { pc, hash } = this.read.value;
    this.firstBank.next = pc % width;
    this.banks.forEach((ram, bank) => {
      this.answers[bank].next = ram.read(this.row(pc + width - 1 - bank, hash));
      const lane = this.writes.value.findIndex((write) => write.valid && write.pc % width === bank);
      if (lane < 0) return;
      const write = this.writes.value[lane];
      ram.write(this.row(write.pc, write.hash), write.item);
    });
  }

  private row(pc: number, hash: number): number {
    const folded = hash ^ Math.floor(hash / this.rows);
    return (Math.floor(pc / this.params.width) ^ folded) & (this.rows - 1);
  }
}
