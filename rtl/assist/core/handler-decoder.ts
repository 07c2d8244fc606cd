import type { CoreParams } from '../../core/config.js';
import { constant } from '../../core/front/decode.js';
import { csrOf, isCsrAccess, rdOf, writesCsr } from '../../core/isa.js';
import { Decoded, Records } from '../../core/records.js';
import { Module, input, output, vec, zero } from '../../hdl/index.js';
import { forbiddenToNanothreads } from '../banked-registers.js';
import { NanotrapRecord } from '../nanotrap.js';
import { SharedCsrs, readAssistCsr } from './assist-csrs.js';
import { isAssistCsr } from './encodings.js';

/**
 * Finishes decoding a nanothread's group at renaming. A read of an assist CSR becomes a constant, so it holds nothing
 * up. A write to a shared register that is read-only becomes an instruction that commit refuses.
 *
 * Latency: none; it has no state.
 * Flush: none.
 */
export class HandlerDecoder extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Group = vec(this.params.width, this.records.Instruction);

  readonly group = input(this.Group);
  readonly csrs = input(SharedCsrs);
  /** The group's own NTSR. */
  readonly record = input(NanotrapRecord);

  readonly adapted = output(this.Group, () =>
    this.group.value.map((instruction) => {
      const word = instruction.fetched.instruction;
      let decoded: Decoded = instruction.decoded;
      if (isCsrAccess(word) && isAssistCsr(csrOf(word)) && !writesCsr(word)) {
        const value = readAssistCsr(csrOf(word), this.csrs.value, this.record.value, instruction.thread!);
        decoded = constant(rdOf(word), value);
      }
      if (forbiddenToNanothreads(this.params.assist!, decoded.rd)) decoded = { ...zero(Decoded), serial: true };
      return { ...instruction, decoded };
    }),
  );
}
