import { Extension, Verdict } from '../../core/back/plan.js';
import { Start } from '../../core/front/ports.js';
import { csrOf, isCsrAccess, updatedCsr, writesCsr, writesReadOnlyCsr } from '../../core/isa.js';
import { Miss, WordAddress } from '../../core/memory/ports.js';
import {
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
  zero,
  type ReadOnly,
  type Value,
} from '../../hdl/index.js';
import { has, indices, lowest, maskWhere } from '../../lib/masks.js';
import { Contexts } from '../../threads/contexts.js';
import { NanotrapFifo } from '../nanotrap-fifo.js';
import { NanotrapCause, NanotrapMode, NanotrapRecord } from '../nanotrap.js';
import { AssistCsrs, AssistSettings, readAssistCsr } from './assist-csrs.js';
import { AssistMeter } from './assist-meter.js';
import { AssistCsr, NWAIT, isAssistCsr, isCreate } from './encodings.js';
import { HandlerDecoder } from './handler-decoder.js';
import { HandlerEnds } from './handler-ends.js';
import { MissMarks } from './miss-marks.js';
import { ASSIST_RULES } from './options.js';

/**
 * Assisted execution in the core (Dubois and Song). Context 0 is the main thread, whose misses and `ncreate`s start
 * nanothreads in the others. A main thread that waits for them does so outside the window, and not for ever.
 *
 * Latency: in non-blocking mode, a handler may fetch `stages` + 2 cycles after its miss.
 * Flush: the main thread's recoveries spare the nanothreads. Each is freed once its own recovery and stores are done.
 */
export class Nanothreads extends Contexts {
  static readonly parameterRules = ASSIST_RULES;

  private readonly options = this.params.assist!;
  private readonly contexts = indices(this.options.nanothreads).map((i) => i + 1);

  private readonly csrs = new AssistCsrs();
  private readonly fifo = new NanotrapFifo({
    sources: 2,
    stages: this.options.stages,
    nanothreads: this.options.nanothreads,
  });
  private readonly marks = new MissMarks(this.params);
  private readonly decoder = new HandlerDecoder(this.params);
  private readonly ends = new HandlerEnds(this.params);
  private readonly meter = new AssistMeter({ nanothreads: this.options.nanothreads, ports: this.params.memoryPorts });

  /** Read while `booting`. */
  readonly settings = input(AssistSettings);
  /** The group at renaming. */
  readonly group = input(this.decoder.group.shape);
  readonly missed = input(Miss);
  readonly addresses = input(this.marks.addresses.shape);
  readonly prefetches = input(this.meter.prefetches.shape);
  /** All that commit looks at, and how many of them leave. */
  readonly candidates = input(this.marks.oldest.shape);
  readonly committed = input(this.records.Lanes);
  readonly draining = input(this.marks.draining.shape);

  /** Nanothreads that have had their verdict, and those that are to be aborted. */
  private readonly ending = reg(this.records.Threads);
  private readonly condemned = reg(this.records.Threads);
  /** An `nwait` has retired. */
  private readonly awaiting = reg(bool);
  private readonly waited = reg(uint(bitsFor(this.options.patience)));
  /** In the last cycle: a nanotrap's start, and an `ncreate`'s. */
  private readonly started = reg(vec(2, struct({ context: this.records.Thread, pc: WordAddress })));

  private readonly waitCycles = stat();

  readonly busy = output(this.records.Threads, () => maskWhere(this.fifo.busy.value, (busy) => busy) << 1);
  private readonly finished = wire(this.records.Threads, () => this.ending.value & this.quiescent.value);
  private readonly waits = wire(bool, () => this.fifo.stall.value || this.awaiting.value);
  private readonly impatient = wire(bool, () => this.waited.value === this.options.patience);
  private readonly isLossless = wire(bool, () => this.csrs.control.value.mode >= NanotrapMode.Blocking);

  readonly extension = output(Extension, () => {
    const { instruction } = this.oldest.value.inFlight;
    if (isCreate(instruction)) return { applies: true, value: this.fifo.spare.value || -1 };
    const isOwnCsr = isCsrAccess(instruction) && isAssistCsr(csrOf(instruction)) && !writesReadOnlyCsr(instruction);
    if (!isOwnCsr) return { applies: instruction === NWAIT, value: 0 };
    return { applies: true, value: readAssistCsr(csrOf(instruction), this.csrs.shared.value, zero(NanotrapRecord), 0) };
  });
  readonly starts = output(vec(this.records.threads, Start), () => [zero(Start), ...this.fifo.start.value]);
  readonly running = output(
    this.records.Threads,
    () => (this.busy.value & ~this.ending.value) | Number(!this.waits.value),
  );
  readonly evicted = output(this.records.Threads, () => this.condemned.value | Number(this.fifo.stall.value));
  /** A nanothread's `fence` does nothing, since its stores drain in order and before it is freed. */
  readonly fencing = output(this.records.Threads, () => 1);

