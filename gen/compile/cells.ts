// Linear memory as the back end sees it: cells that hold numbers, and the arena that gives them their addresses.
import type { Expr, Home, Local } from '../ir/ir.js';
import { rangeOf, type Range } from '../ir/range.js';

export const limbsOf = (width: number): number => (width + 31) >>> 5;

const NAMELESS: Home = { name: '', declaration: {}, named: false };

export function newLocal(range: Range): Local {
  return { kind: 'local', home: NAMELESS, range };
}

/** One element of a field of a register, memory or input, or without `address` any of them. */
export interface Spot {
  readonly field: object;
  /** It only tells the elements apart. */
  readonly address?: number;
}

/** What an access at an index may reach. */
export interface Extent {
  /** From the first element to the last. */
  readonly bytes: number;
  /** Whether the index is in range even where nothing needs the element. */
  readonly isSure: boolean;
}

const unsignedRanges: Range[] = [];

/** An unsigned number in whole 32-bit limbs. It poses as a variable of the IR, whose index is a distance in bytes. */
export class Cell implements Local {
  readonly kind = 'local';
  readonly home = NAMELESS;
  readonly range: Range;

  constructor(
    readonly address: number,
    readonly width: number,
    /** What of the design it may be. */
    readonly spots: readonly Spot[] = [],
    readonly extent?: Extent,
  ) {
    this.range = unsignedRanges[width] ??= rangeOf(width, false);
  }

  get bytes(): number {
    return 4 * limbsOf(this.width);
  }
}

export interface Place<Index = Expr> {
  readonly cell: Cell;
  /** Bytes past the cell. */
  readonly index?: Index;
}

export function placeRead<E extends Expr>(expr: E): Place<E> | undefined {
  if (expr.op !== 'load' || !(expr.variable instanceof Cell)) return undefined;
  return { cell: expr.variable, index: expr.args[0] as E | undefined };
}

/** Hands out memory, which is never given back. */
export class Arena {
  // Address 0 stands for none.
  end = 64;
  /** How far past the end a read may reach, if its index is out of range. */
  overrun = 16;

  take(bytes: number, alignment = 4): number {
    const address = Math.ceil(this.end / alignment) * alignment;
    this.end = address + bytes;
    return address;
  }

  cell(width: number): Cell {
    return new Cell(this.take(4 * limbsOf(width)), width);
  }

  allowOverrun(bytes: number): void {
    this.overrun = Math.max(this.overrun, bytes);
  }
}
