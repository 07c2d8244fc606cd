// Turns the assignments that a process makes to one vector into multiplexers.
import { equal } from './arithmetic.js';
import { bitsOf, choose, identical, join, slice, type Bits } from './bits.js';
import type { Guarded } from './drivers.js';
import type { Graph, Node } from './graph.js';
import type { Case, Signal, Switch } from './rtlil.js';
import type { Work } from './work.js';

export interface ProcessScope {
  readonly graph: Graph;
  readonly matches: Map<Case, Node>;
  read(signal: Signal): Work;
}

/** The value of a temporary outside the switch that it belongs to, where nothing reads it. */
const UNASSIGNED: Bits = [];

const exclusive = new WeakMap<Switch, boolean>();

/** Whether the cases are distinct constants, so that their order does not matter. */
function isExclusive(choice: Switch): boolean {
  if (!exclusive.has(choice)) {
    const patterns = choice.cases.flatMap(({ matches }) => matches);
    const texts = patterns.map((pattern) => pattern.map((part) => ('digits' in part ? part.digits : '-')).join(''));
    exclusive.set(choice, new Set(texts).size === texts.length && !texts.some((text) => /[^01]/.test(text)));
  }
  return exclusive.get(choice)!;
}

/** The runs of bits of a pattern that are not wildcards, or undefined if it needs an X or a Z. */
function caredFor(pattern: Signal): [low: number, width: number][] | undefined {
  const runs: [number, number][] = [];
  let low = 0;
  for (const part of pattern) {
    if ('wire' in part) runs.push([low, part.width]);
    else if (/[xz]/.test(part.digits)) return undefined;
    else {
      for (const { 0: run, index } of part.digits.matchAll(/[01]+/g)) {
        runs.push([low + part.width - index - run.length, run.length]);
      }
    }
    low += part.width;
  }
  return runs;
}

function* matches(scope: ProcessScope, choice: Switch, arm: Case): Work {
  const g = scope.graph;
  let any = scope.matches.get(arm);
  if (!any) {
    any = g.zero;
    const subject = yield scope.read(choice.subject);
    for (const pattern of arm.matches) {
      const runs = caredFor(pattern);
      if (!runs) continue;
      const wanted = yield scope.read(pattern);
      const cared = (bits: Bits): Bits => join(runs.map(([low, width]) => slice(bits, low, width)));
      any = g.binary('or', any, equal(g, cared(subject), cared(wanted)));
    }
    scope.matches.set(arm, any);
  }
  return bitsOf(any, 1);
}

/** Applies steps that all lie in one switch, at `depth` on their paths. */
function* applySwitch(scope: ProcessScope, steps: readonly Guarded[], depth: number, before: Bits): Work {
  const { choice } = steps[0].path[depth];
  const results = new Map<number, Bits>();
  for (let start = 0, end = 0; start < steps.length; start = end) {
    const { index } = steps[start].path[depth];
    while (end < steps.length && steps[end].path[depth].index === index) end++;
    results.set(index, yield applySteps(scope, steps.slice(start, end), depth + 1, before));
  }
  const fallback = choice.cases.findIndex((arm) => arm.matches.length === 0);
  const otherwise = results.get(fallback) ?? before;
  let value = otherwise;
  for (let index = fallback < 0 ? choice.cases.length : fallback; index-- > 0;) {
    const result = results.get(index) ?? before;
    if (result === UNASSIGNED || identical(result, value) || (identical(result, otherwise) && isExclusive(choice)))
      continue;
    if (value === UNASSIGNED) value = result;
    else value = choose(scope.graph, (yield matches(scope, choice, choice.cases[index]))[0].node, result, value);
  }
  return value;
}

/** The value after `steps`, whose paths are the same up to `depth`. */
export function* applySteps(scope: ProcessScope, steps: readonly Guarded[], depth = 0, before = UNASSIGNED): Work {
  let start = steps.findLastIndex(({ path }) => path.length === depth);
  let value = start < 0 ? before : yield scope.read(steps[start].value);
  for (let end = ++start; start < steps.length; start = end) {
    const { choice } = steps[start].path[depth];
    while (end < steps.length && steps[end].path[depth].choice === choice) end++;
    value = yield applySwitch(scope, steps.slice(start, end), depth, value);
  }
  return value;
}
