import { Module, input, output, reg, struct, wire, bool } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import { WordAddress } from '../memory/ports.js';
import { AluKind, Decoded, Reason, Records, Word } from '../records.js';
import { issuedShape } from './issue-queue.js';

const { kind, funct3, alternate, immediate } = Decoded.fields;
export const AluJob = struct({ kind, funct3, alternate, immediate, pc: WordAddress, nextPc: WordAddress });

enum Operation {
  Add,
  ShiftLeft,
  Less,
  LessUnsigned,
  Xor,
  ShiftRight,
  Or,
  And,
}

/**
 * Arithmetic, logic, branches and jumps. It checks each branch and jump against its prediction.
 *
 * Latency: the result is on its bus in the cycle after issue, in time for a dependent instruction to issue then.
 * Flush: none needed, since it holds an instruction for one cycle and a discarded entry's result is ignored.
 */
export class Alu extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Issued = issuedShape(this.records, AluJob);

  readonly issued = input(this.Issued);

  private readonly busy = reg(bool);
  private readonly current = reg(this.Issued, undefined, { reset: false });

  /** The second operand, and how the first compares with it. */
  private readonly compared = wire(struct({ b: Word, less: bool, lessUnsigned: bool }), () => {
    const { values, job } = this.current.value;
    const [a, b] = [values[0], job.kind === AluKind.Immediate ? job.immediate : values[1]];
    const lessUnsigned = a < b;
    return { b, less: lessUnsigned !== (a ^ b) < 0, lessUnsigned };
  });

  /** The byte address of a target, or what `auipc` gives. */
  private readonly target = wire(Word, () => {
    const { values, job } = this.current.value;
    const sum = (job.kind === AluKind.Jalr ? values[0] : job.pc << 2) + job.immediate;
    return sum & ~1;
  });

  private readonly taken = wire(bool, () => {
    const { values, job } = this.current.value;
    if (job.kind !== AluKind.Branch) return job.kind === AluKind.Jal || job.kind === AluKind.Jalr;
    const { less, lessUnsigned } = this.compared.value;
    const holds = job.funct3 & 4 ? (job.funct3 & 2 ? lessUnsigned : less) : values[0] === values[1];
    return holds !== ((job.funct3 & 1) !== 0);
  });

  private readonly misaligned = wire(bool, () => this.taken.value && (this.target.value & 2) !== 0);

  readonly result = output(this.records.Result, () => {
    const { entry, job } = this.current.value;
    const deferred = this.misaligned.value;
    let value = (job.pc + 1) << 2;
    if (deferred || job.kind === AluKind.Auipc) value = this.target.value;
    else if (job.kind === AluKind.Registers || job.kind === AluKind.Immediate) value = this.computed();
    return { valid: this.busy.value, entry, deferred, value };
  });

  readonly misprediction = output(this.records.Complaint, () => {
    const { entry, job } = this.current.value;
    const pc = this.taken.value ? this.target.value >>> 2 : (job.pc + 1) & 0x3fff_ffff;
    return {
      valid: this.busy.value && pc !== job.nextPc && !this.misaligned.value,
      entry,
      reason: Reason.Misprediction,
      pc,
    };
  });

  /** For a reuse buffer to learn from. */
  readonly computation =
    this.params.reuseBuffer &&
    output(this.records.Computation, () => {
      const { entry, values, job } = this.current.value;
      const result = job.kind === AluKind.Branch ? Number(this.taken.value) : this.result.value.value;
      return { valid: this.busy.value, entry, a: values[0], b: this.compared.value.b, result };
    });

  override clock(): void {
    this.busy.next = this.issued.value.valid;
    if (this.issued.value.valid) this.current.next = this.issued.value;
  }

  private computed(): number {
    const { values, job } = this.current.value;
    const [a] = values;
    const { b, less, lessUnsigned } = this.compared.value;
    switch (job.funct3) {
      case Operation.Add:
        return a + (job.alternate ? ~b : b) + Number(job.alternate);
      case Operation.ShiftLeft:
        return a << b;
      case Operation.Less:
        return Number(less);
      case Operation.LessUnsigned:
        return Number(lessUnsigned);
      case Operation.Xor:
        return a ^ b;
      case Operation.ShiftRight:
        return job.alternate ? a >> b : a >>> b;
      case Operation.Or:
        return a | b;
      default:
        return a & b;
    }
  }
}
