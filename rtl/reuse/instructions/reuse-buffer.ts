import { fullThreads, lateResults, type CoreParams } from '../../core/config.js';
import { Records, type Complaint } from '../../core/records.js';
import { Module, bool, input, output, vec, wire, zero, type ReadOnly } from '../../hdl/index.js';
import { indices } from '../../lib/masks.js';
import { FactTable, likelyLoadShape, type Lesson } from './fact-table.js';
import { Part, courseOf, hashOf, mispredictionOf } from './facts.js';
import { Finding, GroupTest, isHit } from './group-test.js';
import { HashedTest } from './hashed-test.js';
import { Notebook } from './notebook.js';
import { REUSE_BUFFER_RULES, SCHEMES } from './options.js';

type Teacher = () => ReadOnly<{ lesson: Lesson; thread?: number }>;

/**
 * Reuse of single instructions at dispatch (Molina, González and Tubella; Chen and Chen). Each full thread has its own
 * tables, and they share the tests, since one thread is renamed in a cycle.
 *
 * Latency: it adds no stage. What is found by a hash has its result a cycle after dispatch.
 * Flush: none, since its tables hold only facts.
 */
export class ReuseBuffer extends Module<CoreParams> {
  static readonly parameterRules = REUSE_BUFFER_RULES;

  private readonly records = new Records(this.params);
  private readonly options = this.params.reuseBuffer!;
  private readonly scheme = SCHEMES[this.options.scheme];
  private readonly threads = indices(fullThreads(this.params));

  private readonly test = new GroupTest(this.params);
  private readonly hashedTests = indices(lateResults(this.params)).map(() => new HashedTest(this.params));
  private readonly notebook = new Notebook(this.params);
  private readonly tables = this.threads.map(
    () => new FactTable({ core: this.params, lessons: this.teachers().length }),
  );

  /** For each full thread: the groups that are one and two advances from renaming. */
  readonly coming = this.tables.map(({ coming }) => coming.map(({ shape }) => input(shape)));
  readonly advances = this.threads.map(() => input(bool));
  /** The group at renaming, whose it is, and whether it may be tested. */
  readonly group = input(this.test.group.shape);
  readonly thread = input(this.records.Thread);
  readonly enabled = input(bool);
  readonly sources = input(this.test.sources.shape);
  readonly load = this.test.load && input(this.test.load.shape);
  /** The lanes that are dispatched. */
  readonly arriving = input(vec(this.params.width, this.records.Place));
  readonly computed = this.notebook.computed.map(({ shape }) => input(shape));
  readonly addressed = this.notebook.addressed.map(({ shape }) => input(shape));
  readonly mulDivIssued = input(this.notebook.mulDivIssued.shape);
  readonly mulDivResult = input(this.records.Result);
  readonly committed = input(this.notebook.committed.shape);
  readonly committer = input(this.records.Thread);

  /** For each slot, whether it is a branch that was reused at dispatch and mispredicted. */
  private readonly mispredictions = this.test.answers.map((answer, slot) =>
    wire(this.records.Complaint, (): Complaint => {
      const { valid, entry } = this.arriving.value[slot];
      const { fetched, decoded } = this.group.value[slot];
      const isReused = this.test.questions[slot].value.part === Part.Condition && isHit(answer.value.finding);
      const complaint = mispredictionOf(courseOf(fetched, decoded), answer.value.fact.result, entry);
      return { ...complaint, valid: valid && isReused && complaint.valid };
    }),
  );

  readonly rewritten = output(this.group.shape, () => this.test.rewritten.value);
  readonly results = output(vec(this.hashedTests.length, this.records.Result), () =>
    this.hashedTests.map(({ result }) => result.value),
  );
  readonly complaints = [
    ...(this.scheme.byPc ? [this.mispredictions] : []),
    ...(this.scheme.hashed ? [this.hashedTests.map(({ misprediction }) => misprediction)] : []),
  ].map((lanes) =>
    output(this.records.Complaint, () => lanes.find(({ value }) => value.valid)?.value ?? zero(this.records.Complaint)),
  );
  /** For the Mtable: each thread's next load, and whether this group's takes its value from there. */
  readonly loading = this.load && {
    likely: this.tables.map((table) => output(likelyLoadShape(this.params.width), () => table.likelyLoad!.value)),
    served: output(bool, () => this.test.answers.some(({ value }) => value.loaded)),
  };

  override connect(): void {
    const { test } = this;
    test.group.drive(this.group);
    test.enabled.drive(this.enabled);
    test.sources.drive(this.sources);
    test.load?.drive(this.load!);
    test.stored.forEach((port, slot) =>
      port.drive(() => this.tables[this.ownerOf(this.thread.value)].stored[slot].value),
    );
    this.hashedTests.forEach((hashed, slot) => this.connectHashed(hashed, slot));
    this.tables.forEach((table, thread) => this.connectTable(table, thread));
    this.connectNotebook();
  }

