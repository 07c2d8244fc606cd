import { Module, bitsFor, bool, input, memory, stat, struct, uint, vec } from '../../hdl/index.js';

/**
 * Counts the prefetched lines that a load, store or fetch then wants, with a bit for each line. Nothing else depends on
 * it, so synthesis removes it.
 *
 * Latency and flush: none.
 */
export class PrefetchUse extends Module<{ lines: number; users: number }> {
  private readonly Slot = uint(bitsFor(this.params.lines - 1));

  /** A place is given to another line. */
  readonly taken = input(struct({ valid: bool, slot: this.Slot, prefetch: bool }));
  /** The line in a place, or on its way there, is wanted. */
  readonly used = input(vec(this.params.users, struct({ valid: bool, slot: this.Slot })));

  private readonly unused = memory(this.params.lines, bool);

  private readonly useful = stat();

  override clock(): void {
    this.used.value.forEach(({ valid, slot }, user) => {
      if (!valid || !this.unused.read(slot)) return;
      this.unused.write(slot, false);
      if (!this.used.value.slice(0, user).some((other) => other.valid && other.slot === slot)) this.useful.add();
    });
    const { valid, slot, prefetch } = this.taken.value;
    if (valid) this.unused.write(slot, prefetch);
  }
}
