import {
  Module,
  assert,
  bitsFor,
  bool,
  input,
  output,
  reg,
  struct,
  uint,
  vec,
  wire,
  zero,
  type ParameterRules,
  type Value,
} from '../hdl/index.js';
import { LossyQueue } from '../lib/lossy-queue.js';
import { REUSE_DEFAULTS, REUSE_PRESETS, REUSE_RULES, pick, type ReuseParams, type ReusePreset } from './config.js';
import {
  Lookup,
  Retired,
  dispatchShape,
  entryShape,
  operandsShape,
  readsShape,
  resultShape,
  reuseShape,
} from './records.js';
import { RS1_PARAMS, Rs1 } from './rs1.js';
import { RS2_PARAMS, Rs2 } from './rs2.js';
import { RS3_PARAMS, Rs3 } from './rs3.js';
import { RS4_PARAMS, Rs4 } from './rs4.js';

export interface ReuseUnitParams extends ReuseParams {
  /** The configuration that the other parameters start from. */
  preset: ReusePreset;
}

/** A committed instruction on its way to the trace builder. */
const Lesson = struct({ instruction: Retired, accessKnown: bool });

function isStore({ valid, access }: Value<typeof Retired>): boolean {
  return valid && access.bytes !== 0 && access.store;
}

/**
 * Trace reuse for an out-of-order core: DTM, RST or RSTm, by its parameters. The core gives it PCs two stages before
 * renaming, registers at renaming, results at writeback and instructions at commit. It answers at renaming with work
 * that can be skipped. It never holds the core up: what it has no time to learn, it drops.
 *
 * Latency: two advances from `lookup` to `reuse`, none from `operands` to `reuse`, and at least one cycle from a
 * writeback to the `outcome` that it decides.
 * Flush: forgets all that it has learnt, with this cycle's commits, and withdraws every candidate from the next cycle.
 * Guesses in flight are still checked, unless they are `squashed`.
 */
export class ReuseUnit extends Module<ReuseUnitParams> {
  static readonly defaults: ReuseUnitParams = { preset: 'rst', ...REUSE_DEFAULTS };
  static readonly parameterRules: ParameterRules = { preset: { oneOf: Object.keys(REUSE_PRESETS) }, ...REUSE_RULES };

  constructor(overrides: Partial<ReuseUnitParams> = {}) {
    super({ ...REUSE_PRESETS[overrides.preset ?? 'rst'], ...overrides });
  }

  private readonly lanes = Array.from({ length: this.params.width }, (_, lane) => lane);
  private readonly Lane = uint(bitsFor(this.params.width - 1));

  /** The instructions that are two stages before renaming, oldest first. */
  readonly lookup = input(vec(this.params.width, Lookup));
  /** Those stages move: `lookup` is taken, and the lanes at renaming are replaced. */
  readonly advance = input(bool);
  /** For each lane at renaming, the registers that `reads` names. */
  readonly operands = this.lanes.map(() => input(operandsShape(this.params)));
  /** For each lane at renaming, that the core follows `reuse`. To execute a lane regardless, leave this low. */
  readonly dispatch = this.lanes.map(() => input(dispatchShape(this.params.window)));
  /** No lane goes in this cycle, whatever `dispatch` says. So a core may look at `reuse` before it decides. */
  readonly stalled = input(bool);
  /** The result of every entry that `operands` has named as a producer. */
  readonly writebacks = input(vec(this.params.writebacks, resultShape(this.params.window)));
  /** The entries of the reorder buffer that are discarded in this cycle. */
  readonly squashed = input(vec(this.params.window, bool));
  /** Everything that commits or traps, oldest first. With Memo_Table_L, at most one store a cycle. */
  readonly commit = input(vec(this.params.width, Retired));
  /** A word that something other than `commit` writes. It may not come in the same cycle as a store. */
  readonly foreignWrite = input(struct({ valid: bool, word: uint(30) }));
  /** For `fence.i`, and for any change to what an address means or who may use it. */
  readonly flush = input(bool);

  private readonly rs1 = new Rs1(pick(this.params, RS1_PARAMS));
  private readonly rs2 = new Rs2(pick(this.params, RS2_PARAMS));
  private readonly rs3 = this.params.predictions > 0 ? new Rs3(pick(this.params, RS3_PARAMS)) : undefined;
  private readonly rs4 = new Rs4({ ...pick(this.params, RS4_PARAMS), unified: this.params.instructionEntries === 0 });
  private readonly queue =
    this.params.width > 1
      ? new LossyQueue({ width: this.params.width, depth: this.params.queueDepth, Item: Lesson })
      : undefined;

  /** The last cycle's commits, which wait for Memo_Table_L to answer for one of them. */
  private readonly waiting =
    this.params.accesses > 0
      ? { commits: reg(vec(this.params.width, Retired)), asked: reg(bool), lane: reg(this.Lane) }
      : undefined;

