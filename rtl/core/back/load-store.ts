import { Module, bool, enumOf, input, output, reg, stat, struct, uint, vec, wire } from '../../hdl/index.js';
import { has, indices, maskWhere, nextAfter } from '../../lib/masks.js';
import { wrap } from '../../lib/ring.js';
import { Shelter } from '../../threads/shelter.js';
import { StoreTurns } from '../../threads/store-turns.js';
import { dataMisses, earlyLoads, type CoreParams } from '../config.js';
import { bytesOf, extended, isMisaligned } from '../isa.js';
import { Outcome, Probe, Store, StoreOffer, WordAddress, answerShape, fillShape, inSpace } from '../memory/ports.js';
import { Errand, Records, Word, type Marks } from '../records.js';
import { issuedShape } from './issue-queue.js';
import { Attempt, LoadQueue, accessShape } from './load-queue.js';
import { memoryJobShape } from './memory-job.js';
import { StoreQueue } from './store-queue.js';

/** A store's data, in every lane that it could be meant for. */
function spread(data: number, funct3: number): number {
  const [byte, half] = [data & 0xff, data & 0xffff];
  if (funct3 === 0) return (byte << 24) | (byte << 16) | (byte << 8) | byte;
  return funct3 === 1 ? (half << 16) | half : data;
}

/**
 * The memory ports, with each thread's load and store queues. A load does not wait for older stores whose addresses are
 * unknown; if one then proves to overlap it, that is a `violation`. An access that is misaligned or outside RAM is
 * left to commit.
 *
 * Latency: three stages after issue: the address, the cache's answer, and the result bus. So a load's user runs three
 * cycles after it.
 * Flush: drops what `squash` discards, and takes its thread's queues back to `marks`.
 */
