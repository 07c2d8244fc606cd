// Connects the reuse of single instructions, trivial operations and load value prediction.
import type { Committed } from '../../reuse/instructions/facts.js';
import type { LoadPredictor } from '../../reuse/instructions/load-predictor.js';
import type { MemoryTable } from '../../reuse/instructions/memory-table.js';
import type { MulDivReuse } from '../../reuse/instructions/mul-div-reuse.js';
import type { ReuseBuffer } from '../../reuse/instructions/reuse-buffer.js';
import type { Parts } from '../parts.js';
import { adapted } from './front.js';

function arriving({ dispatch }: Parts): { valid: boolean; entry: number }[] {
  return dispatch.arrivals.value.map(({ valid, entry }) => ({ valid: valid && dispatch.goes.value, entry }));
}

/** Nanothreads teach the tables nothing. */
function committed(core: Parts): Committed[] {
  return core.candidates.value.map(({ entry, value, inFlight: { pc } }, lane) => ({
    valid: core.commit.training.value[lane].valid && !core.records.isNanothread(core.committer),
    entry,
    pc,
    value,
  }));
}

function renamer(core: Parts): number {
  return core.records.threadOf(core.group.value[0]);
}

export function connectMulDivReuse(core: Parts, reuse: MulDivReuse): void {
  const { known, current, skipped } = core.mulDiv.skipping!;
  reuse.issued.drive(() => core.mulDivQueue.issued.value[0]);
  reuse.current.drive(current);
  reuse.skipped.drive(skipped);
  reuse.arriving.drive(() => arriving(core));
  reuse.committed.drive(() => committed(core));
  known.drive(reuse.known);
}

export function connectReuseBuffer(core: Parts, buffer: ReuseBuffer): void {
  buffer.coming.forEach((stages, thread) => {
    stages.forEach((port, stage) => port.drive(core.decode[thread].coming[stage]));
    buffer.advances[thread].drive(core.advances[thread]);
  });
  buffer.group.drive(() => adapted(core));
  buffer.thread.drive(() => renamer(core));
  // A trace's guess is confirmed from the result buses, which an instruction that is reused at dispatch never reaches.
  buffer.enabled.drive(
    () => !core.records.isNanothread(renamer(core)) && !core.reuse[core.frameOf(renamer(core))]?.guessing!.value,
  );
  buffer.sources.drive(() =>
    core.group.value
      .slice(0, core.params.reuseBuffer!.slots)
      .map((_, lane) => core.operands.value.slice(2 * lane, 2 * lane + 2)),
  );
  buffer.arriving.drive(() => arriving(core));
  buffer.computed.forEach((port, i) => port.drive(core.alus[i].computation!));
  buffer.addressed.forEach((port, i) => port.drive(core.loadStore.addressed![i]));
  buffer.mulDivIssued.drive(() => core.mulDivQueue.issued.value[0]);
  buffer.mulDivResult.drive(core.mulDiv.result);
  buffer.committed.drive(() => committed(core));
  buffer.committer.drive(() => core.committer);
  for (const queue of [core.aluQueue, core.mulDivQueue]) queue.withdrawn?.drive(buffer.results);
  if (core.memoryTable) connectMemoryTable(core, buffer, core.memoryTable);
}

function connectMemoryTable(core: Parts, buffer: ReuseBuffer, table: MemoryTable): void {
  const { likely, served } = buffer.loading!;
  const { wanted, unhindered, performed, read } = core.loadStore.early!;
  table.likely.forEach((port, thread) => port.drive(likely[thread]));
  table.advances.forEach((port, thread) => port.drive(core.advances[thread]));
  table.spaces.drive(() => core.smt?.spaces.value ?? core.threads.map(() => 0));
  table.group.drive(() => adapted(core));
  table.thread.drive(() => renamer(core));
  table.unhindered.drive(unhindered);
  table.stored.drive(core.loadStore.leaving);
  table.loaded.drive(read);
  buffer.load!.drive(table.offer);
  wanted.drive(() => ({ ...table.wanted.value, thread: renamer(core) }));
  performed.drive(() => {
    const { lane, address } = table.offer.value;
    const { entry, inFlight } = core.dispatch.arrivals.value[lane];
    const { funct3 } = core.group.value[lane].decoded;
    const load = { entry, pc: inFlight.pc, funct3, address, marks: inFlight.marks };
    return { valid: served.value && core.dispatch.goes.value, load };
  });
}

export function connectLoadPredictor(core: Parts, predictor: LoadPredictor): void {
  const { asking, missing, guesses } = core.loadStore.guessing!;
  predictor.asking.drive(asking);
  predictor.missing.drive(missing);
  predictor.results.drive(core.loadStore.results);
  predictor.arriving.drive(() => arriving(core));
  predictor.committed.drive(() => committed(core));
  predictor.space.drive(() => core.smt?.spaces.value[core.committer] ?? 0);
  guesses.drive(predictor.guesses);
  core.reorder.unverified!.drive(predictor.unverified);
}
