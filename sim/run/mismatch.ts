// Two sides disagree on a value: the model and its Verilog, or a design and the expectations in its stimulus.
import { SimulationError, type Details } from '../../rtl/hdl/errors.js';
import type { Column } from './frames.js';

export interface Difference {
  readonly cycle: number;
  /** A path such as `workers[1].held.cost`, or `assert()` where an assertion failed on one side only. */
  readonly signal: string;
  /** The model's value, or the stimulus's, in decimal. */
  readonly expected: string;
  /** In decimal, or as a Verilog literal if it has unknown bits. */
  readonly actual: string;
  /** Further signals that differ in the same cycle. */
  readonly others: readonly string[];
}

export interface SavedMismatch {
  readonly stimulus: string;
  readonly waveform: string;
}

export class Mismatch extends SimulationError {
  /** The files that co-simulation wrote. */
  saved?: SavedMismatch;
  /** Why it could not write them. */
  unsaved?: string;

  constructor(
    message: string,
    readonly difference: Difference,
    details: Details,
  ) {
    super(`mismatch in cycle ${difference.cycle}: ${message}`, details);
  }
}

export function exactValue(column: Column, values: Uint32Array, unknown?: Uint32Array): string {
  if (unknown && column.isSet(unknown)) return `${column.shape.width}'b${column.binary(values, unknown)}`;
  return column.decimal(values);
}

/** With the enum member's name, or in hexadecimal too where that helps. */
export function readableValue(column: Column, values: Uint32Array, unknown?: Uint32Array): string {
  const exact = exactValue(column, values, unknown);
  if (unknown && column.isSet(unknown)) return exact;
  const member = [...column.members].find(([, value]) => value === column.read(values));
  if (member) return `${exact} (${member[0]})`;
  return column.bits(values) > 255n ? `${exact} (0x${column.bits(values).toString(16)})` : exact;
}

const LISTED = 6;

export function listSome(names: readonly string[]): string {
  const more = names.length - LISTED;
  return names.slice(0, LISTED).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
