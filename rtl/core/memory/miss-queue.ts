import { Module, assert, bitsFor, bool, input, output, reg, struct, uint, vec, wire } from '../../hdl/index.js';
import { Geometry, type LevelParams } from './geometry.js';
import { Cause, LinkResponse, Links, Transfer } from './link.js';
import { freeMiss } from './replacement.js';

/** Cycles for which a write-back waits for the read port to fall idle, before it takes it from a load. */
const PATIENCE = 3;

/**
 * The misses of the data cache. Each writes its victim back if that is dirty, then asks for its line. They take turns.
 *
 * Latency: a miss makes its first request in the cycle after it starts. A write-back takes two cycles or more: one to
 * read the line, while reserving the link, and one to send it.
 */
export class MissQueue extends Module<LevelParams> {
  private readonly links = new Links(this.params.lineBits);
  private readonly geometry = new Geometry(this.params);
  private readonly size = this.params.misses + this.params.prefetchSlots;
  private readonly Index = uint(bitsFor(this.size - 1));
  private readonly Claim = struct({ valid: bool, line: this.links.Line, way: this.geometry.Way });
  private readonly Work = struct({ writeBack: bool, read: bool });
  private readonly Detail = struct({ victim: this.links.Line, cause: Cause });

  /** It takes an entry that is free. Without `read` it only writes back, and gets no fill. */
  readonly start = input(
    struct({ index: this.Index, ...this.Claim.fields, ...this.Work.fields, ...this.Detail.fields }),
  );
  /** No load wants the read port that write-backs share. */
  readonly portIdle = input(bool);
  readonly ready = input(bool);
  readonly response = input(LinkResponse);

  private readonly entries = reg(vec(this.size, this.Claim));
  /** What each entry has yet to send. */
  private readonly work = reg(vec(this.size, this.Work));
  private readonly details = reg(vec(this.size, this.Detail), undefined, { reset: false });
  private readonly turn = reg(this.Index);
  private readonly waited = reg(uint(bitsFor(PATIENCE)));
  /** The victim of the entry whose turn it is was read in the last cycle. */
  private readonly victimRead = reg(bool);
  /** Entries that await a line. */
  private readonly awaited = reg(uint(bitsFor(this.size)));

  readonly claims = output(vec(this.size, this.Claim), () => this.entries.value);
  readonly free = output(struct({ valid: bool, index: this.Index }), () =>
    freeMiss(this.entries.value, this.params.misses, false),
  );
  readonly freeForPrefetch =
    this.params.prefetchSlots > 0
      ? output(this.free.shape, () => freeMiss(this.entries.value, this.params.misses, true))
      : undefined;
  /** A fill comes in this cycle or a later one. */
  readonly expecting = output(bool, () => this.awaited.value > 0);
  readonly writingBack = output(bool, () => this.work.value.some(({ writeBack }) => writeBack));

  /** The line that arrives in this cycle. */
  readonly fill = output(struct({ ...this.Claim.fields, index: this.Index }), () => {
    const { valid, tag } = this.response.value;
    const index = valid ? tag : 0;
    return { ...this.entries.value[index], valid, index };
  });

  /** The first entry from `turn` on that has something to send, or else the first of all. */
  private readonly sender = wire(this.Index, () => {
    const busy = this.work.value.map(({ writeBack, read }) => writeBack || read);
    if (!busy.includes(true)) return 0;
    const ahead = busy.findIndex((isBusy, i) => isBusy && i >= this.turn.value);
    return ahead >= 0 ? ahead : busy.indexOf(true);
  });

  readonly request = output(this.links.Request, () => {
    const tag = this.sender.value;
    const { writeBack, read } = this.work.value[tag];
    const { victim, cause } = this.details.value[tag];
    const { line } = this.entries.value[tag];
    if (!writeBack) return { transfer: read ? Transfer.Read : Transfer.None, tag, line, cause };
    const transfer = this.victimRead.value ? Transfer.Write : Transfer.Reserve;
    return { transfer, tag, line: this.geometry.lineAt(this.geometry.tagOf(victim), this.geometry.setOf(line)), cause };
  });

  /** The line to read from the data array. */
  readonly evict = output(struct({ valid: bool, set: this.geometry.Set, way: this.geometry.Way }), () => {
    const { line, way } = this.entries.value[this.sender.value];
    const reserved = this.request.value.transfer === Transfer.Reserve && this.ready.value;
    const valid = reserved && (this.portIdle.value || this.waited.value === PATIENCE);
    return { valid, set: this.geometry.setOf(line), way };
  });

  override clock(): void {
    this.send();
    const fill = this.fill.value;
    if (fill.valid) this.entries.next[fill.index].valid = false;

    const { valid, index, line, way, writeBack, read, victim, cause } = this.start.value;
    if (valid) {
      this.entries.next[index] = { valid, line, way };
      this.work.next[index] = { writeBack, read };
      this.details.next[index] = { victim, cause };
    }
    this.awaited.next = this.awaited.value + Number(valid && read) - Number(fill.valid);
  }

  private send(): void {
    const { transfer } = this.request.value;
    this.victimRead.next = this.evict.value.valid;
    if (transfer === Transfer.None) return;
    const sender = this.sender.value;
    this.turn.next = sender;
    if (transfer === Transfer.Reserve) {
      this.waited.next = Math.min(PATIENCE, this.waited.value + 1);
    } else if (transfer === Transfer.Write) {
      assert(this.ready.value, 'the next level refused a write that it had reserved');
      this.waited.next = 0;
      this.work.next[sender].writeBack = false;
      if (!this.work.value[sender].read) this.entries.next[sender].valid = false;
    } else if (this.ready.value) {
      this.work.next[sender].read = false;
      this.turn.next = sender + 1;
    }
  }
}
