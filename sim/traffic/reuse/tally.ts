// Counts what was reused, over the instructions that committed.
import { InstructionKind, type Reuse } from '../../../rtl/reuse/records.js';
import type { Report } from '../../bench/traffic.js';
import type { Step } from './steps.js';

function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : Math.round((100 * part) / whole) / 100;
}

export class Tally {
  /** Speculative reuses that were squashed for a wrong guess. */
  failedGuesses = 0;
  /** Reuses that were squashed because an older store overlapped one of their accesses. */
  orderingSquashes = 0;
  private instructions = 0;
  private singles = 0;
  private addresses = 0;
  private traces = 0;
  private inTraces = 0;
  private speculative = 0;
  private confirmedGuesses = 0;
  private skippedLoads = 0;
  private skippedStores = 0;

  commit(steps: readonly Step[], reuse: Reuse | undefined): void {
    if (!steps[0].event) this.instructions += steps.length;
    if (!reuse) return;
    if (reuse.speculative) {
      this.confirmedGuesses++;
      this.speculative += steps.length;
    }
    if (reuse.trace.addressOnly) {
      this.addresses++;
      return;
    }
    if (steps.length === 1) this.singles++;
    else {
      this.traces++;
      this.inTraces += steps.length;
    }
    for (const { retired } of steps) {
      if (retired.kind === InstructionKind.Memory) this[retired.access.store ? 'skippedStores' : 'skippedLoads']++;
    }
  }

  /** An instruction whose address alone was reused still executes, so it is not among the `reused`. */
  report(): Report {
    const { instructions, singles, inTraces, traces, addresses, speculative } = this;
    return {
      instructions,
      reused: singles + inTraces,
      reusedPercent: ratio(100 * (singles + inTraces), instructions),
      singles,
      inTraces,
      traces,
      meanTraceLength: ratio(inTraces, traces),
      addresses,
      speculative,
      confirmedGuesses: this.confirmedGuesses,
      failedGuesses: this.failedGuesses,
      skippedLoads: this.skippedLoads,
      skippedStores: this.skippedStores,
      orderingSquashes: this.orderingSquashes,
      checked: singles + traces + addresses,
    };
  }
}
