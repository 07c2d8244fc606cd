/** A set-associative table as lists, most recent first, with the timing that SetAssociativeTable promises. */
export class NaiveTable<T> {
  private sets = new Map<number, T[]>();
  /** The last cycle's update or touch. */
  private pending?: { set: number; offered?: T; allocate?: boolean; touched?: T };
  private erasing = 0;
  private used = false;
  evictions = 0;

  constructor(
    private readonly size: { sets: number; ways: number },
    private readonly same: (held: T, offered: T) => boolean,
    private readonly merge = (held: T, offered: T) => (size.ways === 1 ? offered : held),
  ) {}

  get busy() {
    return this.erasing > 0;
  }

  /** What the last cycle's update finds. */
  get previous(): T | undefined {
    const { set, offered } = this.pending ?? {};
    return offered && this.read(set!).find((held) => this.same(held, offered));
  }

  read(set: number): T[] {
    return this.sets.get(set) ?? [];
  }

  /** Ends a cycle. `request` is called once the last one has been served. */
  tick(flush: boolean, request: () => NaiveTable<T>['pending']) {
    const accepting = !flush && !this.busy;
    if (!flush) this.serve();
    this.pending = accepting ? request() : undefined;
    if (this.busy && --this.erasing === 0) this.used = false;
    if (!flush) return;
    this.sets = new Map();
    if (this.used && !this.busy) this.erasing = this.size.sets;
  }

  private serve() {
    if (!this.pending) return;
    const { set, offered, allocate, touched } = this.pending;
    const held = touched ?? this.previous;
    if (!held && !allocate) return;
    const entry = !offered ? held! : held ? this.merge(held, offered) : offered;
    const entries = [entry, ...this.read(set).filter((each) => each !== held)];
    if (entries.length > this.size.ways) this.evictions++;
    this.sets.set(set, entries.slice(0, this.size.ways));
    this.used = true;
  }
}

/** The valid entries of a set, most recent first. */
export function byAge<T>(ways: readonly { valid: boolean; age: number; entry: T }[]): T[] {
  return ways
    .filter(({ valid }) => valid)
    .sort((a, b) => a.age - b.age)
    .map(({ entry }) => entry);
}
