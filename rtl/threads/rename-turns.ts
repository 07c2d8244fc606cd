import type { CoreParams } from '../core/config.js';
import { RESOURCES, Records, fits, type Instruction, type Room } from '../core/records.js';
import { Module, bitsFor, bool, input, output, reg, stat, uint, vec, wire, zero, type Output } from '../hdl/index.js';
import { countWhere, has, indices, maskWhere, nextAfter } from '../lib/masks.js';
import { wrap } from '../lib/ring.js';

const STARVED_AFTER = 63;

/**
 * Makes the group at renaming from those that the threads have decoded. One thread at a time is watched: if it has
 * nothing in flight and still finds no room, the others wait for it.
 */
export abstract class RenameTurns extends Module<CoreParams> {
  protected readonly records = new Records(this.params);
  protected readonly threads = indices(this.records.threads);
  protected readonly Group = vec(this.params.width, this.records.Instruction);

  readonly groups = this.threads.map(() => input(this.Group));
  readonly allowances = this.threads.map(() => input(this.records.Room));
  /** The threads that may dispatch, and those that have no entry. */
  readonly willing = input(this.records.Threads);
  readonly empty = input(this.records.Threads);
  /** `group` is dispatched. */
  readonly goes = input(bool);

  /** The thread after it has the first turn. */
  protected readonly last = reg(this.records.Thread);
  private readonly watched = reg(this.records.Thread);
  private readonly waited = reg(uint(bitsFor(STARVED_AFTER)));

  private readonly rescues = stat();

  /** The willing threads that have a group. */
  readonly waiting = output(
    this.records.Threads,
    () => this.willing.value & maskWhere(this.groups, ({ value }) => value[0].fetched.valid),
  );
  protected readonly offering = wire(
    this.records.Threads,
    () => this.waiting.value & (this.waited.value === STARVED_AFTER ? 1 << this.watched.value : -1),
  );

  abstract readonly group: Output<Instruction[]>;
  /** There is a `group`, which may go if it fits this `room`. */
  abstract readonly offered: Output<boolean>;
  abstract readonly room: Output<Room>;
  /** For each thread, how many instructions of its group go. */
  abstract readonly taken: Output<number[]>;

  override clock(): void {
    const watched = this.watched.value;
    if (this.offered.value) this.last.next = this.group.value[0].thread!;
    if (!has(this.waiting.value & this.empty.value, watched) || this.taken.value[watched] > 0) {
      this.watched.next = wrap(watched + 1, this.threads.length);
      this.waited.next = 0;
    } else if (this.waited.value < STARVED_AFTER) {
      this.waited.next = this.waited.value + 1;
      if (this.waited.value === STARVED_AFTER - 1) this.rescues.add();
    }
  }

  /** Of a thread's first `count` instructions. */
  protected needs(thread: number, count = this.params.width): Room {
    return this.records.needs(
      this.groups[thread].value.map(({ fetched, decoded }, lane) => ({
        valid: fetched.valid && lane < count,
        unit: decoded.unit,
      })),
    );
  }

  protected size(thread: number): number {
    return countWhere(this.groups[thread].value, ({ fetched }) => fetched.valid);
  }
}

/**
 * The threads take turns, a whole group each, as in Gulati and Bagherzadeh. One whose group does not fit is offered
 * only if none does, since reuse may yet shrink it.
 *
 * Latency and flush: none.
 */
export class WholeGroups extends RenameTurns {
  private readonly thread = wire(this.records.Thread, () => {
    const offering = this.offering.value;
    const isContested = (offering & (offering - 1)) !== 0;
    const fitting = maskWhere(
      this.allowances,
      ({ value }, thread) => isContested && has(offering, thread) && fits(this.needs(thread), value),
    );
    return offering !== 0 ? nextAfter(fitting || offering, this.last.value) : this.last.value;
  });

  readonly group = output(this.Group, () => this.groups[this.thread.value].value);
  readonly offered = output(bool, () => this.offering.value !== 0);
  readonly room = output(this.records.Room, () => this.allowances[this.thread.value].value);
  readonly taken = output(vec(this.threads.length, this.records.Lanes), () =>
    this.threads.map((thread) => (this.goes.value && this.thread.value === thread ? this.size(thread) : 0)),
  );
}

/**
 * Fills a group from the threads in turn, with at most `decodeDepth` instructions of each, as in Gonçalves and others.
 *
 * Latency and flush: none.
 */
export class MixedGroups extends RenameTurns {
  /** What each thread gives, starting with the one whose turn it is. */
  private readonly shares = wire(vec(this.threads.length, this.records.Lanes), () => {
    const used = zero(this.records.Room);
    return this.threads.map((turn) => {
      const thread = this.threadAt(turn);
      if (!has(this.offering.value, thread)) return 0;
      const left = Math.max(this.params.width - used.entries, 0);
      const count = Math.min(this.size(thread), this.params.smt!.decodeDepth, left);
      const total = this.needs(thread, count);
      for (const resource of RESOURCES) total[resource] += used[resource];
      if (!fits(total, this.allowances[thread].value)) return 0;
      Object.assign(used, total);
      return count;
    });
  });

  readonly group = output(this.Group, () =>
    indices(this.params.width).map((lane) => {
      let index = lane;
      for (const turn of this.threads) {
        const share = this.shares.value[turn];
        if (index < share) return this.groups[this.threadAt(turn)].value[index & (this.params.width - 1)];
        index -= share;
      }
      return zero(this.records.Instruction);
    }),
  );
  readonly offered = output(bool, () => this.shares.value.some((share) => share > 0));
  readonly room = output(this.records.Room, () => {
    const room = zero(this.records.Room);
    for (const resource of RESOURCES) room[resource] = this.params.width;
    return room;
  });
  readonly taken = output(vec(this.threads.length, this.records.Lanes), () => {
    const taken = this.threads.map(() => 0);
    if (this.goes.value) this.shares.value.forEach((share, turn) => (taken[this.threadAt(turn)] = share));
    return taken;
  });

  private threadAt(turn: number): number {
    return wrap(this.last.value + 1 + turn, this.threads.length);
  }
}
