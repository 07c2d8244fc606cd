// Numbers that only the hardware knows, where JavaScript wants a position or a length.
import { ZERO, add, compare, constant, mux } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { isSigned } from '../ir/range.js';
import { distribute } from './choices.js';
import type { Context } from './context.js';
import { greater } from './math.js';
import { isArray, lengthOf } from './members.js';
import { operand } from './operators.js';
import { Choice, plain, type Value } from './values.js';

const MOST_CASES = 256;
/** Beyond the end of every array. */
const FAR = 2 ** 32;

/** Runs `action` on each value that `given` can have, under the condition that it has it. */
export function forEachCase(cx: Context, given: Expr, action: (known: number) => Value): Value {
  const subject = cx.share(cx.flow.facts.narrow(given), 'selector');
  const [first, last] = [Number(subject.range.lo), Number(subject.range.hi)];
  if (last - first > MOST_CASES) {
    cx.refuse(
      `${cx.quote()} has over ${MOST_CASES} cases that depend on a signal, the size limit`,
      'Loop over the elements with a condition.',
    );
  }
  const from = (known: number): Value =>
    known === last
      ? action(known)
      : cx.flow.branch(
          compare('eq', subject, constant(known)),
          () => action(known),
          () => from(known + 1),
        );
  return from(first);
}

/** Runs `action` once for each length that the array can have, so that in there it is known. */
export function forEachLength(cx: Context, array: Value, action: (array: Value) => Value): Value {
  if (!isArray(array) || lengthOf(cx, array).op === 'const') return action(array);
  if (array instanceof Choice) return distribute(cx, array, (option) => forEachLength(cx, option, action));
  return forEachCase(cx, lengthOf(cx, array), () => action(array));
}

/** An argument as array methods read it, which drop a fraction and take `Infinity`. */
export function wholeArgument(cx: Context, given: Value): Expr {
  const known = plain(given);
  if (typeof known !== 'number') return cx.share(operand(cx, given).expr, 'index');
  return constant(Math.max(-FAR, Math.min(Math.trunc(known) || 0, FAR)));
}

/** An index that counts from the end if it is negative. */
export function relativeIndex(cx: Context, given: Value, array: Value): Expr {
  const index = wholeArgument(cx, given);
  if (!isSigned(index.range)) return index;
  return mux(compare('lt', index, ZERO), add(lengthOf(cx, array), index), index);
}

/** A start or end argument: a relative index that stops at 0. */
export function position(cx: Context, given: Value, array: Value): Expr {
  const index = relativeIndex(cx, given, array);
  return isSigned(index.range) ? cx.share(greater(cx, index, ZERO), 'index') : index;
}
