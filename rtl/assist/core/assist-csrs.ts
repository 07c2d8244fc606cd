import { Word } from '../../core/records.js';
import { Module, bits, bool, input, output, reg, struct, uint, type ReadOnly, type Value } from '../../hdl/index.js';
import { NanotrapControl, type NanotrapRecord } from '../nanotrap.js';
import { AssistCsr } from './encodings.js';

/** The three that the main thread writes. */
export const AssistSettings = struct({ nhar: Word, nctl: uint(7), narg: Word });

/** The registers that all threads read alike. */
export const SharedCsrs = struct({ ...AssistSettings.fields, nstat: uint(17) });

/** The main thread is context 0, and has a `record` of zeros. */
export function readAssistCsr(
  number: number,
  shared: ReadOnly<Value<typeof SharedCsrs>>,
  record: ReadOnly<Value<typeof NanotrapRecord>>,
  context: number,
): number {
  switch (number) {
    case AssistCsr.Nhar:
      return shared.nhar;
    case AssistCsr.Nctl:
      return shared.nctl;
    case AssistCsr.Narg:
      return shared.narg;
    case AssistCsr.Ntaddr:
      return record.address;
    case AssistCsr.Ntpc:
      return record.pc * 4;
    case AssistCsr.Ntinfo:
      return (context << 4) | record.cause;
    default:
      return shared.nstat;
  }
}

/**
 * `nhar`, `nctl`, `narg` and `nstat`.
 *
 * Latency: a write shows in the next cycle.
 * Flush: none, since only commit changes them.
 */
export class AssistCsrs extends Module {
  readonly boot = input(struct({ valid: bool, settings: AssistSettings }));
  readonly write = input(struct({ valid: bool, number: uint(12), value: Word }));
  /** Bit n for context n, and the records in the FIFO. */
  readonly busy = input(uint(8));
  readonly occupancy = input(uint(3));
  readonly aborts = input(bool);
  /** The main thread has lost patience. No nanotrap is raised until `nctl` is written. */
  readonly suspends = input(bool);

  private readonly settings = reg(AssistSettings);
  private readonly aborted = reg(bool);
  private readonly suspended = reg(bool);

  readonly shared = output(SharedCsrs, () => ({
    ...this.settings.value,
    nstat: (Number(this.aborted.value) << 16) | (this.occupancy.value << 8) | this.busy.value,
  }));
  readonly handler = output(uint(30), () => this.settings.value.nhar >>> 2);
  readonly control = output(NanotrapControl, () => {
    const { nctl } = this.settings.value;
    const mode = this.suspended.value ? 0 : bits(nctl, 1, 0);
    return { mode, loads: bits(nctl, 2, 2) === 1, stores: bits(nctl, 3, 3) === 1, limit: bits(nctl, 6, 4) };
  });

  override clock(): void {
    const { valid, number, value } = this.write.value;
    const boot = this.boot.value;
    if (boot.valid) this.settings.next = boot.settings;
    if (valid && number === AssistCsr.Nhar) this.settings.next.nhar = value & ~3;
    if (valid && number === AssistCsr.Narg) this.settings.next.narg = value;
    if (valid && number === AssistCsr.Nctl) {
      this.settings.next.nctl = value;
      this.aborted.next = false;
      this.suspended.next = false;
    }
    if (this.aborts.value) this.aborted.next = true;
    if (this.suspends.value) this.suspended.next = true;
  }
}
