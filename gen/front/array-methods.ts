// The methods that read arrays, for local arrays, vec values and constant tables alike.
import { ts } from 'ts-morph';
import { ZERO, add, both, compare, constant, not } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { push } from './assignment.js';
import { call, closureOf } from './calls.js';
import { forEachLength, position, relativeIndex } from './cases.js';
import { distribute, isTruthy, outcomesOf, refine } from './choices.js';
import { append, newArray } from './containers.js';
import { describe, type Context } from './context.js';
import { elementOf, forEachIndex } from './iteration.js';
import { greater, lesser } from './math.js';
import { isArray, lengthOf, member } from './members.js';
import { equals, operand } from './operators.js';
import { join } from './text.js';
import {
  Choice,
  Iteration,
  LocalArray,
  Missing,
  Sym,
  fixedNaming,
  plain,
  scalarValue,
  type Cell,
  type Value,
} from './values.js';

export type Method = (cx: Context, array: Value, args: readonly Value[]) => Value;
type Test = (item: Value, index: number) => Expr;

/** A fold over more elements than this gets a variable, and so can become a loop, instead of one long expression. */
const LONGEST_INLINE = 6;

function hasHole(value: Value): boolean {
  const isHole = (each: Value): boolean =>
    each instanceof Missing || (each instanceof Sym && each.absence !== undefined);
  return outcomesOf([value]).outcomes.some(isHole);
}

export function isSparse(array: Value): boolean {
  if (array instanceof Choice) return outcomesOf([array]).outcomes.some(isSparse);
  if (array instanceof LocalArray) return array.sparse !== undefined && array.sparse.write.value !== false;
  return Array.isArray(array) && Object.keys(array).length < array.length;
}

/** Visits the elements that there were when the method was called. */
function each(cx: Context, array: Value, visit: (item: Value, index: number) => void, backward = false): void {
  const length = lengthOf(cx, array);
  const lengthWrite = array instanceof LocalArray && array.length.write;
  const visitAt = (index: number): void => {
    if (lengthWrite && array.length.write !== lengthWrite && lengthOf(cx, array).range.lo <= index) {
      cx.refuse(`the array may get shorter while ${cx.quote()} goes through it`, 'Go through a copy: [...x].');
    }
    const item = elementOf(cx, array, index);
    if (hasHole(item) && isSparse(array)) {
      cx.refuse('this array may have holes, which array methods skip', 'Fill it first, as in Array(n).fill(0).');
    }
    visit(item, index);
  };
  if (!backward) return forEachIndex(cx, () => length, visitAt);
  const longest = constant(length.range.hi);
  const visitBack = (turn: number): Value => {
    const index = Number(length.range.hi) - 1 - turn;
    return cx.flow.branch(
      compare('gt', length, constant(index)),
      () => visitAt(index),
      () => undefined,
      false,
    );
  };
  forEachIndex(cx, () => longest, visitBack);
}

function predicate(cx: Context, array: Value, [callback, self]: readonly Value[]): Test {
  return (item, index) => isTruthy(cx, call(cx, callback, self, [item, index, array]));
}

/** Matches `wanted` at `from` and after it, or with `ge` at `from` and before it. */
function matching(cx: Context, wanted: Value, from: Expr, side: 'le' | 'ge', findsNaN = false): Test {
  const [held, limit] = [cx.flow.locals.hold(wanted, fixedNaming('wanted', cx.at!)), cx.share(from, 'from')];
  return (item, index) => both(compare(side, limit, constant(index)), equals(cx, item, held, findsNaN));
}

