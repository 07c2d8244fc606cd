import { Module, bitsFor, bool, input, output, reg, struct, uint, vec } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import { WordAddress } from '../memory/ports.js';

const FORGETS_AFTER = 1 << 14;

/**
 * Remembers, by PC, the loads that have passed a store which they depended on, so that they wait for older stores next
 * time. It forgets them all now and then, since a load that waits never shows that it need not.
 *
 * Latency: none to read, one cycle to learn.
 * Flush: none.
 */
export class WaitTable extends Module<CoreParams> {
  private readonly size = 4 << bitsFor(this.params.window - 1);

  readonly pcs = input(vec(this.params.width, WordAddress));
  readonly violation = input(struct({ valid: bool, pc: WordAddress }));

  private readonly marked = reg(vec(this.size, bool));
  private readonly timer = reg(uint(bitsFor(FORGETS_AFTER - 1)));

  readonly waits = output(vec(this.params.width, bool), () =>
    this.pcs.value.map((pc) => this.marked.value[pc % this.size]),
  );

  override clock(): void {
    this.timer.next = this.timer.value + 1;
    if (this.timer.value === 0) this.marked.next = this.marked.value.map(() => false);
    if (this.violation.value.valid) this.marked.next[this.violation.value.pc % this.size] = true;
  }
}
