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
import type { Value } from '../../hdl/index.js';
import type { CacheParams } from '../config.js';
import { DataArray } from './data-array.js';
import { DirtySweep } from './dirty-sweep.js';
import { Geometry } from './geometry.js';
import {
  Cause,
  LineAddress,
  LinkRequest,
  LinkResponse,
  Missed,
  Prefetch,
  Transfer,
  WordInLine,
  lineOf,
} from './link.js';
import { MissQueue } from './miss-queue.js';
import { LINE_WORDS, Line, Outcome, Probe, Store, answerShape, fillShape } from './ports.js';
import { chooseVictim, claimedWays } from './replacement.js';
import { TagArray } from './tag-array.js';

export interface DataCacheParams extends CacheParams {
  ports: number;
  /** Whether it has a tag port for prefetches. */
  prefetches: boolean;
}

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
export class DataCache extends Module<DataCacheParams> {
  static readonly defaults = { bytes: 4096, ways: 1, misses: 2, ports: 1, prefetches: true };

  private readonly geometry = new Geometry(this.params);
  private readonly cache = { bytes: this.params.bytes, ways: this.params.ways };
  private readonly readers = FIRST_PROBE + this.params.ports + Number(this.params.prefetches);
  private readonly Choice = struct({ valid: bool, way: this.geometry.Way });

  readonly probes = input(vec(this.params.ports, Probe));
  readonly store = input(Store);
  readonly prefetch = input(Prefetch);
  /** Held until `cleaned`. It comes from a register. */
  readonly clean = input(bool);
  readonly ready = input(bool);
  /** It comes from a register. */
  readonly response = input(LinkResponse);
  readonly responseLine = input(Line);

  private readonly tags = new TagArray({ ...this.cache, readers: this.readers });
  private readonly data = new DataArray({ ...this.cache, readers: this.params.ports });
  private readonly queue = new MissQueue({ ...this.cache, misses: this.params.misses });
  private readonly sweep = new DirtySweep({ sets: this.geometry.sets });

  /** For each reader, the lookup that is being answered. */
  private readonly asked = reg(vec(this.readers, bool));
  private readonly probed = reg(vec(this.params.ports, struct({ store: bool, word: WordInLine, pc: Cause.fields.pc })));
  private readonly storing = reg(struct({ word: WordInLine, bytes: uint(4), data: uint(32) }));
  /** What was written while those lookups were read. */
  private readonly written = reg(struct({ fill: bool, store: bool, set: this.geometry.Set, way: this.geometry.Way }));
  /** A write-back took the last port's read of the data. */
  private readonly portTaken = reg(bool);
  /** A store that was refused. Its line is not replaced, and while it is `starved` of a miss nobody else gets one. */
  private readonly waiting = reg(struct({ valid: bool, starved: bool, line: LineAddress }));

  private readonly accesses = stat();
  private readonly misses = stat();
  private readonly writebacks = stat();
  private readonly prefetches = stat();

  private readonly needs = this.tags.found.map((_, reader) =>
    wire(struct({ need: enumOf(Need), miss: uint(bitsFor(this.params.misses - 1)), way: this.geometry.Way }), () =>
      this.needOf(reader),
    ),
  );

