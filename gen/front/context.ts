// What the evaluator knows while it translates one process, and how it turns logic down.
import type { ts } from 'ts-morph';
import { Refusal, show, type Site } from '../../rtl/hdl/errors.js';
import { ZERO, valueOf } from '../ir/build.js';
import type { Expr, Fault, Signal, Unit } from '../ir/ir.js';
import type { Diagnostic } from '../diagnostics.js';
import { siteOfNode } from '../load/source.js';
import { Flow } from './flow.js';
import type { Structure } from './structure.js';
import { Choice, Closure, LocalArray, Missing, Sym, Symbolic, Text, fixedNaming, type Value } from './values.js';

export const LOGIC_LIMITS = {
  /** Of one loop, and elements of one local array. */
  turns: 65_536,
  /** Of one loop, after which a run-time condition may still end it. */
  undecidedTurns: 4096,
  callDepth: 256,
  /** Expressions evaluated and statements generated: in one wire or `clock()`, and in the whole design. */
  processWork: 1_000_000,
  work: 6_000_000,
} as const;

/** What all processes of a design share. */
export interface Shared {
  readonly structure: Structure;
  readonly warnings: Map<ts.Node, Diagnostic>;
  work: number;
}

/** A value too large to be exact. A loop that may never end is the better explanation, if it is in one. */
export class Overflow extends Refusal {}

export class Context {
  readonly flow = new Flow((work) => this.spend(work));
  readonly reads = new Set<Signal>();
  /** The syntax being evaluated. */
  at: ts.Node | undefined;
  callDepth = 0;
  private work = 0;

  constructor(
    readonly shared: Shared,
    readonly unit: Unit,
    readonly inClock: boolean,
    private readonly processSite: Site,
  ) {}

  get site(): Site {
    return this.at ? siteOfNode(this.at) : this.processSite;
  }

  /** The syntax being evaluated, as short text. */
  quote(node: ts.Node | undefined = this.at): string {
    const text = node?.getText().replace(/\s+/g, ' ') ?? 'this';
    return `\`${text.length > 60 ? `${text.slice(0, 57)}...` : text}\``;
  }

  refuse(message: string, cure: string, kind: typeof Refusal = Refusal): never {
    throw new kind(this.unit.path ? `${message} (in ${this.unit.path})` : message, { cure, site: this.site });
  }

  warn(message: string, cure: string): void {
    if (!this.shared.warnings.has(this.at!)) this.shared.warnings.set(this.at!, { message, cure, site: this.site });
  }

  spend(work: number): void {
    const isLong = (this.work += work) > LOGIC_LIMITS.processWork;
    if ((this.shared.work += work) <= LOGIC_LIMITS.work && !isLong) return;
    const [what, limit] = isLong ? ['this', LOGIC_LIMITS.processWork] : ["the design's", LOGIC_LIMITS.work];
    this.refuse(
      `unrolling ${what} logic takes over ${limit} steps, the size limit`,
      'Shorten the loops or lower the parameters; compute constant tables outside logic.',
    );
  }

  /** The site is worked out only if the fault is ever reported. */
  fault(message: string): Fault {
    const { at, processSite } = this;
    return {
      message,
      get site(): Site {
        return at ? siteOfNode(at) : processSite;
      },
    };
  }

  /** Makes the simulation fail unless `ok`. What would fail in every cycle is refused at once. */
  check(ok: Expr, fault: Fault): void {
    const known = valueOf(this.flow.facts.narrow(ok));
    if (known === 1n) return;
    if (known === 0n && !this.flow.conditional) {
      throw new Refusal(fault.message, {
        site: fault.site,
        cure: 'Check the index or parameter, or guard this with a condition.',
      });
    }
    this.flow.emit({ kind: 'check', ok, fault });
  }

  /** For a use of `undefined`, which hardware may be able to steer clear of. */
  failOn(value: Value, use: string): Missing {
    const fault = value instanceof Missing ? value.fault : this.fault(`${describe(value)} is ${use}`);
    this.check(ZERO, fault);
    return new Missing(fault);
  }

  /** `expr` in a form that can be repeated without repeating its logic. */
  share(expr: Expr, name: string): Expr {
    return this.flow.locals.share(expr, fixedNaming(name, this.at ?? this));
  }
}

export function describe(value: Value): string {
  if (value instanceof Sym) return `a ${value.type}`;
  if (value instanceof Missing) return 'undefined';
  if (value instanceof Choice) return 'a value whose type depends on a signal';
  if (value instanceof Closure) return 'a function';
  if (value instanceof LocalArray) return 'an array';
  if (value instanceof Text) return 'a string';
  return value instanceof Symbolic ? 'an object' : show(value);
}
