// The words that both kinds of view put on an instruction.
import { NRETT, NWAIT, isCreate, isPrefetch } from '../../rtl/assist/core/encodings.js';
import type { CoreParams } from '../../rtl/core/config.js';
import { TEXIT, isBarrier, isSpawn, isSwap, isTid } from '../../rtl/threads/encodings.js';
import { REGISTER_NAMES, disassemble } from '../riscv/disassemble.js';
import { immediateI, rdOf, rs1Of, rs2Of } from '../riscv/encoding.js';
import { hex } from '../riscv/memory-map.js';
import { symbolAt, type Program } from '../riscv/program.js';
import type { Journey } from './journey.js';

export interface Label {
  readonly address: string;
  /** `main+0x1c`, or empty. */
  readonly place: string;
  readonly text: string;
}

/** The instructions of the mechanisms, which the disassembler does not know. */
function ownInstruction(word: number, { assist, smt }: CoreParams): string | undefined {
  const [rd, rs1, rs2] = [rdOf(word), rs1Of(word), rs2Of(word)].map((index) => REGISTER_NAMES[index]);
  if (assist && word === NRETT) return 'nrett';
  if (assist && word === NWAIT) return 'nwait';
  if (assist && isCreate(word)) return `ncreate ${rd}, ${rs1}, ${rs2}`;
  if (assist && isPrefetch(word)) return `prefetch.r ${immediateI(word) - 1}(${rs1})`;
  if (smt && word === TEXIT) return 'texit';
  if (smt && isTid(word)) return `tid ${rd}`;
  if (smt && isBarrier(word)) return `tbar ${rs1}`;
  if (smt && (isSpawn(word) || isSwap(word))) return `${isSwap(word) ? 'tswap' : 'tspawn'} ${rd}, ${rs1}, ${rs2}`;
  return undefined;
}

export class Labels {
  private readonly known = new Map<string, Label>();

  constructor(
    private readonly params: CoreParams,
    private readonly programs: readonly Program[],
  ) {}

  /** Every run of one instruction gets the same object. */
  of({ space, pc, word }: Journey): Label {
    const key = `${space} ${pc} ${word}`;
    let label = this.known.get(key);
    if (!label) {
      const program = this.programs[space];
      // Beside the symbol, the number of a target only takes room.
      const text =
        ownInstruction(word, this.params) ?? disassemble(word, pc, program.symbols).replace(/0x\w{8} \((.*)\)$/s, '$1');
      this.known.set(key, (label = { address: hex(pc).slice(2), place: symbolAt(program, pc) ?? '', text }));
    }
    return label;
  }

  threadName(thread: number, space: number): string {
    if (this.params.assist) return thread === 0 ? 'Main thread' : `Nanothread ${thread}`;
    return `Thread ${thread}${this.programs.length > 1 ? `: ${this.programs[space].name}` : ''}`;
  }
}

export function detailsOf({ entry, result, shortcut, notes }: Journey): string[] {
  return [
    ...(entry === undefined ? [] : [`Entry ${entry}`]),
    ...(result
      ? [`${REGISTER_NAMES[result.rd]} = ${hex(result.value)}${shortcut === 'trace' ? ', a result of the trace' : ''}`]
      : []),
    ...notes,
  ];
}