function accumulator(cx: Context, array: Value, name: string, initial: Value): Cell {
  return cx.flow.cell(
    initial,
    cx.flow.locals.provisional(fixedNaming(name, cx.at!, lengthOf(cx, array).range.hi > LONGEST_INLINE)),
  );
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

export function countMatches(cx: Context, array: Value, args: readonly Value[]): Value {
  const [count, test] = [accumulator(cx, array, 'count', 0), predicate(cx, array, args)];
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

function mayBeArray(value: Value): boolean {
  return value instanceof Choice ? outcomesOf([value]).outcomes.some(isSureArray) : isSureArray(value);
}

/** What `Array.isArray` says, unless an index was out of range. */
export function isSureArray(value: Value): boolean {
  if (!(value instanceof Choice)) return isArray(value) && !ArrayBuffer.isView(value);
  return (
    mayBeArray(value) && outcomesOf([value]).outcomes.every((each) => each instanceof Missing || isSureArray(each))
  );
}

function flatten(cx: Context, into: LocalArray, item: Value, depth: number): void {
  const isMixed = item instanceof Choice && item.options.some(mayBeArray) && !item.options.every(isSureArray);
  if (depth > 0 && isMixed) distribute(cx, item, (option) => flatten(cx, into, option, depth));
  else if (depth > 0 && isSureArray(item)) each(cx, item, (inner) => flatten(cx, into, inner, depth - 1));
  else push(cx, into, item);
}

function flattened(cx: Context, items: Value, depth: number): Value {
  const result = newArray(cx);
  flatten(cx, result, items, depth + 1);
  return result;
}

export function slice(cx: Context, array: Value, [from = 0, to = Infinity]: readonly Value[]): LocalArray {
  const start = position(cx, from, array);
  const end = lesser(cx, position(cx, to, array), lengthOf(cx, array));
  const length = cx.share(greater(cx, cx.flow.facts.difference(end, start), ZERO), 'length');
  const item = (i: number): Value => refine(cx, member(cx, array, scalarValue(add(start, constant(i)), 'number')));
  const result = generate(cx, length, (keep) =>
    forEachIndex(
      cx,
      () => length,
      (i) => keep(item(i)),
    ),
  );
  if (isSparse(array)) result.sparse = cx.flow.cell(true, fixedNaming('sparse', cx));
  return result;
}

const map: Method = (cx, array, [callback, self]) =>
  generate(cx, lengthOf(cx, array), (keep) =>
    each(cx, array, (item, index) => keep(call(cx, callback, self, [item, index, array]))),
  );

/** These also mean the same on a typed array. */
export const READING: Readonly<Record<string, Method>> = {
  at: (cx, array, [index]) => member(cx, array, scalarValue(relativeIndex(cx, index, array), 'number')),
  forEach: (cx, array, [callback, self]) =>
    each(cx, array, (item, index) => call(cx, callback, self, [item, index, array])),
  some: (cx, array, args) => scalarValue(anyOf(cx, array, predicate(cx, array, args)), 'boolean'),
  every: (cx, array, args) => allOf(cx, array, predicate(cx, array, args)),
  includes: (cx, array, [wanted, from = 0]) =>
    scalarValue(anyOf(cx, array, matching(cx, wanted, relativeIndex(cx, from, array), 'le', true)), 'boolean'),
  indexOf: (cx, array, [wanted, from = 0]) =>
    search(cx, array, matching(cx, wanted, relativeIndex(cx, from, array), 'le'), 'index'),
  lastIndexOf: (cx, array, [wanted, from = Infinity]) =>
    search(cx, array, matching(cx, wanted, relativeIndex(cx, from, array), 'ge'), 'index', true),
  find: (cx, array, args) => search(cx, array, predicate(cx, array, args), 'item'),
  findIndex: (cx, array, args) => search(cx, array, predicate(cx, array, args), 'index'),
  findLast: (cx, array, args) => search(cx, array, predicate(cx, array, args), 'item', true),
  findLastIndex: (cx, array, args) => search(cx, array, predicate(cx, array, args), 'index', true),
  reduce: (cx, array, args) => reduce(cx, array, args, false),
  reduceRight: (cx, array, args) =>
    args.length > 1 ? reduce(cx, array, args, true) : forEachLength(cx, array, (one) => reduce(cx, one, args, true)),
  keys: (_, array) => new Iteration(array, 'keys'),
  entries: (_, array) => new Iteration(array, 'entries'),
  values: (_, array) => new Iteration(array, 'values'),
  join: (cx, array, [separator]) => join(cx, array, separator),
};

export const BUILDING: Readonly<Record<string, Method>> = {
  map,
  slice,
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
};
