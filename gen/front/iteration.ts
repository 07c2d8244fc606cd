// Visiting the elements of anything iterable, also when only the hardware knows how many there are.
import { compare, constant } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { refine } from './choices.js';
import { newArray, requireArrayLength } from './containers.js';
import { describe, type Context } from './context.js';
import { isArray, lengthOf, member } from './members.js';
import { Iteration, Symbolic, UNSET, fixedNaming, isNullish, type Value } from './values.js';

/** Runs `visit` for each index below `length()`, which is asked again before every turn. */
export function forEachIndex(cx: Context, length: () => Expr, visit: (index: number) => void): void {
  const { flow } = cx;
  flow.enclose('done', fixedNaming('done', cx), (target) => {
    for (let i = 0; flow.reachable; i++) {
      requireArrayLength(cx, i);
      flow.inTurn(undefined, () => {
        flow.exitUnless(compare('lt', constant(i), flow.facts.narrow(length())), target);
        if (flow.reachable) visit(i);
      });
    }
  });
}

export function elementOf(cx: Context, array: Value, index: number): Value {
  return refine(cx, member(cx, array, index));
}

function asArray(cx: Context, iterable: Value): Value {
  if (isArray(iterable)) return iterable;
  if (isNullish(iterable) || iterable === UNSET) return (cx.failOn(iterable, 'iterated'), []);
  // A generator would be used up by translating, and give nothing while simulating.
  const isLasting = typeof iterable === 'string' || iterable instanceof Map || iterable instanceof Set;
  if (isLasting && !(iterable instanceof Symbolic)) return [...iterable];
  return cx.refuse(`${describe(iterable)} cannot be iterated in logic`, 'Use an array.');
}

function sequence(cx: Context, iterable: Value): { length: () => Expr; at: (index: number) => Value } {
  if (iterable instanceof Iteration) {
    if (iterable.spent)
      cx.refuse('this iterator has been used up', 'Make a new one each time, or spread it into an array.');
    iterable.spent = true;
  }
  const array = iterable instanceof Iteration ? iterable.array : asArray(cx, iterable);
  const at = (index: number): Value => {
    if (!(iterable instanceof Iteration) || iterable.yields === 'values') return elementOf(cx, array, index);
    return iterable.yields === 'keys' ? index : newArray(cx, [index, elementOf(cx, array, index)]);
  };
  return { length: () => lengthOf(cx, array), at };
}

export function iterate(cx: Context, iterable: Value, visit: (item: Value, index: number) => void): void {
  const { length, at } = sequence(cx, iterable);
  forEachIndex(cx, length, (index) => visit(at(index), index));
}

export function fixedLength(cx: Context, length: Expr): number {
  if (length.op === 'const') return Number(length.value);
  return cx.refuse(
    `${cx.quote()} needs an array whose length is known while translating`,
    'Keep every element and mark the wanted ones, or loop over the array with `for…of`.',
  );
}

/** All the elements at once. */
export function spread(cx: Context, iterable: Value): Value[] {
  const { length, at } = sequence(cx, iterable);
  return Array.from({ length: fixedLength(cx, length()) }, (_, index) => at(index));
}
