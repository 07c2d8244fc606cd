import { oldestShape } from '../../core/back/reorder-buffer.js';
import type { CoreParams } from '../../core/config.js';
import { decode } from '../../core/front/decode.js';
import { Opcode, bytesOf, controlOf, opcodeOf } from '../../core/isa.js';
import { Decoded, Records, RegisterNumber, Unit, Word } from '../../core/records.js';
import { Retirement } from '../../core/retirement.js';
import { Module, bool, input, output, vec, wire, zero } from '../../hdl/index.js';
import { InstructionKind, Retired, StackAction } from '../records.js';

function kindOf(instruction: number, { unit }: Decoded): InstructionKind {
  const { branch, jump } = controlOf(instruction);
  if (unit === Unit.None) return InstructionKind.Excluded;
  if (unit !== Unit.Alu) return unit === Unit.MulDiv ? InstructionKind.MulDiv : InstructionKind.Memory;
  if (branch || jump) return branch ? InstructionKind.Branch : InstructionKind.Jump;
  const isUpper = opcodeOf(instruction) === Opcode.Lui || opcodeOf(instruction) === Opcode.Auipc;
  return isUpper ? InstructionKind.Upper : InstructionKind.Alu;
}

/** The bits of the lanes that `bytes` selects. */
export function laneMask(bytes: number): number {
  return [0, 1, 2, 3].reduce((mask, lane) => mask | ((bytes >> lane) & 1 ? 0xff << (8 * lane) : 0), 0);
}

/**
 * Describes what commits to the reuse unit. The register file has each instruction's operands by now, so they are read
 * from there, and not carried through the reorder buffer.
 *
 * Latency: none; it has no state.
 * Flush: none.
 */
export class CommitRecords extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  readonly oldest = input(vec(this.params.width, oldestShape(this.records)));
  readonly retired = input(vec(this.params.width, Retirement));
  /** What retires is a trap, or was the system unit's. */
  readonly serial = input(bool);
  /** Instructions may join traces. */
  readonly learning = input(bool);
  /** Of `reads`, before this cycle's commits. */
  readonly values = input(vec(2 * this.params.width, Word));

  private readonly decoded = wire(vec(this.params.width, Decoded), () =>
    this.oldest.value.map(({ inFlight }) => decode(inFlight.instruction)),
  );

  readonly reads = output(vec(2 * this.params.width, RegisterNumber), () =>
    this.decoded.value.flatMap(({ rs1, rs2 }) => [rs1, rs2]),
  );

  readonly commits = output(vec(this.params.width, Retired), () =>
    this.retired.value.map(({ valid, length, instruction, rd, value }, lane) => {
      if (!valid || length !== 1 || this.serial.value) return { ...zero(Retired), valid: valid && length > 0 };
      const { pc, nextPc } = this.oldest.value[lane].inFlight;
      const decoded = this.decoded.value[lane];
      const sources = [decoded.rs1, decoded.rs2].map((register, i) => ({
        register,
        value: this.before(lane, register, i),
      }));
      const { push, pop } = controlOf(instruction);

      const store = decoded.unit === Unit.Store;
      const address = (sources[0].value + decoded.immediate) >>> 0;
      // A load into x0 that was reused has no data to show.
      const bytes = store || (decoded.unit === Unit.Load && rd !== 0) ? bytesOf(address, decoded.funct3) : 0;
      const data = ((store ? sources[1].value : value) << (8 * (address & 3))) & laneMask(bytes);
      return {
        valid,
        kind: this.learning.value ? kindOf(instruction, decoded) : InstructionKind.Excluded,
        pc,
        nextPc,
        sources,
        result: { register: rd, value: rd === 0 ? 0 : value },
        taken: nextPc !== pc + 1,
        stack: pop ? (push ? StackAction.PopThenPush : StackAction.Pop) : push ? StackAction.Push : StackAction.None,
        access: { store, word: address >>> 2, bytes, data },
        offset: address,
      };
    }),
  );

  private before(lane: number, register: number, source: number): number {
    let found = this.values.value[2 * lane + source];
    for (const { rd, value } of this.retired.value.slice(0, lane)) if (rd === register && rd !== 0) found = value;
    return found;
  }
}
