import { bool, output, struct, uint, vec } from '../hdl/index.js';
import { has, maskWhere } from '../lib/masks.js';
import { CORES, CORE_RULES, addressSpaces, fullThreads, type CoreParams } from './config.js';
import { BusCommand, BusRequest, RAM } from './memory/ports.js';
import { Parts } from './parts.js';
import { Retirement } from './retirement.js';
import { connectAssist, connectPrefetcher } from './wiring/assist.js';
import { connectCommit, connectExecution, connectMemory } from './wiring/back.js';
import { connectFrontEnds, connectRenaming, connectSlots } from './wiring/front.js';
import { connectLoadPredictor, connectMulDivReuse, connectReuseBuffer } from './wiring/instruction-reuse.js';
import { connectReuse } from './wiring/reuse.js';
import { connectSharing, connectSmt } from './wiring/threads.js';

/**
 * An out-of-order RV32IM core in machine mode, with its caches. Registers are renamed onto entries of the reorder
 * buffer, operands are captured at dispatch, and results reach the register file at commit.
 *
 * Latency: eight stages from an address to commit, and `delayStages` more.
 * Flush: a misprediction or an ordering violation is repaired as soon as it is found; a trap, at commit.
 */
export class Core extends Parts {
  static readonly defaults: CoreParams = CORES.base;
  static readonly parameterRules = CORE_RULES;

  /** With several threads, it says which address space it is for, and which thread asks a device. */
  readonly busRequest = output(
    struct({ ...BusRequest.fields, ...this.records.threadField, ...(this.pool && { space: this.records.Thread }) }),
    () => {
      const request = this.memory.busRequest.value;
      const { thread } = this.system.sharing?.waiting.value ?? { thread: 0 };
      if (!this.pool || request.command >= BusCommand.Load) {
        return { ...request, thread, space: this.smt?.spaces.value[thread] ?? 0 };
      }
      const space = Math.floor(request.address / RAM.bytes) % 2 ** Math.ceil(Math.log2(addressSpaces(this.params)));
      return { ...request, thread: 0, space, address: RAM.base + (request.address % RAM.bytes) };
    },
  );
  /** Oldest first, and all of one thread. */
  readonly retired = output(
    vec(
      this.params.width,
      struct({
        ...Retirement.fields,
        ...this.records.threadField,
        ...(this.assist && { entry: this.records.Entry }),
        ...(this.smt && { space: this.records.Thread }),
      }),
    ),
    () =>
      this.commit.retired.value.map((record, lane) => ({
        ...record,
        thread: this.committer,
        space: this.smt?.spaces.value[this.committer],
        entry: this.candidates.value[lane].entry,
      })),
  );
  /** Each committed store to cached RAM, in order. A load of another thread sees it if it retires in a later cycle. */
  readonly stored = output(this.loadStore.leaving.shape, () => this.loadStore.leaving.value);
  /** The programs that can do nothing until an interrupt comes, by address space. */
  readonly asleep = output(uint(fullThreads(this.params)), () => {
    const { smt } = this;
    if (!smt) return this.system.asleep.value;
    const awake = smt.running.value & ~this.system.asleep.value;
    const isAwake = (space: number): boolean =>
      smt.spaces.value.some((own, thread) => own === space && has(awake, thread));
    return smt.present.value & ~maskWhere(this.threads, isAwake);
  });
  /** What a model needs to follow nanothreads: their starts, and the entries for which one reads registers. */
  readonly assisted =
    this.assist &&
    output(
      struct({
        valid: bool,
        newcomers: this.assist.newcomers.shape,
        thread: this.records.Thread,
        renamed: vec(this.params.width, this.records.Place),
      }),
      () => {
        const newcomers = this.assist!.newcomers.value;
        const thread = this.records.threadOf(this.group.value[0]);
        const renames = this.dispatch.goes.value && thread !== 0;
        const renamed = this.dispatch.arrivals.value.map(({ valid, entry }) => ({ valid: valid && renames, entry }));
        return { valid: renames || newcomers.some(({ context }) => context !== 0), newcomers, thread, renamed };
      },
    );

  override connect(): void {
    connectFrontEnds(this);
    connectRenaming(this);
    connectSlots(this);
    connectExecution(this);
    connectMemory(this);
    connectCommit(this);
    if (this.reuse.length > 0) connectReuse(this);
    if (this.mulDivReuse) connectMulDivReuse(this, this.mulDivReuse);
    if (this.reuseBuffer) connectReuseBuffer(this, this.reuseBuffer);
    if (this.loadPredictor) connectLoadPredictor(this, this.loadPredictor);
    if (this.pool) connectSharing(this);
    if (this.assist) connectAssist(this, this.assist);
    if (this.prefetcher) connectPrefetcher(this, this.prefetcher);
    if (this.smt) connectSmt(this, this.smt);
  }

  override clock(): void {
    this.booting.next = false;
  }
}
