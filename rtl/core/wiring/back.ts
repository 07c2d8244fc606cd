// Connects the core's parts from issue to commit.
import { has } from '../../lib/masks.js';
import type { Parts } from '../parts.js';
import { Reason, Unit } from '../records.js';

export function connectExecution(core: Parts): void {
  const { aluQueue, mulDivQueue, memoryQueue, dispatch, order, reorder, mulDiv, recovery } = core;
  for (const queue of core.issueQueues) {
    queue.results.drive(core.results);
    queue.squash.drive(order.squash);
  }
  aluQueue.arriving.drive(dispatch.toAlus);
  aluQueue.open.drive(() => core.alus.map(() => true));
  core.alus.forEach((alu, port) => alu.issued.drive(() => aluQueue.issued.value[port]));
  mulDivQueue.arriving.drive(dispatch.toMulDiv);
  mulDivQueue.open.drive(() => [mulDiv.open.value]);
  mulDiv.issued.drive(() => mulDivQueue.issued.value[0]);
  mulDiv.squash.drive(order.squash);
  memoryQueue.arriving.drive(dispatch.toMemory);
  memoryQueue.open.drive(core.loadStore.open);

  reorder.results.drive(core.results);
  reorder.recovery.drive(recovery.recovery);
  order.recovery.drive(recovery.recovery);
  core.complaints().forEach((complaint, i) => recovery.complaints[i].drive(complaint));
  recovery.squash.drive(order.squash);
}

export function connectMemory(core: Parts): void {
  const { loadStore, memory, system } = core;
  loadStore.issued.drive(core.memoryQueue.issued);
  loadStore.allocated.forEach((port, thread) => port.drive(core.dispatch.allocated[thread]));
  loadStore.committed.drive(() => ({ ...core.commit.counts.value, thread: core.committer }));
  loadStore.squash.drive(core.order.squash);
  loadStore.marks.drive(() => {
    const { marks, unit } = core.reorder.culprit.value;
    // A load whose value was guessed wrong keeps its place.
    const stays =
      core.loadPredictor && unit === Unit.Load && core.recovery.recovery.value.reason === Reason.Misprediction;
    return stays ? { ...marks, load: core.records.loads.advance(marks.load, 1) } : marks;
  });
  loadStore.mappings.drive(() => {
    const hostWords = [core.hostWord.value, ...(core.guests?.value.map(({ hostWord }) => hostWord) ?? [])];
    return (core.smt?.spaces.value ?? core.threads.map(() => 0)).map((space) => ({
      space,
      hostWord: hostWords[space],
    }));
  });
  loadStore.answers.drive(memory.answers);
  loadStore.filled.drive(memory.filled);
  loadStore.stored.drive(memory.stored);

  memory.probes.drive(loadStore.probes);
  memory.store.drive(loadStore.offer);
  memory.device.drive(system.device);
  memory.synchronize.drive(system.synchronize);
  memory.busReady.drive(core.busReady);
  memory.busResponse.drive(core.busResponse);
}

export function connectCommit(core: Parts): void {
  const { commit, system, order, registers, loadStore, assist } = core;
  const isNanothread = (): boolean => core.records.isNanothread(core.committer);
  core.reorder.first.drive(() =>
    order.oldest.value.map(({ valid, entry }) => ({
      valid: valid && (core.commitTurns?.turn.value.valid ?? true),
      entry,
    })),
  );
  system.oldest.drive(() => ({ ...core.head.value, valid: core.head.value.valid && !isNanothread() }));
  system.retired.drive(() => (isNanothread() ? 0 : commit.retiring.value));
  system.interrupts.drive(() => [
    { timer: core.timerInterrupt.value, software: core.softwareInterrupt.value },
    ...(core.guests?.value.map((guest) => ({ timer: guest.timerInterrupt, software: guest.softwareInterrupt })) ?? []),
  ]);
  system.storesDrained.drive(() => has(loadStore.drained.value, core.committer));
  system.storeData.drive(() => loadStore.nextStoreData[core.frameOf(core.committer)].value);
  system.deviceResponse.drive(core.memory.deviceResponse);
  system.synchronized.drive(core.memory.synchronized);

  commit.oldest.drive(core.candidates);
  commit.recovering.drive(() => core.isRecovering(core.committer));
  commit.claimed.drive(() => system.claims.value || (assist?.verdict.value.valid ?? false));
  commit.verdict.drive(() => (isNanothread() ? assist! : system).verdict.value);
  order.committed.drive(() => commit.counts.value.entries);
  registers.start.drive(() => assist?.starts.value.slice(1).map(({ valid }) => valid) ?? []);
  registers.writes.slice(0, core.params.width).forEach((port, lane) =>
    port.drive(() => {
      const { rd, value } = commit.writes.value[lane];
      return { valid: rd !== 0, ...core.registerOf(core.committer, rd), data: value };
    }),
  );
}
