import {
  Module,
  bitsFor,
  bool,
  input,
  memory,
  output,
  reg,
  stat,
  struct,
  uint,
  vec,
  wire,
  type ParameterRules,
  type Shape,
} from '../hdl/index.js';

export interface SetAssociativeTableParams<T> {
  sets: number;
  ways: number;
  /** Read ports. Synthesis copies the RAM for each. */
  readers: number;
  /** What a way holds, with its tag. */
  Entry: Shape<T>;
  /** Whether an offered entry is one that the set holds already. */
  same: (held: T, offered: T) => boolean;
  /** What replaces an entry that is offered again. Without this it stays as it is. */
  merge?: (held: T, offered: T) => T;
}

/** One way of a set. The most recently used has age 0. */
export interface Way<T> {
  valid: boolean;
  age: number;
  entry: T;
}

export function wayNumber(ways: number): Shape<number> {
  return uint(bitsFor(ways - 1));
}

export function wayShape<T>(ways: number, Entry: Shape<T>): Shape<Way<T>> {
  return struct({ valid: bool, age: wayNumber(ways), entry: Entry }) as Shape<Way<T>>;
}

/**
 * A set-associative table in synchronous RAM, with least-recently-used replacement. Readers get a whole set and match
 * tags themselves. An update reads its set first, so that an entry is never held twice.
 *
 * Latency: a read is answered in the next cycle. An update in cycle t is answered in t + 1, and is seen by updates from
 * t + 1 and by reads from t + 2. One is taken every cycle.
 * Flush: the table is empty from the next cycle. It then erases a set a cycle, missing every read and dropping every
 * update until it is done. So does a reset. A table that is empty already takes no time.
 */
export class SetAssociativeTable<T> extends Module<SetAssociativeTableParams<T>> {
  static readonly defaults = { sets: 16, ways: 2, readers: 1 };
  static readonly parameterRules: ParameterRules = {
    sets: { min: 1, max: 65_536 },
    ways: { min: 1, max: 16 },
    readers: { min: 0, max: 64 },
  };

  private readonly Set = uint(bitsFor(this.params.sets - 1));
  private readonly WayNumber = wayNumber(this.params.ways);
  private readonly Ages = vec(this.params.ways, this.WayNumber);
  private readonly Line = struct({ valid: bool, entry: this.params.Entry }) as Shape<{ valid: boolean; entry: T }>;
  private readonly Ways = vec(this.params.ways, wayShape(this.params.ways, this.params.Entry));

  /** While a reader is not enabled, its answer holds. */
  readonly read = input(vec(this.params.readers, struct({ enable: bool, set: this.Set })));
  /** Makes `offered` the most recent of its set. If it is absent and `allocate` is set, it replaces the oldest. */
  readonly update = input(struct({ valid: bool, allocate: bool, set: this.Set }));
  readonly offered = input(this.params.Entry);
  /** Makes a way the most recent of its set. It is dropped in a cycle that has an update. */
  readonly touch = input(struct({ valid: bool, set: this.Set, way: this.WayNumber }));
  readonly flush = input(bool);

  private readonly lines = Array.from({ length: this.params.ways }, () => memory(this.params.sets, this.Line));
  private readonly ages = this.params.ways > 1 ? memory(this.params.sets, this.Ages) : undefined;
  /** The output registers of the RAMs: a port for each reader, and a last one for updates. */
  private readonly ports = Array.from({ length: this.params.readers + 1 }, () => ({
    lines: this.lines.map(() => reg(this.Line, undefined, { reset: false })),
    ages: this.ages && reg(this.Ages, undefined, { reset: false }),
  }));
  /** The readers whose last read came after the last flush had ended. */
  private readonly current = reg(vec(this.params.readers, bool));

  /** The update or touch whose set is being read. */
  private readonly request = reg(
    struct({ update: bool, touch: bool, allocate: bool, set: this.Set, way: this.WayNumber }),
  );
  private readonly requested = reg(this.params.Entry, undefined, { reset: false });
  /** What the last request wrote, if it was to the same set. The RAM was read too early to show it. */
  private readonly bypass = reg(struct({ valid: bool, written: bool, way: this.WayNumber, ages: this.Ages }));
  private readonly bypassed = reg(this.params.Entry, undefined, { reset: false });

  /** The RAM may hold a valid line. Reset leaves the RAM alone, so it leaves this alone too. */
  private readonly used = reg(bool, false, { reset: false });
  private readonly stale = reg(bool, true);
  private readonly nextErased = reg(this.Set);

  private readonly insertions = stat();
  private readonly evictions = stat();
  private readonly repeats = stat();
  private readonly dropped = stat();

