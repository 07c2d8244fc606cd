import {
  Module,
  assert,
  bitsFor,
  bool,
  enumOf,
  input,
  output,
  reg,
  stat,
  struct,
  uint,
  vec,
  wire,
  zero,
} from '../../hdl/index.js';
import { indices, lowest } from '../../lib/masks.js';
import { DataArray } from './data-array.js';
import { DirtySweep } from './dirty-sweep.js';
import { Geometry, type LevelParams } from './geometry.js';
import { Cause, LinkResponse, Links, Transfer, WordInLine } from './link.js';
import { MissQueue } from './miss-queue.js';
import { LINE_WORDS, Line, Origin, Outcome, Probe, StoreOffer, answerShape, fillShape } from './ports.js';
import { PrefetchUse } from './prefetch-use.js';
import { chooseVictim, claimedWays } from './replacement.js';
import { TagArray } from './tag-array.js';

/** What a lookup that missed must do. */
enum Need {
  Nothing,
  /** Wait for the miss that is fetching its line. */
  Join,
  Start,
  /** Wait until a miss and a way are free for it. */
  Room,
  /** Look again, since what it saw is changing. */
  Repeat,
}

/** The readers of the tags, in their order of priority: the store (or the sweep), the probes, then the prefetch. */
const STORE = 0;
const FIRST_PROBE = 1;

/**
 * The first-level data cache: non-blocking, write-back and write-allocate. A miss claims a way at once, but the line
 * there serves loads until the new one arrives. It takes no more stores, so it can be written back first.
 *
 * Latency: probes and stores are answered in the next cycle. One miss starts in a cycle.
 * Flush: `clean` writes back every dirty line and keeps it. No miss starts meanwhile.
 */
export class DataCache extends Module<LevelParams & { ports: number }> {
  private readonly links = new Links(this.params.lineBits);
  private readonly geometry = new Geometry(this.params);
  private readonly cache = { bytes: this.params.bytes, ways: this.params.ways };
  private readonly demands = FIRST_PROBE + this.params.ports;
  private readonly readers = this.demands + Number(this.params.prefetchSlots > 0);
  private readonly missCount = this.params.misses + this.params.prefetchSlots;
  private readonly Miss = uint(bitsFor(this.missCount - 1));
  private readonly Choice = struct({ valid: bool, way: this.geometry.Way });

  readonly probes = input(vec(this.params.ports, Probe));
  readonly store = input(StoreOffer);
  /** None may come while the cache is `prefetching`. */
  readonly prefetch = this.params.prefetchSlots > 0 ? input(this.links.Prefetch) : undefined;
  /** Held until `cleaned`. It comes from a register. */
  readonly clean = input(bool);
  readonly ready = input(bool);
  /** It comes from a register. */
  readonly response = input(LinkResponse);
  readonly responseLine = input(Line);

  private readonly tags = new TagArray({ ...this.cache, readers: this.readers, lineBits: this.params.lineBits });
  private readonly data = new DataArray({ ...this.cache, readers: this.params.ports });
  private readonly queue = new MissQueue(this.params);
  private readonly sweep = new DirtySweep({ sets: this.geometry.sets });
  private readonly use =
    this.prefetch && new PrefetchUse({ lines: this.geometry.sets * this.params.ways, users: this.demands });

  /** For each reader, the lookup that is being answered. */
  private readonly asked = reg(vec(this.readers, bool));
  private readonly probed = reg(
    vec(this.params.ports, struct({ store: bool, offset: Cause.fields.offset, ...Origin.fields })),
  );
  private readonly storing = reg(struct({ word: WordInLine, bytes: uint(4), data: uint(32), ...Origin.fields }));
  /** What was written while those lookups were read. */
  private readonly written = reg(struct({ fill: bool, store: bool, set: this.geometry.Set, way: this.geometry.Way }));
  /** A write-back took the last port's read of the data. */
  private readonly portTaken = reg(bool);
  /** A store that was refused. Its line is not replaced, and while it is `starved` of a miss nobody else gets one. */
  private readonly waiting = reg(struct({ valid: bool, starved: bool, line: this.links.Line }));
  /** A set in which a load or store found no way. Prefetches keep out of it until the next miss starts. */
  private readonly contested = this.prefetch && reg(struct({ valid: bool, set: this.geometry.Set }));

  private readonly accesses = stat();
  private readonly misses = stat();
  private readonly writebacks = stat();
  private readonly prefetches = stat();
  private readonly joins = stat();