  /** The miss that starts in this cycle. */
  private readonly started = wire(
    struct({ valid: bool, reader: uint(bitsFor(this.readers - 1)), line: LineAddress, way: this.geometry.Way }),
    () => {
      const first = this.needs.findIndex(({ value }) => value.need === Need.Start);
      const reader = first >= 0 ? first : STORE;
      return { valid: first >= 0, reader, line: this.tags.found[reader].value.line, way: this.needs[reader].value.way };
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
  private readonly swept = wire(struct({ ...this.Choice.fields, line: LineAddress }), () => {
    const { valid, way } = this.unswept.value;
    const starts = valid && this.queue.free.value.valid && !this.response.value.valid && !this.written.value.fill;
    return { valid: starts, way, line: this.lineIn(STORE, way) };
  });

  readonly answers = output(vec(this.params.ports, answerShape(this.params.misses)), () =>
    this.data.words.map((word, port) => ({ ...this.outcomeOf(port), data: word.value })),
  );
  readonly filled = output(fillShape(this.params.misses), () => {
    const { valid, index } = this.queue.fill.value;
    return { valid, miss: index };
  });
  readonly missed = output(Missed, () => {
    const { valid, reader, line } = this.started.value;
    const cause = this.causeOf(reader);
    return { valid: valid && cause.demand, line, cause };
  });
  readonly cleaned = output(bool, () => this.sweep.done.value && !this.queue.writingBack.value);
  readonly request = output(LinkRequest, () => this.queue.request.value);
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
    const room = found && this.queue.free.value.valid && !yields && !this.clean.value;
    return { need: room ? Need.Start : Need.Room, miss, way };
  }

  private outcomeOf(port: number): { outcome: Outcome; miss: number } {
    const { line } = this.tags.found[FIRST_PROBE + port].value;
    const { need, miss } = this.needs[FIRST_PROBE + port].value;
    if (need === Need.Nothing) {
      return { outcome: port === this.params.ports - 1 && this.portTaken.value ? Outcome.Retry : Outcome.Hit, miss };
    }
    if (need === Need.Join) return { outcome: Outcome.Miss, miss };
    const started = this.started.value;
    if (started.valid && started.line === line) return { outcome: Outcome.Miss, miss: this.queue.free.value.index };
    const sleeps = need === Need.Room && this.queue.expecting.value && !this.response.value.valid;
    return { outcome: sleeps ? Outcome.Full : Outcome.Retry, miss };
  }

  private causeOf(reader: number): Value<typeof Cause> {
    const stored = { demand: true, store: true, word: this.storing.value.word, pc: 0 };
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
    const { queue, sweep, geometry } = this;
    queue.start.drive(() => {
      const { valid, reader, line, way } = this.started.value;
      const { cause } = this.missed.value;
      const swept = this.swept.value;
      if (!valid) return { ...swept, writeBack: true, read: false, victim: swept.line, cause };
      return { valid, line, way, writeBack: this.victimIsDirty(), read: true, victim: this.lineIn(reader, way), cause };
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
      return visit.valid ? { valid: true, line: visit.set } : { valid, line: lineOf(word) };
    });
    for (let port = 0; port < this.params.ports; port++) {
      tags.lookups[FIRST_PROBE + port].drive(() => {
        const { valid, word } = this.probes.value[port];
        return { valid, line: lineOf(word) };
      });
    }
    if (this.params.prefetches) tags.lookups[this.readers - 1].drive(this.prefetch);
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
        return { valid, set: geometry.setOf(lineOf(word)), word: word % LINE_WORDS };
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

  override clock(): void {
    this.probes.value.forEach(({ valid, store, word, pc }, port) => {
      this.asked.next[FIRST_PROBE + port] = valid;
      if (valid) this.probed.next[port] = { store, word: word % LINE_WORDS, pc };
    });
    if (this.params.prefetches) this.asked.next[this.readers - 1] = this.prefetch.value.valid;
    this.portTaken.next = this.queue.evict.value.valid;
    this.takeStore();

    const fill = this.queue.fill.value;
    const { line, way } = fill.valid ? fill : this.tags.found[STORE].value;
    this.written.next = { fill: fill.valid, store: this.stored.value, set: this.geometry.setOf(line), way };
    this.count();
  }

  private takeStore(): void {
    const { valid, word, bytes, data } = this.store.value;
    assert(!valid || !this.clean.value, 'a store is offered while the cache is being cleaned');
    const refused = this.asked.value[STORE] && !this.stored.value;
    // The store behind one that is refused will be offered again too, so it is ignored.
    this.asked.next[STORE] = valid && !refused;
    if (valid) this.storing.next = { word: word % LINE_WORDS, bytes, data };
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
    });
    if (this.stored.value) this.accesses.add();
    if (this.missed.value.valid) this.misses.add();
    else if (this.started.value.valid) this.prefetches.add();
    if (this.request.value.transfer === Transfer.Write) this.writebacks.add();
  }
}
