import type { CoreParams } from '../../core/config.js';
import { Reason, Records } from '../../core/records.js';
import {
  Module,
  bool,
  input,
  output,
  reg,
  stat,
  struct,
  uint,
  vec,
  type ReadOnly,
  type Value,
} from '../../hdl/index.js';
import { has, lowest, maskWhere } from '../../lib/masks.js';
import { WordBytes } from '../records.js';
import { laneMask } from './commit-records.js';

/**
 * Watches the memory that reused traces in flight rely on. Memo_Table_L vouched for it as it stood committed; every
 * store that commits from then until the trace does is older than the trace, and must leave those bytes as they are.
 *
 * Latency: none from `store` to `violation`, which covers the trace that is `arriving` too.
 * Flush: forgets the traces that `squash` discards.
 */
export class Guards extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly size = this.params.reuse!.guards;
  private readonly Guard = struct({ entry: this.records.Entry, accesses: vec(this.params.reuse!.accesses, WordBytes) });

  /** It needs a guard that is `free`. */
  readonly arriving = input(struct({ valid: bool, guard: this.Guard }));
  /** With no `bytes`, there is none. */
  readonly store = input(WordBytes);
  /** A store that Memo_Table_L does not see. It proves every trace wrong, and no guard is free again. */
  readonly foreign = this.records.threads > 1 ? input(bool) : undefined;
  readonly committed = input(vec(this.params.width, struct({ valid: bool, entry: this.records.Entry })));
  readonly squash = input(this.records.Squash);

  private readonly used = reg(uint(this.size));
  private readonly guards = reg(vec(this.size, this.Guard), undefined, { reset: false });
  /** For each guard, those of older traces. */
  private readonly older = reg(vec(this.size, uint(this.size)), undefined, { reset: false });
  private readonly disturbed = this.foreign && reg(bool);

  private readonly violations = stat();

  readonly free = output(bool, () => this.used.value !== 2 ** this.size - 1 && !this.disturbed?.value);

  /** The oldest trace that `store` proves wrong. */
  readonly violation = output(this.records.Complaint, () => {
    const complaint = { valid: false, entry: 0, reason: Reason.Ordering, pc: 0 };
    const foreign = this.foreign?.value ?? false;
    if (this.store.value.bytes === 0 && !foreign) return complaint;
    const fails = ({ accesses }: ReadOnly<Value<typeof this.Guard>>): boolean =>
      foreign || accesses.some((access) => this.changes(access));
    const failing = maskWhere(
      this.guards.value,
      (guard, i) => has(this.used.value, i) && !this.commits(guard.entry) && fails(guard),
    );
    const { valid, guard } = this.arriving.value;
    if (failing === 0) return { ...complaint, valid: valid && fails(guard), entry: guard.entry };
    const oldest = failing & maskWhere(this.older.value, (older) => (older & failing) === 0);
    return { ...complaint, valid: true, entry: this.guards.value[lowest(oldest)].entry };
  });

  override clock(): void {
    let used = this.used.value;
    this.guards.value.forEach(({ entry }, i) => {
      if (!has(this.used.value, i)) return;
      if (this.commits(entry) || this.records.discards(this.squash.value, entry)) used &= ~(1 << i);
    });
    if (this.arriving.value.valid) {
      const slot = lowest(~this.used.value);
      this.guards.next[slot] = this.arriving.value.guard;
      this.older.next = this.older.value.map((older, i) => (i === slot ? used : older & ~(1 << slot)));
      used |= 1 << slot;
    }
    this.used.next = used;
    if (this.foreign?.value) this.disturbed!.next = true;
    if (this.violation.value.valid) this.violations.add();
  }

  /** If so, this cycle's store is younger than it. */
  private commits(entry: number): boolean {
    return this.committed.value.some((lane) => lane.valid && lane.entry === entry);
  }

  private changes({ word, bytes, data }: Value<typeof WordBytes>): boolean {
    const store = this.store.value;
    return store.word === word && ((store.data ^ data) & laneMask(store.bytes & bytes)) !== 0;
  }
}
