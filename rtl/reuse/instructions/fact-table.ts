import type { CoreParams } from '../../core/config.js';
import { Opcode, opcodeOf } from '../../core/isa.js';
import { Records, Word } from '../../core/records.js';
import { Module, bitsFor, bool, input, output, reg, struct, uint, vec, type Shape } from '../../hdl/index.js';
import { BankedTable } from '../../lib/banked-table.js';
import { indices } from '../../lib/masks.js';
import { Fact, StoredFact, hashOf, indexShape, sameOperands } from './facts.js';
import { SCHEMES, type ReuseBufferOptions } from './options.js';
import { ValueTable, producerShape } from './value-table.js';

/** A fact for the table. It goes to the entry at `index`, to the one that it hashes to, or to both. */
export interface Lesson {
  atIndex: boolean;
  atHash: boolean;
  index: number;
  fact: Fact;
}

export function lessonShape(entries: number): Shape<Lesson> {
  return struct({ atIndex: bool, atHash: bool, index: indexShape(entries), fact: Fact });
}

/** The facts that a lane is tested against at renaming: those of its own entry, then those of the linked one. */
export function candidatesPerSlot({ scheme, depth }: ReuseBufferOptions): number {
  return depth * (Number(SCHEMES[scheme].byPc) + Number(SCHEMES[scheme].linked));
}

/** The first load of a group, and the address that it had last. */
export function likelyLoadShape(width: number): Shape<{ valid: boolean; lane: number; address: number }> {
  return struct({ valid: bool, lane: uint(bitsFor(width - 1)), address: Word });
}

/**
 * One thread's Atable, with its links and its Vtable. It has no tags. Links are in a RAM of their own, which is read a
 * stage earlier, so that an instruction's own entry and the linked one are read together.
 *
 * Latency: `stored` moves with the decode stages. `hashed` answers `probes` in the next cycle.
 * Flush: none, since it holds only facts.
 */
export class FactTable extends Module<{ core: CoreParams; lessons: number }> {
  private readonly records = new Records(this.params.core);
  private readonly width = this.params.core.width;
  private readonly options = this.params.core.reuseBuffer!;
  private readonly scheme = SCHEMES[this.options.scheme];
  private readonly Index = indexShape(this.options.entries);
  /** Where each kind of reader starts among the table's. */
  private readonly firstLinked = this.scheme.byPc ? this.options.slots : 0;
  private readonly firstHashed = this.firstLinked + (this.scheme.linked ? this.options.slots : 0);
  private readonly forLoads = this.firstHashed + (this.scheme.hashed ? this.options.slots : 0);

  /** The groups that are one and two advances from renaming. */
  readonly coming = indices(2).map(() => input(vec(this.width, this.records.Fetched)));
  readonly advance = input(bool);
  readonly probes = indices(this.forLoads - this.firstHashed).map(() =>
    input(struct({ enable: bool, set: this.Index })),
  );
  /** Where a bank is contested, the first wins. */
  readonly lessons = indices(this.params.lessons).map(() => input(lessonShape(this.options.entries)));
  readonly producers = this.scheme.linked ? input(vec(this.width, producerShape(this.options.entries))) : undefined;

  private readonly facts = new BankedTable<Fact>({
    sets: this.options.entries,
    ways: this.options.depth,
    banks: this.options.banks,
    readers: this.forLoads + Number(this.options.memoryEntries > 0),
    writers: this.params.lessons * (Number(this.scheme.byPc) + Number(this.scheme.hashed)),
    Entry: Fact,
    same: sameOperands,
  });
  private readonly values =
    this.producers &&
    new ValueTable({ entries: this.options.entries, valueEntries: this.options.valueEntries, width: this.width });
  private readonly links =
    this.producers &&
    new BankedTable<number>({
      sets: this.options.entries,
      ways: 1,
      banks: this.width,
      readers: this.options.slots,
      writers: this.width,
      Entry: this.Index,
      same: (held, offered) => held === offered,
    });
  /** With two places for a fact, the hashed one is written a cycle later, lest they contest one bank every time. */
  private readonly delayed =
    this.scheme.byPc && this.scheme.hashed ? this.lessons.map(() => reg(StoredFact)) : undefined;
  private readonly hasLink = this.links && reg(vec(this.options.slots, bool));
  private readonly loadLane =
    this.options.memoryEntries > 0 ? reg(struct({ valid: bool, lane: uint(bitsFor(this.width - 1)) })) : undefined;

