// Checks a reused trace against the instructions that it stands for.
import { REGISTER_NAMES, disassemble } from '../../riscv/disassemble.js';
import { OPCODE, opcodeOf, rs1Of } from '../../riscv/encoding.js';
import type { Hart } from '../../riscv/hart.js';
import { hex } from '../../riscv/memory-map.js';
import type { Retired } from '../ports.js';

/** What the core did, and what the model does instead. */
export type Difference = readonly [core: string, model: string];

const REGISTERS = 32;

export class TraceCheck {
  /** The first PC of a trace whose outputs may still be coming. */
  open: number | undefined = undefined;
  /** As they were before the trace, with the outputs that the core has given so far. */
  private readonly registers = new Uint32Array(REGISTERS);

  constructor(
    private readonly hart: Hart,
    private readonly hostWord: number,
  ) {}

  /** Runs the model through the trace. */
  begin({ pc, length }: Retired): Difference | undefined {
    const { hart } = this;
    this.open = pc;
    for (let i = 0; i < REGISTERS; i++) this.registers[i] = hart.register(i);
    for (let i = 0; i < length; i++) {
      const before = this.wordToBeStored();
      const { pc: at, instruction, memory, trap } = hart.step();
      const opcode = opcodeOf(instruction);
      let objection: string | undefined;
      if (trap) objection = 'traps there';
      else if (opcode === OPCODE.system || opcode === OPCODE.miscMem)
        objection = 'allows no such instruction in a trace';
      else if (memory && (!memory.ram || memory.address >>> 2 === this.hostWord)) objection = 'reaches a device there';
      else if (memory?.store && hart.platform.peek((memory.address & ~3) >>> 0) !== before)
        objection = `changes memory at ${hex(memory.address)}`;
      if (objection) return [`skips ${disassemble(instruction, at)} at ${hex(at)}`, objection];
    }
    return undefined;
  }

  output({ rd, value }: Pick<Retired, 'rd' | 'value'>): void {
    if (rd !== 0) this.registers[rd] = value;
  }

  /** Compares all the registers, so that an output which was left out shows too. */
  end(): Difference | undefined {
    this.open = undefined;
    for (let i = 1; i < REGISTERS; i++) {
      const [core, model] = [this.registers[i], this.hart.register(i)];
      if (core !== model)
        return [`leaves ${hex(core)} in ${REGISTER_NAMES[i]} after a reused trace`, `leaves ${hex(model)}`];
    }
    return undefined;
  }

  private wordToBeStored(): number | undefined {
    const { hart } = this;
    const word = hart.platform.peek(hart.pc) ?? 0;
    if (opcodeOf(word) !== OPCODE.store) return undefined;
    const offset = ((word >> 25) << 5) | ((word >>> 7) & 31);
    return hart.platform.peek(((hart.register(rs1Of(word)) + offset) & ~3) >>> 0);
  }
}