  /** The commit that Memo_Table_L gets: the store, or else the first load. */
  private readonly accessLane = wire(this.Lane, () => {
    const store = this.commit.value.findIndex(isStore);
    const first = this.commit.value.findIndex(({ valid, access }) => valid && access.bytes !== 0);
    return store >= 0 ? store : Math.max(first, 0);
  });

  private readonly lessons = wire(vec(this.params.width, Lesson), () => {
    const { waiting } = this;
    if (!waiting) return this.commit.value.map((instruction) => ({ instruction, accessKnown: false }));
    return waiting.commits.value.map((instruction, lane) => ({
      instruction,
      accessKnown: waiting.asked.value && waiting.lane.value === lane && this.rs1.accessKnown.value,
    }));
  });

  /** For each lane at renaming, the registers that its candidates need. */
  readonly reads = this.rs1.reads.map((reads) => output(readsShape(this.params), () => reads.value));
  /** What `reads` will be after the next advance, for a core that needs a cycle to read them. */
  readonly nextReads = this.rs1.nextReads.map((reads) => output(readsShape(this.params), () => reads.value));
  /** For each lane at renaming, what can be skipped. */
  readonly reuse = this.rs2.reuse.map((reuse) => output(reuseShape(this.params), () => reuse.value));

  /** The speculative trace at `entry` may commit if `correct`. If not, squash it and all after it, and fetch it again. */
  readonly outcome = output(struct({ valid: bool, correct: bool, entry: entryShape(this.params.window) }), () => {
    if (!this.rs3) return { valid: false, correct: false, entry: 0 };
    const { valid, shadow, correct, entry } = this.rs3.outcome.value;
    return { valid: valid && !shadow, correct, entry };
  });

  /** A table is being erased, after a flush or a reset. The core need not wait. */
  readonly busy = output(bool, () => this.rs1.busy.value);

  override connect(): void {
    this.connectLookup();
    this.connectTest();
    this.connectLearning();
  }

  override clock(): void {
    if (!this.waiting) return;
    const stores = this.commit.value.reduce((sum, commit) => sum + Number(isStore(commit)), 0);
    assert(stores + Number(this.foreignWrite.value.valid) <= 1, 'two writes to memory come in one cycle');
    this.waiting.commits.next = this.commit.value.map((commit) => ({
      ...commit,
      valid: commit.valid && !this.flush.value,
    }));
    this.waiting.asked.next = !this.foreignWrite.value.valid;
    this.waiting.lane.next = this.accessLane.value;
  }

  private connectLookup(): void {
    const { rs1, rs2, rs4 } = this;
    rs1.lookup.drive(this.lookup);
    rs1.advance.drive(this.advance);
    rs1.touch.drive(rs2.touch);
    rs1.insertTrace.drive(rs4.insertTrace);
    rs1.trace.drive(rs4.trace);
    rs1.insertInstance.drive(rs4.insertInstance);
    rs1.instance.drive(rs4.instance);
    rs1.flush.drive(this.flush);
    rs1.access.drive(() => {
      const foreign = this.foreignWrite.value;
      if (foreign.valid) return { valid: true, store: true, word: foreign.word, bytes: 0, data: 0 };
      const { valid, access } = this.commit.value[this.accessLane.value];
      return { valid: valid && access.bytes !== 0, ...access };
    });
  }

  private connectTest(): void {
    const { rs1, rs2, rs3 } = this;
    rs2.nextPcs.drive(rs1.nextPcs);
    rs2.advance.drive(this.advance);
    rs2.stalled.drive(this.stalled);
    for (const lane of this.lanes) {
      rs2.candidates[lane].drive(rs1.candidates[lane]);
      rs2.operands[lane].drive(this.operands[lane]);
      rs2.dispatch[lane].drive(this.dispatch[lane]);
    }
    rs2.room.drive(rs3?.room ?? (() => zero(rs2.room.shape)));
    rs2.outcome.drive(rs3?.outcome ?? (() => zero(rs2.outcome.shape)));
    rs3?.predictions.drive(rs2.predictions);
    rs3?.writebacks.drive(this.writebacks);
    rs3?.squashed.drive(this.squashed);
  }

  private connectLearning(): void {
    const { rs4, queue } = this;
    rs4.instanceKnown.drive(this.rs1.instanceKnown);
    rs4.flush.drive(this.flush);
    if (!queue) {
      rs4.retired.drive(() => this.lessons.value[0].instruction);
      rs4.accessKnown.drive(() => this.lessons.value[0].accessKnown);
      rs4.gap.drive(() => false);
      return;
    }
    queue.arrives.drive(() => this.lessons.value.map(({ instruction }) => instruction.valid));
    queue.items.drive(this.lessons);
    queue.flush.drive(this.flush);
    rs4.retired.drive(() => ({ ...queue.head.value.instruction, valid: queue.valid.value }));
    rs4.accessKnown.drive(() => queue.head.value.accessKnown);
    rs4.gap.drive(queue.gap);
  }
}
