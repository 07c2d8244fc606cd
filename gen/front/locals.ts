// Gives computed values a local to live in, and makes one value of several where paths join.
import { ONE, ZERO, constant, load, select } from '../ir/build.js';
import type { Expr, Local } from '../ir/ir.js';
import { union } from '../ir/range.js';
import type { Flow } from './flow.js';
import {
  Choice,
  Missing,
  Sym,
  UNSET,
  asSym,
  fixedNaming,
  scalarValue,
  type Naming,
  type ScalarType,
  type Value,
  type Write,
} from './values.js';

/** Makes one expression from one per case; a case that has none is one where nobody reads it. */
type Combine = (exprs: readonly (Expr | undefined)[], naming: Naming) => Expr;

const UNNAMED = fixedNaming('value', {});

function suffixed(naming: Naming, suffix: string): Naming {
  return () => {
    const home = naming();
    return { ...home, name: `${home.name}_${suffix}`, named: false };
  };
}

export function isCheap(expr: Expr): boolean {
  return expr.op === 'const' || (expr.op === 'load' && expr.args.every((index) => index.op === 'const'));
}

function agree(exprs: readonly (Expr | undefined)[]): Expr | undefined {
  const first = exprs.find((expr) => expr)!;
  const same = (expr: Expr): boolean =>
    expr === first || (expr.op === 'const' && first.op === 'const' && expr.value === first.value);
  return exprs.every((expr) => !expr || same(expr)) ? first : undefined;
}

export class Locals {
  private readonly namings = new Map<Local, Naming>();
  /** Results of joins that no variable has taken yet. */
  private readonly unclaimed = new Set<Local>();

  constructor(private readonly flow: Flow) {}

  /** `expr` in a form that can be repeated without repeating its logic. */
  share(expr: Expr, naming: Naming): Expr {
    if (expr.op === 'load' && this.unclaimed.delete(expr.variable as Local)) {
      this.namings.set(expr.variable as Local, naming);
    }
    if (isCheap(expr)) return expr;
    const target = this.create([expr], naming);
    this.flow.emit({ kind: 'assign', target, value: expr });
    this.flow.facts.define(target, expr);
    return load(target);
  }

  hold(value: Value, naming: Naming): Value {
    if (!(value instanceof Sym)) return value;
    const { type, absence, bitwise } = value;
    const expr = this.share(value.expr, naming);
    if (!absence) return expr === value.expr ? value : new Sym(expr, type, undefined, bitwise);
    return new Sym(expr, type, { ...absence, present: this.share(absence.present, suffixed(naming, 'present')) });
  }

  /** `options[selector]`, as an expression. */
  choose(selector: Expr, options: readonly Value[], name = 'choice'): Value {
    if (selector.op === 'const') return options[Number(selector.value)];
    const combine: Combine = (exprs) => {
      const filler = exprs.find((expr) => expr)!;
      return (
        agree(exprs) ??
        select(
          selector,
          exprs.map((expr) => expr ?? filler),
          name,
        )
      );
    };
    const unified = unify(options, combine, UNNAMED);
    if (unified) return unified.value;
    const naming = fixedNaming(name, UNNAMED);
    return new Choice(naming, this.share(selector, suffixed(naming, 'index')), options);
  }

  /**
   * The value after paths join. The new local is assigned where each of `writes` took place, which keeps
   * the order of the source: on any path, the write that the path ended with is the last to run.
   */
  join(writes: readonly Write[], naming: Naming, claimable = false): Value {
    const combine: Combine = (exprs, name) => {
      const agreed = agree(exprs);
      if (agreed) return agreed;
      const target = this.create(exprs, name);
      if (claimable) this.unclaimed.add(target);
      writes.forEach(
        ({ place }, i) => exprs[i] && this.flow.emitAt(place, { kind: 'assign', target, value: exprs[i] }),
      );
      return load(target);
    };
    const values = writes.map((write) => write.value);
    const unified = unify(values, combine, naming);
    if (unified) return unified.value;

    // Scalars of one type share an option; every other value has its own.
    const kinds = values.map((value) => (asSym(value) ? SCALAR_KINDS[asSym(value)!.type] : value));
    const numbers = new Map([...new Set(kinds)].filter((kind) => kind !== UNSET).map((kind, i) => [kind, i]));
    const options = [...numbers.keys()].map((kind) => {
      if (!Object.values<unknown>(SCALAR_KINDS).includes(kind)) return kind;
      const ofKind = values.map((value, i) => (kinds[i] === kind ? value : UNSET));
      return unify(ofKind, combine, naming)!.value;
    });
    const indices = kinds.map((kind) => (kind === UNSET ? undefined : constant(numbers.get(kind)!)));
    return new Choice(naming, combine(indices, suffixed(naming, 'index')), options, writes);
  }

  /** Names every local, now that all that could name one has run. */
  finish(): void {
    for (const [local, naming] of this.namings) local.home = naming();
  }

  private create(values: readonly (Expr | undefined)[], naming: Naming): Local {
    const range = values.flatMap((value) => (value ? [value.range] : [])).reduce(union);
    const local: Local = { kind: 'local', home: UNNAMED(), range };
    this.namings.set(local, naming);
    return local;
  }
}

const SCALAR_KINDS: Record<ScalarType, symbol> = { boolean: Symbol(), number: Symbol(), bigint: Symbol() };

/** One value for all cases, if they are the same, or are scalars of one type that may be `undefined`. */
function unify(values: readonly Value[], combine: Combine, naming: Naming): { value: Value } | undefined {
  const real = values.filter((value) => value !== UNSET);
  if (real.every((value) => Object.is(value, real[0]))) return { value: real.length > 0 ? real[0] : UNSET };
  const syms = values.map(asSym);
  const type = syms.find((sym) => sym)?.type;
  const isAbsent = (value: Value): boolean => value === undefined || value instanceof Missing;
  if (!type || !values.every((value, i) => value === UNSET || isAbsent(value) || syms[i]?.type === type))
    return undefined;

  const expr = combine(
    syms.map((sym) => sym?.expr),
    naming,
  );
  const faults = values.flatMap((value, i) => {
    if (isAbsent(value)) return [(value as Missing | undefined)?.fault];
    return syms[i]?.absence ? [syms[i].absence.fault] : [];
  });
  if (faults.length === 0) return { value: scalarValue(expr, type) };
  const presence = values.map((value, i) =>
    value === UNSET ? undefined : syms[i] ? (syms[i].absence?.present ?? ONE) : ZERO,
  );
  const present = combine(presence, suffixed(naming, 'present'));
  return { value: new Sym(expr, type, { present, fault: faults.includes(undefined) ? undefined : faults[0] }) };
}
