import type { CoreParams } from '../core/config.js';
import { RESOURCES, Records, type Room } from '../core/records.js';
import { Module, bitsFor, bool, input, output, struct, uint } from '../hdl/index.js';
import { indices, sizeOf } from '../lib/masks.js';

type Resource = keyof Room;

/**
 * Says how many places each thread may take. Full threads may each be held to a share. Nanothreads together get half
 * at most, and the main thread leaves them a reserve; their load and store queues are their own.
 *
 * Latency: none; it has no state.
 * Flush: none.
 */
export class Quotas extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly sizes: Room = { ...this.params.queues, entries: this.params.window };
  private readonly Held = struct(
    Object.fromEntries(RESOURCES.map((resource) => [resource, uint(bitsFor(this.sizes[resource]))])),
  );

  /** For each thread: what is free in the queues that it uses, and what its party holds. */
  readonly free = indices(this.records.threads).map(() => input(this.records.Room));
  readonly held = indices(this.records.parties).map(() => input(this.Held));
  /** The full threads that compete. */
  readonly running = this.params.smt && input(this.records.Threads);
  /** A nanothread runs, or may start at any time. */
  readonly reserving = this.params.assist && input(bool);

  readonly allowances = this.free.map((free, thread) =>
    output(this.records.Room, () => {
      const room = { ...free.value };
      const held = this.held[this.records.partyOf(thread)].value;
      for (const resource of RESOURCES) {
        const left = this.params.smt
          ? this.leftOfShare(resource, held[resource])
          : this.quota(resource, thread) - held[resource];
        room[resource] = Math.min(room[resource], Math.max(left, 0));
      }
      return room;
    }),
  );

  private leftOfShare(resource: Resource, held: number): number {
    const size = this.sizes[resource];
    // Each thread has load and store queues of the full size, but they stand for one of each.
    const isReplicated = resource === 'loads' || resource === 'stores';
    const left = isReplicated ? this.held.reduce((rest, { value }) => rest - value[resource], size) : size;
    if (this.params.smt!.queues === 'shared') return left;
    const shares = indices(this.records.threads + 1).map((n) => this.atLeastAGroup(size / Math.max(n, 1)));
    return Math.min(left, shares[sizeOf(this.running!.value)] - held);
  }

  private quota(resource: Resource, thread: number): number {
    const size = this.sizes[resource];
    const { reserved } = this.params.assist!;
    if (resource === 'loads' || resource === 'stores') return size;
    if (thread !== 0) return this.atLeastAGroup(size / 2);
    return this.reserving!.value && resource !== 'mulDiv' ? this.atLeastAGroup(size - reserved) : size;
  }

  private atLeastAGroup(places: number): number {
    return Math.max(Math.floor(places), this.params.width);
  }
}
