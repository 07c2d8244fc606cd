// Operations on values that are one of several things, and the tests that logic makes of any value.
import { ONE, ZERO, both, checked, compare, constant, valueOf } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import type { Context } from './context.js';
import { dependingOn, settled } from './poison.js';
import { Choice, Missing, Sym, Text, UNSET, asSym, isNullish, scalarValue, type Naming, type Value } from './values.js';

/** A value, and the time of the latest assignment that it depends on; 0 if it can never change. */
export interface Dated {
  readonly value: Value;
  readonly time: number;
}

/** In nodes. A larger expression gets a local, since the choices around it may repeat it. */
const LARGEST_REPEATED = 24;

/** The things that `values` may be, looking through every choice, and the number of ways to come to them. */
export function outcomesOf(values: readonly Value[]): { outcomes: Value[]; ways: number } {
  const counted = new Map<Value, number>([[UNSET, 0]]);
  const outcomes: Value[] = [];
  const waysTo = (value: Value): number => {
    if (!counted.has(value)) {
      if (!(value instanceof Choice)) outcomes.push(value);
      counted.set(value, value instanceof Choice ? waysAmong(value.options) : 1);
    }
    return counted.get(value)!;
  };
  const waysAmong = (options: readonly Value[]): number => options.reduce<number>((sum, each) => sum + waysTo(each), 0);
  return { ways: waysAmong(values), outcomes };
}

/** After a few conditional swaps there are far more ways than outcomes, so those are numbered afresh. */
function untangled(cx: Context, choice: Choice): Choice {
  if (!choice.options.some((option) => option instanceof Choice)) return choice;
  const { outcomes, ways } = outcomesOf([choice]);
  if (ways <= 2 * outcomes.length) return choice;
  const numbers = new Map(outcomes.map((outcome, i) => [outcome, i]));
  const { value } = mapChoice(cx, choice, Symbol('index'), (outcome) => ({ value: numbers.get(outcome), time: 0 }))!;
  return new Choice(() => choice.homeOf('option'), cx.share(asSym(value)!.expr, 'index'), outcomes);
}

/** Runs `action` on each option, under the condition that it is the one. */
export function distribute(cx: Context, given: Choice, action: (option: Value) => Value): Value {
  const choice = untangled(cx, given);
  const cases = [...choice.options.keys()].filter((i) => choice.options[i] !== UNSET);
  // In `c ? a : b` the option for true comes last, and reads better first.
  if (choice.options.length === 2) cases.reverse();
  if (cases.length === 0) return UNSET;
  const from = (at: number): Value => {
    const run = (): Value => action(choice.options[cases[at]]);
    if (at === cases.length - 1) return run();
    return cx.flow.branch(compare('eq', choice.selector, constant(cases[at])), run, () => from(at + 1));
  };
  return from(0);
}

/**
 * Applies `look`, which generates no code, to whichever option holds; none if `look` declines one.
 * Where it can, it assigns the result at the statements that made the choice, instead of selecting afterwards.
 */
export function mapChoice(
  cx: Context,
  choice: Choice,
  key: string | symbol,
  look: (option: Value) => Dated | undefined,
  seen = new Map<Value, Dated | undefined>([[UNSET, { value: UNSET, time: 0 }]]),
): Dated | undefined {
  const earlier = choice.derived.get(key);
  if (earlier?.time === 0) return earlier;
  const lookAt = (option: Value): Dated | undefined => {
    if (!seen.has(option))
      seen.set(option, option instanceof Choice ? mapChoice(cx, option, key, look, seen) : look(option));
    return seen.get(option);
  };
  cx.spend(choice.options.length);
  if (!choice.options.every(lookAt)) return undefined;
  const found = choice.options.map((option) => lookAt(option)!);
  const time = found.reduce((latest, each) => Math.max(latest, each.time), 0);
  const sources = found.flatMap((each) => (each.time > 0 ? [each.value] : []));
  if (earlier?.time === time && sources.every((each, i) => Object.is(each, earlier.sources[i]))) return earlier;

  const { locals } = cx.flow;
  const { writes, place } = choice;
  const name = typeof key === 'symbol' ? key.description! : key;
  const naming: Naming = () => choice.homeOf(name);
  const remembered = (value: Value): Dated => choice.derived.set(key, { value, time, sources }).get(key)!;
  if (writes?.every((write) => lookAt(write.value)!.time <= write.place.time)) {
    const looked = writes.map((write) => ({ ...write, value: lookAt(write.value)!.value }));
    return remembered(locals.join(looked, naming));
  }
  const chosen = locals.choose(
    choice.selector,
    found.map((each) => each.value),
    naming().name,
  );
  if (place && time <= place.time) return remembered(locals.hold(chosen, naming, place));
  // What is held here must not be used by an assignment at any earlier place.
  const isLarge =
    chosen instanceof Sym &&
    chosen.expr.size > LARGEST_REPEATED &&
    choice.options.some((each) => each instanceof Choice);
  return isLarge ? { value: locals.hold(chosen, naming), time: Infinity } : remembered(chosen);
}

/** Symbols, since a struct may have a field of any name. */
const [PRESENT, TRUTHY] = [Symbol('present'), Symbol('truthy')];

function ask(cx: Context, choice: Choice, key: symbol, question: (option: Value) => Expr): Expr {
  const look = (option: Value): Dated => ({ value: scalarValue(question(option), 'boolean'), time: 0 });
  return asSym(mapChoice(cx, choice, key, look)!.value)?.expr ?? ZERO;
}

/** Whether the value is neither `undefined` nor `null`. */
export function isPresent(cx: Context, value: Value): Expr {
  if (value instanceof Choice) return ask(cx, value, PRESENT, (option) => isPresent(cx, option));
  return value instanceof Sym ? (value.absence?.present ?? ONE) : constant(!isNullish(value));
}

function truthOf(cx: Context, value: Value): Expr {
  if (value instanceof Choice) return ask(cx, value, TRUTHY, (option) => truthOf(cx, option));
  if (value instanceof Text) return ONE;
  if (!(value instanceof Sym)) return constant(!(value instanceof Missing) && Boolean(value));
  return whenPresent(value, dependingOn(cx, [value.expr], compare('ne', value.expr, ZERO)));
}

export function isTruthy(cx: Context, value: Value): Expr {
  return settled(cx, truthOf(cx, value));
}

/** `test`, or false for `undefined`; but an index out of range is an error, not a value to test. */
export function whenPresent({ absence }: Sym, test: Expr): Expr {
  if (!absence) return test;
  return absence.fault ? checked(absence.present, test, absence.fault) : both(absence.present, test);
}

/** The value with all that the current path knows about it. */
export function refine(cx: Context, value: Value): Value {
  const { facts } = cx.flow;
  if (value instanceof Choice) {
    const index = valueOf(facts.narrow(value.selector));
    return index === undefined ? value : refine(cx, value.options[Number(index)]);
  }
  if (!(value instanceof Sym)) return value;
  const expr = facts.narrow(value.expr);
  const absence = value.absence && valueOf(facts.narrow(value.absence.present)) !== 1n ? value.absence : undefined;
  if (expr === value.expr && absence === value.absence) return value;
  return expr.op === 'const' && !absence
    ? scalarValue(expr, value.type)
    : new Sym(expr, value.type, absence, value.bitwise);
}

/** The value, where it is known not to be `undefined`. */
export function assumePresent(value: Value): Value {
  return value instanceof Sym && value.absence ? scalarValue(value.expr, value.type) : value;
}
