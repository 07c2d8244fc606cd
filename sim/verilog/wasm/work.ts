// Recursion on a stack of our own, since a chain of logic can be far deeper than JavaScript's.
import type { Bits } from './bits.js';

/** A computation that calls another by yielding it. */
export type Work = Generator<Work, Bits, Bits>;

export function finish(work: Work): Bits {
  const stack = [work];
  let result: Bits = [];
  while (stack.length > 0) {
    const step = stack[stack.length - 1].next(result);
    if (step.done) {
      result = step.value;
      stack.pop();
    } else stack.push(step.value);
  }
  return result;
}
