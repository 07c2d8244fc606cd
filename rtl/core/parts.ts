import { BankedRegisters } from '../assist/banked-registers.js';
import { FetchPriority } from '../assist/core/fetch-priority.js';
import { Nanothreads } from '../assist/core/nanothreads.js';
import { Prefetcher } from '../assist/core/prefetcher.js';
import { AssistSettings } from '../assist/core/assist-csrs.js';
import { Module, bool, input, reg, struct, uint, vec, wire, type ReadOnly } from '../hdl/index.js';
import { has, indices } from '../lib/masks.js';
import { TraceReuse } from '../reuse/core/trace-reuse.js';
import { LoadPredictor } from '../reuse/instructions/load-predictor.js';
import { MemoryTable } from '../reuse/instructions/memory-table.js';
import { MulDivReuse } from '../reuse/instructions/mul-div-reuse.js';
import { ReuseBuffer } from '../reuse/instructions/reuse-buffer.js';
import { BlockOrder } from '../threads/block-order.js';
import { CommitTurns } from '../threads/commit-turns.js';
import type { Contexts } from '../threads/contexts.js';
import { FetchPolicy } from '../threads/fetch-policy.js';
import { FullThreads } from '../threads/full-threads.js';
import { PoolOrder } from '../threads/pool-order.js';
import { Quotas } from '../threads/quotas.js';
import { MixedGroups, WholeGroups } from '../threads/rename-turns.js';
import { Alu, AluJob } from './back/alu.js';
import { Commit } from './back/commit.js';
import { Dispatch } from './back/dispatch.js';
import { IssueQueue } from './back/issue-queue.js';
import { LoadStore } from './back/load-store.js';
import { memoryJobShape } from './back/memory-job.js';
import { MulDiv, mulDivJobShape } from './back/mul-div.js';
import { RingOrder, type Order } from './back/order.js';
import { Recovery } from './back/recovery.js';
import { RenameMap } from './back/rename-map.js';
import { ReorderBuffer, oldestShape } from './back/reorder-buffer.js';
import { SystemUnit } from './back/system-unit.js';
import { WaitTable } from './back/wait-table.js';
import {
  earlyLoads,
  frontEndsOf,
  fullThreads,
  lateResults,
  registerReads,
  requireBuildable,
  resultBuses,
  type CoreParams,
} from './config.js';
import { DecodeStages } from './front/decode-stages.js';
import { FrontEnd } from './front/front-end.js';
import { MemorySystem, memoryParamsOf } from './memory/memory-system.js';
import { BusResponse, WordAddress } from './memory/ports.js';
import { Reason, Records, isOnBus, valueOnBus, type Squash } from './records.js';
import { Slots } from './slots.js';

/** A word of RAM to treat as a device, such as `tohost`. */
const HostWord = struct({ valid: bool, word: WordAddress });

/** What the outside gives a program after the first. */
const Guest = struct({
  present: bool,
  bootPc: uint(32),
  hostWord: HostWord,
  timerInterrupt: bool,
  softwareInterrupt: bool,
});

/**
 * The inputs and the parts of the core, and the wires that several parts read. The files of `wiring` connect them, which
 * is all that they are public for.
 */
export abstract class Parts extends Module<CoreParams> {
  readonly records = new Records(requireBuildable(this.params));
  readonly threads = indices(this.records.threads);
  private readonly isShared = this.threads.length > 1;

  /** Read in the first cycle after reset. */
  readonly bootPc = input(uint(32));
  readonly hostWord = input(HostWord);
  readonly timerInterrupt = input(bool);
  readonly softwareInterrupt = input(bool);
  readonly busReady = input(bool);
  readonly busResponse = input(BusResponse);
  /** What the assist CSRs start with, so that a program can be assisted without knowing. It is read with `bootPc`. */
  readonly bootAssist = this.params.assist && input(AssistSettings);
  /** The programs in address spaces 1 and up. */
  readonly guests = this.params.smt && input(vec(this.threads.length - 1, Guest));
  /** The address spaces whose programs have exited, so that their threads stop. */
  readonly ended = this.params.smt && input(this.records.Threads);

