// A program ready to be put in RAM, and the names of its addresses.
import { hex } from './memory-map.js';

/** Bytes to copy into RAM, which is otherwise zero. */
export interface Segment {
  readonly address: number;
  readonly bytes: Uint8Array;
  /** With the zeros that follow them, where the file says. */
  readonly size?: number;
}

export interface ProgramSymbol {
  readonly name: string;
  readonly address: number;
  /** Bytes covered. A bare assembler label has the distance to the end of its section. */
  readonly size: number;
}

export interface Program {
  /** A workload's name, or the paths as they were given. */
  readonly name: string;
  readonly entry: number;
  readonly segments: readonly Segment[];
  /** In order of address. Empty if the file was stripped. */
  readonly symbols: readonly ProgramSymbol[];
  /** The address of the `tohost` word, if there is one. */
  readonly tohost?: number;
}

/** `main+0x1c`, if a symbol covers the address. */
export function symbolAt(program: Pick<Program, 'symbols'>, address: number): string | undefined {
  const symbol = program.symbols.findLast((each) => each.address <= address && address < each.address + each.size);
  if (!symbol) return undefined;
  return address === symbol.address ? symbol.name : `${symbol.name}+0x${(address - symbol.address).toString(16)}`;
}

/** `0x8000001c (main+0x1c)`, or the number alone. */
export function describeAddress(program: Pick<Program, 'symbols'>, address: number): string {
  const symbol = symbolAt(program, address);
  return symbol ? `${hex(address)} (${symbol})` : hex(address);
}
