import {
  Module,
  assert,
  bool,
  input,
  output,
  reg,
  stat,
  struct,
  vec,
  wire,
  type ParameterRules,
  type Value,
} from '../hdl/index.js';
import { SetAssociativeTable } from '../lib/set-associative-table.js';
import { ENTRIES, WAYS, setsOf } from './config.js';
import { Access, WordBytes } from './records.js';

export interface MemoTableLParams {
  entries: number;
  ways: number;
  /** Questions answered in a cycle. */
  probes: number;
}

type Bytes = Value<typeof WordBytes>;

/** Each bit of `bytes`, widened to its lane. */
function laneMask(bytes: number): number {
  return (
    (bytes & 1 ? 0xff : 0) | (bytes & 2 ? 0xff00 : 0) | (bytes & 4 ? 0xff_0000 : 0) | (bytes & 8 ? 0xff00_0000 : 0)
  );
}

function covers(held: Bytes, wanted: Bytes): boolean {
  return held.word === wanted.word && (wanted.bytes & ~held.bytes) === 0;
}

function agrees(held: Bytes, wanted: Bytes): boolean {
  return ((held.data ^ wanted.data) & laneMask(wanted.bytes)) === 0;
}

/** Whether a store may leave other bytes than those wanted. One of no bytes may leave anything. */
function disturbs(store: Bytes, wanted: Bytes): boolean {
  const changes = ((store.data ^ wanted.data) & laneMask(store.bytes & wanted.bytes)) !== 0;
  return store.word === wanted.word && (store.bytes === 0 || changes);
}

/** An offer of no bytes forgets the word. */
function merge(held: Bytes, offered: Bytes): Bytes {
  const lanes = laneMask(offered.bytes);
  return {
    word: offered.word,
    bytes: offered.bytes === 0 ? 0 : held.bytes | offered.bytes,
    data: (held.data & ~lanes) | (offered.data & lanes),
  };
}

/**
 * Memo_Table_L: a mirror of some bytes of committed memory, which proves that a trace's loads would read what they read
 * before and that its stores would change nothing. Laurino et al. ("RSTm") index it by PC; this one is indexed by
 * address and compares values, which is safe against overlapping stores and against its own evictions.
 *
 * Latency: `holds` and `known` answer in the next cycle. `holds` allows for every store given before the cycle in which
 * it answers. What a store brings can be vouched for from the third cycle after it.
 * Flush: the table is empty from the next cycle, and takes nothing new while it is `busy`: a cycle for each set.
 */
export class MemoTableL extends Module<MemoTableLParams> {
  static readonly defaults: MemoTableLParams = { entries: 128, ways: 4, probes: 2 };
  static readonly parameterRules: ParameterRules = { entries: ENTRIES, ways: WAYS, probes: { min: 1, max: 64 } };

  private readonly sets = setsOf('MemoTableL', this.params.entries, this.params.ways);
  private readonly PerProbe = vec(this.params.probes, bool);

  /** Does memory hold these bytes? */
  readonly probe = input(vec(this.params.probes, WordBytes));
  /** Committed accesses, in order. Loads may be left out, but no store. A store of no bytes forgets its word. */
  readonly access = input(struct({ valid: bool, ...Access.fields }));
  readonly flush = input(bool);

  private readonly table = new SetAssociativeTable<Bytes>({
    sets: this.sets,
    ways: this.params.ways,
    readers: this.params.probes,
    Entry: WordBytes,
    same: (held, offered) => held.word === offered.word,
    merge,
  });
  private readonly asked = reg(vec(this.params.probes, WordBytes));
  private readonly lastAccess = reg(WordBytes);
  /** The stores of the last two cycles, which the probes were too early to see. */
  private readonly unseen = reg(vec(2, struct({ valid: bool, ...WordBytes.fields })));

  private readonly hits = stat();
  private readonly misses = stat();
  private readonly mismatches = stat();
  private readonly races = stat();

  private readonly raced = wire(this.PerProbe, () =>
    this.asked.value.map((wanted) => this.unseen.value.some((store) => store.valid && disturbs(store, wanted))),
  );

  /** For each probe of the last cycle: memory is certain to hold those bytes. A probe for no bytes always holds. */
  readonly holds = output(this.PerProbe, () =>
    this.asked.value.map((wanted, i) => {
      if (wanted.bytes === 0) return true;
      const ways = this.table.found[i].value;
      return (
        !this.raced.value[i] && ways.some(({ valid, entry }) => valid && covers(entry, wanted) && agrees(entry, wanted))
      );
    }),
  );

  /** The table already held the bytes of the last cycle's access: it was a repeated load or a silent store. */
  readonly known = output(bool, () => {
    const held = this.table.previous.value;
    const wanted = this.lastAccess.value;
    return this.table.present.value && wanted.bytes !== 0 && covers(held, wanted) && agrees(held, wanted);
  });

  /** The table is being erased. */
  readonly busy = output(bool, () => this.table.busy.value);

  override connect(): void {
    this.table.read.drive(() =>
      this.probe.value.map(({ word, bytes }) => ({ enable: bytes !== 0, set: this.setOf(word) })),
    );
    this.table.update.drive(() => {
      const { valid, word, bytes } = this.access.value;
      return { valid, allocate: bytes !== 0, set: this.setOf(word) };
    });
    this.table.offered.drive(this.access);
    this.table.touch.drive(() => ({ valid: false, set: 0, way: 0 }));
    this.table.flush.drive(this.flush);
  }

  override clock(): void {
    const access = this.access.value;
    assert(!access.valid || access.store || access.bytes !== 0, 'a load has no bytes');
    this.asked.next = this.probe.value;
    this.lastAccess.next = access;
    this.unseen.next = [{ ...access, valid: access.valid && access.store }, this.unseen.value[0]];

    this.asked.value.forEach((wanted, i) => {
      if (wanted.bytes === 0) return;
      if (this.holds.value[i]) this.hits.add();
      else if (this.raced.value[i]) this.races.add();
      else if (this.table.found[i].value.some(({ valid, entry }) => valid && covers(entry, wanted)))
        this.mismatches.add();
      else this.misses.add();
    });
  }

  private setOf(word: number): number {
    return word & (this.sets - 1);
  }
}