  readonly frontEnds = indices(frontEndsOf(this.params)).map(
    (module, _, { length }) =>
      new FrontEnd({
        core: this.params,
        threads: Math.ceil((this.threads.length - module) / length),
        slots: this.params.width / (this.params.smt?.modules ?? 1),
      }),
  );
  readonly decode = this.threads.map(() => new DecodeStages(this.params));
  readonly rename = this.threads.map(() => new RenameMap(this.params));
  readonly waitTable = new WaitTable(this.params);
  readonly dispatch = new Dispatch(this.params);
  readonly reorder = new ReorderBuffer(this.params);
  readonly aluQueue = new IssueQueue({
    core: this.params,
    size: this.params.queues.alu,
    ports: this.params.alus,
    Job: AluJob,
    withdrawals: lateResults(this.params),
  });
  readonly mulDivQueue = new IssueQueue({
    core: this.params,
    size: this.params.queues.mulDiv,
    ports: 1,
    Job: mulDivJobShape(this.params),
    withdrawals: lateResults(this.params),
  });
  readonly memoryQueue = new IssueQueue({
    core: this.params,
    size: this.params.queues.memory,
    ports: this.params.memoryPorts,
    Job: memoryJobShape(this.records),
    nanothreadsLead: true,
  });
  readonly alus = indices(this.params.alus).map(() => new Alu(this.params));
  readonly mulDiv = new MulDiv(this.params);
  readonly loadStore = new LoadStore(this.params);
  /** One for each full thread. */
  readonly reuse = indices(this.params.reuse ? fullThreads(this.params) : 0).map(() => new TraceReuse(this.params));
  readonly mulDivReuse = this.mulDiv.skipping && new MulDivReuse(this.params);
  readonly reuseBuffer = this.params.reuseBuffer && new ReuseBuffer(this.params);
  readonly memoryTable = earlyLoads(this.params) > 0 ? new MemoryTable(this.params) : undefined;
  readonly loadPredictor = this.params.lvp && new LoadPredictor(this.params);
  readonly commit = new Commit(this.params);
  readonly system = new SystemUnit(this.params);
  readonly recovery = new Recovery({ core: this.params, complaints: this.complaints().length });
  private readonly ring = this.isShared ? undefined : new RingOrder(this.params);
  readonly pool = this.recovery.ages && new PoolOrder({ ...this.params, lookups: this.recovery.ages.length });
  readonly registers = new BankedRegisters({
    readPorts: registerReads(this.params) + (this.params.reuse ? 2 * this.params.width : 0),
    writePorts: this.params.width + Number(this.params.smt !== undefined),
    frames: fullThreads(this.params),
    nanothreads: this.params.assist?.nanothreads ?? 0,
    privateRegisters: this.params.assist?.privateRegisters ?? 4,
    sharedWritable: this.params.assist?.sharedWritable ?? false,
  });
  readonly memory = new MemorySystem(memoryParamsOf(this.params));
  readonly slots = new Slots({ width: this.params.width, assisted: this.params.assist !== undefined });

  readonly quotas = this.isShared ? new Quotas(this.params) : undefined;
  readonly renameTurns = this.isShared
    ? new (this.params.smt?.decodeDepth ? MixedGroups : WholeGroups)(this.params)
    : undefined;
  readonly commitTurns = this.isShared ? new CommitTurns(this.params) : undefined;

  readonly assist = this.params.assist && new Nanothreads(this.params);
  readonly fetchPriority =
    this.params.assist &&
    new FetchPriority({
      policy: this.params.assist.fetch,
      threads: this.threads.length,
      queues: this.issueQueues.map(({ params }) => params.size),
    });
  readonly prefetcher = this.params.prefetch && new Prefetcher(this.params);

  readonly smt = this.params.smt && new FullThreads(this.params);
  readonly fetchPolicies =
    this.params.smt &&
    this.frontEnds.map(
      ({ params: { threads, slots } }) => new FetchPolicy({ policy: this.params.smt!.fetch, threads, slots }),
    );
  readonly blockOrder =
    this.params.smt?.commitWindow || this.params.smt?.fetch === 'masked' ? new BlockOrder(this.params) : undefined;

  readonly booting = reg(bool, true);