export class LoadStore extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly ports = indices(this.params.memoryPorts);
  private readonly threads = indices(this.records.threads);
  private readonly Issued = issuedShape(this.records, memoryJobShape(this.records));
  private readonly Counts = struct({ loads: this.records.Lanes, stores: this.records.Lanes });

  readonly issued = input(vec(this.ports.length, this.Issued));
  readonly allocated = this.threads.map(() => input(this.Counts));
  readonly committed = input(struct({ ...this.Counts.fields, ...this.records.threadField }));
  readonly squash = input(this.records.Squash);
  readonly marks = input(this.records.Marks);
  /** For each thread: its address space, and a word of RAM that is not cached. */
  readonly mappings = input(
    vec(
      this.threads.length,
      struct({ space: this.records.Thread, hostWord: struct({ valid: bool, word: WordAddress }) }),
    ),
  );
  readonly answers = input(vec(this.ports.length, answerShape(dataMisses(this.params))));
  readonly filled = input(fillShape(dataMisses(this.params)));
  readonly stored = input(bool);
  /** The threads that may not begin to drain a store. */
  readonly withheld = this.threads.length > 1 ? input(this.records.Threads) : undefined;

  private readonly loads = this.threads.map((thread) => new LoadQueue(this.paramsOf(thread)));
  private readonly stores = this.threads.map((thread) => new StoreQueue(this.paramsOf(thread)));
  private readonly turns = this.withheld && new StoreTurns(this.params);
  private readonly shelter = this.withheld && new Shelter(this.params);
  /** The thread after it replays first. It moves at each fill, so that each thread gets a free miss in its turn. */
  private readonly lastInLine = this.params.smt && reg(this.records.Thread);
  /** A store that the cache has had for a cycle, by when every load that read too early is in its queue. */
  private readonly settling = this.withheld && reg(struct({ ...Store.fields, thread: this.records.Thread }));
  private readonly addressing = reg(vec(this.ports.length, this.Issued));
  private readonly answering = reg(
    vec(
      this.ports.length,
      struct({
        valid: bool,
        store: bool,
        deferred: bool,
        access: accessShape(this.records),
        ...this.records.threadField,
      }),
    ),
  );
  private readonly finished = reg(vec(this.ports.length, this.records.Result));

  /** The last port is replaying a load, whose address is no new sum. */
  private readonly replaying = this.params.reuseBuffer && reg(bool);

  private readonly forwarded = stat();
  private readonly violations = stat();
  private readonly replays = stat();
  private readonly misses = this.params.smt && this.threads.map(() => stat());

  private readonly addresses = wire(vec(this.ports.length, struct({ address: Word, deferred: bool })), () =>
    this.addressing.value.map(({ values, job }) => {
      const address = (values[0] + job.offset) >>> 0;
      const thread = this.records.threadOf(job);
      const { valid, word } = this.mappings.value[thread].hostWord;
      const cached = this.records.isCached(address >>> 2, thread) && !(valid && word === address >>> 2);
      const refused =
        this.runs(job, Errand.Carry) || (isMisaligned(address, job.funct3) && !this.runs(job, Errand.Prefetch));
      return { address, deferred: !cached || refused };
    }),
  );

  private readonly replay = wire(struct({ valid: bool, thread: this.records.Thread }), () => {
    const waiting = maskWhere(this.loads, ({ replay }) => replay.value.valid);
    const first = waiting === 0 ? 0 : nextAfter(waiting, this.lastInLine?.value ?? this.threads.length - 1);
    return { valid: waiting !== 0, thread: first };
  });

  /** For the loads that the cache is answering. */
  private readonly endings = wire(vec(this.ports.length, enumOf(Attempt)), () =>
    this.ports.map((port) => {
      const { overlaps, covers } = this.found(port);
      if (overlaps) return covers ? Attempt.Performed : Attempt.AfterAStore;
      switch (this.answers.value[port].outcome) {
        case Outcome.Hit:
          return Attempt.Performed;
        case Outcome.Miss:
          return Attempt.AfterItsFill;
        case Outcome.Full:
          return Attempt.AfterAnyFill;
        default:
          return Attempt.Again;
      }
    }),
  );

  /** The ports that can take `issued`. A replay has the last. */
  readonly open = output(vec(this.ports.length, bool), () => this.ports.map((port) => !this.replaysOn(port)));
  readonly tails = output(vec(this.threads.length, this.records.Marks), () =>
    this.threads.map((thread) => ({ load: this.loads[thread].tail.value, store: this.stores[thread].tail.value })),
  );
  readonly room = this.threads.map((thread) =>
    output(this.Counts, () => ({ loads: this.loads[thread].room.value, stores: this.stores[thread].room.value })),
  );
  readonly results = output(vec(this.ports.length, this.records.Result), () => this.finished.value);
  readonly complaints = this.loads.map((loads) => output(this.records.Complaint, () => loads.violation.value));
  readonly probes = output(vec(this.ports.length, Probe), () =>
    this.addressing.value.map(({ valid, job }, port) => {
      const { address, deferred } = this.addresses.value[port];
      const probes = valid && !deferred && !this.runs(job, Errand.Prefetch);
      return {
        valid: probes,
        store: job.store,
        byte: address & 3,
        ...this.sent(address >>> 2, job.pc, this.records.threadOf(job)),
      };
    }),
  );
  readonly offer = output(StoreOffer, () => {
    const { valid, thread } = this.turns?.turn.value ?? { valid: true, thread: 0 };
    const offer = this.stores[thread].offer.value;
    return { ...offer, valid: valid && offer.valid, ...this.sent(offer.word, offer.pc, thread) };
  });
  /** Each store, once no load that commits can have missed it. */
  readonly leaving = output(struct({ ...Store.fields, ...this.records.threadField }), () =>
    this.settling ? this.settling.value : { ...this.stores[0].leaving.value, thread: 0 },
  );
  /** The threads that have no committed store left. */
  readonly drained = output(this.records.Threads, () => maskWhere(this.stores, ({ drained }) => drained.value));
  readonly nextStoreData = this.stores.map((stores) => output(Word, () => stores.nextData.value));

  /** For the sharing of the core among threads. */
  readonly sharing = this.turns && {
    held: this.threads.map((thread) =>
      output(struct({ loads: this.records.loads.Count, stores: this.records.stores.Count }), () => ({
        loads: this.loads[thread].held.value,
        stores: this.stores[thread].held.value,
      })),
    ),
    sheltered: output(this.records.Threads, () => this.shelter!.sheltered.value),
    barred: output(this.records.Threads, () => this.shelter!.barred.value),
    /** No store is on its way into the cache. */
    quiet: output(bool, () => this.turns!.quiet.value),
    /** And every load knows of all that have arrived. */
    settled: output(
      bool,
      () =>
        this.turns!.quiet.value &&
        !this.settling!.value.valid &&
        !this.stores.some(({ leaving }) => leaving.value.valid),
    ),
    /** The threads that see `leaving` as another's store to their memory. */
    disturbed: output(this.records.Threads, () => {
      const { valid, thread: owner } = this.settling!.value;
      const spaces = this.mappings.value.map(({ space }) => space);
      return valid ? maskWhere(spaces, (space, thread) => thread !== owner && space === spaces[owner]) : 0;
    }),
  };

  /** For a reuse buffer to learn from. */
  readonly addressed =
    this.replaying &&
    this.ports.map((port) =>
      output(this.records.Computation, () => {
        const { valid, entry, values, job } = this.addressing.value[port];
        const isNew = valid && !(port === this.ports.length - 1 && this.replaying!.value);
        return { valid: isNew, entry, a: values[0], b: job.offset, result: this.addresses.value[port].address };
      }),
    );

  /** For a table that gives a load its value at dispatch. The load is `performed` for the thread that `wanted` names. */
  readonly early =
    earlyLoads(this.params) > 0
      ? {
          wanted: input(struct({ word: WordAddress, bytes: uint(4), ...this.records.threadField })),
          unhindered: output(
            bool,
            (): boolean => this.stores[this.records.threadOf(this.early!.wanted.value)].unhindered!.value,
          ),
          performed: input(struct({ valid: bool, load: accessShape(this.records) })),
          /** A whole word that the cache has given to a load. */
          read: output(this.leaving.shape, () => {
            const port = this.ports.findIndex(
              (each) =>
                this.loadsOn(each) && !this.found(each).overlaps && this.endings.value[each] === Attempt.Performed,
            );
            const { access, thread } = this.answering.value[Math.max(port, 0)];
            const { data } = this.answers.value[Math.max(port, 0)];
            return { valid: port >= 0, word: access.address >>> 2, bytes: 0xf, data, thread };
          }),
        }
      : undefined;

  /** For a predictor of values. A guess goes on the bus as if the load had hit, and the load is replayed all the same. */
  readonly guessing = this.params.lvp && {
    asking: output(vec(this.ports.length, struct({ valid: bool, pc: WordAddress, space: this.records.Thread })), () =>
      this.addressing.value.map(({ valid, job }) => ({
        valid: valid && !job.store,
        pc: job.pc,
        space: this.mappings.value[this.records.threadOf(job)].space,
      })),
    ),
    missing: output(vec(this.ports.length, this.records.Place), () =>
      this.answering.value.map((answering, port) => {
        const isPlain =
          this.loadsOn(port) && !answering.store && !this.records.isNanothread(this.records.threadOf(answering));
        const ending = this.endings.value[port];
        const missed = ending === Attempt.AfterItsFill || ending === Attempt.AfterAnyFill;
        return { valid: isPlain && missed, entry: answering.access.entry };
      }),
    ),
    guesses: input(vec(this.ports.length, struct({ valid: bool, value: Word }))),
  };

  /** For nanotraps and their handlers. */
  readonly assisting = this.params.assist && {
    prefetches: output(
      vec(this.ports.length, struct({ valid: bool, word: WordAddress, thread: this.records.Thread })),
      () =>
        this.addressing.value.map(({ valid, job }, port) => {
          const { address, deferred } = this.addresses.value[port];
          return {
            valid: valid && !deferred && this.runs(job, Errand.Prefetch),
            word: address >>> 2,
            thread: job.thread!,
          };
        }),
    ),
    addresses: output(
      vec(
        this.ports.length + earlyLoads(this.params),
        struct({ valid: bool, entry: this.records.Entry, address: Word }),
      ),
      () => [
        ...this.answering.value.map(({ valid, access }) => ({ valid, ...access })),
        ...(this.early ? [{ valid: this.early.performed.value.valid, ...this.early.performed.value.load }] : []),
      ],
    ),
    /** The cache pays heed to `offer`. */
    heeded: output(bool, () => this.turns!.heeded.value),
  };

  override connect(): void {
    for (const thread of this.threads) this.connectQueues(thread);
    const { turns, shelter } = this;
    if (!turns || !shelter) return;
    turns.offering.drive(() => maskWhere(this.stores, ({ offer }) => offer.value.valid));
    // A swap that has committed withholds the others, and must not wait for them in its turn.
    turns.withheld.drive(() => this.withheld!.value || shelter.barred.value);
    turns.stored.drive(this.stored);
    shelter.spaces.drive(() => this.mappings.value.map(({ space }) => space));
    shelter.overtaken.drive(() => maskWhere(this.loads, ({ overtaken }) => overtaken!.value !== 0));
    shelter.holding.drive(() => maskWhere(this.loads, ({ held }) => held.value > 0));
    shelter.dispatching.drive(() => maskWhere(this.allocated, ({ value }) => value.loads > 0));
    shelter.committing.drive(() => Number(this.committed.value.loads > 0) << this.committed.value.thread);
  }

  private connectQueues(thread: number): void {
    const [loads, stores] = [this.loads[thread], this.stores[thread]];
    const isOwn = (record: { readonly thread?: number }): boolean => this.records.threadOf(record) === thread;
    const searching = (isStore: boolean, marked: (marks: Marks) => number) => () =>
      this.answering.value.map((answering, port) => {
        const { address, funct3, marks } = answering.access;
        const searches = isStore ? answering.valid && !answering.deferred && answering.store : this.loadsOn(port);
        return {
          valid: searches && isOwn(answering),
          mark: marked(marks),
          word: address >>> 2,
          bytes: bytesOf(address, funct3),
        };
      });
    const restoring = (marked: (marks: Marks) => number) => () => ({
      valid: this.squash.value.valid && isOwn(this.squash.value),
      mark: marked(this.marks.value),
    });

    loads.allocated.drive(() => this.allocated[thread].value.loads);
    loads.attempts.drive(() =>
      this.answering.value.map((answering, port) => ({
        valid: this.loadsOn(port) && isOwn(answering),
        load: answering.access,
        ending: this.endings.value[port],
        miss: this.answers.value[port].miss,
      })),
    );
    loads.early?.drive(() => {
      const { valid, load } = this.early!.performed.value;
      return { valid: valid && isOwn(this.early!.wanted.value), load };
    });
    loads.stores.drive(searching(true, ({ load }) => load));
    loads.foreign?.drive(() => ({ ...this.settling!.value, valid: has(this.sharing!.disturbed.value, thread) }));
    loads.filled.drive(this.filled);
    loads.granted.drive(() => this.replayer === thread);
    loads.storeLeaves.drive(() => stores.leaving.value.valid);
    loads.committed.drive(() => (isOwn(this.committed.value) ? this.committed.value.loads : 0));
    loads.restore.drive(restoring(({ load }) => load));

    stores.allocated.drive(() => this.allocated[thread].value.stores);
    stores.resolved.drive(() =>
      this.addressing.value.map(({ valid, values, job }, port) => {
        const { address } = this.addresses.value[port];
        const slot = { word: address >>> 2, bytes: bytesOf(address, job.funct3), data: spread(values[1], job.funct3) };
        return { valid: valid && job.store && isOwn(job), mark: job.marks.store, store: slot, pc: job.pc };
      }),
    );
    stores.searches.drive(searching(false, ({ store }) => store));
    stores.wanted?.drive(() => this.early!.wanted.value);
    stores.committed.drive(() => (isOwn(this.committed.value) ? this.committed.value.stores : 0));
    stores.restore.drive(restoring(({ store }) => store));
    stores.granted.drive(() => !this.turns || (this.turns.turn.value.valid && isOwn(this.turns.turn.value)));
    stores.stored.drive(this.stored);
  }

  override clock(): void {
    for (const port of this.ports) {
      this.start(port);
      this.address(port);
      this.finish(port);
    }
    if (this.replaying) this.replaying.next = this.replay.value.valid;
    for (const { value } of this.complaints) if (value.valid && this.survives(value.entry)) this.violations.add();
    if (this.lastInLine && this.filled.value.valid)
      this.lastInLine.next = wrap(this.lastInLine.value + 1, this.threads.length);
    if (!this.settling) return;
    this.settling.next.valid = false;
    this.stores.forEach(({ leaving }, thread) => {
      if (leaving.value.valid) this.settling!.next = { ...leaving.value, thread };
    });
  }

  private start(port: number): void {
    if (this.replaysOn(port)) {
      const { entry, pc, funct3, address, marks } = this.loads[this.replayer].replay.value.load;
      const job = { thread: this.replayer, store: false, funct3, offset: 0, pc, marks };
      this.addressing.next[port] = {
        valid: this.survives(entry),
        entry,
        values: [address, this.issued.value[port].values[1]],
        job,
      };
      this.replays.add();
    } else {
      this.addressing.next[port] = this.issued.value[port];
    }
  }

  private address(port: number): void {
    const { valid, entry, job } = this.addressing.value[port];
    const { address, deferred } = this.addresses.value[port];
    const access = { entry, pc: job.pc, funct3: job.funct3, address, marks: job.marks };
    this.answering.next[port] = {
      valid: valid && this.survives(entry),
      store: job.store,
      deferred: deferred && !this.runs(job, Errand.Prefetch),
      access,
      thread: job.thread!,
    };
  }

  private finish(port: number): void {
    const { valid, deferred, access } = this.answering.value[port];
    const { entry, address, funct3 } = access;
    const ends = valid && (!this.loadsOn(port) || this.endings.value[port] === Attempt.Performed);
    this.finished.next[port].valid = ends && this.survives(entry);
    if (this.loadsOn(port) && this.endings.value[port] === Attempt.AfterItsFill)
      this.misses?.[this.answering.value[port].thread].add();
    const guess = this.guessing?.guesses.value[port];
    if (guess?.valid)
      this.finished.next[port] = { valid: this.survives(entry), entry, deferred: false, value: guess.value };
    if (!ends) return;
    const { overlaps, data } = this.found(port);
    const word = overlaps ? data : this.answers.value[port].data;
    this.finished.next[port].entry = entry;
    this.finished.next[port].deferred = deferred;
    this.finished.next[port].value = deferred ? address : extended(word >>> ((address & 3) * 8), funct3);
    if (overlaps) this.forwarded.add();
  }

  private replaysOn(port: number): boolean {
    return port === this.ports.length - 1 && this.replay.value.valid;
  }

  private get replayer(): number {
    return this.records.threadOf(this.replay.value);
  }

  /** The cache is answering a load on that port. */
  private loadsOn(port: number): boolean {
    const { valid, store, deferred, access } = this.answering.value[port];
    return valid && !deferred && (store ? this.runs(access, Errand.Swap) : !this.runs(access, Errand.Prefetch));
  }

  private runs({ funct3 }: { readonly funct3: number }, errand: Errand): boolean {
    const { assist, smt } = this.params;
    const exists = errand === Errand.Prefetch ? assist : errand === Errand.Swap ? smt : (assist ?? smt);
    return exists !== undefined && funct3 === errand;
  }

  private found(port: number): { overlaps: boolean; covers: boolean; data: number } {
    return this.stores[this.records.threadOf(this.answering.value[port])].found.value[port];
  }

  /** As the cache is to see an access. */
  private sent(word: number, pc: number, thread: number): { word: number; pc: number; silent: boolean } {
    const space = this.params.smt ? this.mappings.value[thread].space : 0;
    return { word: inSpace(word, space), pc, silent: this.records.isNanothread(thread) };
  }

  private paramsOf(thread: number): CoreParams {
    if (!this.records.isNanothread(thread)) return this.params;
    const { loads, stores } = this.records.nanothreadQueues;
    return { ...this.params, queues: { ...this.params.queues, loads: loads.size, stores: stores.size } };
  }

  private survives(entry: number): boolean {
    return !this.records.discards(this.squash.value, entry);
  }
}
