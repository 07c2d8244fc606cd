import {
  Module,
  bitsFor,
  bool,
  enumOf,
  input,
  memory,
  output,
  reg,
  stat,
  struct,
  uint,
  vec,
  wire,
  zero,
} from '../../hdl/index.js';
import type { OuterCacheParams } from '../config.js';
import { DelayLine } from './delay-line.js';
import { Geometry, type LevelParams } from './geometry.js';
import { Cause, LinkResponse, Links, Transfer } from './link.js';
import { BusTag, Line } from './ports.js';
import { PrefetchUse } from './prefetch-use.js';
import { chooseVictim, claimedWays, freeMiss } from './replacement.js';
import { TagArray } from './tag-array.js';

/** One cycle reads the tags, and one the line. */
const ARRAY_CYCLES = 2;

/** What is done for the request in hand. */
enum Step {
  Wait,
  Drop,
  ReadHit,
  /** A write needs no refill, so it is the same on a hit and a miss. */
  Write,
  /** It waits for a line that a prefetch asked for. */
  Join,
  /** It moves a dirty victim out, and then looks again. */
  Evict,
  Refill,
}

/**
 * A second or third level: unified, write-back, and neither inclusive nor exclusive. It carries out one request a
 * cycle, in order. A read that misses steps aside, and is answered when its line arrives.
 *
 * Latency: `latency` cycles from taking a read to its response on a hit; a miss adds the next level's.
 * Flush: only by reset.
 */
export class OuterCache extends Module<OuterCacheParams & LevelParams> {
  private readonly links = new Links(this.params.lineBits);
  private readonly geometry = new Geometry(this.params);
  private readonly refillCount = this.params.misses + this.params.prefetchSlots;

  readonly offer = input(this.links.Request);
  readonly offerLine = input(Line);
  /** It waits for a cycle with no offer. None may come while the level is `prefetching`. */
  readonly prefetch = this.params.prefetchSlots > 0 ? input(this.links.Prefetch) : undefined;
  readonly ready = input(bool);
  readonly response = input(LinkResponse);
  readonly responseLine = input(Line);

  private readonly tags = new TagArray({
    bytes: this.params.bytes,
    ways: this.params.ways,
    readers: 1,
    lineBits: this.params.lineBits,
  });
  private readonly use = this.prefetch && new PrefetchUse({ lines: this.geometry.sets * this.params.ways, users: 1 });
  private readonly data = memory(this.geometry.sets * this.params.ways, Line);
  private readonly delay =
    this.params.latency > ARRAY_CYCLES ? new DelayLine({ cycles: this.params.latency - ARRAY_CYCLES }) : undefined;

  private readonly nextPrefetch = this.prefetch && reg(this.links.Prefetch);
  /** The request in hand. It is `outdated` if its set was written while it was looked up. */
  private readonly held = reg(struct({ valid: bool, write: bool, prefetch: bool, tag: BusTag, cause: Cause }));
  private readonly heldLine = reg(Line, undefined, { reset: false });
  private readonly outdated = reg(bool);
  /** A refill is `wanted` by the request `tag` of the level above. */
  private readonly refills = reg(
    vec(
      this.refillCount,
      struct({ valid: bool, line: this.links.Line, way: this.geometry.Way, wanted: bool, tag: BusTag }),
    ),
  );
  /** The output register of the RAM: a hit, or a victim. */
  private readonly readLine = reg(Line, undefined, { reset: false });
  private readonly victim = reg(struct({ valid: bool, line: this.links.Line }));
  private readonly arrivedLine = reg(Line, undefined, { reset: false });
  private readonly answering = reg(struct({ valid: bool, tag: BusTag, arrived: bool }));

  private readonly accesses = stat();
  private readonly misses = stat();
  private readonly writebacks = stat();
  private readonly prefetches = stat();
  private readonly joins = stat();

