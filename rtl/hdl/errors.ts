// The two ways in which the kit fails, and the places in source text that they point at.

/** A place in a source file. Lines and columns count from 1. */
export interface Site {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** A call stack. Taking one is cheap; it is turned into a `Site` only when somebody asks. */
export interface Origin {
  readonly stack?: string;
}

export interface Details {
  /** What to do instead, as a sentence. */
  readonly cure?: string;
  readonly site?: Site;
  /** Stands in for `site` where only a stack is known. */
  readonly origin?: Origin;
}

/** A failure that is the user's to mend, and so is shown without a stack trace. */
export abstract class KitError extends Error {
  readonly cure?: string;
  readonly site?: Site;
  readonly origin?: Origin;

  constructor(message: string, details: Details = {}) {
    super(message);
    this.name = new.target.name;
    this.cure = details.cure;
    this.site = details.site;
    this.origin = details.origin;
  }
}

/** Input that is turned down: a design, a parameter, a stimulus, a missing tool. */
export class Refusal extends KitError {}

/** A running design went wrong: a failed assertion, an index out of range, a zero divisor. */
export class SimulationError extends KitError {}

export function captureOrigin(): Origin {
  const origin = {};
  Error.captureStackTrace(origin, captureOrigin);
  return origin;
}

/** A short rendering of any value, for messages. */
export function show(value: unknown): string {
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'string') return `'${value}'`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return `an array of ${value.length}`;
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}