  private readonly needs = this.tags.found.map((_, reader) =>
    wire(struct({ need: enumOf(Need), miss: this.Miss, way: this.geometry.Way }), () => this.needOf(reader)),
  );

  /** The miss that starts in this cycle. */
  private readonly started = wire(
    struct({
      valid: bool,
      reader: uint(bitsFor(this.readers - 1)),
      line: this.links.Line,
      way: this.geometry.Way,
      index: this.Miss,
    }),
    () => {
      const first = this.needs.findIndex(({ value }) => value.need === Need.Start);
      const reader = first >= 0 ? first : STORE;
      const { way, miss: index } = this.needs[reader].value;
      return { valid: first >= 0, reader, line: this.tags.found[reader].value.line, way, index };
    },
  );

  /** The store found its line, but a miss is replacing that. */
  private readonly storeTooLate = wire(bool, () => {
    const { line, hit, way } = this.tags.found[STORE].value;
    if (!this.asked.value[STORE] || !hit) return false;
    return this.claimed(line)[way] || (this.outdated(line) && this.written.value.way === way);
  });

  readonly stored = output(
    bool,
    () =>
      this.asked.value[STORE] &&
      this.tags.found[STORE].value.hit &&
      !this.storeTooLate.value &&
      !this.response.value.valid,
  );

  /** A dirty line in the set that the sweep is examining. One that is claimed is on its way out already. */
  private readonly unswept = wire(this.Choice, () => {
    if (!this.sweep.examining.value) return { valid: false, way: 0 };
    const claimed = this.claimed(this.tags.found[STORE].value.line);
    const way = this.tags.sets[STORE].value.ways.findIndex(({ dirty }, i) => dirty && !claimed[i]);
    return { valid: way >= 0, way: Math.max(0, way) };
  });

  /** The write-back that the sweep starts in this cycle. */
  private readonly swept = wire(struct({ ...this.Choice.fields, line: this.links.Line }), () => {
    const { valid, way } = this.unswept.value;
    const starts = valid && this.queue.free.value.valid && !this.response.value.valid && !this.written.value.fill;
    return { valid: starts, way, line: this.lineIn(STORE, way) };
  });

  readonly answers = output(vec(this.params.ports, answerShape(this.missCount)), () =>
    this.data.words.map((word, port) => ({ ...this.outcomeOf(port), data: word.value })),
  );
  readonly filled = output(fillShape(this.missCount), () => {
    const { valid, index } = this.queue.fill.value;
    return { valid, miss: index };
  });
  readonly missed = output(this.links.Missed, () => {
    const { valid, reader, line } = this.started.value;
    const cause = this.causeOf(reader);
    return { valid: valid && cause.demand, line, cause };
  });
  /** The last prefetch has to be looked up again. */
  readonly prefetching =
    this.prefetch &&
    output(bool, () => {
      const { need } = this.needs[this.demands].value;
      return need === Need.Repeat || (need === Need.Start && this.started.value.reader !== this.demands);
    });
  readonly cleaned = output(bool, () => this.sweep.done.value && !this.queue.writingBack.value);
  readonly request = output(this.links.Request, () => this.queue.request.value);
  readonly requestLine = output(Line, () => this.data.evicted.value);

  private claimed(line: number): boolean[] {
    return claimedWays(this.geometry, this.queue.claims.value, line);
  }

  /** The line's set was filled while it was looked up. */
  private outdated(line: number): boolean {
    return this.written.value.fill && this.written.value.set === this.geometry.setOf(line);
  }

  private lineIn(reader: number, way: number): number {
    const set = this.geometry.setOf(this.tags.found[reader].value.line);
    return this.geometry.lineAt(this.tags.sets[reader].value.ways[way].tag, set);
  }

  private needOf(reader: number): { need: Need; miss: number; way: number } {
    const { line, hit } = this.tags.found[reader].value;
    if (!this.asked.value[reader] || hit) return { need: Need.Nothing, miss: 0, way: 0 };

    const pending = this.queue.claims.value.findIndex((claim) => claim.valid && claim.line === line);
    const miss = Math.max(0, pending);
    const { found, way } = chooseVictim(this.tags.sets[reader].value, this.claimed(line));
    const fill = this.queue.fill.value;
    if (pending >= 0) return { need: fill.valid && fill.index === miss ? Need.Repeat : Need.Join, miss, way };
    if (this.outdated(line) || this.tags.erasing.value) return { need: Need.Repeat, miss, way };

    const waiting = this.waiting.value;
    const yields = reader !== STORE && waiting.valid && (waiting.starved || this.lineIn(reader, way) === waiting.line);
    const isPrefetch = reader === this.demands;
    const keepsOut =
      isPrefetch && this.contested!.value.valid && this.contested!.value.set === this.geometry.setOf(line);
    const free = (isPrefetch ? this.queue.freeForPrefetch! : this.queue.free).value;
    const room = found && free.valid && !yields && !keepsOut && !this.clean.value;
    return { need: room ? Need.Start : Need.Room, miss: free.index, way };
  }

