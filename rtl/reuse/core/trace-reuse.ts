import { oldestShape } from '../../core/back/reorder-buffer.js';
import { registerReads, resultBuses, type CoreParams } from '../../core/config.js';
import { Opcode, opcodeOf } from '../../core/isa.js';
import { Reason, Records, RegisterNumber, Word } from '../../core/records.js';
import { Retirement } from '../../core/retirement.js';
import { Module, bool, input, output, vec, wire, zero } from '../../hdl/index.js';
import { indices } from '../../lib/masks.js';
import { WordBytes } from '../records.js';
import { ReuseUnit } from '../reuse-unit.js';
import { CommitRecords } from './commit-records.js';
import { Guards } from './guards.js';
import { Ledger } from './ledger.js';
import { LoopDetector } from './loop-detector.js';
import { Fate } from './notes.js';
import { TRACE_REUSE_RULES } from './options.js';
import { Shortcuts } from './shortcuts.js';

/**
 * Joins a reuse unit to one thread of the core. It stands between decoding and dispatch, where it turns reused instructions into
 * finished ones, and between the reorder buffer and commit, where it holds back what is not yet sure.
 *
 * Latency: it adds no stage.
 * Flush: follows the core's `squash`, and empties the tables when a `fence.i` retires.
 */
export class TraceReuse extends Module<CoreParams> {
  static readonly parameterRules = TRACE_REUSE_RULES;

  private readonly records = new Records(this.params);
  private readonly options = this.params.reuse!;
  private readonly width = this.params.width;
  private readonly Group = vec(this.width, this.records.Instruction);
  private readonly Oldest = vec(this.width, oldestShape(this.records));

  private readonly unit = new ReuseUnit({
    ...this.options,
    preset: undefined,
    width: this.width,
    window: this.params.window,
    writebacks: resultBuses(this.params),
  });
  private readonly shortcuts = new Shortcuts(this.params);
  private readonly ledger = new Ledger(this.params);
  private readonly commits = new CommitRecords(this.params);
  private readonly guards = this.options.accesses > 0 ? new Guards(this.params) : undefined;
  private readonly loops = this.options.loops === 'everywhere' ? undefined : new LoopDetector({ width: this.width });

  /** The group at renaming, and those behind it, nearest first. */
  readonly group = input(this.Group);
  readonly coming = this.shortcuts.coming.map(({ shape }) => input(shape));
  readonly advance = input(bool);
  /** `rewritten` is dispatched. */
  readonly goes = input(bool);
  readonly entries = input(vec(this.width, this.records.Entry));
  /** The group's own sources, then `reads`. */
  readonly operands = input(vec(registerReads(this.params), this.records.Operand));
  readonly cautious = input(vec(this.width, bool));
  readonly results = input(vec(resultBuses(this.params), this.records.Result));
  readonly squash = input(this.records.Squash);
  /** The oldest entries, as the reorder buffer has them. */
  readonly waiting = input(this.Oldest);
  readonly retired = input(vec(this.width, Retirement));
  /** What retires is a trap, or was the system unit's. */
  readonly serial = input(bool);
  /** Memory changes other than by an ordinary store of this thread. */
  readonly foreignStore = this.guards?.foreign && input(bool);
  readonly committedValues = input(vec(2 * this.width, Word));

  private readonly enabled = wire(
    bool,
    () => !this.loops || this.loops.inside.value === (this.options.loops === 'inside'),
  );
  private readonly flush = wire(bool, () => {
    const [{ trapped, instruction }] = this.retired.value;
    return this.serial.value && !trapped && opcodeOf(instruction) === Opcode.MiscMem;
  });

  readonly reads = output(vec(registerReads(this.params) - 2 * this.width, RegisterNumber), () =>
    this.unit.reads.flatMap(({ value }) => value.flat()),
  );
  readonly rewritten = output(this.Group, () => this.shortcuts.rewritten.value);
  readonly guessing = this.shortcuts.guessing && output(bool, () => this.shortcuts.guessing!.value);
  readonly oldest = output(this.Oldest, () => this.ledger.oldest.value);
  /** Registers to read from the committed state. */
  readonly committedReads = output(vec(2 * this.width, RegisterNumber), () => this.commits.reads.value);

