import { Module, bits, bool, input, memory, output, reg, struct, uint, vec } from '../../hdl/index.js';
import { Geometry } from './geometry.js';
import { WordInLine } from './link.js';
import { LINE_WORDS, Line } from './ports.js';

const LANES = [0, 1, 2, 3];
const Word = vec(LANES.length, uint(8));

function joinBytes(bytes: readonly number[]): number {
  return (bytes[0] | (bytes[1] << 8) | (bytes[2] << 16) | (bytes[3] << 24)) >>> 0;
}

/**
 * The lines of the data cache: a synchronous RAM for each word of each way, so that a whole line can come or go in one
 * cycle, while a load or store enables only the RAMs of its word.
 *
 * Latency: a read is answered in the next cycle, and does not see the write of its own cycle.
 */
export class DataArray extends Module<{ bytes: number; ways: number; readers: number }> {
  static readonly defaults = { bytes: 4096, ways: 1, readers: 1 };

  private readonly geometry = new Geometry(this.params);
  private readonly Place = struct({ valid: bool, set: this.geometry.Set, way: this.geometry.Way });

  /** Of one word in every way. */
  readonly reads = Array.from({ length: this.params.readers }, () =>
    input(struct({ valid: bool, set: this.geometry.Set, word: WordInLine })),
  );
  /** For each reader, in the cycle after its read, the way that it wants. */
  readonly chosen = this.reads.map(() => input(this.geometry.Way));
  /** Reads a whole line, in place of the last reader's word. */
  readonly evict = input(this.Place);
  readonly fill = input(this.Place);
  readonly fillLine = input(Line);
  /** Never in the cycle of a fill. */
  readonly store = input(struct({ ...this.Place.fields, word: WordInLine, bytes: uint(4), data: uint(32) }));

  private readonly banks = Array.from({ length: LINE_WORDS }, () =>
    Array.from({ length: this.params.ways }, () => memory(this.geometry.sets, Word)),
  );
  /** For each reader, its word and the output registers of the RAMs. */
  private readonly ports = this.reads.map(() => ({
    word: reg(WordInLine),
    banks: this.banks.map((ways) => ways.map(() => reg(uint(32), undefined, { reset: false }))),
  }));
  private readonly evictedWay = reg(this.geometry.Way);

  readonly words = this.ports.map(({ word, banks }, reader) =>
    output(uint(32), () => banks[word.value][this.chosen[reader].value].value),
  );
  readonly evicted = output(Line, () =>
    this.ports[this.params.readers - 1].banks.map((ways) => ways[this.evictedWay.value].value),
  );

  override clock(): void {
    this.ports.forEach((_, reader) => this.read(reader));
    if (this.evict.value.valid) this.evictedWay.next = this.evict.value.way;
    if (this.fill.value.valid || this.store.value.valid) this.write();
  }

  private read(reader: number): void {
    const port = this.ports[reader];
    const read = this.reads[reader].value;
    const evicts = reader === this.params.readers - 1 && this.evict.value.valid;
    if (!read.valid && !evicts) return;
    const set = evicts ? this.evict.value.set : read.set;
    port.word.next = read.word;
    this.banks.forEach((ways, word) => {
      if (!evicts && read.word !== word) return;
      ways.forEach((ram, way) => (port.banks[word][way].next = joinBytes(ram.read(set))));
    });
  }

  private write(): void {
    const store = this.store.value;
    const fills = this.fill.value.valid;
    const { set, way: target } = fills ? this.fill.value : store;
    const mask = LANES.map((lane) => fills || bits(store.bytes, lane, lane) === 1);
    this.banks.forEach((ways, word) => {
      if (!fills && store.word !== word) return;
      const data = fills ? this.fillLine.value[word] : store.data;
      const bytes = LANES.map((lane) => bits(data, 8 * lane + 7, 8 * lane));
      ways.forEach((ram, way) => {
        if (target === way) ram.write(set, bytes, mask);
      });
    });
  }
}
