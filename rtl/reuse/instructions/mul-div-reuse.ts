import { issuedShape } from '../../core/back/issue-queue.js';
import { mulDivJobShape } from '../../core/back/mul-div.js';
import type { CoreParams } from '../../core/config.js';
import { Records, Word } from '../../core/records.js';
import {
  Module,
  bool,
  enumOf,
  input,
  memory,
  output,
  stat,
  struct,
  uint,
  vec,
  wire,
  type Value,
} from '../../hdl/index.js';
import { SetAssociativeTable } from '../../lib/set-associative-table.js';
import { committedShape } from './facts.js';
import { Known, trivialResult } from './trivial.js';

enum Fate {
  /** It did not come to the unit. */
  Elsewhere,
  Executed,
  Trivial,
  Reused,
  /** Its result was known, but it was a product and the bus was taken. */
  Crowded,
}

/**
 * Finds the result of a multiplication or division as it issues, if that is trivial or is in the reuse buffer of
 * Gellert and others. Those that had to be executed overwrite their entries as they commit, one in a cycle.
 *
 * Latency: `known` comes in the cycle after issue, and holds while the instruction is `current`.
 * Flush: none, since an entry of the table is true whatever becomes of the instruction.
 */
export class MulDivReuse extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Issued = issuedShape(this.records, mulDivJobShape(this.params));
  private readonly entries = this.params.mulDivReuse?.entries ?? 1;
  private readonly indexBits = Math.log2(this.entries);
  private readonly Operands = struct({ funct3: uint(3), a: Word, b: Word });
  private readonly Entry = struct({ tag: uint(30 - this.indexBits), ...this.Operands.fields, result: Word });

  readonly issued = input(this.Issued);
  /** What the unit took last, and whether it makes use of `known` for that. */
  readonly current = input(this.Issued);
  readonly skipped = input(bool);
  readonly arriving = input(vec(this.params.width, this.records.Place));
  readonly committed = input(vec(this.params.width, committedShape(this.records)));

  private readonly table =
    this.params.mulDivReuse &&
    new SetAssociativeTable<Value<typeof this.Entry>>({
      sets: this.entries,
      ways: 1,
      Entry: this.Entry,
      same: (held, offered) => held.tag === offered.tag,
    });
  private readonly fates = memory(this.params.window, enumOf(Fate));
  private readonly operands = this.table && memory(this.params.window, this.Operands);

  private readonly executed = stat();
  private readonly trivial = stat();
  private readonly reused = stat();
  private readonly crowded = stat();

  private readonly obvious =
    this.params.trivial &&
    wire(Known, () => {
      const { valid, job, values } = this.current.value;
      return valid ? trivialResult(job.funct3, values[0], values[1]) : { valid, value: 0 };
    });

  /** The oldest lane that commits what the table should learn. */
  private readonly learning =
    this.table &&
    wire(committedShape(this.records), () => {
      for (const lane of this.committed.value)
        if (lane.valid && this.fates.read(lane.entry) === Fate.Executed) return lane;
      return { ...this.committed.value[0], valid: false };
    });

  readonly known = output(Known, () => {
    if (!this.table || this.obvious?.value.valid) return this.obvious!.value;
    const { job, values } = this.current.value;
    const [{ valid, entry }] = this.table.found[0].value;
    const matches = entry.funct3 === job.funct3 && entry.a === values[0] && entry.b === values[1];
    return { valid: valid && entry.tag === job.pc >>> this.indexBits && matches, value: entry.result };
  });

  override connect(): void {
    const { table, learning } = this;
    if (!table || !learning) return;
    table.read.drive(() => [{ enable: this.issued.value.valid, set: this.issued.value.job.pc % this.entries }]);
    table.update.drive(() => ({ valid: learning.value.valid, allocate: true, set: learning.value.pc % this.entries }));
    table.offered.drive(() => {
      const { entry, pc, value } = learning.value;
      return { tag: pc >>> this.indexBits, ...this.operands!.read(entry), result: value };
    });
    table.touch.drive(() => ({ valid: false, set: 0, way: 0 }));
    table.flush.drive(() => false);
  }

  override clock(): void {
    const { valid, entry, job, values } = this.current.value;
    if (valid) {
      const found = this.obvious?.value.valid ? Fate.Trivial : Fate.Reused;
      this.fates.write(entry, this.skipped.value ? found : this.known.value.valid ? Fate.Crowded : Fate.Executed);
      this.operands?.write(entry, { funct3: job.funct3, a: values[0], b: values[1] });
    }
    for (const lane of this.arriving.value) if (lane.valid) this.fates.write(lane.entry, Fate.Elsewhere);
    for (const lane of this.committed.value) if (lane.valid) this.count(this.fates.read(lane.entry));
  }

  private count(fate: Fate): void {
    if (fate === Fate.Executed) this.executed.add();
    if (fate === Fate.Trivial) this.trivial.add();
    if (fate === Fate.Reused) this.reused.add();
    if (fate === Fate.Crowded) this.crowded.add();
  }
}