  private readonly plan = wire(
    struct({ step: enumOf(Step), way: this.geometry.Way, refill: uint(bitsFor(this.refillCount - 1)) }),
    () => this.planRequest(),
  );

  /** The next offer is taken. */
  readonly accepting = output(bool, () => {
    const { step } = this.plan.value;
    if (step === Step.Refill) return this.ready.value;
    return !this.held.value.valid || (step !== Step.Wait && step !== Step.Evict);
  });

  readonly request = output(this.links.Request, () => {
    const { step, refill: tag } = this.plan.value;
    const { cause } = this.held.value;
    if (this.victim.value.valid) return { transfer: Transfer.Write, tag, line: this.victim.value.line, cause };
    return { transfer: step === Step.Refill ? Transfer.Read : Transfer.None, tag, line: this.line, cause };
  });
  readonly prefetching = this.prefetch && output(bool, () => this.nextPrefetch!.value.valid);
  readonly requestLine = output(Line, () => this.readLine.value);

  private readonly result = wire(LinkResponse, () => {
    const { valid, tag } = this.answering.value;
    return { valid, tag };
  });
  private readonly resultLine = wire(
    Line,
    () => (this.answering.value.arrived ? this.arrivedLine : this.readLine).value,
  );
  readonly answer = output(LinkResponse, () => (this.delay?.leaving ?? this.result).value);
  readonly answerLine = output(Line, () => (this.delay?.leavingLine ?? this.resultLine).value);

  private readonly lastMiss = reg(this.links.Missed);
  readonly missed = output(this.links.Missed, () => this.lastMiss.value);

  /** The line to look up for the next cycle. */
  private readonly lookup = wire(this.links.Prefetch, () => {
    if (!this.accepting.value) return { valid: true, line: this.line };
    const { transfer, line } = this.offer.value;
    if (transfer === Transfer.None && this.nextPrefetch) return this.nextPrefetch.value;
    return { valid: transfer === Transfer.Read || transfer === Transfer.Write, line };
  });

  /** The way whose tag is written: for a line that arrives, or else for the request in hand. */
  private readonly change = wire(
    struct({ valid: bool, line: this.links.Line, way: this.geometry.Way, present: bool, dirty: bool }),
    () => {
      if (this.response.value.valid) {
        const { line, way } = this.refills.value[this.response.value.tag];
        return { valid: true, line, way, present: true, dirty: false };
      }
      const { step, way } = this.plan.value;
      const writes = step === Step.Write;
      const empties = step === Step.Evict || (step === Step.Refill && this.ready.value);
      return { valid: writes || empties, line: this.line, way, present: writes, dirty: writes };
    },
  );

  /** Of the request in hand. */
  private get line(): number {
    return this.tags.found[0].value.line;
  }

  private planRequest(): { step: Step; way: number; refill: number } {
    const { valid, write } = this.held.value;
    const prefetch = this.prefetch !== undefined && this.held.value.prefetch;
    const busy = this.outdated.value || this.victim.value.valid || this.response.value.valid;
    if (!valid || busy || this.tags.erasing.value) return { step: Step.Wait, way: 0, refill: 0 };

    const found = this.tags.found[0].value;
    if (found.hit) return { step: prefetch ? Step.Drop : write ? Step.Write : Step.ReadHit, way: found.way, refill: 0 };

    const blocked = prefetch ? Step.Drop : Step.Wait;
    const refills = this.refills.value;
    const pending = refills.findIndex((refill) => refill.valid && refill.line === this.line);
    if (pending >= 0) {
      return {
        step: prefetch || write || refills[pending].wanted ? blocked : Step.Join,
        way: refills[pending].way,
        refill: pending,
      };
    }

    const set = this.tags.sets[0].value;
    const victim = chooseVictim(set, claimedWays(this.geometry, refills, this.line));
    const free = freeMiss(refills, this.params.misses, prefetch);
    const room = victim.found && (write || free.valid);
    const step = !room ? blocked : set.ways[victim.way].dirty ? Step.Evict : write ? Step.Write : Step.Refill;
    return { step, way: victim.way, refill: free.index };
  }

