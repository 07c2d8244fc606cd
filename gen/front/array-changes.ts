// The methods that change an array, and those that change a copy of it.
import { ONE, ZERO, add, arithmetic, both, compare, constant, mux, not } from '../ir/build.js';
import { slice, type Method } from './array-methods.js';
import { assignMember, push, refuseHiddenState } from './assignment.js';
import { call } from './calls.js';
import { forEachCase, forEachLength, position, relativeIndex, wholeArgument } from './cases.js';
import { distribute, isTruthy, refine } from './choices.js';
import { newArray } from './containers.js';
import type { Context } from './context.js';
import { forEachIndex, spread } from './iteration.js';
import { greater, lesser } from './math.js';
import { lengthOf, member } from './members.js';
import { binary } from './operators.js';
import { Choice, LocalArray, Missing, fixedNaming, scalarValue, type Value } from './values.js';
import { View } from './views.js';

type Change = (cx: Context, array: LocalArray, args: readonly Value[]) => Value;

/**
 * Every pair is compared at once, and an element's rank is the number that go before it. The question is always
 * whether the later goes first, as in V8, so that ties fall alike even for a function that never gives 0.
 */
function sorted(cx: Context, items: readonly Value[], comparator: Value): Value[] {
  if (comparator === undefined) {
    cx.refuse('sort() without a function orders numbers as strings', 'Write sort((a, b) => a - b).');
  }
  const sums = items.map(() => ZERO);
  items.forEach((later, j) => {
    for (let i = 0; i < j; i++) {
      const order = call(cx, comparator, undefined, [later, items[i]]);
      const overtakes = cx.share(isTruthy(cx, binary(cx, '<', order, 0)), 'overtakes');
      [sums[i], sums[j]] = [add(sums[i], overtakes), add(sums[j], not(overtakes))];
    }
  });
  const ranks = sums.map((sum) => cx.share(sum, 'rank'));
  return items.map((_, rank) => {
    const hasRank = ranks.map((each) => compare('eq', each, constant(rank)));
    const source = hasRank.reduce((other, test, i) => (i === 0 ? other : mux(test, constant(i), other)), ZERO);
    return cx.flow.locals.choose(cx.share(source, 'source'), items, 'unsorted');
  });
}

/** Gives the array other elements, by a change that real JavaScript makes to a list of them. */
function rearrange(cx: Context, array: LocalArray, change: (items: Value[]) => Value): Value {
  return forEachLength(cx, array, () => {
    const items = spread(cx, array);
    const result = change(items);
    cx.flow.assign(array.length, 0);
    for (const item of items) push(cx, array, item);
    return result === items ? array : result;
  });
}

const splice: Change = (cx, array, args) => {
  const [from = 0, count = args.length === 1 ? Infinity : 0, ...added] = args;
  const length = lengthOf(cx, array);
  const wanted = cx.share(lesser(cx, greater(cx, wholeArgument(cx, count), ZERO), length), 'count');
  return forEachCase(cx, lesser(cx, position(cx, from, array), length), (start) =>
    forEachCase(cx, wanted, (removed) =>
      rearrange(cx, array, (items) => newArray(cx, items.splice(start, removed, ...added))),
    ),
  );
};

const CHANGES: Readonly<Record<string, Change>> = {
  push(cx, array, items) {
    for (const item of items) push(cx, array, item);
    return array.length.write.value;
  },
  pop(cx, array) {
    const length = lengthOf(cx, array);
    const take = (): Value => {
      const last = scalarValue(arithmetic('sub', cx.flow.facts.narrow(length), ONE), 'number');
      const item = refine(cx, member(cx, array, last));
      cx.flow.assign(array.length, last);
      return item;
    };
    return cx.flow.branch(compare('gt', length, ZERO), take, () => undefined);
  },
  fill(cx, array, [value, from = 0, to = Infinity]) {
    const [start, end] = [position(cx, from, array), position(cx, to, array)];
    const held = cx.flow.locals.hold(value, fixedNaming('filler', cx.at!));
    const fillAt = (i: number): Value =>
      cx.flow.branch(
        both(compare('le', start, constant(i)), compare('gt', end, constant(i))),
        () => assignMember(cx, array, i, held),
        () => undefined,
        false,
      );
    forEachIndex(cx, () => lengthOf(cx, array), fillAt);
    if (array.sparse && from === 0 && to === Infinity) cx.flow.assign(array.sparse, false);
    return array;
  },
  shift: (cx, array) => rearrange(cx, array, (items) => items.shift()),
  unshift: (cx, array, added) => rearrange(cx, array, (items) => items.unshift(...added)),
  reverse: (cx, array) => rearrange(cx, array, (items) => items.reverse()),
  sort: (cx, array, [comparator]) =>
    rearrange(cx, array, (items) => Object.assign(items, sorted(cx, [...items], comparator))),
  splice,
};

function inPlace(change: Change): Method {
  const method: Method = (cx, array, args) => {
    if (array instanceof Choice) return distribute(cx, array, (option) => method(cx, option, args));
    if (array instanceof LocalArray) return change(cx, array, args);
    if (array instanceof Missing || array === undefined) return cx.failOn(array, 'changed');
    if (array instanceof View) cx.refuse("a signal's value is read-only", 'Change a copy: [...x].');
    return refuseHiddenState(cx, cx.quote());
  };
  return method;
}

function onCopy(change: Change): Method {
  return (cx, array, args) => {
    const copy = slice(cx, array, []);
    change(cx, copy, args);
    return copy;
  };
}

export const CHANGING: Readonly<Record<string, Method>> = {
  ...Object.fromEntries(Object.entries(CHANGES).map(([name, change]) => [name, inPlace(change)])),
  toReversed: onCopy(CHANGES.reverse),
  toSorted: onCopy(CHANGES.sort),
  toSpliced: onCopy(splice),
  with: onCopy((cx, copy, [given, value]) => {
    const index = cx.share(relativeIndex(cx, given, copy), 'index');
    cx.check(compare('lt', index, lengthOf(cx, copy)), cx.fault('the index is outside the array'));
    assignMember(cx, copy, scalarValue(index, 'number'), value);
  }),
};
