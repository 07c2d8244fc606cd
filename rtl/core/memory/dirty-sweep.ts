import { Module, bitsFor, bool, input, output, reg, struct, uint, vec, wire } from '../../hdl/index.js';

const MAX_REGIONS = 16;

/**
 * Leads the data cache through the sets that may hold a dirty line, for fence.i. It keeps a flag for each region of
 * neighbouring sets, and visits only the regions that were stored to.
 *
 * Latency: two cycles a visit. A set is visited until it is found clean.
 */
export class DirtySweep extends Module<{ sets: number }> {
  static readonly defaults = { sets: 128 };

  private readonly regions = Math.min(MAX_REGIONS, this.params.sets);
  private readonly regionSets = this.params.sets / this.regions;
  private readonly Visit = struct({ valid: bool, set: uint(bitsFor(this.params.sets - 1)) });

  readonly stored = input(this.Visit);
  /** Held until `done`, with no stores meanwhile. */
  readonly run = input(bool);
  /** While `examining`: nothing in the set is left to do. */
  readonly clean = input(bool);

  private readonly marked = reg(vec(this.regions, bool));
  private readonly offset = reg(uint(bitsFor(this.regionSets - 1)));
  private readonly visited = reg(bool);

  private readonly region = wire(uint(bitsFor(this.regions - 1)), () =>
    this.run.value ? Math.max(0, this.marked.value.indexOf(true)) : 0,
  );

  readonly done = output(bool, () => this.run.value && !this.marked.value.includes(true));
  /** The set to look up. */
  readonly visit = output(this.Visit, () => ({
    valid: this.run.value && !this.done.value && !this.visited.value,
    set: this.region.value * this.regionSets + this.offset.value,
  }));
  /** A set was looked up in the last cycle. */
  readonly examining = output(bool, () => this.visited.value);

  override clock(): void {
    const stored = this.stored.value;
    if (stored.valid) this.marked.next[Math.floor(stored.set / this.regionSets)] = true;
    this.visited.next = this.visit.value.valid;
    if (this.visited.value && this.clean.value) {
      const last = this.offset.value === this.regionSets - 1;
      this.offset.next = last ? 0 : this.offset.value + 1;
      if (last) this.marked.next[this.region.value] = false;
    }
  }
}
