import { Module, bool, input, memory, output, reg, struct, uint, vec } from '../../hdl/index.js';
import { has, maskWhere } from '../../lib/masks.js';
import { wrap } from '../../lib/ring.js';
import { registerReads, type CoreParams } from '../config.js';
import { Records, RegisterNumber } from '../records.js';

const REGISTERS = 32;

/**
 * For each register of one thread, the youngest entry in flight that writes it. The map is saved once for each group that is
 * dispatched, with the group's own writes beside it, so it can be restored to just before or after any instruction.
 *
 * Latency: none to look up, which does not see the group's own writes. One cycle to restore.
 * Flush: `squash` restores it. Nothing may be dispatched or committed in that cycle.
 */
export class RenameMap extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Producers = vec(REGISTERS, this.records.Entry);
  /** With `rd` 0, a lane writes nothing. */
  private readonly Write = struct({ rd: RegisterNumber, entry: this.records.Entry });
  /** A lane is `valid` if it takes an entry. */
  private readonly Writes = vec(this.params.width, struct({ valid: bool, ...this.Write.fields }));

  readonly sources = input(vec(registerReads(this.params), RegisterNumber));
  readonly writes = input(this.Writes);
  readonly dispatch = input(bool);
  readonly commits = input(vec(this.params.width, this.Write));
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

  readonly found = output(vec(registerReads(this.params), struct({ busy: bool, producer: this.records.Entry })), () =>
    this.sources.value.map((register) => ({
      busy: has(this.busy.value, register),
      producer: this.producers.value[register],
    })),
  );

  override clock(): void {
    if (this.squash.value.valid) return this.recover();
    let busy = this.busy.value;
    for (const { rd, entry } of this.commits.value) if (this.producers.value[rd] === entry) busy &= ~(1 << rd);
    if (this.dispatch.value && this.writes.value.some(({ valid }) => valid)) {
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
    // An entry that has committed since is free, or has gone to another thread or to an instruction that is being discarded.
    const inFlight = maskWhere(producers, (entry) => this.records.spares(this.squash.value, entry));
    this.busy.next = busy & inFlight & ~1;
    this.producers.next = producers;
    this.nextGroup.next = wrap(
      group + Number(saved.writes.some(({ valid }, lane) => valid && lane < lanes)),
      this.params.window,
    );
  }
}
