import { Module, bitsFor, bool, input, reg, stat, uint } from '../hdl/index.js';

/**
 * Accounts for every slot at dispatch, `width` to a cycle, so that a run can say what held it back. Synthesis removes it.
 *
 * Latency and flush: none.
 */
export class Slots extends Module<{ width: number; assisted: boolean }> {
  /** Instructions at renaming, and whether they go. */
  readonly offered = input(uint(bitsFor(this.params.width)));
  readonly goes = input(bool);
  readonly squashing = input(bool);
  readonly fetchMisses = input(bool);
  /** The oldest instruction is an access that has not finished, or the store queue is full. */
  readonly waitsForMemory = input(bool);
  /** What goes is a nanothread's, or the main thread is waiting for one. */
  readonly lent = this.params.assisted ? input(bool) : undefined;

  /** Since the last dispatch. */
  private readonly squashed = reg(bool);
  private readonly missed = reg(bool);

  private readonly dispatched = stat();
  private readonly recovering = stat();
  private readonly instructionMiss = stat();
  private readonly fetchShort = stat();
  private readonly memoryBound = stat();
  private readonly executionBound = stat();
  private readonly nanothreads = this.lent && stat();

  override clock(): void {
    const { width } = this.params;
    const goes = this.goes.value;
    this.squashed.next = this.squashing.value || (this.squashed.value && !goes);
    this.missed.next = !this.squashing.value && (this.fetchMisses.value || (this.missed.value && !goes));

    if (this.lent?.value) this.nanothreads!.add(width);
    else if (goes) {
      this.dispatched.add(this.offered.value);
      this.fetchShort.add(width - this.offered.value);
    } else if (this.squashing.value) this.recovering.add(width);
    else if (this.offered.value > 0) (this.waitsForMemory.value ? this.memoryBound : this.executionBound).add(width);
    else if (this.missed.value) this.instructionMiss.add(width);
    else (this.squashed.value ? this.recovering : this.fetchShort).add(width);
  }
}
