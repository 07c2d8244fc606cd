import { Module, bool, input, output, reg, struct, vec, wire } from '../../hdl/index.js';
import { indices, maskWhere } from '../../lib/masks.js';
import { Engagement, SystemLock } from '../../threads/system-lock.js';
import { fullThreads, type CoreParams } from '../config.js';
import { Cause, csrOf, extended, funct3Of, rdOf, updatedCsr, writesCsr } from '../isa.js';
import { DeviceRequest, DeviceResponse, WordAddress } from '../memory/ports.js';
import { Records, Unit, Word } from '../records.js';
import { Csr, CsrFile, Retiring } from './csr-file.js';
import { Extension, Plan, Task, Verdict, doing, planFor } from './plan.js';
import { oldestShape } from './reorder-buffer.js';

/** The low word of the CLINT's `mtime`. */
const MTIME = 0x200_bff8;
const INTERRUPT = 0x8000_0000;

/**
 * Carries out what must not be speculative, once its instruction is the oldest: traps, interrupts, CSR instructions,
 * `mret`, `wfi`, `fence.i` and accesses to devices. It attends to the thread whose turn it is to commit.
 *
 * Latency: none, but for a device, `fence.i` and `wfi`, which take as long as they have to.
 * Flush: after a `verdict` the caller must discard every instruction of the thread, that one too.
 */