  /** The table is being erased. */
  readonly busy = output(bool, () => this.stale.value && this.used.value);

  /** For each reader, the set that it read. */
  readonly found = Array.from({ length: this.params.readers }, (_, reader) =>
    output(this.Ways, () => {
      const { lines, ages } = this.ports[reader];
      return lines.map(({ value: { valid, entry } }, way) => ({
        valid: valid && this.current.value[reader],
        age: ages ? ages.value[way] : 0,
        entry: entry as T,
      }));
    }),
  );

  /** The set of the request. */
  private readonly probed = wire(this.Ways, () => {
    const { lines, ages } = this.ports[this.params.readers];
    const bypass = this.bypass.value;
    return lines.map((line, way) => {
      const rewritten = bypass.valid && bypass.written && bypass.way === way;
      return {
        valid: rewritten || line.value.valid,
        age: !ages ? 0 : bypass.valid ? bypass.ages[way] : ages.value[way],
        entry: (rewritten ? this.bypassed.value : line.value.entry) as T,
      };
    });
  });

  /** The way that the request is for. Only a flush invalidates, so an empty way is always the oldest. */
  private readonly target = wire(struct({ present: bool, way: this.WayNumber }), () => {
    const ways = this.probed.value as Way<T>[];
    const request = this.request.value;
    if (!request.update) return { present: request.touch && ways[request.way].valid, way: request.way };
    let oldest = 0;
    for (let way = 0; way < ways.length; way++) {
      if (ways[way].valid && this.params.same(ways[way].entry, this.requested.value as T))
        return { present: true, way };
      if (ways[way].age > ways[oldest].age) oldest = way;
    }
    return { present: false, way: oldest };
  });

  /** The entry that was offered in the last cycle was in the table already. */
  readonly present = output(bool, () => this.request.value.update && this.target.value.present);
  /** If `present`, the entry as it was before the update. */
  readonly previous = output(this.params.Entry, () => this.probed.value[this.target.value.way].entry as T);

  override clock(): void {
    const accepting = !this.busy.value && !this.flush.value;
    this.read.value.forEach(({ enable, set }, reader) => {
      if (enable) this.readSet(reader, set);
      if (enable || !accepting) this.current.next[reader] = accepting;
    });

    const update = this.update.value;
    const touch = this.touch.value;
    const touches = this.params.ways > 1 && touch.valid && !update.valid;
    const set = update.valid ? update.set : touch.set;
    if (update.valid || touches) this.readSet(this.params.readers, set);
    if (update.valid) this.requested.next = this.offered.value;
    if (update.valid && !accepting) this.dropped.add();
    this.request.next = {
      update: accepting && update.valid,
      touch: accepting && touches,
      allocate: accepting && update.valid && update.allocate,
      set,
      way: touches ? touch.way : 0,
    };

    this.serveRequest(set);
    this.erase();
  }

  private readSet(port: number, set: number): void {
    const { lines, ages } = this.ports[port];
    this.lines.forEach((ram, way) => (lines[way].next = ram.read(set)));
    if (this.ages && ages) ages.next = this.ages.read(set);
  }

  private serveRequest(nextSet: number): void {
    const { merge } = this.params;
    const { update, allocate, set } = this.request.value;
    const { present, way } = this.target.value;
    const served = !this.flush.value && (present || allocate);
    // With one way, rewriting a duplicate costs less than the read port that would find it.
    const written = served && update && (!present || merge !== undefined || this.params.ways === 1);

    const offered = this.requested.value as T;
    const entry = merge && present ? merge(this.previous.value as T, offered) : offered;
    const erasing = this.busy.value;
    this.lines.forEach((ram, i) => {
      if (erasing || (written && way === i))
        ram.write(erasing ? this.nextErased.value : set, { valid: !erasing, entry });
    });
    if (written) {
      this.used.next = true;
      this.bypassed.next = entry;
    }

    // Ages start equal, at zero, and are all different once every way has been used.
    const ways = this.probed.value;
    const ages = ways.map(({ age }, i) => (i === way ? 0 : age <= ways[way].age ? age + 1 : age));
    if (served) this.ages?.write(set, ages);
    this.bypass.next = { valid: served && nextSet === set, written, way, ages };

    if (served && !present) this.insertions.add();
    if (served && !present && ways[way].valid) this.evictions.add();
    if (served && present && update) this.repeats.add();
  }

  private erase(): void {
    const last = this.nextErased.value === this.params.sets - 1;
    if (this.busy.value) this.nextErased.next = last ? 0 : this.nextErased.value + 1;
    if (this.busy.value && last) this.used.next = false;
    this.stale.next = this.flush.value || (this.busy.value && !last);
  }
}
