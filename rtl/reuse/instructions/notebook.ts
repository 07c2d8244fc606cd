import { issuedShape } from '../../core/back/issue-queue.js';
import { mulDivJobShape } from '../../core/back/mul-div.js';
import { lateResults, type CoreParams } from '../../core/config.js';
import { Records, Word, type Computation } from '../../core/records.js';
import { Module, bool, enumOf, input, memory, output, stat, struct, vec, type Output } from '../../hdl/index.js';
import { indices } from '../../lib/masks.js';
import { lessonShape, type Lesson } from './fact-table.js';
import { Operation, Part, committedShape, indexShape, isMulDiv } from './facts.js';
import { Answer, Finding, isHit } from './group-test.js';
import { producerShape } from './value-table.js';

/**
 * Remembers what the reuse buffer made of each entry of the reorder buffer. From that it turns what the units complete
 * into facts, and what commits into producers for the Vtable. It counts at commit, so the wrong path is left out.
 *
 * Latency: none from a completion or a commit to its output.
 * Flush: none, since an entry's note is written afresh at dispatch. What is discarded later has been learnt all the same.
 */
export class Notebook extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly entries = this.params.reuseBuffer!.entries;
  private readonly Note = struct({
    part: enumOf(Part),
    operation: Operation,
    index: indexShape(this.entries),
    ...this.records.threadField,
  });
  private readonly Outcome = struct({ finding: Answer.fields.finding, chained: bool, loaded: bool, redirected: bool });
  private readonly Lesson = struct({ lesson: lessonShape(this.entries), ...this.records.threadField });

  readonly arriving = input(
    vec(this.params.width, struct({ valid: bool, entry: this.records.Entry, note: this.Note, outcome: this.Outcome })),
  );
  readonly hashedHits = input(
    vec(lateResults(this.params), struct({ valid: bool, entry: this.records.Entry, redirected: bool })),
  );
  readonly computed = indices(this.params.alus).map(() => input(this.records.Computation));
  readonly addressed = indices(this.params.memoryPorts).map(() => input(this.records.Computation));
  /** The multiplier and the divider do not keep their operands. */
  readonly mulDivIssued = input(issuedShape(this.records, mulDivJobShape(this.params)));
  readonly mulDivResult = input(this.records.Result);
  readonly committed = input(vec(this.params.width, committedShape(this.records)));

  private readonly notes = memory(this.params.window, this.Note);
  private readonly outcomes = memory(this.params.window, this.Outcome);
  private readonly mulDivOperands = memory(this.params.window, vec(2, Word));

  /** What was reused. */
  private readonly results = stat();
  private readonly conditions = stat();
  private readonly addresses = stat();
  private readonly loads = stat();
  /** By `Finding`, for every instruction that was tested. */
  private readonly findings = indices(Finding.Trivial + 1).map(() => stat());
  private readonly chained = stat();
  /** Multiplications and divisions that never came to their unit. */
  private readonly mulDivTrivial = stat();
  private readonly mulDivReused = stat();
  /** Reused branches that were mispredicted. */
  private readonly redirects = stat();

  /** The multiplier's or divider's first, since it took the longest, and then the ALUs'. */
  readonly computations: Output<{ lesson: Lesson; thread: number }>[] = [
    output(this.Lesson, () => {
      const { valid, entry, value } = this.mulDivResult.value;
      const [a, b] = this.mulDivOperands.read(entry);
      return this.lessonOf({ valid, entry, a, b, result: value });
    }),
    ...this.computed.map((computed) => output(this.Lesson, () => this.lessonOf(computed.value))),
  ];
  readonly sums = this.addressed.map((addressed) => output(this.Lesson, () => this.lessonOf(addressed.value)));

  readonly producers = output(vec(this.params.width, producerShape(this.entries)), () =>
    this.committed.value.map(({ valid, entry, value }) => {
      const { part, operation, index } = this.notes.read(entry);
      return { valid: valid && part === Part.Result, index, operation, result: value };
    }),
  );

  override clock(): void {
    const issued = this.mulDivIssued.value;
    if (issued.valid) this.mulDivOperands.write(issued.entry, issued.values);
    for (const { valid, entry, redirected } of this.hashedHits.value) {
      if (valid) this.outcomes.write(entry, { finding: Finding.Hashed, chained: false, loaded: false, redirected });
    }
    for (const { valid, entry, note, outcome } of this.arriving.value) {
      if (!valid) continue;
      this.notes.write(entry, note);
      this.outcomes.write(entry, outcome);
    }
    for (const { valid, entry } of this.committed.value) if (valid) this.count(entry);
  }

  private lessonOf({ valid, entry, a, b, result }: Computation): { lesson: Lesson; thread: number } {
    const { part, operation, index, thread } = this.notes.read(entry);
    // An access at a reused address has lost its operands.
    const isNew = valid && part !== Part.Nothing && !isHit(this.outcomes.read(entry).finding);
    const fact = { operation, a, b, result };
    return { lesson: { atIndex: isNew, atHash: isNew && part !== Part.Address, index, fact }, thread };
  }

  private count(entry: number): void {
    const { part, operation } = this.notes.read(entry);
    if (part === Part.Nothing) return;
    const { finding, chained, loaded, redirected } = this.outcomes.read(entry);
    this.findings[finding].add();
    if (!isHit(finding)) return;
    (part === Part.Result ? this.results : part === Part.Condition ? this.conditions : this.addresses).add();
    if (isMulDiv(operation)) (finding === Finding.Trivial ? this.mulDivTrivial : this.mulDivReused).add();
    if (chained) this.chained.add();
    if (loaded) this.loads.add();
    if (redirected) this.redirects.add();
  }
}
