// The methods of arrays, for local arrays, vec values and constant tables alike.
import { ts } from 'ts-morph';
import { ZERO, add, arithmetic, compare, constant, mux, not } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { assignMember, push, refuseHiddenState } from './assignment.js';
import { call, closureOf } from './calls.js';
import { distribute, isTruthy, refine } from './choices.js';
import { append, newArray } from './containers.js';
import { describe, type Context } from './context.js';
import { elementOf, fixedLength, forEachIndex, iterate, spread } from './iteration.js';
import { isArray, lengthOf, member } from './members.js';
import { binary, concatenate, equals, operand } from './operators.js';
import {
  Choice,
  Iteration,
  LocalArray,
  Missing,
  Sym,
  Symbolic,
  fixedNaming,
  plain,
  scalarValue,
  type Cell,
  type Value,
} from './values.js';
import { View } from './views.js';

type Method = (cx: Context, array: Value, args: readonly Value[]) => Value;
type Test = (item: Value, index: number) => Expr;

/** A fold over more elements than this gets a variable, and so can become a loop, instead of one long expression. */
const LONGEST_INLINE = 6;

function hasHole(value: Value): boolean {
  return value instanceof Choice
    ? value.options.some(hasHole)
    : value instanceof Missing || (value instanceof Sym && value.absence !== undefined);
}

/** Visits the elements that there were when the method was called. */
function each(cx: Context, array: Value, visit: (item: Value, index: number) => void, backward = false): void {
  const length = lengthOf(cx, array);
  const last = backward ? fixedLength(cx, length) - 1 : 0;
  forEachIndex(
    cx,
    () => length,
    (turn) => {
      const index = backward ? last - turn : turn;
      const item = elementOf(cx, array, index);
      if ((array instanceof LocalArray ? array.sparse : Array.isArray(array)) && hasHole(item)) {
        cx.refuse('this array may have holes, which array methods skip', 'Fill it first, as in Array(n).fill(0).');
      }
      visit(item, index);
    },
  );
}

function predicate(cx: Context, array: Value, [callback, self]: readonly Value[]): Test {
  return (item, index) => isTruthy(cx, call(cx, callback, self, [item, index, array]));
}

function matching(cx: Context, wanted: Value, from: Value, array: Value): Test {
  const held = cx.flow.locals.hold(wanted, fixedNaming('wanted', cx.at!));
  const start = from === undefined ? 0 : position(cx, from, array);
  return (item, index) => (index < start ? ZERO : equals(cx, item, held));
}

function accumulator(cx: Context, array: Value, name: string, initial: Value): Cell {
  return cx.flow.cell(initial, fixedNaming(name, cx.at!, lengthOf(cx, array).range.hi > LONGEST_INLINE));
}

function anyOf(cx: Context, array: Value, test: Test): Expr {
  const found = accumulator(cx, array, 'found', false);
  each(cx, array, (item, index) => {
    const next = cx.flow.branch(
      isTruthy(cx, found.write.value),
      () => true,
      () => scalarValue(test(item, index), 'boolean'),
    );
    cx.flow.assign(found, next);
  });
  return isTruthy(cx, found.write.value);
}

function allOf(cx: Context, array: Value, test: Test): Value {
  const all = accumulator(cx, array, 'all', true);
  each(cx, array, (item, index) => {
    const next = cx.flow.branch(
      isTruthy(cx, all.write.value),
      () => scalarValue(test(item, index), 'boolean'),
      () => false,
    );
    cx.flow.assign(all, next);
  });
  return all.write.value;
}

export function countMatches(cx: Context, array: Value, callback: Value): Value {
  const [count, test] = [accumulator(cx, array, 'count', 0), predicate(cx, array, [callback])];
  each(cx, array, (item, index) => {
    const matches = test(item, index);
    cx.flow.assign(count, scalarValue(add(operand(cx, count.write.value).expr, matches), 'number'));
  });
  return count.write.value;
}

function search(cx: Context, array: Value, test: Test, gives: 'index' | 'item', backward = false): Value {
  return cx.flow.enclose('found', fixedNaming(`found_${gives}`, cx.at!), (target) => {
    const visit = (item: Value, index: number): void => {
      cx.flow.branch(
        test(item, index),
        () => cx.flow.exit(target, gives === 'index' ? index : item),
        () => undefined,
        false,
      );
    };
    each(cx, array, visit, backward);
    return gives === 'index' ? -1 : undefined;
  });
}

