// Operations on values that are one of several things, and the tests that logic makes of any value.
import { ONE, ZERO, both, checked, compare, constant, valueOf } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import type { Context } from './context.js';
import { dependingOn, settled } from './poison.js';
import { Choice, Missing, Sym, Text, UNSET, asSym, isNullish, scalarValue, type Value } from './values.js';

/** A value, and the time of the latest assignment that it depends on; 0 if it can never change. */
export interface Dated {
  readonly value: Value;
  readonly time: number;
}

/** Runs `action` on each option, under the condition that it is the one. */
export function distribute(cx: Context, choice: Choice, action: (option: Value) => Value): Value {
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
  if (choice.derived.has(key)) return { value: choice.derived.get(key), time: 0 };
  const name = typeof key === 'string' ? key : key.description!;
  const lookAt = (option: Value): Dated | undefined => {
    if (!seen.has(option))
      seen.set(option, option instanceof Choice ? mapChoice(cx, option, key, look, seen) : look(option));
    return seen.get(option);
  };
  cx.spend(choice.options.length);
  if (!choice.options.every(lookAt)) return undefined;
  const time = choice.options.reduce<number>((latest, option) => Math.max(latest, lookAt(option)!.time), 0);
  const { writes } = choice;
  if (!writes?.every(({ value, place }) => lookAt(value)!.time <= place.time)) {
    const options = choice.options.map((option) => lookAt(option)!.value);
    const chosen = cx.flow.locals.choose(choice.selector, options, choice.homeOf(name).name);
    if (!choice.place || time > choice.place.time) return { value: chosen, time };
    const value = cx.flow.locals.hold(chosen, () => choice.homeOf(name), choice.place);
    if (time === 0) choice.derived.set(key, value);
    return { value, time };
  }
  const looked = writes.map(({ value, place }) => ({ value: lookAt(value)!.value, place }));
  const value = cx.flow.locals.join(looked, () => choice.homeOf(name));
  if (time === 0) choice.derived.set(key, value);
  return { value, time };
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
