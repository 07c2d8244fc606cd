import { BankedRegisters } from '../assist/banked-registers.js';
import { Module, bool, input, output, struct, uint, vec, wire } from '../hdl/index.js';
import { indices } from '../lib/masks.js';
import { TraceReuse } from '../reuse/core/trace-reuse.js';
import { Alu, AluJob } from './back/alu.js';
import { Commit } from './back/commit.js';
import { Dispatch } from './back/dispatch.js';
import { IssueQueue } from './back/issue-queue.js';
import { LoadStore, memoryJobShape } from './back/load-store.js';
import { MulDiv, MulDivJob } from './back/mul-div.js';
import { Recovery } from './back/recovery.js';
import { RenameMap } from './back/rename-map.js';
import { ReorderBuffer } from './back/reorder-buffer.js';
import { SystemUnit } from './back/system-unit.js';
import { WaitTable } from './back/wait-table.js';
import { CORES, CORE_RULES, registerReads, requireBuildable, resultBuses, type CoreParams } from './config.js';
import { DecodeStages } from './front/decode-stages.js';
import { FrontEnd } from './front/front-end.js';
import { MemorySystem } from './memory/memory-system.js';
import { BusRequest, BusResponse, Store, WordAddress } from './memory/ports.js';
import { Reason, Records, Unit, isOnBus, valueOnBus } from './records.js';
import { Retirement } from './retirement.js';
import { Slots } from './slots.js';

/**
 * An out-of-order RV32IM core in machine mode, with its caches. Registers are renamed onto entries of the reorder
 * buffer, operands are captured at dispatch, and results reach the register file at commit.
 *
 * Latency: eight stages from an address to commit, and `delayStages` more.
 * Flush: a misprediction or an ordering violation is repaired as soon as it is found; a trap, at commit.
 */
export class Core extends Module<CoreParams> {
  static readonly defaults: CoreParams = CORES.base;
  static readonly parameterRules = CORE_RULES;

  private readonly records = new Records(requireBuildable(this.params));

  /** Read in the first cycle after reset. */
  readonly bootPc = input(uint(32));
  /** A word of RAM to treat as a device, such as `tohost`. */
  readonly hostWord = input(struct({ valid: bool, word: WordAddress }));
  readonly timerInterrupt = input(bool);
  readonly softwareInterrupt = input(bool);
  readonly busReady = input(bool);
  readonly busResponse = input(BusResponse);

  private readonly frontEnd = new FrontEnd(this.params);
  private readonly decode = new DecodeStages(this.params);
  private readonly rename = new RenameMap(this.params);
  private readonly waitTable = new WaitTable(this.params);
  private readonly dispatch = new Dispatch(this.params);
  private readonly reorder = new ReorderBuffer(this.params);
  private readonly aluQueue = new IssueQueue({
    core: this.params,
    size: this.params.queues.alu,
    ports: this.params.alus,
    Job: AluJob,
  });
  private readonly mulDivQueue = new IssueQueue({
    core: this.params,
    size: this.params.queues.mulDiv,
    ports: 1,
    Job: MulDivJob,
  });
  private readonly memoryQueue = new IssueQueue({
    core: this.params,
    size: this.params.queues.memory,
    ports: this.params.memoryPorts,
    Job: memoryJobShape(this.records),
  });
  private readonly alus = indices(this.params.alus).map(() => new Alu(this.params));
  private readonly mulDiv = new MulDiv(this.params);
  private readonly loadStore = new LoadStore(this.params);
  private readonly reuse = this.params.reuse && new TraceReuse(this.params);
  private readonly recovery = new Recovery({
    core: this.params,
    complaints: this.params.alus + 2 + (this.reuse?.complaints.length ?? 0),
  });
  private readonly commit = new Commit(this.params);
  private readonly system = new SystemUnit(this.params);
  private readonly registers = new BankedRegisters({
    readPorts: registerReads(this.params) + (this.reuse ? 2 * this.params.width : 0),
    writePorts: this.params.width,
    nanothreads: 0,
  });
  private readonly memory = new MemorySystem(this.params);
  private readonly slots = new Slots({ width: this.params.width });

