// Molina's ideal reuse: what a buffer would find if operands were always ready and every write took effect at once.
// No pipeline can show that, so it is counted on the instruction-set model.
import { foldOf, hashOf } from '../../rtl/reuse/instructions/facts.js';
import { SCHEMES, type ReuseBufferOptions } from '../../rtl/reuse/instructions/options.js';
import { OPCODE, funct3Of, funct7Of, immediateI, immediateS, immediateU, opcodeOf } from '../riscv/encoding.js';
import { Hart } from '../riscv/hart.js';
import { Platform } from '../riscv/platform.js';
import type { Program } from '../riscv/program.js';
import type { MemoryAccess, Retirement } from '../riscv/retirement.js';

interface Operands {
  readonly operation: number;
  readonly a: number;
  readonly b: number;
}

export interface IdealReuse {
  /** Instructions, with each load and store counted twice. */
  operations: number;
  own: number;
  linked: number;
  hashed: number;
  loads: number;
}

const [ALTERNATE, MUL_DIV, BRANCH] = [8, 16, 24];
const SHIFT_RIGHT = 5;

function operandsOf({ instruction: word, rs1Value: a, rs2Value }: Retirement): Operands | undefined {
  const funct3 = funct3Of(word);
  const alternate = funct7Of(word) === 0x20 ? ALTERNATE : 0;
  switch (opcodeOf(word)) {
    case OPCODE.op:
      return { operation: (funct7Of(word) === 1 ? MUL_DIV : alternate) + funct3, a, b: rs2Value };
    case OPCODE.opImm:
      return { operation: (funct3 === SHIFT_RIGHT ? alternate : 0) + funct3, a, b: immediateI(word) >>> 0 };
    case OPCODE.branch:
      return { operation: BRANCH + funct3, a, b: rs2Value };
    case OPCODE.lui:
      return { operation: 0, a, b: immediateU(word) >>> 0 };
    case OPCODE.load:
      return { operation: 0, a, b: immediateI(word) >>> 0 };
    case OPCODE.store:
      return { operation: 0, a, b: immediateS(word) >>> 0 };
    default:
      return undefined;
  }
}

class IdealBuffer {
  readonly counts: IdealReuse = { operations: 0, own: 0, linked: 0, hashed: 0, loads: 0 };
  /** The most recent first. */
  private readonly sets: Operands[][];
  private readonly links: (number | undefined)[] = [];
  private readonly producers: ({ operation: number; index: number } | undefined)[] = [];
  private readonly words: ({ word: number; bytes: number } | undefined)[] = [];

  constructor(private readonly options: ReuseBufferOptions) {
    this.sets = Array.from({ length: options.entries }, () => []);
  }

  retire(step: Retirement): void {
    const { byPc, linked, hashed } = SCHEMES[this.options.scheme];
    const { memory } = step;
    this.counts.operations += memory ? 2 : 1;
    const operands = operandsOf(step);
    if (!operands) return;

    const index = (step.pc >>> 2) % this.options.entries;
    const hash = hashed && !memory ? hashOf(operands, this.options.entries) : undefined;
    const isOwn = byPc && this.wayOf(index, operands) >= 0;
    const isLinked = !isOwn && this.wayOf(this.links[index], operands) >= 0;
    if (isOwn) this.counts.own++;
    else if (isLinked) this.counts.linked++;
    else if (this.wayOf(hash, operands) >= 0) this.counts.hashed++;

    if (memory?.ram && this.options.memoryEntries > 0) this.access(memory, isOwn || isLinked);
    if (byPc) this.remember(index, operands);
    if (hash !== undefined && !isOwn) this.remember(hash, operands);
    if (linked && !memory && operands.operation < BRANCH) this.link(index, operands.operation, step.rdValue);
  }

  private wayOf(index: number | undefined, { operation, a, b }: Operands): number {
    if (index === undefined) return -1;
    return this.sets[index].findIndex((held) => held.operation === operation && held.a === a && held.b === b);
  }

  private remember(index: number, operands: Operands): void {
    const set = this.sets[index];
    const found = this.wayOf(index, operands);
    for (let way = found >= 0 ? found : Math.min(set.length, this.options.depth - 1); way > 0; way--)
      set[way] = set[way - 1];
    set[0] = operands;
  }

  private link(index: number, operation: number, result: number): void {
    const slot = foldOf(result, this.options.valueEntries);
    const producer = this.producers[slot];
    if (producer?.operation === operation && producer.index !== index) this.links[index] = producer.index;
    this.producers[slot] = { operation, index };
  }

  private access({ store, address, size }: MemoryAccess, hasAddress: boolean): void {
    const [word, bytes] = [address >>> 2, (2 ** size - 1) << (address & 3)];
    const slot = word % this.options.memoryEntries;
    const held = this.words[slot]?.word === word ? this.words[slot].bytes : 0;
    if (!store && hasAddress && (bytes & ~held) === 0) this.counts.loads++;
    this.words[slot] = { word, bytes: store ? held | bytes : 0xf };
  }
}

export function idealReuse(program: Program, options: ReuseBufferOptions, mostSteps = Infinity): IdealReuse {
  const hart = new Hart(new Platform(program));
  const buffer = new IdealBuffer(options);
  for (let steps = 0; !hart.exited && steps < mostSteps; steps++) {
    const step = hart.step();
    if (!step.trap) buffer.retire(step);
  }
  return buffer.counts;
}
