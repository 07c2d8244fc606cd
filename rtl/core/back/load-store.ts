import {
  Module,
  bool,
  enumOf,
  input,
  output,
  reg,
  sint,
  stat,
  struct,
  uint,
  vec,
  wire,
  type Shape,
} from '../../hdl/index.js';
import { indices } from '../../lib/masks.js';
import type { CoreParams } from '../config.js';
import { bytesOf, extended, isMisaligned } from '../isa.js';
import { Outcome, Probe, Store, WordAddress, answerShape, fillShape, isRam } from '../memory/ports.js';
import { Records, Word, type Marks } from '../records.js';
import { issuedShape } from './issue-queue.js';
import { Attempt, LoadQueue, accessShape } from './load-queue.js';
import { StoreQueue } from './store-queue.js';

export interface MemoryJob {
  store: boolean;
  funct3: number;
  offset: number;
  pc: number;
  marks: Marks;
}

export function memoryJobShape({ Marks }: Records): Shape<MemoryJob> {
  return struct({ store: bool, funct3: uint(3), offset: sint(12), pc: WordAddress, marks: Marks });
}

/** A store's data, in every lane that it could be meant for. */
function spread(data: number, funct3: number): number {
  const [byte, half] = [data & 0xff, data & 0xffff];
  if (funct3 === 0) return (byte << 24) | (byte << 16) | (byte << 8) | byte;
  return funct3 === 1 ? (half << 16) | half : data;
}

/**
 * The memory ports, with their load and store queues. A load does not wait for older stores whose addresses are
 * unknown; if one then proves to overlap it, that is a `violation`. An access that is misaligned or outside RAM is
 * left to commit.
 *
 * Latency: three stages after issue: the address, the cache's answer, and the result bus. So a load's user runs three
 * cycles after it.
 * Flush: drops what `squash` discards, and takes the queues back to `marks`.
 */