  readonly results = wire(vec(resultBuses(this.params), this.records.Result), () => [
    ...this.alus.map((alu) => alu.result.value),
    ...this.loadStore.results.value,
    this.mulDiv.result.value,
    ...(this.reuseBuffer?.results.value ?? []),
  ]);
  /** For each thread, the stages before renaming move. */
  readonly advances = this.decode.map(({ size }, thread) =>
    wire(
      bool,
      () =>
        size.value === 0 ||
        (this.renameTurns ? this.renameTurns.taken.value[thread] === size.value : this.dispatch.goes.value),
    ),
  );
  /** The registers that renaming reads, and whose they are. */
  readonly sources = wire(
    vec(registerReads(this.params), struct({ register: uint(5), ...this.records.threadField })),
    () => {
      const group = this.group.value;
      const { thread } = group[0];
      const forReuse = this.reuse.length > 0 ? this.reuse[this.frameOf(thread ?? 0)].reads.value : [];
      return [
        ...group.flatMap(({ decoded, thread }) =>
          [decoded.rs1, decoded.rs2].map((register) => ({ register, thread: thread! })),
        ),
        ...forReuse.map((register) => ({ register, thread: thread! })),
      ];
    },
  );
  readonly mapped = wire(this.rename[0].found.shape, () =>
    this.sources.value.map((source, port) => this.rename[this.records.threadOf(source)].found.value[port]),
  );
  /** Those registers, as they stand before the group. */
  readonly operands = wire(vec(registerReads(this.params), this.records.Operand), () =>
    this.mapped.value.map(({ busy, producer }, port) => {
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
  /** The oldest entries of the thread whose turn it is, as commit sees them. */
  readonly candidates = wire(vec(this.params.width, oldestShape(this.records)), () => {
    const isReused = this.reuse.length > 0 && !this.records.isNanothread(this.committer);
    return (isReused ? this.reuse[this.frameOf(this.committer)] : this.reorder).oldest.value;
  });
  /** The first of them, unless a recovery is to discard it. */
  readonly head = wire(oldestShape(this.records), () => {
    const [oldest] = this.candidates.value;
    const { valid, entry, reason } = this.recovery.waiting.value[this.committer];
    return { ...oldest, valid: oldest.valid && !(valid && entry === oldest.entry && reason !== Reason.Misprediction) };
  });
  /** The threads that may fetch and dispatch. */
  readonly running =
    this.contexts &&
    wire(this.records.Threads, () => this.contexts!.running.value & ~this.system.sharing!.dozing.value);

  get order(): Order {
    return this.pool ?? this.ring!;
  }

  get contexts(): Contexts | undefined {
    return this.assist ?? this.smt;
  }

  get issueQueues(): [Parts['aluQueue'], Parts['mulDivQueue'], Parts['memoryQueue']] {
    return [this.aluQueue, this.mulDivQueue, this.memoryQueue];
  }

  /** The instructions at renaming, before any mechanism has changed them. */
  get group(): DecodeStages['group'] {
    return (this.renameTurns ?? this.decode[0]).group;
  }

  /** The thread whose turn it is to commit. */
  get committer(): number {
    return this.commitTurns?.turn.value.thread ?? 0;
  }

  /** The full thread whose registers a thread uses. */
  frameOf(thread: number): number {
    return this.params.smt ? thread : 0;
  }

  /** How the register file names a thread's register. */
  registerOf(thread: number, index: number): { frame: number; context: number; index: number } {
    return { frame: this.frameOf(thread), context: this.params.assist ? thread : 0, index };
  }

  isRecovering(thread: number): boolean {
    return has(this.recovery.recovering.value, thread);
  }

  /** This cycle's squash, if it is that thread's. */
  squashOf(thread: number): ReadOnly<Squash> {
    const squash = this.order.squash.value;
    return { ...squash, valid: squash.valid && this.records.threadOf(squash) === thread };
  }

  /** All that may ask for a recovery. Commit comes last, so that it wins. */
  complaints(): Commit['restart'][] {
    return [
      ...this.alus.map((alu) => alu.misprediction),
      ...(this.reuseBuffer?.complaints ?? []),
      ...(this.loadPredictor?.complaints ?? []),
      ...this.loadStore.complaints,
      ...this.reuse.flatMap(({ complaints }) => complaints),
      this.commit.restart,
    ];
  }
}
