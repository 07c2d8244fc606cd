// The back end's own form of logic. Expressions are the IR's, but pure and total: checks have become branches,
// and signals have become cells of linear memory. So an expression may be moved, repeated or computed needlessly.
import type { Expr, Home, Label, Local } from '../ir/ir.js';
import { rangeOf, type Range } from '../ir/range.js';

export const limbsOf = (width: number): number => (width + 31) >>> 5;

/** A stretch of memory. Its address is chosen last. */
export class Region {
  address = -1;
  /** How far a read may reach, which is past the end if its index is out of range. */
  reach: number;
  /** Its first contents, where they are not all zero. */
  image: Uint32Array | undefined;
  /** For state: writes are noted in a log, so that the clock edge need not copy all of it. */
  logged = false;
  /** For a wire: after a failure, its cells may hold any bits. */
  mayFail = false;
  /** For a wire that has been cut up, what computes the cell at each offset. */
  readonly slices = new Map<number, Routine>();

  constructor(
    readonly kind: 'input' | 'state' | 'wire' | 'other',
    readonly bytes: number,
    /** For a wire, what computes all of it. */
    readonly routine?: Routine,
  ) {
    this.reach = bytes;
  }
}

const NAMELESS: Home = { name: '', declaration: {}, named: false };

export function newLocal(range: Range): Local {
  return { kind: 'local', home: NAMELESS, range };
}

const unsignedRanges: Range[] = [];

/** An unsigned number in whole 32-bit limbs. It poses as a variable of the IR, whose index is a distance in bytes. */
export class Cell implements Local {
  readonly kind = 'local';
  readonly home = NAMELESS;
  readonly range: Range;

  constructor(
    readonly region: Region,
    readonly offset: number,
    readonly width: number,
    /** For a cell of a wire that is read at an index: every offset that the read may mean. */
    readonly choices?: readonly number[],
  ) {
    this.range = unsignedRanges[width] ??= rangeOf(width, false);
  }

  get bytes(): number {
    return 4 * limbsOf(this.width);
  }

  /** For a cell of a wire, what computes it. */
  get routine(): Routine | undefined {
    return this.region.slices.get(this.offset) ?? this.region.routine;
  }
}

export interface Place {
  readonly cell: Cell;
  /** Bytes past the cell. */
  readonly index?: Expr;
}

export function placeRead(expr: Expr): Place | undefined {
  return expr.op === 'load' && expr.variable instanceof Cell ? { cell: expr.variable, index: expr.args[0] } : undefined;
}

/** What is written into state goes to its next value. */
export type Step =
  | { readonly kind: 'set'; readonly local: Local; readonly value: Expr }
  | { readonly kind: 'store'; readonly to: Place; readonly value: Expr }
  | { readonly kind: 'copy'; readonly to: Place; readonly from: Place; readonly bytes: number }
  | { readonly kind: 'fill'; readonly to: Place; readonly words: readonly number[] }
  /** Notes that a chunk of state, starting there, has been written. */
  | { readonly kind: 'log'; readonly to: Place }
  | { readonly kind: 'count'; readonly stat: Region; readonly amount: Expr }
  | { readonly kind: 'if'; readonly test: Expr; readonly then: Steps; readonly otherwise: Steps }
  | { readonly kind: 'block'; readonly label: Label; readonly body: Steps }
  | { readonly kind: 'exit'; readonly label: Label }
  /** Stops the simulation with the failure of that code. */
  | { readonly kind: 'trap'; readonly code: Expr }
  /** Steps that get a function of their own. */
  | { readonly kind: 'apart'; readonly body: Steps };

export type Steps = readonly Step[];
export type StepOf<K extends Step['kind']> = Extract<Step, { kind: K }>;

/** The logic of one wire, of a slice of one, or of one `clock()`. */
export class Routine {
  body: Steps = [];
  /**
   * `always` runs in every cycle, ahead of its readers. `once` has a single reader, and runs there.
   * `onDemand` runs at the first read in a cycle, and `onChange` at the first after its sources were written.
   */
  timing: 'always' | 'once' | 'onDemand' | 'onChange' = 'always';
  /** The byte that says it has run, for the last two. */
  flag: Cell | undefined;

  constructor(readonly name: string) {}
}

export function branch(test: Expr, then: Steps, otherwise: Steps = []): Step {
  return { kind: 'if', test, then, otherwise };
}

/** The expressions of a step itself, without those of the steps inside it. */
export function forEachExpr(step: Step, visit: (expr: Expr) => void): void {
  if ('to' in step && step.to.index) visit(step.to.index);
  if (step.kind === 'set' || step.kind === 'store') visit(step.value);
  else if (step.kind === 'copy' && step.from.index) visit(step.from.index);
  else if (step.kind === 'count') visit(step.amount);
  else if (step.kind === 'if') visit(step.test);
  else if (step.kind === 'trap') visit(step.code);
}

export function forEachStep(body: Steps, visit: (step: Step) => void): void {
  for (const step of body) {
    visit(step);
    if (step.kind === 'if') {
      forEachStep(step.then, visit);
      forEachStep(step.otherwise, visit);
    } else if ('body' in step) forEachStep(step.body, visit);
  }
}

export function mapInner(step: Step, change: (body: Steps) => Steps): Step {
  if (step.kind === 'if') return branch(step.test, change(step.then), change(step.otherwise));
  return 'body' in step ? { ...step, body: change(step.body) } : step;
}

/** Roughly the machine instructions of a step itself. */
export function ownWeight(step: Step): number {
  let weight = step.kind === 'copy' ? 1 + step.bytes / 8 : step.kind === 'fill' ? 1 + step.words.length / 4 : 1;
  forEachExpr(step, (expr) => (weight += expr.size));
  return weight;
}

export function weightOf(body: Steps): number {
  let weight = 0;
  forEachStep(body, (step) => (weight += ownWeight(step)));
  return weight;
}

export function sameExpr(a: Expr | undefined, b: Expr | undefined): boolean {
  if (a === b) return true;
  if (!a || !b || a.op !== b.op || a.size !== b.size) return false;
  if (a.op === 'const') return a.value === (b as typeof a).value;
  if (a.op === 'load' && !sameVariable(a.variable, (b as typeof a).variable)) return false;
  if ('width' in a && a.width !== (b as typeof a).width) return false;
  return a.args.every((arg, i) => sameExpr(arg, b.args[i]));
}

function sameVariable(a: object, b: object): boolean {
  return a === b || (a instanceof Cell && b instanceof Cell && a.region === b.region && a.offset === b.offset);
}