export class LoadStore extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly ports = indices(this.params.memoryPorts);
  private readonly Issued = issuedShape(this.records, memoryJobShape(this.records));
  private readonly Counts = struct({ loads: this.records.Lanes, stores: this.records.Lanes });

  readonly issued = input(vec(this.ports.length, this.Issued));
  readonly allocated = input(this.Counts);
  readonly committed = input(this.Counts);
  readonly squash = input(this.records.Squash);
  readonly marks = input(this.records.Marks);
  /** A word of RAM that is not cached. */
  readonly hostWord = input(struct({ valid: bool, word: WordAddress }));
  readonly answers = input(vec(this.ports.length, answerShape(this.params.l1d.misses)));
  readonly filled = input(fillShape(this.params.l1d.misses));
  readonly stored = input(bool);

  private readonly loads = new LoadQueue(this.params);
  private readonly stores = new StoreQueue(this.params);
  private readonly addressing = reg(vec(this.ports.length, this.Issued));
  private readonly answering = reg(
    vec(this.ports.length, struct({ valid: bool, store: bool, deferred: bool, access: accessShape(this.records) })),
  );
  private readonly finished = reg(vec(this.ports.length, this.records.Result));

  private readonly forwarded = stat();
  private readonly violations = stat();
  private readonly replays = stat();

  private readonly addresses = wire(vec(this.ports.length, struct({ address: Word, deferred: bool })), () =>
    this.addressing.value.map(({ values, job }) => {
      const address = (values[0] + job.offset) >>> 0;
      const { valid, word } = this.hostWord.value;
      const cached = isRam(address >>> 2) && !(valid && word === address >>> 2);
      return { address, deferred: !cached || isMisaligned(address, job.funct3) };
    }),
  );

  /** For the loads that the cache is answering. */
  private readonly endings = wire(vec(this.ports.length, enumOf(Attempt)), () =>
    this.ports.map((port) => {
      const { overlaps, covers } = this.stores.found.value[port];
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
  readonly tails = output(this.records.Marks, () => ({ load: this.loads.tail.value, store: this.stores.tail.value }));
  readonly room = output(this.Counts, () => ({ loads: this.loads.room.value, stores: this.stores.room.value }));
  readonly results = output(vec(this.ports.length, this.records.Result), () => this.finished.value);
  readonly violation = output(this.records.Complaint, () => this.loads.violation.value);
  readonly probes = output(vec(this.ports.length, Probe), () =>
    this.addressing.value.map(({ valid, job: { store, pc } }, port) => {
      const { address, deferred } = this.addresses.value[port];
      return { valid: valid && !deferred, store, word: address >>> 2, pc };
    }),
  );
  readonly offer = output(Store, () => this.stores.offer.value);
  /** Each store, once the cache has it. */
  readonly leaving = output(Store, () => this.stores.leaving.value);
  readonly drained = output(bool, () => this.stores.drained.value);
  readonly nextStoreData = output(Word, () => this.stores.nextData.value);

  override connect(): void {
    const { loads, stores } = this;
    const searching = (isStore: boolean, marked: (marks: Marks) => number) => () =>
      this.answering.value.map(({ valid, store, deferred, access: { address, funct3, marks } }) => ({
        valid: valid && !deferred && store === isStore,
        mark: marked(marks),
        word: address >>> 2,
        bytes: bytesOf(address, funct3),
      }));

    loads.allocated.drive(() => this.allocated.value.loads);
    loads.attempts.drive(() =>
      this.answering.value.map(({ valid, store, deferred, access }, port) => ({
        valid: valid && !store && !deferred,
        load: access,
        ending: this.endings.value[port],
        miss: this.answers.value[port].miss,
      })),
    );
    loads.stores.drive(searching(true, ({ load }) => load));
    loads.filled.drive(this.filled);
    loads.storeLeaves.drive(() => stores.leaving.value.valid);
    loads.committed.drive(() => this.committed.value.loads);
    loads.restore.drive(() => ({ valid: this.squash.value.valid, mark: this.marks.value.load }));

    stores.allocated.drive(() => this.allocated.value.stores);
    stores.resolved.drive(() =>
      this.addressing.value.map(({ valid, values, job: { store, funct3, marks } }, port) => {
        const { address } = this.addresses.value[port];
        const slot = { word: address >>> 2, bytes: bytesOf(address, funct3), data: spread(values[1], funct3) };
        return { valid: valid && store, mark: marks.store, store: slot };
      }),
    );
    stores.searches.drive(searching(false, ({ store }) => store));
    stores.committed.drive(() => this.committed.value.stores);
    stores.restore.drive(() => ({ valid: this.squash.value.valid, mark: this.marks.value.store }));
    stores.stored.drive(this.stored);
  }

  override clock(): void {
    for (const port of this.ports) {
      this.start(port);
      this.address(port);
      this.finish(port);
    }
    if (this.violation.value.valid && this.survives(this.violation.value.entry)) this.violations.add();
  }

  private start(port: number): void {
    if (this.replaysOn(port)) {
      const { entry, pc, funct3, address, marks } = this.loads.replay.value.load;
      const job = { store: false, funct3, offset: 0, pc, marks };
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
    this.answering.next[port] = { valid: valid && this.survives(entry), store: job.store, deferred, access };
  }

  private finish(port: number): void {
    const { valid, store, deferred, access } = this.answering.value[port];
    const { entry, address, funct3 } = access;
    const ends = valid && (store || deferred || this.endings.value[port] === Attempt.Performed);
    this.finished.next[port].valid = ends && this.survives(entry);
    if (!ends) return;
    const { overlaps, data } = this.stores.found.value[port];
    const word = overlaps ? data : this.answers.value[port].data;
    this.finished.next[port].entry = entry;
    this.finished.next[port].deferred = deferred;
    this.finished.next[port].value = deferred ? address : extended(word >>> ((address & 3) * 8), funct3);
    if (overlaps) this.forwarded.add();
  }

  private replaysOn(port: number): boolean {
    return port === this.ports.length - 1 && this.loads.replay.value.valid;
  }

  private survives(entry: number): boolean {
    return !this.records.discards(this.squash.value, entry);
  }
}
