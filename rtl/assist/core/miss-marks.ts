import { oldestShape } from '../../core/back/reorder-buffer.js';
import { earlyLoads, type CoreParams } from '../../core/config.js';
import { Links, lineBitsFor } from '../../core/memory/link.js';
import { Miss, StoreOffer } from '../../core/memory/ports.js';
import { Records, Unit, Word } from '../../core/records.js';
import { Module, bitsFor, bool, input, output, reg, stat, struct, uint, vec, wire } from '../../hdl/index.js';
import { has, lowest, maskWhere } from '../../lib/masks.js';
import { MultiPortMemory } from '../../lib/multi-port-memory.js';
import { wrap } from '../../lib/ring.js';
import { NanotrapCause, NanotrapEvent } from '../nanotrap.js';

/**
 * Turns the main thread's misses into events that are not speculative, for the blocking and synchronous modes. It
 * marks the line, not the instruction, so a mark outlasts a squash: the first load of that line to commit, or the first
 * store to drain, raises the event.
 *
 * Latency: none from commit or `draining` to `events`.
 * Flush: `clear` forgets every mark. Those of a wrong path give way to newer ones.
 */
export class MissMarks extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly links = new Links(lineBitsFor(1));
  private readonly size = Math.min(this.params.queues.loads + this.params.queues.stores, 32);
  private readonly Marks = uint(this.size);

  readonly missed = input(Miss);
  readonly addresses = input(
    vec(
      this.params.memoryPorts + earlyLoads(this.params),
      struct({ valid: bool, entry: this.records.Entry, address: Word }),
    ),
  );
  /** Valid only if they are the main thread's, and how many of them commit. */
  readonly oldest = input(vec(this.params.width, oldestShape(this.records)));
  readonly committed = input(this.records.Lanes);
  readonly draining = input(StoreOffer);
  /** For loads and for stores, the FIFO takes an event. */
  readonly ready = input(vec(2, bool));
  readonly clear = input(bool);

  private readonly marked = reg(this.Marks);
  private readonly lines = reg(vec(this.size, struct({ store: bool, line: this.links.Line })), undefined, {
    reset: false,
  });
  private readonly next = reg(uint(bitsFor(this.size - 1)));
  private readonly addressOf = new MultiPortMemory(
    this.params.window,
    Word,
    this.params.memoryPorts + earlyLoads(this.params),
  );

  private readonly forgotten = stat();

  /** The oldest load that has a mark. */
  private readonly load = wire(struct({ lane: this.records.Lanes, marks: this.Marks, ...NanotrapEvent.fields }), () => {
    const found = { lane: this.params.width, marks: 0, valid: false, cause: NanotrapCause.Load, address: 0, pc: 0 };
    if (this.marked.value === 0) return found;
    for (const [lane, { valid, done, deferred, entry, inFlight }] of this.oldest.value.entries()) {
      const address = this.addressOf.read(entry);
      const marks = valid && done && !deferred && inFlight.unit === Unit.Load ? this.marksOn(address >>> 2, false) : 0;
      if (marks !== 0) return { ...found, lane, marks, valid: true, address, pc: inFlight.pc };
    }
    return found;
  });
  private readonly storeMarks = wire(this.Marks, () => {
    const { valid, word } = this.draining.value;
    return valid && this.marked.value !== 0 && this.ready.value[1] ? this.marksOn(word, true) : 0;
  });

  /** How many may commit. None passes a load with a mark, and that waits for the FIFO. */
  readonly most = output(this.records.Lanes, () => {
    const { valid, lane } = this.load.value;
    return lane + Number(valid && this.ready.value[0]);
  });
  readonly events = output(vec(2, NanotrapEvent), () => {
    const { word, bytes, pc } = this.draining.value;
    return [
      { ...this.load.value, valid: this.committed.value > this.load.value.lane },
      { valid: this.storeMarks.value !== 0, cause: NanotrapCause.Store, address: word * 4 + (lowest(bytes) & 3), pc },
    ];
  });

  override clock(): void {
    this.addresses.value.forEach(({ valid, entry, address }, port) => {
      if (valid) this.addressOf.write(port, entry, address);
    });
    let marked = this.marked.value & ~this.storeMarks.value & ~(this.events.value[0].valid ? this.load.value.marks : 0);
    const { valid, store, address } = this.missed.value;
    if (valid) {
      const next = this.next.value;
      if (has(marked, next)) this.forgotten.add();
      this.lines.next[next] = { store, line: this.links.lineOf(address >>> 2) };
      this.next.next = wrap(next + 1, this.size);
      marked |= 1 << next;
    }
    this.marked.next = this.clear.value ? 0 : marked;
  }

  private marksOn(word: number, isStore: boolean): number {
    const wanted = this.links.lineOf(word);
    return (
      (this.marked.value & maskWhere(this.lines.value, ({ store, line }) => store === isStore && line === wanted)) >>> 0
    );
  }
}