function reduce(cx: Context, array: Value, args: readonly Value[], backward: boolean): Value {
  const parameter = closureOf(args[0])?.node.parameters[0]?.name;
  const total = accumulator(cx, array, parameter && ts.isIdentifier(parameter) ? parameter.text : 'total', args[1]);
  let started = args.length > 1;
  if (!started)
    cx.check(compare('gt', lengthOf(cx, array), ZERO), cx.fault('reduce() of an empty array needs an initial value'));
  const visit = (item: Value, index: number): void => {
    cx.flow.assign(total, started ? call(cx, args[0], undefined, [total.write.value, item, index, array]) : item);
    started = true;
  };
  each(cx, array, visit, backward);
  return total.write.value;
}

/** A new array of what `visitAll` adds, while it visits a source of `length` elements. */
export function generate(cx: Context, length: Expr, visitAll: (add: (item: Value) => void) => void): LocalArray {
  const result = newArray(cx);
  visitAll((item) => (length.op === 'const' ? append : push)(cx, result, item));
  return result;
}

export function knownNumber(cx: Context, value: Value, what: string): number {
  const known = plain(value);
  if (typeof known === 'number') return known;
  return cx.refuse(
    `${what} in ${cx.quote()} must be known while translating, but is ${describe(known)}`,
    'Use a fixed one, or loop over the elements with a condition.',
  );
}

/** A start or end argument, which counts from the end if it is negative. */
function position(cx: Context, given: Value, array: Value): number {
  const at = Math.trunc(knownNumber(cx, given, 'the position'));
  return at < 0 ? Math.max(0, fixedLength(cx, lengthOf(cx, array)) + at) : at;
}

function flatten(cx: Context, into: LocalArray, item: Value, depth: number): void {
  if (depth > 0 && isArray(item)) iterate(cx, item, (inner) => flatten(cx, into, inner, depth - 1));
  else if (depth > 0 && item instanceof Choice && item.options.some(isArray))
    distribute(cx, item, (option) => flatten(cx, into, option, depth));
  else push(cx, into, item);
}

function flattened(cx: Context, items: Value, depth: number): Value {
  const result = newArray(cx);
  flatten(cx, result, items, depth + 1);
  return result;
}

/** Neighbours are compared and swapped, which is stable, as JavaScript's own sort is. */
function sorted(cx: Context, array: Value, comparator: Value): Value[] {
  if (comparator === undefined)
    cx.refuse('sort() without a function orders numbers as strings', 'Write sort((a, b) => a - b).');
  const items = spread(cx, array);
  const naming = fixedNaming('sorted', cx.at!);
  for (let round = 0; round < items.length; round++) {
    for (let i = round % 2; i + 1 < items.length; i += 2) {
      const [a, b] = items.slice(i, i + 2);
      const swap = cx.share(isTruthy(cx, binary(cx, '>', call(cx, comparator, undefined, [a, b]), 0)), 'swap');
      items[i] = cx.flow.locals.hold(cx.flow.locals.choose(swap, [a, b]), naming);
      items[i + 1] = cx.flow.locals.hold(cx.flow.locals.choose(swap, [b, a]), naming);
    }
  }
  return items;
}

function at(cx: Context, array: Value, [given]: readonly Value[]): Value {
  const index = cx.share(operand(cx, given).expr, 'index');
  const from = mux(compare('lt', index, ZERO), add(lengthOf(cx, array), index), index);
  return member(cx, array, scalarValue(from, 'number'));
}

function slice(cx: Context, array: Value, [from = 0, to = Infinity]: readonly Value[]): Value {
  const [start, end] = [position(cx, from, array), position(cx, to, array)];
  return generate(cx, lengthOf(cx, array), (keep) =>
    iterate(cx, array, (item, index) => index >= start && index < end && keep(item)),
  );
}

const map: Method = (cx, array, [callback, self]) =>
  generate(cx, lengthOf(cx, array), (keep) =>
    each(cx, array, (item, index) => keep(call(cx, callback, self, [item, index, array]))),
  );

/** These also mean the same on a typed array. */
export const READING: Readonly<Record<string, Method>> = {
  at,
  slice,
  forEach: (cx, array, [callback, self]) =>
    each(cx, array, (item, index) => call(cx, callback, self, [item, index, array])),
  some: (cx, array, args) => scalarValue(anyOf(cx, array, predicate(cx, array, args)), 'boolean'),
  every: (cx, array, args) => allOf(cx, array, predicate(cx, array, args)),
  includes: (cx, array, [wanted, from]) => scalarValue(anyOf(cx, array, matching(cx, wanted, from, array)), 'boolean'),
  indexOf: (cx, array, [wanted, from]) => search(cx, array, matching(cx, wanted, from, array), 'index'),
  lastIndexOf(cx, array, [wanted, from = Infinity]) {
    const [test, end] = [matching(cx, wanted, undefined, array), position(cx, from, array)];
    return search(cx, array, (item, index) => (index > end ? ZERO : test(item, index)), 'index', true);
  },
  find: (cx, array, args) => search(cx, array, predicate(cx, array, args), 'item'),
  findIndex: (cx, array, args) => search(cx, array, predicate(cx, array, args), 'index'),
  findLast: (cx, array, args) => search(cx, array, predicate(cx, array, args), 'item', true),
  findLastIndex: (cx, array, args) => search(cx, array, predicate(cx, array, args), 'index', true),
  reduce: (cx, array, args) => reduce(cx, array, args, false),
  reduceRight: (cx, array, args) => reduce(cx, array, args, true),
  keys: (_, array) => new Iteration(array, 'keys'),
  entries: (_, array) => new Iteration(array, 'entries'),
  values: (_, array) => array,
  join: (cx, array, [separator = ',']) =>
    spread(cx, array).reduce(
      (text, item, i) => concatenate(cx, concatenate(cx, text, i > 0 ? separator : ''), item),
      '',
    ),
};

