import { Module, bool, input, memory, output, reg, struct, uint, vec } from '../../hdl/index.js';
import { has, maskWhere } from '../../lib/masks.js';
import { wrap } from '../../lib/ring.js';
import type { CoreParams } from '../config.js';
import { Records, RegisterNumber } from '../records.js';

const REGISTERS = 32;

/**
 * For each register, the youngest entry in flight that writes it. The map is saved once for each group that is
 * dispatched, with the group's own writes beside it, so it can be restored to just before or after any instruction.
 *
 * Latency: none to look up, and that sees the older lanes of the same group. One cycle to restore.
 * Flush: `squash` restores it. Nothing may be dispatched or committed in that cycle.
 */
export class RenameMap extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Producers = vec(REGISTERS, this.records.Entry);
  /** With `rd` 0, a lane writes nothing. */
  private readonly Writes = vec(this.params.width, struct({ rd: RegisterNumber, entry: this.records.Entry }));

  readonly sources = input(vec(this.params.width, vec(2, RegisterNumber)));
  readonly writes = input(this.Writes);
  readonly dispatch = input(bool);
  readonly commits = input(this.Writes);
  readonly squash = input(this.records.Squash);
  /** With `squash`: the group that it cuts, and how many of its lanes stay. */
  readonly restore = input(struct({ group: this.records.Entry, lanes: this.records.Lanes }));

  private readonly busy = reg(uint(REGISTERS));
  private readonly producers = reg(this.Producers, undefined, { reset: false });
  /** Every group in flight has an entry, so there are never more groups than entries. */
  private readonly checkpoints = memory(
    this.params.window,
    struct({ busy: uint(REGISTERS), producers: this.Producers, writes: this.Writes }),
  );
  private readonly nextGroup = reg(this.records.Entry);

  /** The number under which the group at renaming will be saved. */
  readonly group = output(this.records.Entry, () => this.nextGroup.value);

  /** For each source: whether it is `busy`, who writes it, and whether that is an older lane of this group. */
  readonly found = output(
    vec(this.params.width, vec(2, struct({ busy: bool, inGroup: bool, producer: this.records.Entry }))),
    () =>
      this.sources.value.map((registers, lane) =>
        registers.map((register) => {
          let producer = this.producers.value[register];
          let inGroup = false;
          for (const { rd, entry } of this.writes.value.slice(0, lane)) {
            if (rd !== register || rd === 0) continue;
            producer = entry;
            inGroup = true;
          }
          return { busy: inGroup || has(this.busy.value, register), inGroup, producer };
        }),
      ),
  );

  override clock(): void {
    if (this.squash.value.valid) return this.recover();
    let busy = this.busy.value;
    for (const { rd, entry } of this.commits.value) if (this.producers.value[rd] === entry) busy &= ~(1 << rd);
    if (this.dispatch.value) {
      const saved = { busy: this.busy.value, producers: this.producers.value, writes: this.writes.value };
      this.checkpoints.write(this.nextGroup.value, saved);
      this.nextGroup.next = wrap(this.nextGroup.value + 1, this.params.window);
      for (const { rd, entry } of this.writes.value) {
        this.producers.next[rd] = entry;
        busy |= 1 << rd;
      }
    }
    this.busy.next = busy & ~1;
  }

  private recover(): void {
    const { group, lanes } = this.restore.value;
    const saved = this.checkpoints.read(group);
    const producers = [...saved.producers];
    let busy = saved.busy;
    saved.writes.forEach(({ rd, entry }, lane) => {
      if (lane >= lanes) return;
      producers[rd] = entry;
      busy |= 1 << rd;
    });
    // An entry that has committed since is free, or has gone to an instruction that is being discarded.
    const inFlight = maskWhere(producers, (entry) => !this.records.discards(this.squash.value, entry));
    this.busy.next = busy & inFlight & ~1;
    this.producers.next = producers;
    this.nextGroup.next = wrap(group + Number(lanes > 0), this.params.window);
  }
}
