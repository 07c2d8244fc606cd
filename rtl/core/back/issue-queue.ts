import {
  Module,
  bitsFor,
  bool,
  input,
  memory,
  output,
  reg,
  struct,
  uint,
  vec,
  wire,
  type Shape,
} from '../../hdl/index.js';
import { countWhere, has, indices, lowest, maskWhere, sizeOf } from '../../lib/masks.js';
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

export interface Issued<T> {
  valid: boolean;
  entry: number;
  values: number[];
  job: T;
}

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
    vec(this.params.size, struct({ entry: this.records.Entry, operands: vec(2, this.records.Operand) })),
    undefined,
    { reset: false },
  );
  /** For each slot, those that hold older instructions. */
  private readonly older = reg(vec(this.params.size, this.Mask), undefined, { reset: false });
  private readonly jobs = memory(this.params.size, this.params.Job);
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

  /** The slots that could issue. */
  private readonly ready = wire(this.Mask, () => {
    const occupied = this.remaining;
    return maskWhere(this.slots.value, ({ operands }, slot) => {
      if (!has(occupied, slot)) return false;
      const held =
        has(this.cautious.value, slot) &&
        (this.older.value[slot] & this.barriers.value & occupied & this.kinOf(slot)) !== 0;
      return !held && operands.every(({ ready, producer }) => ready || isOnBus(this.results.value, producer));
    });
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
      const { entry, operands } = this.slots.value[slot];
      return {
        valid: valid && !this.records.discards(this.squash.value, entry),
        entry,
        values: operands.map(({ ready, producer, value }) =>
          ready ? value : valueOnBus(this.results.value, producer),
        ),
        job: this.jobs.read(slot) as T,
      };
    }),
  );

  override clock(): void {
    if (this.phase) this.phase.next = this.phase.value + 1;
    let occupied = this.remaining;
    this.slots.value.forEach(({ operands }, slot) => {
      if (!has(this.occupied.value, slot)) return;
      operands.forEach(({ ready, producer }, i) => {
        if (ready || !isOnBus(this.results.value, producer)) return;
        this.slots.next[slot].operands[i].ready = true;
        this.slots.next[slot].operands[i].value = valueOnBus(this.results.value, producer);
      });
    });
    for (const { valid, slot } of this.chosen.value) if (valid) occupied &= ~(1 << slot);
    if (this.squash.value.valid) {
      occupied &= ~maskWhere(this.slots.value, ({ entry }) => this.records.discards(this.squash.value, entry));
    }
    this.occupied.next = occupied | (this.arriving.value.some(({ valid }) => valid) ? this.admit() : 0);
  }

  private get remaining(): number {
    return this.needless ? this.occupied.value & ~this.needless.value : this.occupied.value;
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
    this.owned?.forEach((owned, party) => {
      owned.next = (owned.value & ~filled) | filledBy(({ thread }) => this.records.partyOf(thread!) === party);
    });
    arriving.forEach(({ valid, entry, operands, job }, lane) => {
      if (!valid) return;
      this.slots.next[places[lane]] = { entry, operands };
      this.older.next[places[lane]] = this.occupied.value | filledBy((_, other) => other < lane);
      this.jobs.write(places[lane], job as T);
    });
    return filled;
  }
}