  /** For each slot of the group at renaming. */
  readonly stored = indices(this.firstLinked).map((slot) =>
    output(vec(candidatesPerSlot(this.options), StoredFact), () => [
      ...this.factsOf(slot, true),
      ...(this.hasLink ? this.factsOf(this.firstLinked + slot, this.hasLink.value[slot]) : []),
    ]),
  );
  readonly hashed = this.probes.map((_, slot) =>
    output(vec(this.options.depth, StoredFact), () => this.factsOf(this.firstHashed + slot, true)),
  );
  /** Of the group that is one advance from renaming. */
  readonly likelyLoad =
    this.loadLane &&
    output(likelyLoadShape(this.width), () => {
      const ways = this.facts.found[this.forLoads].value;
      const { valid, entry } = ways.find(({ age }) => age === 0) ?? ways[0];
      return { valid: valid && this.loadLane!.value.valid, lane: this.loadLane!.value.lane, address: entry.result };
    });

  override connect(): void {
    const { facts, options } = this;
    const reading = (stage: number, lane: number): { enable: boolean; set: number } => ({
      enable: this.advance.value && this.coming[stage].value[lane].valid,
      set: this.coming[stage].value[lane].pc % options.entries,
    });
    this.stored.forEach((_, slot) => facts.reads[slot].drive(() => reading(0, slot)));
    this.probes.forEach((probe, slot) => facts.reads[this.firstHashed + slot].drive(probe));
    facts.reads[this.forLoads]?.drive(() => reading(1, Math.max(this.firstLoad(), 0)));

    const { byPc, hashed } = this.scheme;
    this.lessons.forEach((lesson, i) => {
      if (byPc)
        facts.writes[i].drive(() => ({
          valid: lesson.value.atIndex,
          set: lesson.value.index,
          entry: lesson.value.fact,
        }));
      if (!hashed) return;
      facts.writes[byPc ? this.lessons.length + i : i].drive(() => {
        const { valid, fact } = this.delayed?.[i].value ?? { valid: lesson.value.atHash, fact: lesson.value.fact };
        return { valid, set: hashOf(fact, options.entries), entry: fact };
      });
    });

    const { links, values } = this;
    if (!links || !values) return;
    values.producers.drive(this.producers!);
    links.writes.forEach((write, lane) =>
      write.drive(() => {
        const { valid, from, to } = values.links.value[lane];
        return { valid, set: from, entry: to };
      }),
    );
    links.reads.forEach((read, slot) => {
      read.drive(() => reading(1, slot));
      facts.reads[this.firstLinked + slot].drive(() => {
        const [{ valid, entry }] = links.found[slot].value;
        return { enable: valid && reading(0, slot).enable, set: entry };
      });
    });
  }

  override clock(): void {
    this.delayed?.forEach(
      (delayed, i) => (delayed.next = { valid: this.lessons[i].value.atHash, fact: this.lessons[i].value.fact }),
    );
    if (!this.advance.value) return;
    if (this.hasLink) this.hasLink.next = this.links!.found.map(({ value }) => value[0].valid);
    if (this.loadLane) this.loadLane.next = { valid: this.firstLoad() >= 0, lane: Math.max(this.firstLoad(), 0) };
  }

  private factsOf(reader: number, wanted: boolean): { valid: boolean; fact: Fact }[] {
    return this.facts.found[reader].value.map(({ valid, entry }) => ({ valid: valid && wanted, fact: entry }));
  }

  private firstLoad(): number {
    const slots = this.coming[1].value.slice(0, this.options.slots);
    return slots.findIndex(({ valid, instruction }) => valid && opcodeOf(instruction) === Opcode.Load);
  }
}
