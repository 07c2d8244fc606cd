import { Module, bool, input, output, reg, struct, vec, zero } from '../../hdl/index.js';
import { countWhere, indices } from '../../lib/masks.js';
import type { CoreParams } from '../config.js';
import { Decoded, Records } from '../records.js';
import { decode } from './decode.js';

/**
 * Carries one thread's fetched groups to renaming, and decodes them on the way. All its stages move together.
 *
 * Latency: two advances, and one more for each of `delayStages`.
 * Flush: empties every stage.
 */
export class DecodeStages extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Group = vec(this.params.width, this.records.Fetched);

  readonly fetched = input(this.Group);
  readonly advance = input(bool);
  readonly flush = input(bool);
  /** Whose they are, and whether another thread could tell if a `fence` did nothing. */
  readonly owner = this.records.threads > 1 ? input(struct({ thread: this.records.Thread, fences: bool })) : undefined;
  /** Where threads are mixed, this many instructions may leave `group` without an advance. */
  readonly taken = this.params.smt?.decodeDepth ? input(this.records.Lanes) : undefined;

  private readonly stages = indices(this.params.delayStages + 2).map(() => reg(this.Group));
  private readonly decoded = reg(vec(this.params.width, Decoded), undefined, { reset: false });

  /** The instructions at renaming, the valid ones first. */
  readonly group = output(vec(this.params.width, this.records.Instruction), () =>
    this.stages.at(-1)!.value.map((fetched, lane) => ({
      fetched,
      decoded: this.decoded.value[lane],
      shortcut: zero(this.records.Shortcut),
      thread: this.owner?.value.thread,
    })),
  );
  readonly size = output(this.records.Lanes, () => countWhere(this.stages.at(-1)!.value, ({ valid }) => valid));
  /** For a mechanism that looks ahead: the groups that are one, two and more advances from renaming. */
  readonly coming = [...this.stages.slice(0, -1).reverse(), this.fetched]
    .slice(0, this.params.reuse?.lookahead ?? (this.params.reuseBuffer ? 2 : 0))
    .map((stage) => output(this.Group, () => stage.value));

  override clock(): void {
    const { stages } = this;
    // Most contexts are idle most of the time, and need not move their bubbles.
    if (this.owner && ![this.fetched, ...stages].some(({ value }) => value[0].valid)) return;
    if (this.advance.value) {
      stages.forEach((stage, i) => (stage.next = (i > 0 ? stages[i - 1] : this.fetched).value));
      const dialect = { assist: !!this.params.assist, smt: !!this.params.smt, ...this.owner?.value };
      this.decoded.next = stages.at(-2)!.value.map(({ instruction }) => decode(instruction, dialect));
    } else if (this.taken?.value) {
      this.closeUp(this.taken.value);
    }
    if (this.flush.value) {
      for (const stage of stages) for (let lane = 0; lane < this.params.width; lane++) stage.next[lane].valid = false;
    }
  }

  private closeUp(taken: number): void {
    const last = this.stages.at(-1)!;
    for (const lane of indices(this.params.width)) {
      const from = Math.min(lane + taken, this.params.width - 1);
      last.next[lane] = { ...last.value[from], valid: lane + taken < this.size.value };
      this.decoded.next[lane] = this.decoded.value[from];
    }
  }
}
