// Connects the core's parts from fetch to dispatch.
import type { ReadOnly } from '../../hdl/index.js';
import { countWhere, has } from '../../lib/masks.js';
import { fullThreads, registerReads } from '../config.js';
import type { Parts } from '../parts.js';
import { Reason, type Instruction, type Room } from '../records.js';

/** The threads of a front end, in its own order. */
export function threadsOf({ threads, frontEnds }: Parts, module: number): number[] {
  return threads.filter((thread) => thread % frontEnds.length === module);
}

/** What is free in the window and the queues that a thread uses, whoever else may want it. */
export function roomFor(core: Parts, thread: number): Room {
  return {
    entries: core.order.room.value,
    alu: core.aluQueue.room.value,
    mulDiv: core.mulDivQueue.room.value,
    memory: core.memoryQueue.room.value,
    ...core.loadStore.room[thread].value,
  };
}

export function connectFrontEnds(core: Parts): void {
  const { frontEnds, records, recovery, reorder, memory } = core;
  frontEnds.forEach((frontEnd, module) => {
    const threads = threadsOf(core, module);
    const isOwn = (thread: number): boolean => thread % frontEnds.length === module;
    frontEnd.fetched.drive(memory.fetched[module]);
    memory.fetches[module].drive(() => {
      const { valid, word, thread } = frontEnd.fetch.value;
      return { valid, word, bank: threads.map((each) => each % memory.params.banks)[thread] };
    });
    frontEnd.redirect.drive(() => {
      const { valid, reason, pc } = recovery.recovery.value;
      const thread = records.threadOf(core.order.squash.value);
      const culprit = reorder.culprit.value;
      const nextPc = reason === Reason.Misprediction || reason === Reason.Serial ? pc : culprit.pc;
      return {
        valid: valid && isOwn(thread),
        thread: Math.floor(thread / frontEnds.length),
        culprit: { ...culprit, valid, nextPc },
        passed: reason === Reason.Misprediction,
      };
    });
    frontEnd.training.drive(() =>
      core.commit.training.value.map((lane) => ({ ...lane, valid: lane.valid && isOwn(core.committer) })),
    );

    threads.forEach((thread, own) => {
      const decode = core.decode[thread];
      frontEnd.starts[own].drive(() =>
        thread === 0 && core.booting.value
          ? { valid: true, pc: core.bootPc.value >>> 2 }
          : (core.contexts?.starts.value[thread] ?? { valid: false, pc: 0 }),
      );
      frontEnd.advances[own].drive(core.advances[thread]);
      decode.fetched.drive(frontEnd.groups[own]);
      decode.advance.drive(core.advances[thread]);
      decode.flush.drive(() => core.squashOf(thread).valid);
    });
  });
}

/** The group at renaming, as a handler's decoder or trace reuse has changed it. A reuse buffer comes after those. */
export function adapted(core: Parts): ReadOnly<Instruction[]> {
  const thread = core.records.threadOf(core.group.value[0]);
  if (core.records.isNanothread(thread)) return core.assist!.adapted.value;
  return (core.reuse.length > 0 ? core.reuse[core.frameOf(thread)].rewritten : core.group).value;
}

export function connectRenaming(core: Parts): void {
  const { records, dispatch, order, reorder, recovery, waitTable, group } = core;
  core.rename.forEach((rename, thread) => {
    rename.sources.drive(() => core.sources.value.map(({ register }) => register));
    rename.writes.drive(() =>
      dispatch.arrivals.value.map((arrival) => {
        const valid = arrival.valid && records.threadOf(arrival) === thread;
        return { valid, rd: valid ? arrival.inFlight.rd : 0, entry: arrival.entry };
      }),
    );
    rename.dispatch.drive(dispatch.goes);
    rename.commits.drive(() =>
      core.commit.writes.value.map(({ rd, entry }) => ({ rd: core.committer === thread ? rd : 0, entry })),
    );
    rename.squash.drive(() => core.squashOf(thread));
    rename.restore.drive(() => {
      const { group, lane } = reorder.culprit.value.checkpoint;
      return { group, lanes: lane + Number(recovery.recovery.value.reason === Reason.Misprediction) };
    });
  });
  core.registers.reads
    .slice(0, registerReads(core.params))
    .forEach((port, i) =>
      port.drive(() => core.registerOf(records.threadOf(core.sources.value[i]), core.sources.value[i].register)),
    );
  reorder.reads.drive(() => core.mapped.value.map(({ producer }) => producer));
  waitTable.pcs.drive(() => group.value.map(({ fetched }) => fetched.pc));
  waitTable.violation.drive(() => {
    const { valid, reason } = recovery.recovery.value;
    return { valid: valid && reason === Reason.Ordering, pc: reorder.culprit.value.pc };
  });

  dispatch.group.drive(core.reuseBuffer?.rewritten ?? (() => adapted(core)));
  dispatch.offered.drive(core.renameTurns?.offered ?? (() => group.value[0].fetched.valid && !core.isRecovering(0)));
  dispatch.room.drive(core.renameTurns?.room ?? (() => roomFor(core, 0)));
  dispatch.entries.drive(order.entries);
  dispatch.tails.drive(core.loadStore.tails);
  dispatch.checkpoints.drive(() => core.rename.map((rename) => rename.group.value));
  dispatch.sources.drive(() => group.value.map((_, lane) => core.operands.value.slice(2 * lane, 2 * lane + 2)));
  dispatch.cautious.drive(waitTable.waits);
  order.arriving.drive(() =>
    dispatch.arrivals.value.map(({ valid, thread }) => ({ valid: valid && dispatch.goes.value, thread: thread! })),
  );
  reorder.arriving.drive(dispatch.arrivals);
  reorder.dispatch.drive(dispatch.goes);
}

/** With several threads, a slot is lost for a reason that holds for any full thread. */
export function connectSlots(core: Parts): void {
  const { slots, records, reorder, renameTurns, dispatch } = core;
  const full = core.threads.slice(0, fullThreads(core.params));
  const fullMask = 2 ** full.length - 1;
  slots.offered.drive(() => {
    const size = countWhere(core.group.value, ({ fetched }) => fetched.valid);
    return !renameTurns || dispatch.goes.value ? size : Number((renameTurns.waiting.value & fullMask) !== 0);
  });
  slots.goes.drive(dispatch.goes);
  slots.squashing.drive(() => (core.recovery.recovering.value & fullMask) !== 0);
  slots.fetchMisses.drive(() => core.frontEnds.some(({ missing }) => missing.value));
  slots.waitsForMemory.drive(() => {
    const { valid, done, deferred, inFlight } = reorder.oldest.value[0];
    const isLoading = reorder.progress
      ? (reorder.progress.value.loading & fullMask) !== 0
      : valid && !done && records.usesMemoryPort(inFlight.unit);
    const isAtDevice = valid && done && deferred && records.usesMemoryPort(inFlight.unit);
    return isLoading || isAtDevice || full.some((thread) => core.loadStore.room[thread].value.stores === 0);
  });
  slots.lent?.drive(() =>
    dispatch.goes.value ? core.group.value[0].thread !== 0 : !has(core.assist!.running.value, 0),
  );
}