  override connect(): void {
    const { tags } = this;
    tags.lookups[0].drive(this.lookup);
    tags.write.drive(this.change);
    tags.touch.drive(() => {
      const { step, way } = this.plan.value;
      const valid = step === Step.ReadHit || step === Step.Write || (step === Step.Refill && this.ready.value);
      return { valid, set: this.geometry.setOf(this.line), way };
    });
    tags.erase.drive(() => false);
    const slot = (): number => this.geometry.slotOf(this.line, this.plan.value.way);
    this.use?.taken.drive(() => {
      const { step } = this.plan.value;
      const valid = step === Step.Write || (step === Step.Refill && this.ready.value);
      return { valid, slot: slot(), prefetch: this.held.value.prefetch };
    });
    this.use?.used.drive(() => [{ valid: [Step.ReadHit, Step.Join].includes(this.plan.value.step), slot: slot() }]);
    this.delay?.entering.drive(this.result);
    this.delay?.enteringLine.drive(this.resultLine);
  }

  override clock(): void {
    this.take();
    this.answering.next.valid = false;
    this.lastMiss.next.valid = false;
    if (this.victim.value.valid && this.ready.value) this.victim.next.valid = false;

    const change = this.change.value;
    const arrives = this.response.value.valid;
    this.outdated.next = change.valid && this.geometry.sameSet(change.line, this.lookup.value.line);
    if (change.present) {
      this.data.write(
        this.geometry.slotOf(change.line, change.way),
        (arrives ? this.responseLine : this.heldLine).value,
      );
    }
    if (arrives) {
      const refill = this.response.value.tag;
      const { wanted, tag } = this.refills.value[refill];
      this.refills.next[refill].valid = false;
      this.answering.next = { valid: wanted, tag, arrived: true };
      this.arrivedLine.next = this.responseLine.value;
    }
    if (this.plan.value.step !== Step.Wait) this.carryOut();
  }

  private take(): void {
    const { transfer, tag, cause } = this.offer.value;
    const prefetch = transfer === Transfer.None;
    const accepting = this.accepting.value;
    const { nextPrefetch } = this;
    if (nextPrefetch && (!nextPrefetch.value.valid || (accepting && prefetch)))
      nextPrefetch.next = this.prefetch!.value;
    if (!accepting) return;
    const write = transfer === Transfer.Write;
    this.held.next = { valid: this.lookup.value.valid, write, prefetch, tag, cause: prefetch ? zero(Cause) : cause };
    if (write) this.heldLine.next = this.offerLine.value;
  }

  private carryOut(): void {
    const { step, way, refill } = this.plan.value;
    const { prefetch, tag, cause } = this.held.value;
    const { line } = this;
    if (step === Step.ReadHit || step === Step.Evict)
      this.readLine.next = this.data.read(this.geometry.slotOf(line, way));

    if (step === Step.ReadHit) {
      this.answering.next = { valid: true, tag, arrived: false };
      this.accesses.add();
    } else if (step === Step.Evict) {
      const victim = this.geometry.lineAt(this.tags.sets[0].value.ways[way].tag, this.geometry.setOf(line));
      this.victim.next = { valid: true, line: victim };
      this.writebacks.add();
    } else if (step === Step.Join) {
      this.refills.next[refill].wanted = true;
      this.refills.next[refill].tag = tag;
      this.accesses.add();
      this.joins.add();
    } else if (step === Step.Refill && this.ready.value) {
      this.refills.next[refill] = { valid: true, line, way, wanted: !prefetch, tag };
      this.lastMiss.next = { valid: cause.demand, line, cause };
      if (prefetch) this.prefetches.add();
      else {
        this.accesses.add();
        this.misses.add();
      }
    }
  }
}
