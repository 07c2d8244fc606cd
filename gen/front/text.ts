// Strings with run-time numbers in them. They serve only as messages, so logic can never look inside one.
import { isSigned } from '../ir/range.js';
import { distribute } from './choices.js';
import type { Context } from './context.js';
import { keysOf } from './fields.js';
import { spread } from './iteration.js';
import { isArray, member } from './members.js';
import { Choice, Sym, Symbolic, Text, isNullish, plain, type Value } from './values.js';

/** `value.toString(radix)`, in decimal where a simulator could not print it as JavaScript does. */
export function digits({ expr }: Sym, radix: Value): Text {
  return new Text(
    ['', ''],
    [expr],
    [(radix === 2 || radix === 8 || radix === 16) && !isSigned(expr.range) ? radix : 10],
  );
}

export function toText(cx: Context, value: Value): Text {
  const known = plain(value);
  if (known instanceof Text) return known;
  if (known instanceof Sym) return digits(known, 10);
  if (known instanceof Symbolic) cx.refuse('an object cannot be part of a string', 'Name its fields one by one.');
  return new Text([String(known)], [], []);
}

export function concatenate(cx: Context, a: Value, b: Value): Value {
  if (a instanceof Choice) return distribute(cx, a, (option) => concatenate(cx, option, b));
  if (b instanceof Choice) return distribute(cx, b, (option) => concatenate(cx, a, option));
  const [x, y] = [a, b].map((side) => toText(cx, side instanceof Symbolic && isArray(side) ? join(cx, side) : side));
  const text = [...x.text.slice(0, -1), x.text.at(-1)! + y.text[0], ...y.text.slice(1)];
  return text.length === 1 ? text[0] : new Text(text, [...x.values, ...y.values], [...x.radixes, ...y.radixes]);
}

export function join(cx: Context, array: Value, separator: Value = ','): Value {
  const texts = spread(cx, array).map((item, i) =>
    concatenate(cx, i > 0 ? separator : '', isNullish(item) ? '' : item),
  );
  return texts.reduce((text, item) => concatenate(cx, text, item), '');
}

/** `JSON.stringify`, for the structs and vecs of a message. */
export function stringify(cx: Context, value: Value): Value {
  if (!(value instanceof Symbolic) || value instanceof Sym)
    return value instanceof Sym ? concatenate(cx, '', value) : JSON.stringify(value);
  const isList = isArray(value);
  const parts = isList
    ? spread(cx, value).map((item) => stringify(cx, item))
    : keysOf(cx, value).map((key) => concatenate(cx, `"${key}":`, stringify(cx, member(cx, value, key))));
  return concatenate(cx, concatenate(cx, isList ? '[' : '{', join(cx, parts)), isList ? ']' : '}');
}
