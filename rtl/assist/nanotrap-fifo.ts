import {
  Module,
  assert,
  bitsFor,
  bool,
  input,
  output,
  reg,
  stat,
  struct,
  uint,
  vec,
  wire,
  type ParameterRules,
} from '../hdl/index.js';
import {
  NanothreadRequest,
  NanotrapCause,
  NanotrapControl,
  NanotrapEvent,
  NanotrapMode,
  NanotrapRecord,
} from './nanotrap.js';

export interface NanotrapFifoParams {
  /** Event sources, each with a status register. */
  sources: number;
  /** Stages of the FIFO. */
  stages: number;
  /** Contexts besides the main thread's. Element i of a port stands for context i + 1. */
  nanothreads: number;
}

function count(flags: readonly boolean[]): number {
  return flags.reduce((sum, flag) => sum + Number(flag), 0);
}

/**
 * Turns hardware events into nanothreads (Dubois and Song, "Assisted Execution"). An event waits in its source's status
 * register (NSR), shifts through a FIFO, and leaves into the status register (NTSR) of the lowest free context. If none
 * is free it is dropped in non-blocking mode, and otherwise waits while the records behind it close up.
 *
 * Latency: an event in cycle t enters the FIFO in t + 1 and starts its context in t + 1 + stages, at the earliest.
 * Flush: discards every event that has not started by the end of the cycle. Running nanothreads are spared.
 */
export class NanotrapFifo extends Module<NanotrapFifoParams> {
  static readonly defaults: NanotrapFifoParams = { sources: 2, stages: 4, nanothreads: 3 };
  static readonly parameterRules: ParameterRules = {
    sources: { min: 1, max: 8 },
    stages: { min: 1, max: 4 },
    nanothreads: { min: 1, max: 7 },
  };

  private readonly PerContext = vec(this.params.nanothreads, bool);
  private readonly Source = uint(bitsFor(this.params.sources - 1));
  /** A nanothread's context, or 0 for none. */
  private readonly Context = uint(bitsFor(this.params.nanothreads));
  private readonly last = this.params.stages - 1;

  /** The `nctl` register. */
  readonly control = input(NanotrapControl);
  /** The `nhar` register: where a nanotrap's handler starts. */
  readonly handler = input(uint(30));
  /** The main thread's primary misses, by source. Each is consumed in a cycle in which its source is `ready`. */
  readonly events = input(vec(this.params.sources, NanotrapEvent));
  /** An `ncreate` commits. It takes the context `spare`, or fails if that is 0. */
  readonly create = input(NanothreadRequest);
  /** Busy contexts whose nanothreads have returned or aborted. They are free from the next cycle. */
  readonly finish = input(this.PerContext);
  /** Contexts that must not be claimed, because full threads are using them. */
  readonly reserved = input(this.PerContext);
  /** Empties the NSRs and the FIFO, and discards this cycle's events. */
  readonly flush = input(bool);

  private readonly nsrValid = reg(vec(this.params.sources, bool));
  private readonly nsr = reg(vec(this.params.sources, NanotrapRecord), undefined, { reset: false });
  /** The source that entered the FIFO last, and so has the lowest priority. */
  private readonly served = reg(this.Source, this.params.sources - 1);
  private readonly stageValid = reg(vec(this.params.stages, bool));
  private readonly stage = reg(vec(this.params.stages, NanotrapRecord), undefined, { reset: false });
  private readonly running = reg(this.PerContext);
  /** Running handlers that were started in synchronous mode. */
  private readonly awaited = reg(this.PerContext);
  private readonly ntsr = reg(vec(this.params.nanothreads, NanotrapRecord), undefined, { reset: false });

  private readonly raised = stat();
  private readonly overflows = stat();
  private readonly drops = stat();
  private readonly flushed = stat();
  private readonly traps = stat();
  private readonly creates = stat();
  private readonly failedCreates = stat();
  private readonly stallCycles = stat();

  /** The context that the record in the last stage takes. */
  private readonly claimed = wire(this.Context, () => (this.stageValid.value[this.last] ? this.lowestFree(0) : 0));
  /** The record in the last stage finds no context. */
  private readonly starved = wire(bool, () => this.stageValid.value[this.last] && this.claimed.value === 0);

  /** The stages that take their predecessor's record: all, unless they are queued up behind a waiting one. */
  private readonly shifts = wire(vec(this.params.stages, bool), () => {
    const waits = this.starved.value && this.control.value.mode !== NanotrapMode.NonBlocking;
    return this.stageValid.value.map((_, i) => !waits || this.stageValid.value.slice(i).includes(false));
  });

  /** The NSR that enters the FIFO, chosen round robin. */
  private readonly grant = wire(struct({ valid: bool, source: this.Source }), () => {
    const pending = this.nsrValid.value;
    let source = 0;
    for (let i = pending.length - 1; i >= 0; i--) if (pending[i]) source = i;
    for (let i = pending.length - 1; i > 0; i--) if (pending[i] && i > this.served.value) source = i;
    return { valid: this.shifts.value[0] && pending.includes(true), source };
  });

