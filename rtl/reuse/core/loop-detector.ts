import { Opcode, controlOf, opcodeOf, rdOf } from '../../core/isa.js';
import { Module, bool, input, output, reg, struct, uint, vec, type Value } from '../../hdl/index.js';
import { Pc } from '../records.js';

const DEEPEST = 15;

const Loop = struct({ inside: bool, head: Pc, tail: Pc, depth: uint(4) });
const Step = struct({ valid: bool, pc: Pc, instruction: uint(32), nextPc: Pc });

function follow(loop: Value<typeof Loop>, { pc, instruction, nextPc }: Value<typeof Step>): void {
  const { branch, push, pop } = controlOf(instruction);
  const isPlainJump = opcodeOf(instruction) === Opcode.Jal && rdOf(instruction) === 0;
  if (loop.inside && push) {
    loop.inside = loop.depth < DEEPEST;
    loop.depth = (loop.depth + 1) & DEEPEST;
  } else if (loop.inside && pop) {
    loop.inside = loop.depth > 0;
    loop.depth = Math.max(loop.depth - 1, 0);
  } else if (loop.depth === 0 && (branch || isPlainJump) && nextPc <= pc) {
    loop.head = loop.inside ? Math.min(loop.head, nextPc) : nextPc;
    loop.tail = loop.inside ? Math.max(loop.tail, pc) : pc;
    loop.inside = true;
  } else if (loop.depth === 0 && (nextPc < loop.head || nextPc > loop.tail)) {
    loop.inside = false;
  }
}

/**
 * Tells whether the program is in a loop (Coppieters, "O Impacto do Reuso de Traços Internos a Laços"). A loop starts
 * at a backward branch that is taken, includes the functions that it calls, and ends when the PC leaves its range.
 *
 * Latency: one cycle from commit.
 * Flush: `clear` ends the loop. Only commits move it, so a squash does not concern it.
 */
export class LoopDetector extends Module<{ width: number }> {
  static readonly defaults = { width: 1 };

  /** Oldest first. A branch or jump that is missing costs only accuracy. */
  readonly commits = input(vec(this.params.width, Step));
  readonly clear = input(bool);

  private readonly loop = reg(Loop);

  readonly inside = output(bool, () => this.loop.value.inside);

  override clock(): void {
    const loop = { ...this.loop.value };
    for (const step of this.commits.value) if (step.valid) follow(loop, step);
    this.loop.next = this.clear.value ? { ...loop, inside: false, depth: 0 } : loop;
  }
}
