// What every Verilog engine offers. It is given text and names only, and knows nothing of the translator.
import type { VerilogFile } from '../../gen/verilog/manifest.js';

export const VERILOG_ENGINES = ['wasm', 'icarus', 'verilator'] as const;
export type VerilogEngine = (typeof VERILOG_ENGINES)[number];

/** A port of the top module, or a `reg` anywhere below it. */
export interface Pin {
  /** Instance names from the top down; none for the top module itself. */
  readonly scope: readonly string[];
  readonly name: string;
  /** Bits in the vector, or in each word of an array. */
  readonly width: number;
  /** The number of words, if it is declared as `reg […] name [0:words-1]`. */
  readonly words?: number;
}

export const CLOCK: Pin = { scope: [], name: 'clk', width: 1 };
export const RESET: Pin = { scope: [], name: 'rst', width: 1 };

export interface VerilogJob {
  readonly files: readonly VerilogFile[];
  /** A module with the ports `clk`, `rst`, `inputs` and `outputs`. */
  readonly top: string;
  readonly inputs: readonly Pin[];
  readonly outputs: readonly Pin[];
  readonly registers: readonly Pin[];
}

/** How long a compiler may take, since one that unrolls an endless loop shows no sign of it. */
export function compileSeconds({ files }: VerilogJob): number {
  return 120 + Math.floor(files.reduce((sum, { text }) => sum + text.length, 0) / 1000);
}

export interface EngineOptions {
  /** How long a tool may go without progress before it is taken to be in an endless loop. */
  readonly stallSeconds?: number;
}

/**
 * A frame is one cycle's values of a list of pins, in order. Each vector, and each word of an array,
 * takes this many 32-bit limbs, least significant first, with the spare bits zero.
 */
export function limbsFor(width: number): number {
  return (width + 31) >>> 5;
}

export function frameLength(pins: readonly Pin[]): number {
  return pins.reduce((sum, pin) => sum + limbsFor(pin.width) * (pin.words ?? 1), 0);
}

export interface FailedAssertion {
  /** The Verilog instance names from the top down. */
  readonly scope: readonly string[];
  readonly message: string;
}

export interface Samples {
  /** Frames sampled: all that were asked for, unless an assertion failed at the edge after the last. */
  readonly cycles: number;
  /** A frame of `outputs` then `registers` per cycle, taken after the inputs settle and before the edge. */
  readonly values: Uint32Array;
  /** Laid out like `values`: the bits that were X or Z. Absent when there were none. */
  readonly unknown?: Uint32Array;
  readonly assertion?: FailedAssertion;
}

/** A running simulation, which has been through one clock edge with `rst` high and all inputs zero. */
export interface VerilogSimulator {
  /** Continues with one frame of `inputs` per cycle. The samples are valid until the next call. */
  run(inputs: Uint32Array, cycles: number): Promise<Samples>;
  /** Ends any process and removes its files. */
  close(): Promise<void>;
}