  /** `group`, if that is a nanothread's. */
  readonly adapted = output(this.group.shape, () => this.decoder.adapted.value);
  /** For `oldest`, if that is a nanothread's. */
  readonly verdict = output(Verdict, () => this.ends.verdict.value);
  /** How many of `candidates` may commit. */
  readonly most = output(this.records.Lanes, () => this.marks.most.value);
  /** The main thread may not begin to drain a store, which could raise an event. */
  readonly withholds = output(bool, () => !this.fifo.ready.value[1]);
  readonly reserving = output(bool, () => this.csrs.control.value.mode !== NanotrapMode.Off || this.busy.value !== 0);
  /** The nanothreads that run from this cycle on. With `context` 0, there is none. */
  readonly newcomers = output(
    vec(2, struct({ context: this.records.Thread, pc: WordAddress, record: NanotrapRecord })),
    () => this.started.value.map(({ context, pc }) => ({ context, pc, record: this.recordOf(context) })),
  );

  override connect(): void {
    const { csrs, decoder, ends, meter } = this;
    csrs.boot.drive(() => ({ valid: this.booting.value, settings: this.settings.value }));
    csrs.write.drive(() => {
      const { value: operand, inFlight } = this.oldest.value;
      const { instruction } = inFlight;
      const valid = this.extending.value && isCsrAccess(instruction) && writesCsr(instruction);
      return { valid, number: csrOf(instruction), value: updatedCsr(instruction, this.extension.value.value, operand) };
    });
    csrs.busy.drive(this.busy);
    csrs.occupancy.drive(this.fifo.occupancy);
    csrs.aborts.drive(() => this.verdict.value.valid && this.verdict.value.trapped);
    csrs.suspends.drive(this.impatient);

    decoder.group.drive(this.group);
    decoder.csrs.drive(csrs.shared);
    decoder.record.drive(() => this.recordOf(this.group.value[0].thread!));
    ends.oldest.drive(() => ({ ...this.oldest.value, valid: this.oldest.value.valid && this.thread.value !== 0 }));
    ends.condemned.drive(() => has(this.condemned.value, this.thread.value));
    meter.busy.drive(this.busy);
    meter.trapped.drive(() => this.trapped());
    meter.prefetches.drive(this.prefetches);
    this.connectEvents();
  }

  private connectEvents(): void {
    const { csrs, fifo, marks } = this;
    const isMains = (): boolean => this.missed.value.valid && !this.missed.value.silent;
    marks.missed.drive(() => {
      const { loads, stores } = csrs.control.value;
      const missed = this.missed.value;
      return { ...missed, valid: isMains() && this.isLossless.value && (missed.store ? stores : loads) };
    });
    marks.addresses.drive(this.addresses);
    marks.oldest.drive(() =>
      this.candidates.value.map((each) => ({ ...each, valid: each.valid && this.thread.value === 0 })),
    );
    marks.committed.drive(this.committed);
    marks.draining.drive(() => ({
      ...this.draining.value,
      valid: this.draining.value.valid && !this.draining.value.silent,
    }));
    marks.ready.drive(fifo.ready);
    marks.clear.drive(() => {
      const { valid, number } = csrs.write.value;
      return this.impatient.value || (valid && number === AssistCsr.Nctl);
    });

    fifo.control.drive(csrs.control);
    fifo.handler.drive(csrs.handler);
    fifo.events.drive(() => {
      if (this.isLossless.value) return marks.events.value;
      const { store, address, pc } = this.missed.value;
      return [NanotrapCause.Load, NanotrapCause.Store].map((cause) => ({
        valid: isMains() && store === (cause === NanotrapCause.Store),
        cause,
        address,
        pc,
      }));
    });
    fifo.create.drive(() => {
      const { value, inFlight } = this.oldest.value;
      const valid = this.extending.value && isCreate(inFlight.instruction);
      return { valid, entry: value >>> 2, address: this.operand.value, pc: inFlight.pc };
    });
    fifo.finish.drive(() => this.contexts.map((context) => has(this.finished.value, context)));
    fifo.reserved.drive(() => this.contexts.map(() => false));
    fifo.flush.drive(this.impatient);
  }

  override clock(): void {
    const ends = Number(this.verdict.value.valid) << this.thread.value;
    const starting = maskWhere(this.starts.value, ({ valid }) => valid);
    const doomed = this.impatient.value ? (this.busy.value | starting) & ~this.ending.value : 0;
    this.ending.next = (this.ending.value | ends) & ~this.finished.value;
    this.condemned.next = (this.condemned.value | doomed) & ~ends;

    const awaits = this.extending.value && this.oldest.value.inFlight.instruction === NWAIT;
    this.awaiting.next = awaits || (this.awaiting.value && !this.fifo.idle.value);
    if (this.waits.value) this.waitCycles.add();
    if (this.impatient.value || this.finished.value !== 0) this.waited.next = 0;
    else if (this.waits.value) this.waited.next = this.waited.value + 1;

    const trapped = this.trapped();
    this.started.next = [trapped, starting & ~trapped].map((mask, i) => ({
      context: mask !== 0 ? lowest(mask) : 0,
      pc: i === 0 ? this.csrs.handler.value : this.fifo.create.value.entry,
    }));
  }

  /** The context that a nanotrap starts in this cycle, as a set. */
  private trapped(): number {
    const created = Number(this.fifo.create.value.valid) << this.fifo.spare.value;
    return maskWhere(this.starts.value, ({ valid }) => valid) & ~created;
  }

  private recordOf(context: number): ReadOnly<Value<typeof NanotrapRecord>> {
    return this.fifo.status.value[Math.max(context, 1) - 1];
  }
}