  private connectHashed(hashed: HashedTest, slot: number): void {
    hashed.probe.drive(() => {
      const { valid, entry } = this.arriving.value[slot];
      const { fetched, decoded } = this.group.value[slot];
      const { part, ready, operation, a, b } = this.test.questions[slot].value;
      // An address would come no sooner than the memory port's own.
      const isWanted = (part === Part.Result || part === Part.Condition) && ready;
      return {
        valid: valid && isWanted && !isHit(this.test.answers[slot].value.finding),
        entry,
        thread: this.thread.value,
        index: fetched.pc % this.options.entries,
        operands: { operation, a, b },
        isBranch: part === Part.Condition,
        course: courseOf(fetched, decoded),
      };
    });
    hashed.stored.drive(() => this.tables[this.ownerOf(hashed.current.value.thread)].hashed[slot].value);
  }

  private connectTable(table: FactTable, thread: number): void {
    table.coming.forEach((port, stage) => port.drive(this.coming[thread][stage]));
    table.advance.drive(this.advances[thread]);
    table.probes.forEach((port, slot) =>
      port.drive(() => {
        const question = this.test.questions[slot].value;
        return { enable: this.arriving.value[slot].valid, set: hashOf(question, this.options.entries) };
      }),
    );
    this.teachers().forEach((teacher, i) =>
      table.lessons[i].drive(() => {
        const { lesson, thread: owner } = teacher();
        const isOwn = this.ownerOf(owner) === thread;
        return { ...lesson, atIndex: lesson.atIndex && isOwn, atHash: lesson.atHash && isOwn };
      }),
    );
    table.producers?.drive(() =>
      this.notebook.producers.value.map((producer) => ({
        ...producer,
        valid: producer.valid && this.ownerOf(this.committer.value) === thread,
      })),
    );
  }

  private connectNotebook(): void {
    const { notebook, test } = this;
    notebook.arriving.drive(() =>
      this.arriving.value.map((place, lane) => {
        if (lane >= this.options.slots) return { ...zero(notebook.arriving.shape)[lane], ...place };
        const { part, operation } = test.questions[lane].value;
        const index = this.group.value[lane].fetched.pc % this.options.entries;
        const isTested = this.scheme.byPc || part !== Part.Address;
        return {
          ...place,
          note: { part: isTested ? part : Part.Nothing, operation, index, thread: this.thread.value },
          outcome: { ...test.answers[lane].value, redirected: this.mispredictions[lane].value.valid },
        };
      }),
    );
    notebook.hashedHits.drive(() =>
      this.hashedTests.map(({ result, misprediction }) => ({ ...result.value, redirected: misprediction.value.valid })),
    );
    notebook.computed.forEach((port, i) => port.drive(this.computed[i]));
    notebook.addressed.forEach((port, i) => port.drive(this.addressed[i]));
    notebook.mulDivIssued.drive(this.mulDivIssued);
    notebook.mulDivResult.drive(this.mulDivResult);
    notebook.committed.drive(this.committed);
  }

  /**
   * What the tables learn from, in order of priority. A fact that was found elsewhere is copied to the instruction's
   * own entry, and where an entry holds several, one that is used again becomes the most recent.
   */
  private teachers(): Teacher[] {
    const { byPc, linked } = this.scheme;
    const refreshes = this.options.depth > 1;
    const atDispatch = this.test.answers.map((answer, slot): Teacher => () => {
      const { finding, fact } = answer.value;
      const isWorthIt = finding === Finding.Linked || (refreshes && finding === Finding.Own);
      const index = this.group.value[slot].fetched.pc % this.options.entries;
      const atIndex = this.arriving.value[slot].valid && isWorthIt;
      return { lesson: { atIndex, atHash: false, index, fact }, thread: this.thread.value };
    });
    const hashed = this.hashedTests.map(({ match, current }): Teacher => () => {
      const [{ valid, fact }, { index, thread }] = [match.value, current.value];
      return { lesson: { atIndex: valid, atHash: valid && refreshes, index, fact }, thread };
    });
    return [
      ...this.notebook.computations.map((computation) => () => computation.value),
      ...(linked || (byPc && refreshes) ? atDispatch : []),
      ...(byPc || refreshes ? hashed : []),
      ...(byPc ? this.notebook.sums.map((sum) => () => sum.value) : []),
    ];
  }

  private ownerOf(thread: number | undefined): number {
    return this.params.smt ? thread! : 0;
  }
}
