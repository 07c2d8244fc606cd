// Gives computed values a local to live in, and makes one value of several where paths join.
import { ONE, ZERO, load, select } from '../ir/build.js';
import type { Expr, Local } from '../ir/ir.js';
import { union } from '../ir/range.js';
import type { Place } from './block.js';
import type { Flow } from './flow.js';
import { track } from './poison.js';
import {
  Choice,
  Missing,
  Sym,
  Symbolic,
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

  /** The variables that have taken the result of each `provisional` naming. */
  private readonly heirs = new Map<Naming | undefined, { local: Local; naming: Naming }[]>();

  constructor(private readonly flow: Flow) {}

  /** A name for the steps of a result, unless the source goes on to give that result one. */
  provisional(naming: Naming): Naming {
    this.heirs.set(naming, []);
    return naming;
  }

  /** `expr` in a form that can be repeated without repeating its logic. */
  share(expr: Expr, naming: Naming, place?: Place): Expr {
    if (expr.op === 'load' && this.unclaimed.delete(expr.variable as Local)) {
      this.namings.set(expr.variable as Local, naming);
    }
    if (expr.op === 'load' && expr.variable.kind === 'local' && !this.heirs.has(naming)) {
      this.heirs.get(this.namings.get(expr.variable))?.push({ local: expr.variable, naming });
    }
    if (isCheap(expr)) return expr;
    const target = this.create([expr], naming);
    if (place) this.flow.emitAt(place, { kind: 'assign', target, value: expr });
    else this.flow.emit({ kind: 'assign', target, value: expr });
    this.flow.facts.define(target, expr);
    return load(target);
  }

  /** The value as a variable keeps it: computed once, here or at an earlier `place`. */
  hold(value: Value, naming: Naming, place?: Place): Value {
    if (value instanceof Choice) return this.holdChoice(value, naming, place);
    if (!(value instanceof Sym)) return value;
    const { type, absence, bitwise } = value;
    const expr = this.share(value.expr, naming, place);
    if (!absence) return expr === value.expr ? value : new Sym(expr, type, undefined, bitwise);
    const present = this.share(absence.present, suffixed(naming, 'present'), place);
    return new Sym(expr, type, { ...absence, present });
  }

  /** Keeps a chain such as `best = better ? entry : best` from being spelt out again at each link. */
  private holdChoice(choice: Choice, naming: Naming, place: Place | undefined): Value {
    const { selector, options } = choice;
    const isChain = options.some((option) => option instanceof Choice) && !options.some((o) => o instanceof Missing);
    if (!isChain || choice.writes || choice.place) return choice;
    if (!isPrimitive(choice)) return new Choice(naming, selector, options, undefined, place ?? this.flow.anchor());
    const combine: Combine = (exprs, name) => this.share(selecting(selector, 'choice')(exprs, name), name, place);
    return new Choice(naming, ...sortOut(options, combine, naming));
  }

  /** `options[selector]`, as an expression. */
  choose(selector: Expr, options: readonly Value[], name = 'choice'): Value {
    if (selector.op === 'const') return options[Number(selector.value)];
    const unified = unify(options, selecting(selector, name), UNNAMED);
    if (unified) return unified.value;
    const naming = fixedNaming(name, UNNAMED);
    return new Choice(naming, this.share(selector, suffixed(naming, 'index')), options);
  }

  /**
   * The value after paths join. The new local is assigned where each of `writes` took place, which keeps
   * the order of the source: on any path, the write that the path ended with is the last to run.
   */
  join(writes: readonly Write[], naming: Naming, claimable = false): Value {
    // Writes with no statement between them share a place, where the later must still come last.
    const inOrder = [...writes.keys()].sort((a, b) => writes[a].place.time - writes[b].place.time);
    const combine: Combine = (exprs, name) => {
      const agreed = agree(exprs);
      if (agreed) return agreed;
      const target = this.create(exprs, name);
      if (claimable) this.unclaimed.add(target);
      for (const i of inOrder)
        if (exprs[i]) this.flow.emitAt(writes[i].place, { kind: 'assign', target, value: exprs[i] });
      return load(target);
    };
    const values = writes.map((write) => write.value);
    const unified = unify(values, combine, naming);
    return unified ? unified.value : new Choice(naming, ...sortOut(values, combine, naming), writes);
  }

  /** Names every local, now that all that could name one has run. */
  finish(): void {
    for (const [local, naming] of this.namings) {
      const heir = this.heirs.get(naming)?.find((each) => each.naming().named);
      local.home = heir ? { ...heir.naming(), named: heir.local === local || naming().named } : naming();
    }
  }

  private create(values: readonly (Expr | undefined)[], naming: Naming): Local {
    const range = values.flatMap((value) => (value ? [value.range] : [])).reduce(union);
    const local: Local = { kind: 'local', home: UNNAMED(), range };
    this.namings.set(local, naming);
    for (const value of values) if (value) track(local, value);
    return local;
  }
}

const SCALAR_KINDS: Record<ScalarType, symbol> = { boolean: Symbol(), number: Symbol(), bigint: Symbol() };

function selecting(selector: Expr, name: string): Combine {
  return (exprs) => {
    const filler = exprs.find((expr) => expr)!;
    const options = exprs.map((expr) => expr ?? filler);
    return agree(exprs) ?? select(selector, options, name);
  };
}

function isPrimitive(value: Value): boolean {
  if (value instanceof Choice) return !value.place && value.options.every(isPrimitive);
  return value instanceof Symbolic ? value instanceof Sym || value === UNSET : Object(value) !== value;
}

/**
 * The selector and options of a choice among `values`. Scalars of one type share an option, and choices among
 * primitives are merged, so a `best` that starts as `Infinity` stays one flag and one number.
 */
function sortOut(values: readonly Value[], combine: Combine, naming: Naming): [Expr, Value[]] {
  const isMerged = (value: Value): value is Choice => value instanceof Choice && isPrimitive(value);
  const kindOf = (value: Value): Value => (asSym(value) ? SCALAR_KINDS[asSym(value)!.type] : value);
  const kindsIn = (value: Value): Value[] => (isMerged(value) ? value.options.flatMap(kindsIn) : [kindOf(value)]);
  const kinds = [...new Set(values.flatMap(kindsIn))].filter((kind) => kind !== UNSET);
  const gathered = (part: (value: Value) => Value, name: Naming): Value => {
    const partOf = (value: Value): Value =>
      isMerged(value)
        ? unify(value.options.map(partOf), selecting(value.selector, 'choice'), UNNAMED)!.value
        : value === UNSET
          ? UNSET
          : part(value);
    return unify(values.map(partOf), combine, name)!.value;
  };
  const options = kinds.map((kind) =>
    Object.values<unknown>(SCALAR_KINDS).includes(kind)
      ? gathered((value) => (kindOf(value) === kind ? value : UNSET), naming)
      : kind,
  );
  const numbers = new Map(kinds.map((kind, i) => [kind, i]));
  return [asSym(gathered((value) => numbers.get(kindOf(value)), suffixed(naming, 'index')))!.expr, options];
}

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