  private outcomeOf(port: number): { outcome: Outcome; miss: number } {
    const { line } = this.tags.found[FIRST_PROBE + port].value;
    const { need, miss } = this.needs[FIRST_PROBE + port].value;
    if (need === Need.Nothing) {
      return { outcome: port === this.params.ports - 1 && this.portTaken.value ? Outcome.Retry : Outcome.Hit, miss };
    }
    if (need === Need.Join) return { outcome: Outcome.Miss, miss };
    const started = this.started.value;
    if (started.valid && started.line === line) return { outcome: Outcome.Miss, miss: started.index };
    const sleeps = need === Need.Room && this.queue.expecting.value && !this.response.value.valid;
    return { outcome: sleeps ? Outcome.Full : Outcome.Retry, miss };
  }

  private causeOf(reader: number): Cause {
    const { word, bytes, pc, silent } = this.storing.value;
    const stored = { demand: true, store: true, offset: 4 * word + (lowest(bytes) & 3), pc, silent };
    const probed = this.probed.value.map((probe) => ({ demand: true, ...probe }));
    return [stored, ...probed, zero(Cause)][reader];
  }

  /** The tags that a miss sees lack the stores of this cycle and the last. */
  private victimIsDirty(): boolean {
    const { reader, line, way } = this.started.value;
    const written = this.written.value;
    const store = this.tags.found[STORE].value;
    return (
      this.tags.sets[reader].value.ways[way].dirty ||
      (written.store && written.way === way && written.set === this.geometry.setOf(line)) ||
      (this.stored.value && store.way === way && this.geometry.sameSet(store.line, line))
    );
  }

  override connect(): void {
    this.connectTags();
    this.connectData();
    if (this.use) this.connectUse(this.use);
    const { queue, sweep, geometry } = this;
    queue.start.drive(() => {
      const { valid, reader, line, way, index } = this.started.value;
      const { cause } = this.missed.value;
      const swept = this.swept.value;
      if (!valid)
        return { ...swept, index: queue.free.value.index, writeBack: true, read: false, victim: swept.line, cause };
      return {
        valid,
        index,
        line,
        way,
        writeBack: this.victimIsDirty(),
        read: true,
        victim: this.lineIn(reader, way),
        cause,
      };
    });
    queue.portIdle.drive(() => !this.probes.value[this.params.ports - 1].valid);
    queue.ready.drive(this.ready);
    queue.response.drive(this.response);
    sweep.stored.drive(() => ({ valid: this.stored.value, set: geometry.setOf(this.tags.found[STORE].value.line) }));
    sweep.run.drive(this.clean);
    sweep.clean.drive(() => !this.unswept.value.valid);
  }

  private connectTags(): void {
    const { tags, geometry } = this;
    tags.lookups[STORE].drive(() => {
      const { valid, word } = this.store.value;
      const visit = this.sweep.visit.value;
      return visit.valid ? { valid: true, line: visit.set } : { valid, line: this.links.lineOf(word) };
    });
    for (let port = 0; port < this.params.ports; port++) {
      tags.lookups[FIRST_PROBE + port].drive(() => {
        const { valid, word } = this.probes.value[port];
        return { valid, line: this.links.lineOf(word) };
      });
    }
    tags.lookups[this.demands]?.drive(() =>
      this.prefetching!.value ? { valid: true, line: tags.found[this.demands].value.line } : this.prefetch!.value,
    );
    tags.write.drive(() => {
      const dirty = this.stored.value;
      const fill = this.queue.fill.value;
      const swept = this.swept.value;
      const { line, way } = fill.valid ? fill : dirty ? tags.found[STORE].value : swept;
      return { valid: fill.valid || dirty || swept.valid, line, way, present: true, dirty };
    });
    // There is one touch a cycle: a miss's, or else a load's, or else the store's.
    tags.touch.drive(() => {
      let { valid, line, way } = { ...tags.found[STORE].value, valid: this.stored.value };
      for (let reader = FIRST_PROBE; reader < FIRST_PROBE + this.params.ports; reader++) {
        const found = tags.found[reader].value;
        if (this.asked.value[reader] && found.hit) [valid, line, way] = [true, found.line, found.way];
      }
      if (this.started.value.valid) ({ valid, line, way } = this.started.value);
      return { valid, set: geometry.setOf(line), way };
    });
    tags.erase.drive(() => false);
  }

