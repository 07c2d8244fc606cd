import { Verdict } from '../../core/back/plan.js';
import { oldestShape } from '../../core/back/reorder-buffer.js';
import type { CoreParams } from '../../core/config.js';
import { Cause, funct3Of, isMisaligned } from '../../core/isa.js';
import { Records, Unit } from '../../core/records.js';
import { Module, bool, input, output, stat } from '../../hdl/index.js';
import { NRETT, OVERDUE } from './encodings.js';

/**
 * Ends a nanothread at commit: by `nrett`, or by aborting it at whatever would make the main thread trap, reach a
 * device or change a CSR. The cause of an abort goes to the retirement port, and to no CSR.
 *
 * Latency: none; it has no state.
 * Flush: after a `verdict` the caller must discard every instruction of the nanothread, that one too.
 */
export class HandlerEnds extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  /** Valid only if it is a nanothread's. */
  readonly oldest = input(oldestShape(this.records));
  /** It is to be aborted wherever it is. */
  readonly condemned = input(bool);

  private readonly returned = stat();
  private readonly overdue = stat();
  private readonly forbidden = stat();
  private readonly outsideRam = stat();
  private readonly faults = stat();

  readonly verdict = output(Verdict, () => {
    const { valid, done, deferred, inFlight } = this.oldest.value;
    const ends = valid && (this.condemned.value || (done && (deferred || inFlight.serial)));
    const trapped = this.condemned.value || inFlight.instruction !== NRETT;
    return { valid: ends, trapped, rd: 0, value: ends && trapped ? this.cause() : 0, nextPc: 0 };
  });

  override clock(): void {
    const { valid, trapped, value: cause } = this.verdict.value;
    if (!valid) return;
    if (!trapped) this.returned.add();
    else if (cause === OVERDUE) this.overdue.add();
    else if (cause === Cause.Illegal) this.forbidden.add();
    else (cause === Cause.LoadFault || cause === Cause.StoreFault ? this.outsideRam : this.faults).add();
  }

  private cause(): number {
    const { value: address, inFlight } = this.oldest.value;
    if (this.condemned.value) return OVERDUE;
    if (inFlight.serial) return this.records.isCached(inFlight.pc, 1) ? Cause.Illegal : Cause.FetchFault;
    if (inFlight.unit === Unit.Alu) return Cause.MisalignedFetch;
    const misaligned = isMisaligned(address, funct3Of(inFlight.instruction));
    if (inFlight.unit === Unit.Store) return misaligned ? Cause.MisalignedStore : Cause.StoreFault;
    return misaligned ? Cause.MisalignedLoad : Cause.LoadFault;
  }
}
