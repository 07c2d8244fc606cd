import { Module, bool, input, memory, output, reg, struct, uint, vec } from '../../hdl/index.js';
import { Geometry } from './geometry.js';
import { oldestWay, pathTo } from './replacement.js';

export interface TagArrayParams {
  bytes: number;
  ways: number;
  /** Read ports. Synthesis copies the RAM for each. */
  readers: number;
  /** Of what a line is known by: its address, and whatever the cache puts above it. */
  lineBits: number;
}

/**
 * The tags of a cache and their order of use, in synchronous RAM.
 *
 * Latency: a lookup is answered in the next cycle, and does not see the write or touch of its own cycle.
 * Flush: `erase` and reset empty a set a cycle, unless nothing has been written since power-on or the last time.
 */
export class TagArray extends Module<TagArrayParams> {
  private readonly geometry = new Geometry(this.params);
  private readonly Address = uint(this.params.lineBits);
  private readonly Tag = uint(Math.max(1, this.params.lineBits - Math.log2(this.geometry.sets)));
  private readonly Entry = struct({ valid: bool, dirty: bool, tag: this.Tag });
  private readonly Tree = vec(this.params.ways - 1, bool);

  readonly lookups = Array.from({ length: this.params.readers }, () =>
    input(struct({ valid: bool, line: this.Address })),
  );
  /** Puts a line in a way of its set, or without `present` empties that way. */
  readonly write = input(
    struct({ valid: bool, line: this.Address, way: this.geometry.Way, present: bool, dirty: bool }),
  );
  /** Makes a way the most recent of its set. */
  readonly touch = input(struct({ valid: bool, set: this.geometry.Set, way: this.geometry.Way }));
  readonly erase = input(bool);

  private readonly entries = Array.from({ length: this.params.ways }, () => memory(this.geometry.sets, this.Entry));
  private readonly trees = this.params.ways > 1 ? memory(this.geometry.sets, this.Tree) : undefined;
  /** For each reader, its line and the output registers of the RAMs. */
  private readonly ports = this.lookups.map(() => ({
    line: reg(this.Address),
    entries: this.entries.map(() => reg(this.Entry, undefined, { reset: false })),
    tree: this.trees && reg(this.Tree, undefined, { reset: false }),
  }));

  /** The RAM may hold a line. Reset leaves the RAM alone, so it leaves this alone too. */
  private readonly used = reg(bool, false, { reset: false });
  private readonly condemned = reg(bool, true);
  private readonly nextErased = reg(this.geometry.Set);
  private readonly justErased = reg(bool);

  /** While it is set, the answers mean nothing and nothing may be written. */
  readonly erasing = output(bool, () => (this.condemned.value && this.used.value) || this.justErased.value);

  /** For each reader, the line that it last looked up, and where that is. */
  readonly found = this.ports.map(({ line, entries }) =>
    output(struct({ line: this.Address, hit: bool, way: this.geometry.Way }), () => {
      const way = entries.findIndex(({ value }) => value.valid && value.tag === this.geometry.tagOf(line.value));
      return { line: line.value, hit: way >= 0 && !this.erasing.value, way: Math.max(0, way) };
    }),
  );

  /** For each reader, the whole set of that line. */
  readonly sets = this.ports.map(({ entries, tree }) =>
    output(struct({ ways: vec(this.params.ways, this.Entry), oldest: this.geometry.Way }), () => ({
      ways: entries.map((entry) => entry.value),
      oldest: tree ? oldestWay(tree.value) : 0,
    })),
  );

  override clock(): void {
    const { geometry } = this;
    this.ports.forEach((port, reader) => {
      const { valid, line } = this.lookups[reader].value;
      if (!valid) return;
      port.line.next = line;
      this.entries.forEach((ram, way) => (port.entries[way].next = ram.read(geometry.setOf(line))));
      if (this.trees && port.tree) port.tree.next = this.trees.read(geometry.setOf(line));
    });

    const touch = this.touch.value;
    if (this.trees && touch.valid) {
      const { tree, mask } = pathTo(touch.way, geometry.ways);
      this.trees.write(touch.set, tree, mask);
    }

    const write = this.write.value;
    const erases = this.condemned.value && this.used.value;
    if (write.valid || erases) {
      const set = erases ? this.nextErased.value : geometry.setOf(write.line);
      const entry = { valid: write.present && !erases, dirty: write.dirty && !erases, tag: geometry.tagOf(write.line) };
      this.entries.forEach((ram, way) => {
        if (erases || write.way === way) ram.write(set, entry);
      });
    }

    const last = this.nextErased.value === geometry.sets - 1;
    if (erases) this.nextErased.next = last ? 0 : this.nextErased.value + 1;
    if (write.valid || (erases && last)) this.used.next = write.valid;
    this.condemned.next = this.erase.value || (erases && !last);
    this.justErased.next = erases;
  }
}
