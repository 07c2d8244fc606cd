import { Module, bitsFor, bool, input, output, reg, struct, uint, vec, wire, type Shape } from '../../hdl/index.js';
import { countWhere, has, indices, lowest, maskWhere, sizeOf } from '../../lib/masks.js';
import { MultiPortMemory } from '../../lib/multi-port-memory.js';
import { resultBuses, type CoreParams } from '../config.js';
import { Records, Word, isOnBus, valueOnBus, type Operand } from '../records.js';

export interface IssueQueueParams<T> {
  core: CoreParams;
  size: number;
  ports: number;
  /** What its unit needs to know of an instruction. */
  Job: Shape<T>;
  /** Nanothreads issue ahead of the main thread. */
  nanothreadsLead?: boolean;
  /** How many may be completed elsewhere in a cycle. */
  withdrawals?: number;
}

export interface Waiting<T> {
  valid: boolean;
  entry: number;
  thread?: number;
  operands: Operand[];
  /** A `cautious` instruction does not pass an older `barrier` of its thread. */
  barrier: boolean;
  cautious: boolean;
  job: T;
}

interface Arrived<T> {
  job: T;
  given: Pick<Operand, 'ready' | 'value'>[];
}

export interface Issued<T> {
  valid: boolean;
  entry: number;
  values: number[];
  job: T;
}

const OPERANDS = [0, 1];

export function waitingShape<T>({ Entry, Operand, threadField }: Records, Job: Shape<T>): Shape<Waiting<T>> {
  return struct({
    valid: bool,
    entry: Entry,
    ...threadField,
    operands: vec(2, Operand),
    barrier: bool,
    cautious: bool,
    job: Job,
  }) as unknown as Shape<Waiting<T>>;
}

export function issuedShape<T>({ Entry }: Records, Job: Shape<T>): Shape<Issued<T>> {
  return struct({ valid: bool, entry: Entry, values: vec(2, Word), job: Job }) as Shape<Issued<T>>;
}

/**
 * Holds instructions until their operands come, takes those off the result buses, and issues the oldest that are ready.
 *
 * Latency: an instruction can issue in the cycle after it enters, and in the very cycle in which its last operand is on
 * a bus.
 * Flush: what `squash` discards leaves the queue, and is not issued.
 */
export class IssueQueue<T> extends Module<IssueQueueParams<T>> {
  private readonly records = new Records(this.params.core);
  private readonly width = this.params.core.width;
  private readonly Mask = uint(this.params.size);
  private readonly Choice = struct({ valid: bool, slot: uint(bitsFor(this.params.size - 1)) });

  /** No more may be valid than there is `room` for. Their operands have seen this cycle's buses already. */
  readonly arriving = input(vec(this.width, waitingShape(this.records, this.params.Job)));
  readonly results = input(vec(resultBuses(this.params.core), this.records.Result));
  /** The ports that can take an instruction. */
  readonly open = input(vec(this.params.ports, bool));
  readonly squash = input(this.records.Squash);
  /** These have their results, and leave without being issued. */
  readonly withdrawn = this.params.withdrawals ? input(vec(this.params.withdrawals, this.records.Result)) : undefined;

  private readonly occupied = reg(this.Mask);
  private readonly barriers = reg(this.Mask);
  private readonly cautious = reg(this.Mask);
  private readonly slots = reg(
    vec(this.params.size, struct({ entry: this.records.Entry, producers: vec(2, this.records.Entry) })),
    undefined,
    { reset: false },
  );
  /** For each operand: the slots that still wait for it, and the values that they have taken off the buses. */
  private readonly lacking = OPERANDS.map(() => reg(this.Mask));
  private readonly caught = OPERANDS.map(() => reg(vec(this.params.size, Word), undefined, { reset: false }));
  /** For each slot, those that hold older instructions. */
  private readonly older = reg(vec(this.params.size, this.Mask), undefined, { reset: false });
  /** What does not change while an instruction waits, and so can be in RAM. */
  private readonly jobs = new MultiPortMemory(
    this.params.size,
    struct({ job: this.params.Job, given: vec(2, struct({ ready: bool, value: Word })) }) as Shape<Arrived<T>>,
    this.width,
  );
  /** The slots that each party last filled. */
  private readonly owned =
    this.records.threads > 1 ? indices(this.records.parties).map(() => reg(this.Mask)) : undefined;
  /** In one cycle of four nanothreads do not lead, so that they cannot shut the main thread out. */
  private readonly phase = this.params.nanothreadsLead && this.params.core.assist ? reg(uint(2)) : undefined;

  /** The first `width` free slots. */
  private readonly vacancies = wire(vec(this.width, this.Choice), () => {
    let free = ~this.occupied.value & (2 ** this.params.size - 1);
    return indices(this.width).map(() => {
      const vacancy = { valid: free !== 0, slot: free !== 0 ? lowest(free) : 0 };
      free &= free - 1;
      return vacancy;
    });
  });

  private readonly needless =
    this.withdrawn &&
    wire(this.Mask, () => {
      const withdrawn = this.withdrawn!.value;
      return withdrawn.some(({ valid }) => valid)
        ? maskWhere(this.slots.value, ({ entry }) => isOnBus(withdrawn, entry))
        : 0;
    });