  private readonly results = wire(vec(resultBuses(this.params), this.records.Result), () => [
    ...this.alus.map((alu) => alu.result.value),
    ...this.loadStore.results.value,
    this.mulDiv.result.value,
  ]);
  private readonly recovering = wire(bool, () => this.recovery.recovery.value.valid);
  /** The stages before renaming move. */
  private readonly advance = wire(bool, () => this.dispatch.goes.value || this.decode.size.value === 0);
  /** The registers that renaming reads, as they stand before its group. */
  private readonly operands = wire(vec(registerReads(this.params), this.records.Operand), () =>
    this.rename.found.value.map(({ busy, producer }, port) => {
      if (!busy) return { ready: true, producer, value: this.registers.data[port].value };
      const { done, value } = this.reorder.answers.value[port];
      const results = this.results.value;
      return {
        ready: done || isOnBus(results, producer),
        producer,
        value: done ? value : valueOnBus(results, producer),
      };
    }),
  );
  private readonly oldest = (this.reuse ?? this.reorder).oldest;
  /** Where fetching goes on after a recovery. */
  private readonly restartPc = wire(WordAddress, () => {
    const { pc, reason } = this.recovery.recovery.value;
    return reason === Reason.Misprediction || reason === Reason.Serial ? pc : this.reorder.culprit.value.pc;
  });

  readonly busRequest = output(BusRequest, () => this.memory.busRequest.value);
  /** Oldest first. */
  readonly retired = output(vec(this.params.width, Retirement), () => this.commit.retired.value);
  /** Each committed store to cached RAM, in order, as the data cache takes it. */
  readonly stored = output(Store, () => this.loadStore.leaving.value);
  /** A `wfi` is waiting. */
  readonly asleep = output(bool, () => this.system.asleep.value);

  override connect(): void {
    this.connectFrontEnd();
    this.connectRenaming();
    this.connectExecution();
    this.connectMemory();
    this.connectCommit();
    if (this.reuse) this.connectReuse(this.reuse);
  }

  private connectFrontEnd(): void {
    const { frontEnd, decode } = this;
    frontEnd.bootPc.drive(this.bootPc);
    frontEnd.fetched.drive(this.memory.fetched);
    frontEnd.advance.drive(this.advance);
    frontEnd.redirect.drive(() => {
      const { valid, reason } = this.recovery.recovery.value;
      return {
        valid,
        culprit: { ...this.reorder.culprit.value, valid, nextPc: this.restartPc.value },
        passed: reason === Reason.Misprediction,
      };
    });
    frontEnd.training.drive(this.commit.training);
    decode.fetched.drive(frontEnd.group);
    decode.advance.drive(this.advance);
    decode.flush.drive(this.recovering);
  }

  private connectRenaming(): void {
    const { rename, dispatch, reorder, registers, waitTable, loadStore } = this;
    const { group } = this.decode;
    rename.sources.drive(() => [
      ...group.value.flatMap(({ decoded }) => [decoded.rs1, decoded.rs2]),
      ...(this.reuse?.reads.value ?? []),
    ]);
    rename.writes.drive(() =>
      dispatch.arrivals.value.map(({ valid, entry, inFlight }) => ({ valid, rd: valid ? inFlight.rd : 0, entry })),
    );
    rename.dispatch.drive(dispatch.goes);
    rename.commits.drive(this.commit.writes);
    rename.squash.drive(reorder.squash);
    rename.restore.drive(() => {
      const { group, lane } = reorder.culprit.value.checkpoint;
      return { group, lanes: lane + Number(this.recovery.recovery.value.reason === Reason.Misprediction) };
    });
    registers.reads
      .slice(0, registerReads(this.params))
      .forEach((port, i) => port.drive(() => ({ frame: 0, context: 0, index: rename.sources.value[i] })));
    reorder.reads.drive(() => rename.found.value.map(({ producer }) => producer));
    waitTable.pcs.drive(() => group.value.map(({ fetched }) => fetched.pc));
    waitTable.violation.drive(() => {
      const { valid, reason } = this.recovery.recovery.value;
      return { valid: valid && reason === Reason.Ordering, pc: this.restartPc.value };
    });

    dispatch.group.drive(this.reuse?.rewritten ?? group);
    dispatch.offered.drive(() => this.decode.size.value > 0 && !this.recovering.value);
    dispatch.room.drive(() => ({
      entries: reorder.room.value,
      alu: this.aluQueue.room.value,
      mulDiv: this.mulDivQueue.room.value,
      memory: this.memoryQueue.room.value,
      ...loadStore.room.value,
    }));
    dispatch.entries.drive(reorder.entries);
    dispatch.tails.drive(loadStore.tails);
    dispatch.checkpoint.drive(rename.group);
    dispatch.sources.drive(() => group.value.map((_, lane) => this.operands.value.slice(2 * lane, 2 * lane + 2)));
    dispatch.cautious.drive(waitTable.waits);
    reorder.arriving.drive(dispatch.arrivals);
    reorder.dispatch.drive(dispatch.goes);

    const { slots } = this;
    slots.offered.drive(this.decode.size);
    slots.goes.drive(dispatch.goes);
    slots.squashing.drive(this.recovering);
    slots.fetchMisses.drive(this.frontEnd.missing);
    slots.waitsForMemory.drive(() => {
      const { done, deferred, inFlight } = reorder.oldest.value[0];
      const isAccess = inFlight.unit === Unit.Load || inFlight.unit === Unit.Store;
      return (isAccess && (!done || deferred)) || loadStore.room.value.stores === 0;
    });
  }

