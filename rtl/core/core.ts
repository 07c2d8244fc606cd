import { BankedRegisters } from '../assist/banked-registers.js';
import { Module, bool, input, output, struct, uint, vec, wire } from '../hdl/index.js';
import { indices } from '../lib/masks.js';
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
import { CORES, CORE_RULES, requireBuildable, resultBuses, type CoreParams } from './config.js';
import { DecodeStages } from './front/decode-stages.js';
import { FrontEnd } from './front/front-end.js';
import { MemorySystem } from './memory/memory-system.js';
import { BusRequest, BusResponse, Store, WordAddress } from './memory/ports.js';
import { Reason, Records, Unit } from './records.js';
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
  private readonly recovery = new Recovery(this.params);
  private readonly commit = new Commit(this.params);
  private readonly system = new SystemUnit(this.params);
  private readonly registers = new BankedRegisters({
    readPorts: 2 * this.params.width,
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
  private readonly advance = wire(bool, () => this.dispatch.goes.value || this.dispatch.size.value === 0);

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
  }

  private connectFrontEnd(): void {
    const { frontEnd, decode } = this;
    frontEnd.bootPc.drive(this.bootPc);
    frontEnd.fetched.drive(this.memory.fetched);
    frontEnd.advance.drive(this.advance);
    frontEnd.redirect.drive(() => {
      const { valid, pc, reason } = this.recovery.recovery.value;
      return {
        valid,
        culprit: { ...this.reorder.culprit.value, valid, nextPc: pc },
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
    rename.sources.drive(() => group.value.map(({ decoded }) => [decoded.rs1, decoded.rs2]));
    rename.writes.drive(() =>
      group.value.map(({ fetched, decoded }, lane) => ({
        rd: fetched.valid ? decoded.rd : 0,
        entry: reorder.entries.value[lane],
      })),
    );
    rename.dispatch.drive(dispatch.goes);
    rename.commits.drive(this.commit.writes);
    rename.squash.drive(reorder.squash);
    rename.restore.drive(() => {
      const { group, lane } = reorder.culprit.value.checkpoint;
      return { group, lanes: lane + Number(this.recovery.recovery.value.reason === Reason.Misprediction) };
    });
    registers.reads.forEach((port, i) =>
      port.drive(() => ({ frame: 0, context: 0, index: rename.sources.value[i >> 1][i & 1] })),
    );
    reorder.reads.drive(() => rename.found.value.map((sources) => sources.map(({ producer }) => producer)));
    waitTable.pcs.drive(() => group.value.map(({ fetched }) => fetched.pc));
    waitTable.violation.drive(() => {
      const { valid, pc, reason } = this.recovery.recovery.value;
      return { valid: valid && reason === Reason.Ordering, pc };
    });

    dispatch.group.drive(group);
    dispatch.recovering.drive(this.recovering);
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
    dispatch.renamed.drive(rename.found);
    dispatch.produced.drive(reorder.answers);
    dispatch.registers.drive(() => group.value.map((_, lane) => [0, 1].map((i) => registers.data[2 * lane + i].value)));
    dispatch.results.drive(this.results);
    dispatch.cautious.drive(waitTable.waits);
    reorder.arriving.drive(dispatch.inFlight);
    reorder.dispatch.drive(dispatch.goes);

    const { slots } = this;
    slots.offered.drive(dispatch.size);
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
    recovery.mispredictions.drive(() => this.alus.map((alu) => alu.misprediction.value));
    recovery.violation.drive(this.loadStore.violation);
    recovery.serial.drive(this.commit.restart);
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
      const [oldest] = reorder.oldest.value;
      return { ...oldest, valid: oldest.valid && !this.records.discards(reorder.squash.value, oldest.entry) };
    });
    system.retired.drive(commit.retiring);
    system.timerInterrupt.drive(this.timerInterrupt);
    system.softwareInterrupt.drive(this.softwareInterrupt);
    system.storesDrained.drive(this.loadStore.drained);
    system.storeData.drive(this.loadStore.nextStoreData);
    system.deviceResponse.drive(this.memory.deviceResponse);
    system.synchronized.drive(this.memory.synchronized);

    commit.oldest.drive(reorder.oldest);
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
}