  private connectData(): void {
    const { data, geometry } = this;
    data.reads.forEach((read, port) => {
      read.drive(() => {
        const { valid, word } = this.probes.value[port];
        return { valid, set: geometry.setOf(this.links.lineOf(word)), word: word % LINE_WORDS };
      });
      data.chosen[port].drive(() => this.tags.found[FIRST_PROBE + port].value.way);
    });
    data.evict.drive(this.queue.evict);
    data.fill.drive(() => {
      const { valid, line, way } = this.queue.fill.value;
      return { valid, set: geometry.setOf(line), way };
    });
    data.fillLine.drive(this.responseLine);
    data.store.drive(() => {
      const { line, way } = this.tags.found[STORE].value;
      return { valid: this.stored.value, set: geometry.setOf(line), way, ...this.storing.value };
    });
  }

  private connectUse(use: PrefetchUse): void {
    use.taken.drive(() => {
      const { valid, reader, line, way } = this.started.value;
      return { valid, slot: this.geometry.slotOf(line, way), prefetch: reader === this.demands };
    });
    use.used.drive(() =>
      indices(this.demands).map((reader) => {
        const { line, hit, way } = this.tags.found[reader].value;
        if (!this.asked.value[reader]) return { valid: false, slot: 0 };
        if (hit) return { valid: !this.claimed(line)[way], slot: this.geometry.slotOf(line, way) };
        const { need, miss } = this.needs[reader].value;
        return { valid: need === Need.Join, slot: this.geometry.slotOf(line, this.queue.claims.value[miss].way) };
      }),
    );
  }

  override clock(): void {
    this.probes.value.forEach(({ valid, store, word, byte, pc, silent }, port) => {
      this.asked.next[FIRST_PROBE + port] = valid;
      if (valid) this.probed.next[port] = { store, offset: 4 * (word % LINE_WORDS) + byte, pc, silent };
    });
    if (this.prefetch) this.takePrefetch();
    this.portTaken.next = this.queue.evict.value.valid;
    this.takeStore();

    const fill = this.queue.fill.value;
    const { line, way } = fill.valid ? fill : this.tags.found[STORE].value;
    this.written.next = { fill: fill.valid, store: this.stored.value, set: this.geometry.setOf(line), way };
    this.count();
  }

  private takePrefetch(): void {
    const contested = this.contested!;
    this.asked.next[this.demands] = this.prefetching!.value || this.prefetch!.value.valid;
    for (const reader of indices(this.demands)) {
      if (this.needs[reader].value.need !== Need.Room || !this.queue.free.value.valid) continue;
      contested.next = { valid: true, set: this.geometry.setOf(this.tags.found[reader].value.line) };
    }
    if (this.missed.value.valid) contested.next.valid = false;
  }

  private takeStore(): void {
    const { valid, word, bytes, data, pc, silent } = this.store.value;
    assert(!valid || !this.clean.value, 'a store is offered while the cache is being cleaned');
    const refused = this.asked.value[STORE] && !this.stored.value;
    // The store behind one that is refused will be offered again too, so it is ignored.
    this.asked.next[STORE] = valid && !refused;
    if (valid) this.storing.next = { word: word % LINE_WORDS, bytes, data, pc, silent };
    if (this.asked.value[STORE]) {
      const { need } = this.needs[STORE].value;
      const stillStarved = need === Need.Repeat && this.waiting.value.starved;
      const starved = this.storeTooLate.value || need === Need.Room || stillStarved;
      this.waiting.next = { valid: refused, starved, line: this.tags.found[STORE].value.line };
    }
  }

  private count(): void {
    this.answers.value.forEach(({ outcome }, port) => {
      const loads = this.asked.value[FIRST_PROBE + port] && !this.probed.value[port].store;
      if (loads && outcome === Outcome.Hit) this.accesses.add();
      if (this.needs[FIRST_PROBE + port].value.need === Need.Join) this.joins.add();
    });
    if (this.stored.value) this.accesses.add();
    if (this.missed.value.valid) this.misses.add();
    else if (this.started.value.valid) this.prefetches.add();
    if (this.request.value.transfer === Transfer.Write) this.writebacks.add();
  }
}
