// The last retirements, kept to be shown when a run goes wrong.
import { REGISTER_NAMES, disassemble } from '../riscv/disassemble.js';
import { hex } from '../riscv/memory-map.js';
import { symbolAt, type Program } from '../riscv/program.js';
import { Cause } from '../riscv/traps.js';
import type { Retired } from './ports.js';

const KEPT = 16;

type Marks = Pick<Retired, 'trapped' | 'reused' | 'length' | 'thread'>;
const PLAIN: Marks = { trapped: false, reused: false, length: 1 };

/** Why a nanothread is aborted once the main thread has lost patience. */
export const OVERDUE = 24;

/** `LoadFault` as `load fault`. */
export function nameOfCause(cause: number): string {
  if (cause === OVERDUE) return 'overdue';
  return Cause[cause]?.replace(/(?<=.)[A-Z]/g, ' $&').toLowerCase() ?? `cause ${hex(cause)}`;
}

export class History {
  /** Of each: the pc, the instruction, `rd` and the value. */
  private readonly numbers = new Uint32Array(4 * KEPT);
  private readonly marks = new Array<Marks>(KEPT).fill(PLAIN);
  private readonly cycles = new Float64Array(KEPT);
  private count = 0;

  constructor(
    private readonly program: Program,
    private readonly namesThreads: boolean,
  ) {}

  add(pc: number, instruction: number, rd: number, value: number, cycle: number, marks = PLAIN): void {
    const { numbers } = this;
    const at = this.count++ % KEPT;
    numbers[4 * at] = pc;
    numbers[4 * at + 1] = instruction;
    numbers[4 * at + 2] = rd;
    numbers[4 * at + 3] = value;
    this.cycles[at] = cycle;
    if (this.marks[at] !== marks) this.marks[at] = marks;
  }

  /** A table, oldest first; nothing if nothing has retired. */
  lines(): string[] {
    if (this.count === 0) return [];
    const rows = [['cycle', ...(this.namesThreads ? ['thread'] : []), 'pc', '', 'instruction', '', 'result']];
    for (let i = Math.max(0, this.count - KEPT); i < this.count; i++) {
      const [pc, instruction, rd, value] = this.numbers.subarray(4 * (i % KEPT));
      const record = { ...this.marks[i % KEPT], valid: true, pc, instruction, rd, value };
      const thread = this.namesThreads ? [String(record.thread)] : [];
      rows.push([String(this.cycles[i % KEPT]), ...thread, ...this.cells(record)]);
    }
    const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
    const pad = (cell: string, column: number): string =>
      column === 0 ? cell.padStart(widths[0]) : cell.padEnd(widths[column]);
    return ['The last retirements of the core:', ...rows.map((row) => `  ${row.map(pad).join('  ')}`.trimEnd())];
  }

  private cells({ pc, instruction, rd, value, trapped, reused, length }: Retired): string[] {
    const result = rd === 0 ? '' : `${REGISTER_NAMES[rd]} = ${hex(value)}`;
    if (length === 0) return ['', '', '', '', result];
    const place = [hex(pc), symbolAt(this.program, pc) ?? ''];
    const code = [disassemble(instruction, pc, this.program.symbols), hex(instruction)];
    if (reused) code[0] = length > 1 ? `a reused trace of ${length}` : `${code[0]} (reused)`;
    if (!trapped) return [...place, ...code, result];
    const wasFetched = value >>> 31 === 0 && value !== Cause.FetchFault;
    return [...place, ...(wasFetched ? code : ['', '']), `trap: ${nameOfCause(value)}`];
  }
}
