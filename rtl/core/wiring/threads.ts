// Connects what shares the core among threads, and simultaneous multithreading.
import { has, maskWhere } from '../../lib/masks.js';
import type { FullThreads } from '../../threads/full-threads.js';
import type { Parts } from '../parts.js';
import { roomFor, threadsOf } from './front.js';

const A0 = 10;

/** A set of the core's threads, as a front end numbers them. */
function seenBy(core: Parts, module: number, mask: number): number {
  return maskWhere(threadsOf(core, module), (thread) => has(mask, thread));
}

/** For each thread of a front end, its instructions in the fetch queue and the window. */
export function inFlight(core: Parts, module: number): number[] {
  const { queued } = core.frontEnds[module].status!;
  return threadsOf(core, module).map((thread, own) => core.pool!.counts.value[thread] + queued[own].value);
}

export function connectSharing(core: Parts): void {
  const pool = core.pool!;
  const { recovery, reorder } = core;
  const contexts = core.contexts!;
  core.frontEnds.forEach((frontEnd, module) =>
    frontEnd.sharing!.running.drive(() => seenBy(core, module, core.running!.value)),
  );
  core.decode.forEach((decode, thread) => {
    decode.owner!.drive(() => ({ thread, fences: has(contexts.fencing.value, thread) }));
    decode.taken?.drive(() => core.renameTurns!.taken.value[thread]);
  });

  const complaints = core.complaints();
  pool.asked.forEach((asked, i) => {
    asked.drive(complaints[i] ?? (() => recovery.waiting.value[i - complaints.length]));
    recovery.ages![i].drive(pool.ages[i]);
  });
  pool.committer.drive(() => core.committer);
  reorder.heads!.drive(pool.heads);

  contexts.booting.drive(core.booting);
  contexts.thread.drive(() => core.committer);
  contexts.oldest.drive(core.head);
  contexts.operand.drive(core.system.storeData);
  contexts.extending.drive(core.system.sharing!.extending);
  contexts.quiescent.drive(() => empty(core) & ~recovery.recovering.value & core.loadStore.drained.value);
  connectRenameTurns(core);
  connectCommitTurns(core);
}

function empty(core: Parts): number {
  return maskWhere(core.pool!.counts.value, (count) => count === 0);
}

function connectRenameTurns(core: Parts): void {
  const [quotas, turns] = [core.quotas!, core.renameTurns!];
  for (const thread of core.threads) {
    quotas.free[thread].drive(() => roomFor(core, thread));
    turns.groups[thread].drive(core.decode[thread].group);
    turns.allowances[thread].drive(quotas.allowances[thread]);
  }
  quotas.held.forEach((held, party) => {
    const members = core.threads.filter((thread) => core.records.partyOf(thread) === party);
    held.drive(() => {
      const [alu, mulDiv, memory] = core.issueQueues.map((queue) => queue.held![party].value);
      const entries = members.reduce((sum, thread) => sum + core.pool!.counts.value[thread], 0);
      return {
        entries,
        alu,
        mulDiv,
        memory,
        ...(core.smt ? core.loadStore.sharing!.held[party].value : { loads: 0, stores: 0 }),
      };
    });
  });
  turns.willing.drive(() => core.running!.value & ~core.recovery.recovering.value);
  turns.empty.drive(() => empty(core));
  turns.goes.drive(core.dispatch.goes);
}

function connectCommitTurns(core: Parts): void {
  const { commit, system, loadStore, smt, assist } = core;
  const [turns, contexts, shared, sharing] = [core.commitTurns!, core.contexts!, system.shared!, system.sharing!];
  turns.ready.drive(() => {
    const ready = core.reorder.progress!.value.done | (contexts.evicted.value & ~empty(core));
    return ready & ~core.recovery.recovering.value;
  });
  turns.waiting.drive(sharing.waiting);
  turns.sheltered.drive(loadStore.sharing!.sheltered);
  commit.turn!.drive(() => ({ thread: core.committer, most: assist?.most.value ?? core.params.width }));
  commit.special!.drive(() => ({ swaps: sharing.swaps.value, yields: sharing.yields.value }));

  shared.turn.drive(() => {
    const { valid, thread } = turns.turn.value;
    const others = smt ? smt.live.value | ~contexts.quiescent.value : -1;
    return {
      valid: valid && !core.records.isNanothread(thread),
      thread: core.frameOf(thread),
      recovering: core.isRecovering(thread),
      evicted: has(contexts.evicted.value, thread),
      alone: (others & (2 ** core.threads.length - 1)) === 1 << thread,
    };
  });
  shared.stores.drive(() => {
    const { quiet, settled } = loadStore.sharing!;
    return { quiet: quiet.value, settled: settled.value, leaving: loadStore.leaving.value };
  });
  shared.barred.drive(() => has(loadStore.sharing!.barred.value, core.committer));
  shared.extension.drive(contexts.extension);
  loadStore.withheld!.drive(() => sharing.withheld.value | Number(assist?.withholds.value ?? false));
}

export function connectSmt(core: Parts, smt: FullThreads): void {
  const { blockOrder } = core;
  smt.programs.drive(() => core.guests!.value.map(({ present, bootPc }) => ({ valid: present, pc: bootPc >>> 2 })));
  smt.ended.drive(core.ended!);
  smt.retiring.drive(core.commit.retiring);
  core.quotas!.running!.drive(core.running!);
  core.registers.writes.at(-1)!.drive(() => {
    const { valid, thread, value } = smt.argument.value;
    return { valid, ...core.registerOf(thread, A0), data: value };
  });

  blockOrder?.arriving.drive(() =>
    core.dispatch.arrivals.value.map(({ valid, entry, thread }) => ({
      valid: valid && core.dispatch.goes.value,
      entry,
      thread: thread!,
    })),
  );
  blockOrder?.next.drive(core.dispatch.checkpoints);
  blockOrder?.heads.drive(core.pool!.heads);
  core.commitTurns!.ranks?.drive(blockOrder!.ranks);

  core.frontEnds.forEach((frontEnd, module) => {
    const policy = core.fetchPolicies![module];
    const { current, able, taken } = frontEnd.status!;
    frontEnd.spaces!.drive(() => ({
      threads: threadsOf(core, module).map((thread) => smt.spaces.value[thread]),
      training: smt.spaces.value[core.committer],
    }));
    frontEnd.sharing!.choice.drive(policy.choice);
    policy.current.drive(current);
    policy.live.drive(() => seenBy(core, module, smt.live.value));
    policy.running.drive(frontEnd.sharing!.running);
    policy.able.drive(able);
    policy.blocked.drive(() => {
      const bottom = blockOrder ? maskWhere(blockOrder.ranks.value, (rank) => rank === 0) : 0;
      return seenBy(core, module, bottom & ~empty(core) & ~core.reorder.progress!.value.done);
    });
    policy.counts.drive(() => inFlight(core, module));
    policy.taken.drive(taken);
  });
}