  /** For each operand, the slots for which it is on a bus. */
  private readonly woken = OPERANDS.map((operand) =>
    wire(this.Mask, () => {
      const waiting = this.lacking[operand].value & this.occupied.value;
      if (waiting === 0 || !this.results.value.some(({ valid }) => valid)) return 0;
      return maskWhere(
        this.slots.value,
        ({ producers }, slot) => has(waiting, slot) && isOnBus(this.results.value, producers[operand]),
      );
    }),
  );

  /** The slots that could issue. */
  private readonly ready = wire(this.Mask, () => {
    const occupied = this.remaining;
    const supplied = OPERANDS.reduce((mask, operand) => mask & ~this.stillLacking(operand), occupied);
    const [cautious, barriers] = [this.cautious.value & supplied, this.barriers.value & occupied];
    if (cautious === 0) return supplied;
    const behind = maskWhere(this.older.value, (older, slot) => (older & barriers & this.kinOf(slot)) !== 0);
    return supplied & ~(cautious & behind);
  });

  private readonly chosen = wire(vec(this.params.ports, this.Choice), () => {
    let left = this.ready.value;
    return this.open.value.map((open) => {
      if (!open || left === 0) return { valid: false, slot: 0 };
      const first = (this.phase?.value ? left & this.owned![1].value : 0) || left;
      const oldest = maskWhere(this.older.value, (older) => (older & first) === 0) & first;
      left = (left & ~oldest) >>> 0;
      return { valid: true, slot: lowest(oldest) };
    });
  });

  /** Free slots, up to `width`. */
  readonly room = output(this.records.Lanes, () => countWhere(this.vacancies.value, ({ valid }) => valid));

  /** The slots that each party holds. */
  readonly held = this.owned?.map((owned) =>
    output(uint(bitsFor(this.params.size)), () => sizeOf(owned.value & this.occupied.value)),
  );

  readonly issued = output(vec(this.params.ports, issuedShape(this.records, this.params.Job)), () =>
    this.chosen.value.map(({ valid, slot }) => {
      const { entry, producers } = this.slots.value[slot];
      const { job, given } = this.jobs.read(slot) as Arrived<T>;
      const values = given.map(({ ready, value }, operand) => {
        if (ready) return value;
        if (has(this.lacking[operand].value, slot)) return valueOnBus(this.results.value, producers[operand]);
        return this.caught[operand].value[slot];
      });
      return { valid: valid && !this.records.discards(this.squash.value, entry), entry, values, job };
    }),
  );

  override clock(): void {
    if (this.phase) this.phase.next = this.phase.value + 1;
    let occupied = this.remaining;
    for (const operand of OPERANDS) this.catch(operand);
    for (const { valid, slot } of this.chosen.value) if (valid) occupied &= ~(1 << slot);
    if (this.squash.value.valid) {
      occupied &= ~maskWhere(this.slots.value, ({ entry }) => this.records.discards(this.squash.value, entry));
    }
    this.occupied.next = occupied | (this.arriving.value.some(({ valid }) => valid) ? this.admit() : 0);
  }

  private get remaining(): number {
    return this.needless ? this.occupied.value & ~this.needless.value : this.occupied.value;
  }

  private stillLacking(operand: number): number {
    return this.lacking[operand].value & ~this.woken[operand].value;
  }

  private catch(operand: number): void {
    const woken = this.woken[operand].value;
    if (woken === 0) return;
    this.lacking[operand].next = this.stillLacking(operand);
    this.slots.value.forEach(({ producers }, slot) => {
      if (has(woken, slot)) this.caught[operand].next[slot] = valueOnBus(this.results.value, producers[operand]);
    });
  }

  /** The slots of the same party. */
  private kinOf(slot: number): number {
    return this.owned?.reduce((kin, { value }) => kin | (has(value, slot) ? value : 0), 0) ?? -1;
  }

  /** Gives the slots that it fills. */
  private admit(): number {
    const arriving = this.arriving.value;
    const places = arriving.map(
      (_, lane) => this.vacancies.value[countWhere(arriving.slice(0, lane), ({ valid }) => valid)].slot,
    );
    const filledBy = (test: (waiting: (typeof arriving)[number], lane: number) => boolean): number =>
      arriving.reduce(
        (mask, waiting, lane) => mask | (Number(waiting.valid && test(waiting, lane)) << places[lane]),
        0,
      );
    const filled = filledBy(() => true);

    this.older.next = this.older.value.map((older) => older & ~filled);
    this.barriers.next = (this.barriers.value & ~filled) | filledBy(({ barrier }) => barrier);
    this.cautious.next = (this.cautious.value & ~filled) | filledBy(({ cautious }) => cautious);
    this.lacking.forEach((lacking, operand) => {
      lacking.next = (this.stillLacking(operand) & ~filled) | filledBy(({ operands }) => !operands[operand].ready);
    });
    this.owned?.forEach((owned, party) => {
      owned.next = (owned.value & ~filled) | filledBy(({ thread }) => this.records.partyOf(thread!) === party);
    });
    arriving.forEach(({ valid, entry, operands, job }, lane) => {
      if (!valid) return;
      this.slots.next[places[lane]] = { entry, producers: operands.map(({ producer }) => producer) };
      this.older.next[places[lane]] = this.occupied.value | filledBy((_, other) => other < lane);
      this.jobs.write(lane, places[lane], { job, given: operands } as Arrived<T>);
    });
    return filled;
  }
}
