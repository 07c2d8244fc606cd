// A flattened design: its state, laid out in memory, and the logic that gives the next state.
import { limbsFor } from '../simulator.js';
import { assemble, type Bits } from './bits.js';
import { Graph, type Node } from './graph.js';

/** A vector in memory, laid out as in a frame. */
export interface Variable {
  readonly address: number;
  readonly width: number;
}

export interface Edge {
  readonly signal: Node;
  readonly rising: boolean;
}

export interface Register extends Variable {
  readonly edges: readonly Edge[];
  readonly next: Bits;
}

/** Where a combinational loop was cut. It holds a latch's value, or settles by being computed again. */
export interface Feedback extends Variable {
  readonly next: Bits;
  readonly name: string;
  readonly source: string;
}

/** Words that follow one another from `address`. */
export interface Table extends Variable {
  readonly words: number;
}

export interface TableWrite {
  readonly table: Table;
  readonly edges: readonly Edge[];
  /** In bytes. It is within the table unless `mask` is zero. */
  readonly offset: Node;
  readonly data: Bits;
  readonly mask: Bits;
}

/** A `$finish`, or the `$display` of a failed assertion that comes before it. */
export interface Stop {
  readonly edges: readonly Edge[];
  readonly enable: Node;
  readonly scope: readonly string[];
  readonly format: string;
  readonly args: Bits;
}

/** The value of each word at power-on, for the bits in `mask`. */
export interface Preset extends Table {
  readonly value: bigint;
  readonly mask: bigint;
}

export function bytesFor(width: number): number {
  return 4 * limbsFor(width);
}

export class Circuit {
  readonly graph = new Graph();
  readonly registers: Register[] = [];
  readonly feedback: Feedback[] = [];
  /** Of two writes to one word, the later wins. */
  readonly writes: TableWrite[] = [];
  readonly stops: Stop[] = [];
  /** What holds garbage at power-on, before the presets are applied. */
  readonly state: Table[] = [];
  readonly presets: Preset[] = [];
  /** Of memory, so far. */
  bytes = 0;

  allocate(bytes: number): number {
    return (this.bytes += bytes) - bytes;
  }

  variable(width: number): Variable {
    return { address: this.allocate(bytesFor(width)), width };
  }

  addState(width: number, words = 1): Table {
    const table = { address: this.allocate(bytesFor(width) * words), width, words };
    this.state.push(table);
    return table;
  }

  read({ address, width }: Variable, offset = this.graph.zero): Bits {
    return assemble(width, (low, size) => this.graph.load(address + low / 8, offset, size));
  }
}
