// How large a design may be. The limits turn a slipped digit into a message instead of a frozen machine.
import { Refusal } from './errors.js';

export const LIMITS = {
  wideBits: 65_536,
  shapeScalars: 65_536,
  shapeBits: 1 << 20,
  memoryDepth: 1 << 22,
  memoryBits: 1 << 28,
  /** Modules, signals, memories and counters in one design. */
  parts: 100_000,
} as const;

export function requireWithin(what: string, value: number, min: number, max: number, cure?: string): void {
  if (Number.isInteger(value) && value >= min && value <= max) return;
  const limit = value > max ? ', the size limit' : '';
  throw new Refusal(`${what} must be a whole number from ${min} to ${max}${limit}, not ${value}`, { cure });
}

let partsBuilt = 0;

/** Counts while constructors still run, since a design far too large would never finish constructing. */
export function countPart(): void {
  if (++partsBuilt <= LIMITS.parts) return;
  restartPartCount();
  throw new Refusal(`the design has more than ${LIMITS.parts} modules and signals, the size limit`, {
    cure: 'Lower the parameter that multiplies them, or keep bulk state in a vec() or memory().',
  });
}

export function restartPartCount(): void {
  partsBuilt = 0;
}