export class SystemUnit extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly threads = indices(fullThreads(this.params));

  /** Not valid if it is being discarded. A recovery further on must not disturb an access under way. */
  readonly oldest = input(oldestShape(this.records));
  readonly retired = input(Retiring);
  readonly interrupts = input(vec(this.threads.length, struct({ timer: bool, software: bool })));
  readonly storesDrained = input(bool);
  readonly storeData = input(Word);
  readonly deviceResponse = input(DeviceResponse);
  readonly synchronized = input(bool);

  private readonly lock = this.records.threads > 1 ? new SystemLock(this.params) : undefined;
  readonly shared = this.lock && {
    /** It is not valid for a nanothread. A thread that is `alone` keeps nothing from anybody by waiting in the window. */
    turn: input(struct({ valid: bool, thread: this.records.Thread, recovering: bool, evicted: bool, alone: bool })),
    stores: input(this.lock.stores.shape),
    extension: input(Extension),
    /** The thread may not store now, and so may not swap. */
    barred: input(bool),
  };

  private readonly csrs = this.threads.map(() => new CsrFile());
  /** The memory system has been asked, so the instruction can no longer give way to an interrupt. */
  private readonly engaged = this.lock ? undefined : reg(bool);
  /** A `wfi` that has waited retires first, so that the handler returns to what follows it. */
  private readonly slept = reg(bool);
  /** Threads whose `wfi` has retired without waiting. They wait outside the window. */
  private readonly dozing = this.lock && reg(this.records.Threads);

  private readonly plan = wire(Plan, () => {
    const { valid, done, length } = this.oldest.value;
    // Nothing comes between the entries of a trace.
    if (!valid || length === 0) return doing(Task.None);
    if (this.shared?.turn.value.evicted && !this.isEngaged) return doing(Task.Yield);
    if (this.own.interrupt.value.taken && !this.isEngaged && !this.slept.value) return doing(Task.Interrupt);
    if (!done) return doing(Task.None);
    if (this.shared?.extension.value.applies) return doing(Task.Extension);
    return planFor(this.records, this.oldest.value, this.own.read.value.exists);
  });

  private readonly trap = wire(struct({ valid: bool, cause: Word, pc: WordAddress, value: Word }), () => {
    const { task, cause, value } = this.plan.value;
    const { inFlight, value: address } = this.oldest.value;
    const { pc } = inFlight;
    if (task === Task.Interrupt) return { valid: true, cause: INTERRUPT + this.own.interrupt.value.code, pc, value: 0 };
    if (task !== Task.Device) return { valid: task === Task.Exception, cause, pc, value };
    return {
      valid: this.isFinished(task) && this.deviceResponse.value.fault,
      cause: inFlight.unit === Unit.Store ? Cause.StoreFault : Cause.LoadFault,
      pc,
      value: address,
    };
  });

  private readonly access = wire(DeviceRequest, () => {
    const { value, inFlight } = this.oldest.value;
    const { instruction, unit, serial } = inFlight;
    return {
      valid: this.isEngaged && this.plan.value.task === Task.Device,
      store: unit === Unit.Store,
      address: serial ? (csrOf(instruction) === Csr.Timeh ? MTIME + 4 : MTIME) : value,
      size: serial ? 2 : funct3Of(instruction),
      data: this.storeData.value,
    };
  });

  /** The oldest instruction is this unit's, or is being interrupted. */
  readonly claims = output(bool, () => this.plan.value.task !== Task.None);
  readonly device = output(DeviceRequest, () => (this.lock?.device ?? this.access).value);
  readonly synchronize = output(
    bool,
    () => this.lock?.synchronize.value ?? (this.isEngaged && this.plan.value.task === Task.Synchronize),
  );
  /** The threads that wait in a `wfi`. */
  readonly asleep = output(
    this.records.Threads,
    () => (Number(this.waitsInWindow()) << this.thread) | (this.dozing?.value ?? 0),
  );

  readonly verdict = output(Verdict, () => {
    const { task } = this.plan.value;
    const { pc, instruction, unit, serial } = this.oldest.value.inFlight;
    if (this.trap.value.valid) {
      const { base, vectored } = this.own.vector.value;
      const offset = vectored && task === Task.Interrupt ? this.own.interrupt.value.code : 0;
      return { valid: true, trapped: true, rd: 0, value: this.trap.value.cause, nextPc: base + offset };
    }
    const { data } = this.deviceResponse.value;
    let value = serial ? data : extended(data, funct3Of(instruction));
    if (task === Task.Csr) value = this.own.read.value.value;
    if (this.shared && task === Task.Extension) value = this.shared.extension.value.value;
    const writes = task === Task.Csr || task === Task.Extension || (task === Task.Device && unit !== Unit.Store);
    return {
      valid: this.isFinished(task),
      trapped: false,
      rd: writes ? rdOf(instruction) : 0,
      value,
      nextPc: task === Task.Return ? this.own.returnPc.value : pc + 1,
    };
  });

  readonly sharing = this.lock && {
    swaps: output(bool, () => {
      const isSafe = this.shared!.stores.value.settled && !this.shared!.turn.value.recovering;
      return this.plan.value.task === Task.Swap && this.isEngaged && isSafe && !this.shared!.barred.value;
    }),
    yields: output(bool, () => this.plan.value.task === Task.Yield),
    /** The mechanism's instruction takes effect. */
    extending: output(bool, () => this.plan.value.task === Task.Extension && this.storesDrained.value),
    dozing: output(this.records.Threads, () => this.dozing!.value),
    waiting: output(this.lock.waiting.shape, () => this.lock!.waiting.value),
    withheld: output(this.records.Threads, () => this.lock!.withheld.value),
  };

  override connect(): void {
    this.csrs.forEach((csrs, thread) => {
      const does = (task: Task): boolean => this.thread === thread && this.plan.value.task === task;
      csrs.number.drive(() => csrOf(this.oldest.value.inFlight.instruction));
      csrs.write.drive(() => {
        if (!does(Task.Csr)) return { valid: false, value: 0 };
        const { value: operand, inFlight } = this.oldest.value;
        const value = updatedCsr(inFlight.instruction, csrs.read.value.value, operand);
        return { valid: writesCsr(inFlight.instruction), value };
      });
      csrs.trap.drive(() => ({ ...this.trap.value, valid: this.trap.value.valid && this.thread === thread }));
      csrs.leaveTrap.drive(() => does(Task.Return));
      csrs.retired.drive(() => (this.thread === thread ? this.retired.value : 0));
      csrs.timerInterrupt.drive(() => this.interrupts.value[thread].timer);
      csrs.softwareInterrupt.drive(() => this.interrupts.value[thread].software);
    });

    const { lock, shared } = this;
    if (!lock || !shared) return;
    lock.turn.drive(shared.turn);
    lock.request.drive(() => ({ engagement: this.wanted(), device: this.access.value }));
    lock.swaps.drive(this.sharing!.swaps);
    lock.answered.drive(() => this.deviceResponse.value.valid || this.synchronized.value);
    lock.stores.drive(shared.stores);
  }

  override clock(): void {
    this.slept.next = this.waitsInWindow();
    if (this.engaged) this.engaged.next = this.wanted() !== Engagement.None;
    if (!this.dozing) return;
    const sleeps = this.plan.value.task === Task.Sleep && this.verdict.value.valid;
    const woken = maskWhere(this.csrs, ({ interrupt }) => interrupt.value.wakes);
    this.dozing.next = (this.dozing.value | (Number(sleeps) << this.thread)) & ~woken;
  }

  private get thread(): number {
    return this.threads.length > 1 ? this.shared!.turn.value.thread : 0;
  }

  private get own(): CsrFile {
    return this.csrs[this.thread];
  }

  private get isEngaged(): boolean {
    return (this.lock?.here ?? this.engaged!).value;
  }

  private waitsInWindow(): boolean {
    return this.plan.value.task === Task.Sleep && !this.isFinished(Task.Sleep);
  }

  private wanted(): Engagement {
    const { task } = this.plan.value;
    if (!this.storesDrained.value || this.verdict.value.valid || this.sharing?.swaps.value) return Engagement.None;
    if (task === Task.Device) return Engagement.Device;
    if (task === Task.Synchronize) return Engagement.Synchronize;
    return task === Task.Swap && !this.shared?.barred.value ? Engagement.Swap : Engagement.None;
  }

  private isFinished(task: Task): boolean {
    switch (task) {
      case Task.Device:
        return this.isEngaged && this.deviceResponse.value.valid;
      case Task.Synchronize:
        return this.isEngaged && this.synchronized.value;
      case Task.Sleep:
        return this.own.interrupt.value.wakes || this.shared?.turn.value.alone === false;
      case Task.Fence:
      case Task.Extension:
        return this.storesDrained.value;
      default:
        return task === Task.Csr || task === Task.Return;
    }
  }
}