  /** The NSRs that are empty, or are emptied in this cycle. */
  private readonly vacant = wire(vec(this.params.sources, bool), () =>
    this.nsrValid.value.map((valid, i) => !valid || (this.grant.value.valid && this.grant.value.source === i)),
  );

  /** Low where a source must offer its event again. That happens only in blocking and synchronous mode. */
  readonly ready = output(vec(this.params.sources, bool), () => {
    const { mode } = this.control.value;
    const lossless = mode === NanotrapMode.Blocking || mode === NanotrapMode.Synchronous;
    return this.vacant.value.map((vacant) => vacant || !lossless);
  });

  /** The context that an `ncreate` would get in this cycle, or 0. It does not depend on `create`. */
  readonly spare = output(this.Context, () => this.lowestFree(this.claimed.value));

  /** The contexts that start at this clock edge, and where. They may fetch from the next cycle. */
  readonly start = output(vec(this.params.nanothreads, struct({ valid: bool, pc: uint(30) })), () =>
    this.running.value.map((_, i) => {
      const trapped = this.claimed.value === i + 1;
      const created = this.create.value.valid && this.spare.value === i + 1;
      return { valid: trapped || created, pc: trapped ? this.handler.value : this.create.value.entry };
    }),
  );

  /** The contexts that hold a nanothread: bits 7:1 of `nstat`. */
  readonly busy = output(this.PerContext, () => this.running.value);
  /** Each busy context's NTSR. */
  readonly status = output(vec(this.params.nanothreads, NanotrapRecord), () => this.ntsr.value);
  /** Records in the FIFO: bits 10:8 of `nstat`. */
  readonly occupancy = output(uint(3), () => count(this.stageValid.value));
  /** No event is waiting and no nanothread runs, so an `nwait` may commit. */
  readonly idle = output(bool, () => !this.anyQueued() && !this.running.value.includes(true));

  /** The main thread must wait: for a context in blocking mode, for its handlers to end in synchronous mode. */
  readonly stall = output(bool, () => {
    const { mode } = this.control.value;
    if (mode === NanotrapMode.Blocking) return this.starved.value;
    return mode === NanotrapMode.Synchronous && (this.anyQueued() || this.awaited.value.includes(true));
  });

  override clock(): void {
    this.captureEvents();
    this.shiftRecords();
    this.updateContexts();
    if (this.stall.value) this.stallCycles.add();
  }

  private captureEvents(): void {
    const { mode, loads, stores } = this.control.value;
    this.events.value.forEach(({ valid, cause, address, pc }, i) => {
      assert(!valid || cause === NanotrapCause.Load || cause === NanotrapCause.Store, 'an event is no load or store');
      const enabled = mode !== NanotrapMode.Off && (cause === NanotrapCause.Load ? loads : stores);
      const raised = valid && enabled && this.ready.value[i];
      const vacant = this.vacant.value[i];
      if (vacant) this.nsr.next[i] = { cause, address, pc };
      this.nsrValid.next[i] = !this.flush.value && (raised || !vacant);

      if (raised) this.raised.add();
      if (raised && !vacant) this.overflows.add();
      if (this.flush.value && (raised || !vacant)) this.flushed.add();
    });
  }

  private shiftRecords(): void {
    const grant = this.grant.value;
    if (grant.valid) this.served.next = grant.source;
    for (let i = 0; i < this.params.stages; i++) {
      const arrives = i === 0 ? grant.valid : this.stageValid.value[i - 1];
      const occupied = arrives || !this.shifts.value[i];
      if (this.shifts.value[i]) this.stage.next[i] = i === 0 ? this.nsr.value[grant.source] : this.stage.value[i - 1];
      this.stageValid.next[i] = occupied && !this.flush.value;
      if (occupied && this.flush.value) this.flushed.add();
    }
    if (this.starved.value && this.shifts.value[this.last]) this.drops.add();
  }

  private updateContexts(): void {
    const { valid: creating, address, pc } = this.create.value;
    for (let i = 0; i < this.params.nanothreads; i++) {
      const trapped = this.claimed.value === i + 1;
      if (this.finish.value[i]) {
        assert(this.running.value[i], 'a context that is not busy finishes');
        this.running.next[i] = false;
        this.awaited.next[i] = false;
      }
      if (this.start.value[i].valid) {
        this.running.next[i] = true;
        this.awaited.next[i] = trapped && this.control.value.mode === NanotrapMode.Synchronous;
        this.ntsr.next[i] = trapped ? this.stage.value[this.last] : { cause: NanotrapCause.Created, address, pc };
      }
    }
    if (this.claimed.value !== 0) this.traps.add();
    if (creating && this.spare.value !== 0) this.creates.add();
    if (creating && this.spare.value === 0) this.failedCreates.add();
  }

  /** The lowest context that may be claimed, leaving out `taken`; 0 if there is none. */
  private lowestFree(taken: number): number {
    const { limit } = this.control.value;
    for (let i = 0; i < this.params.nanothreads; i++) {
      const allowed = (limit === 0 || i < limit) && !this.reserved.value[i];
      if (allowed && !this.running.value[i] && taken !== i + 1) return i + 1;
    }
    return 0;
  }

  private anyQueued(): boolean {
    return this.nsrValid.value.includes(true) || this.stageValid.value.includes(true);
  }
}