  readonly complaints = [
    output(this.records.Complaint, () => this.shortcuts.misprediction.value),
    output(this.records.Complaint, () => {
      const { valid, correct, entry } = this.unit.outcome.value;
      return { valid: valid && !correct, entry, reason: Reason.Speculation, pc: 0 };
    }),
    ...(this.guards ? [output(this.records.Complaint, () => this.guards!.violation.value)] : []),
  ];

  override connect(): void {
    this.connectRenaming();
    this.connectCommit();
    if (this.guards) this.connectGuards(this.guards);
  }

  private connectRenaming(): void {
    const { unit, shortcuts } = this;
    unit.lookup.drive(() => this.coming[1].value.map(({ valid, pc }) => ({ valid: valid && this.enabled.value, pc })));
    unit.advance.drive(this.advance);
    unit.stalled.drive(() => !this.goes.value);
    unit.writebacks.drive(this.results);
    unit.squashed.drive(() =>
      indices(this.params.window).map((entry) => this.records.discards(this.squash.value, entry)),
    );
    for (const lane of indices(this.width)) {
      unit.operands[lane].drive(shortcuts.operands[lane]);
      unit.dispatch[lane].drive(shortcuts.dispatch[lane]);
      shortcuts.reads[lane].drive(unit.reads[lane]);
      shortcuts.reuse[lane].drive(unit.reuse[lane]);
    }
    shortcuts.group.drive(this.group);
    shortcuts.coming.forEach((port, i) => port.drive(this.coming[i]));
    shortcuts.goes.drive(this.goes);
    shortcuts.squashing.drive(() => this.squash.value.valid);
    shortcuts.entries.drive(this.entries);
    shortcuts.registers.drive(this.operands);
    shortcuts.cautious.drive(this.cautious);
    shortcuts.guardFree.drive(this.guards?.free ?? (() => false));
  }

  private connectCommit(): void {
    const { unit, ledger, commits, loops } = this;
    ledger.arriving.drive(this.shortcuts.notes);
    ledger.confirmed.drive(() => ({
      valid: unit.outcome.value.valid && unit.outcome.value.correct,
      entry: unit.outcome.value.entry,
    }));
    ledger.waiting.drive(this.waiting);
    ledger.retired.drive(this.retired);
    commits.oldest.drive(this.waiting);
    commits.retired.drive(this.retired);
    commits.serial.drive(this.serial);
    commits.learning.drive(this.enabled);
    commits.values.drive(this.committedValues);
    unit.commit.drive(commits.commits);
    unit.foreignWrite.drive(() => ({ valid: false, word: 0 }));
    unit.flush.drive(this.flush);
    loops?.commits.drive(() =>
      this.waiting.value.map(({ inFlight }, lane) => ({ ...inFlight, valid: this.retired.value[lane].valid })),
    );
    loops?.clear.drive(() => this.flush.value || this.retired.value[0].trapped);
  }

  private connectGuards(guards: Guards): void {
    guards.arriving.drive(() => {
      // RS1 offers such traces in one lane only.
      const notes = this.shortcuts.notes.value;
      const lane = notes.findIndex(
        ({ valid, note }) => valid && note.fate === Fate.Head && note.loads + note.stores > 0,
      );
      const at = Math.max(lane, 0);
      return {
        valid: lane >= 0,
        guard: { entry: notes[at].entry, accesses: this.unit.reuse[at].value.trace.accesses },
      };
    });
    guards.store.drive(
      () => this.commits.commits.value.find(({ valid, access }) => valid && access.store)?.access ?? zero(WordBytes),
    );
    guards.committed.drive(() =>
      this.waiting.value.map(({ entry }, lane) => ({ valid: this.retired.value[lane].valid, entry })),
    );
    guards.squash.drive(this.squash);
    guards.foreign?.drive(this.foreignStore!);
  }
}
