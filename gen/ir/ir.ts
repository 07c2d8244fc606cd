// The typed IR. Structs are split into leaves, nested vecs are flattened, and booleans are 0 and 1.
// An expression is an exact integer: nothing wraps, except in `slice`, `extend` and a store into a signal.
import type { Site } from '../../rtl/hdl/errors.js';
import type { Step } from '../../rtl/hdl/layout.js';
import type { Shape } from '../../rtl/hdl/shapes.js';
import type { SignalKind } from '../../rtl/hdl/signals.js';
import type { Diagnostic } from '../diagnostics.js';
import type { Range } from './range.js';

/** The source variable that a local is one version of. */
export interface Home {
  readonly name: string;
  /** Tells apart variables of the same name. */
  readonly declaration: object;
  /** The position in a local array, which has `name` and `declaration` in common with its other elements. */
  readonly element?: number;
  /** The author named it, so it appears in the Verilog even if it is used once. */
  readonly named: boolean;
}

interface Storage {
  /** Of one element. */
  range: Range;
  /** The number of elements, if it is an array. */
  readonly length?: number;
}

/**
 * As the front end leaves it, a local is never assigned after it has been read. One with several
 * assignments stands where paths join.
 */
export interface Local extends Storage {
  readonly kind: 'local' | 'counter';
  home: Home;
}

/** One scalar field of a signal; an array if there is a vec on the way to it. */
export interface Leaf extends Storage {
  readonly kind: 'leaf';
  readonly signal: Signal;
  readonly fields: readonly string[];
  readonly enumeration?: Enumeration;
  /** For a register, one value per element. */
  readonly init: readonly bigint[];
}

/** Its words are the scalars of its shape, packed with the first lowest. */
export interface Memory extends Storage, Declaration {
  readonly kind: 'memory';
  readonly length: number;
  readonly shape: Shape;
  /** The words that do not start as zero. */
  readonly init: ReadonlyMap<number, bigint>;
}

/** Whether they could be banks of one memory. */
export function areAlike(a: Memory, b: Memory): boolean {
  return a.shape === b.shape && a.length === b.length;
}

export type Variable = Local | Leaf | Memory;

export interface Enumeration {
  readonly name: string;
  readonly members: Readonly<Record<string, unknown>>;
}

/** What a simulator reports when a run-time check fails. */
export interface Fault {
  readonly message: string;
  readonly site: Site;
}

export type Comparison = 'eq' | 'ne' | 'lt' | 'le' | 'gt' | 'ge';
/** `div` and `rem` truncate, `shr` floors, and no shift count is negative. */
export type Arithmetic = 'add' | 'sub' | 'mul' | 'div' | 'rem' | 'and' | 'or' | 'xor' | 'shl' | 'shr';

export type Operation =
  | { readonly op: 'const'; readonly value: bigint; readonly label?: string }
  /** Arguments: the index, for an array. */
  | { readonly op: 'load'; readonly variable: Variable }
  | { readonly op: Arithmetic | Comparison | 'negate' | 'invert' | 'clz32' }
  /** On booleans. The second argument is needed only if the first does not decide. */
  | { readonly op: 'both' | 'either' | 'not' }
  /** Arguments: a value and the offset of the lowest bit taken. Unsigned. */
  | { readonly op: 'slice'; readonly width: number }
  /** The low bits of a value, read as signed. */
  | { readonly op: 'extend'; readonly width: number }
  /** The low bits of each argument, the first lowest. */
  | { readonly op: 'pack'; readonly widths: readonly number[] }
  /** Arguments: a condition, the value if it holds, the value if not. */
  | { readonly op: 'mux' }
  /** Arguments: an index, then the options. `name` is the table's. */
  | { readonly op: 'select'; readonly name: string }
  /**
   * Arguments: a condition and a value. Unless the condition holds the value is poison, as `NaN` is:
   * it spreads through operators and locals, and is an error once it is stored or decides a branch.
   */
  | { readonly op: 'checked'; readonly fault: Fault };

export type Expr = Operation & {
  readonly args: readonly Expr[];
  /** Holds wherever the value is needed; conditions on the way there may have narrowed it. */
  readonly range: Range;
  /** Nodes in the tree. */
  readonly size: number;
};

/** Loops are unrolled; this records which turn of which loop a statement came from. */
export interface Turn {
  /** The name of the loop's counter. */
  readonly counter: string | undefined;
  readonly outer: Turn | undefined;
}

export interface Label {
  /** What to call a flag that says the block has been left. */
  readonly name: string;
}

export type Radix = 2 | 8 | 10 | 16;

export type Action =
  /** Registers and memories change at the clock edge, all else at once. `part` is for memory words. */
  | {
      readonly kind: 'assign';
      readonly target: Variable;
      readonly index?: Expr;
      readonly part?: { readonly offset: Expr; readonly width: number };
      readonly value: Expr;
    }
  /** `implicit` if the source has `?:`, `&&` or the like, not `if`. */
  | {
      readonly kind: 'if';
      readonly test: Expr;
      readonly then: Body;
      readonly otherwise: Body;
      readonly implicit: boolean;
    }
  /** `exit` continues after the enclosing `block` of the same label. */
  | { readonly kind: 'block'; readonly label: Label; readonly body: Body }
  | { readonly kind: 'exit'; readonly label: Label }
  /** From `first` to `last` inclusive, upward or downward. Only the loop roller makes these. */
  | {
      readonly kind: 'for';
      readonly counter: Local;
      readonly first: number;
      readonly last: number;
      readonly body: Body;
    }
  | {
      readonly kind: 'assert';
      readonly ok: Expr;
      readonly text: readonly string[];
      readonly values: readonly Expr[];
      /** For each value; only one that cannot be negative has any but 10. */
      readonly radixes: readonly Radix[];
      readonly site: Site;
    }
  | { readonly kind: 'check'; readonly ok: Expr; readonly fault: Fault }
  | { readonly kind: 'count'; readonly stat: Declaration; readonly amount: Expr }
  /** A comment of the source, and the statements that it is about. */
  | { readonly kind: 'note'; readonly lines: readonly string[]; readonly body: Body };

export type Statement = Action & { readonly turn?: Turn };
export type Body = readonly Statement[];
export type StatementOf<K extends Statement['kind']> = Extract<Statement, { kind: K }>;

/** A wire's function or a `clock()`, with all that it calls. */
export interface Process {
  readonly body: Body;
  readonly site: Site;
  /** Every signal that JavaScript may read in it, whether or not the value is used. */
  readonly reads: ReadonlySet<Signal>;
}

export interface Declaration {
  /** From the top: `workers[1].held`. */
  readonly path: string;
  /** From the module that holds it. */
  readonly steps: readonly Step[];
  readonly site: Site;
  readonly doc: readonly string[];
}

export interface Signal extends Declaration {
  readonly kind: SignalKind;
  readonly shape: Shape;
  readonly leaves: readonly Leaf[];
  readonly resets: boolean;
  /** Assigns the leaves. Registers and the top's inputs have none; a child's input has its parent's. */
  logic?: Process;
}

/** One instance of a module. Each has its own logic, since parameters and closures are folded into it. */
export interface Unit extends Declaration {
  readonly className: string;
  readonly classSite: Site;
  readonly classDoc: readonly string[];
  readonly params: object;
  readonly signals: readonly Signal[];
  readonly memories: readonly Memory[];
  readonly stats: readonly Declaration[];
  readonly children: readonly Unit[];
  clock?: Process;
}

export interface Design {
  readonly top: Unit;
  readonly warnings: readonly Diagnostic[];
}