export const BUILDING: Readonly<Record<string, Method>> = {
  map,
  filter(cx, array, args) {
    const [result, test] = [newArray(cx), predicate(cx, array, args)];
    each(cx, array, (item, index) =>
      cx.flow.branch(
        not(test(item, index)),
        () => undefined,
        () => push(cx, result, item),
        false,
      ),
    );
    return result;
  },
  concat: (cx, array, args) => flattened(cx, newArray(cx, [array, ...args]), 1),
  flat: (cx, array, [depth = 1]) => flattened(cx, array, knownNumber(cx, depth, 'the depth')),
  flatMap: (cx, array, args) => flattened(cx, map(cx, array, args), 1),
  toReversed: (cx, array) => newArray(cx, spread(cx, array).reverse()),
  toSorted: (cx, array, [comparator]) => newArray(cx, sorted(cx, array, comparator)),
  with(cx, array, [index, value]) {
    const copy = newArray(cx, spread(cx, array));
    assignMember(cx, copy, index instanceof Symbolic ? index : position(cx, index, array), value);
    return copy;
  },
};

/** Gives the array other elements, by a change that real JavaScript makes to a list of them. */
function rearrange(cx: Context, array: LocalArray, change: (items: Value[]) => Value): Value {
  const items = spread(cx, array);
  const result = change(items);
  cx.flow.assign(array.length, 0);
  for (const item of items) push(cx, array, item);
  return result === items ? array : result;
}

type Mutation = (cx: Context, array: LocalArray, args: readonly Value[]) => Value;

const MUTATIONS: Readonly<Record<string, Mutation>> = {
  push(cx, array, items) {
    for (const item of items) push(cx, array, item);
    return array.length.write.value;
  },
  pop(cx, array) {
    const length = lengthOf(cx, array);
    const take = (): Value => {
      const last = scalarValue(arithmetic('sub', cx.flow.facts.narrow(length), constant(1)), 'number');
      const item = refine(cx, member(cx, array, last));
      cx.flow.assign(array.length, last);
      return item;
    };
    return cx.flow.branch(compare('gt', length, ZERO), take, () => undefined);
  },
  fill(cx, array, [value, from = 0, to = Infinity]) {
    const [start, end] = [position(cx, from, array), position(cx, to, array)];
    const held = cx.flow.locals.hold(value, fixedNaming('filler', cx.at!));
    forEachIndex(
      cx,
      () => lengthOf(cx, array),
      (i) => i >= start && i < end && assignMember(cx, array, i, held),
    );
    return array;
  },
  shift: (cx, array) => rearrange(cx, array, (items) => items.shift()),
  unshift: (cx, array, added) => rearrange(cx, array, (items) => items.unshift(...added)),
  reverse: (cx, array) => rearrange(cx, array, (items) => items.reverse()),
  sort: (cx, array, [comparator]) =>
    rearrange(cx, array, (items) => Object.assign(items, sorted(cx, array, comparator))),
  splice(cx, array, [from, count = Infinity, ...added]) {
    const [start, removed] = [position(cx, from, array), knownNumber(cx, count, 'the count')];
    return rearrange(cx, array, (items) => newArray(cx, items.splice(start, removed, ...added)));
  },
};

function mutate(mutation: Mutation, cx: Context, array: Value, args: readonly Value[]): Value {
  if (array instanceof Choice) return distribute(cx, array, (option) => mutate(mutation, cx, option, args));
  if (array instanceof LocalArray) return mutation(cx, array, args);
  if (array instanceof Missing) return cx.failOn(array, 'changed');
  if (array instanceof View) cx.refuse("a signal's value is read-only", 'Change a copy: [...x].');
  return refuseHiddenState(cx, cx.quote());
}

export const MUTATING: Readonly<Record<string, Method>> = Object.fromEntries(
  Object.entries(MUTATIONS).map(([name, mutation]): [string, Method] => [
    name,
    (...given) => mutate(mutation, ...given),
  ]),
);