  private connectExecution(): void {
    const { aluQueue, mulDivQueue, memoryQueue, dispatch, reorder, mulDiv, recovery } = this;
    for (const queue of [aluQueue, mulDivQueue, memoryQueue]) {
      queue.results.drive(this.results);
      queue.squash.drive(reorder.squash);
    }
    aluQueue.arriving.drive(dispatch.toAlus);
    aluQueue.open.drive(() => this.alus.map(() => true));
    this.alus.forEach((alu, port) => alu.issued.drive(() => aluQueue.issued.value[port]));
    mulDivQueue.arriving.drive(dispatch.toMulDiv);
    mulDivQueue.open.drive(() => [mulDiv.open.value]);
    mulDiv.issued.drive(() => mulDivQueue.issued.value[0]);
    mulDiv.squash.drive(reorder.squash);
    memoryQueue.arriving.drive(dispatch.toMemory);
    memoryQueue.open.drive(this.loadStore.open);

    reorder.results.drive(this.results);
    reorder.recovery.drive(recovery.recovery);
    const complaints = [
      ...this.alus.map((alu) => alu.misprediction),
      this.loadStore.violation,
      ...(this.reuse?.complaints ?? []),
      this.commit.restart,
    ];
    recovery.complaints.forEach((port, i) => port.drive(complaints[i]));
    recovery.squash.drive(reorder.squash);
  }

  private connectMemory(): void {
    const { loadStore, memory, system } = this;
    loadStore.issued.drive(this.memoryQueue.issued);
    loadStore.allocated.drive(this.dispatch.allocated);
    loadStore.committed.drive(this.commit.counts);
    loadStore.squash.drive(this.reorder.squash);
    loadStore.marks.drive(() => this.reorder.culprit.value.marks);
    loadStore.hostWord.drive(this.hostWord);
    loadStore.answers.drive(memory.answers);
    loadStore.filled.drive(memory.filled);
    loadStore.stored.drive(memory.stored);

    memory.fetch.drive(this.frontEnd.fetch);
    memory.probes.drive(loadStore.probes);
    memory.store.drive(loadStore.offer);
    memory.device.drive(system.device);
    memory.synchronize.drive(system.synchronize);
    memory.prefetch.drive(() => ({ valid: false, word: 0 }));
    memory.busReady.drive(this.busReady);
    memory.busResponse.drive(this.busResponse);
  }

  private connectCommit(): void {
    const { commit, system, reorder, registers } = this;
    system.oldest.drive(() => {
      const [oldest] = this.oldest.value;
      return { ...oldest, valid: oldest.valid && !this.records.discards(reorder.squash.value, oldest.entry) };
    });
    system.retired.drive(commit.retiring);
    system.timerInterrupt.drive(this.timerInterrupt);
    system.softwareInterrupt.drive(this.softwareInterrupt);
    system.storesDrained.drive(this.loadStore.drained);
    system.storeData.drive(this.loadStore.nextStoreData);
    system.deviceResponse.drive(this.memory.deviceResponse);
    system.synchronized.drive(this.memory.synchronized);

    commit.oldest.drive(this.oldest);
    commit.recovering.drive(this.recovering);
    commit.claimed.drive(system.claims);
    commit.verdict.drive(system.verdict);
    reorder.committed.drive(() => commit.counts.value.entries);
    registers.start.drive(() => []);
    registers.writes.forEach((port, lane) =>
      port.drive(() => {
        const { rd, value } = commit.writes.value[lane];
        return { valid: rd !== 0, frame: 0, context: 0, index: rd, data: value };
      }),
    );
  }

  private connectReuse(reuse: TraceReuse): void {
    const { decode, reorder, commit } = this;
    reuse.group.drive(decode.group);
    reuse.coming.forEach((port, i) => port.drive(decode.coming[i]));
    reuse.advance.drive(this.advance);
    reuse.goes.drive(this.dispatch.goes);
    reuse.entries.drive(reorder.entries);
    reuse.operands.drive(this.operands);
    reuse.cautious.drive(this.waitTable.waits);
    reuse.results.drive(this.results);
    reuse.squash.drive(reorder.squash);
    reuse.waiting.drive(reorder.oldest);
    reuse.retired.drive(commit.retired);
    reuse.serial.drive(() => this.system.verdict.value.valid);
    const first = registerReads(this.params);
    this.registers.reads
      .slice(first)
      .forEach((port, i) => port.drive(() => ({ frame: 0, context: 0, index: reuse.committedReads.value[i] })));
    reuse.committedValues.drive(() => this.registers.data.slice(first).map(({ value }) => value));
  }
}
