// Cuts long routines into functions. V8 optimises a function whole, in a time that grows faster than its size.
import type { Variable } from '../ir/ir.js';
import { forEachLoad } from '../ir/walk.js';
import { Cell } from './cells.js';
import { forEachExpr, mapInner, ownWeight, type Step, type Steps } from './steps.js';

export const FUNCTION_WEIGHT = 4000;
const CALL_WEIGHT = 4;

interface Weighed<T> {
  readonly item: T;
  readonly weight: number;
}

/** Consecutive items, in groups that each fit a function. */
function grouped<T>(items: readonly Weighed<T>[], limit: number): Weighed<T[]>[] {
  const groups: { item: T[]; weight: number }[] = [];
  for (const { item, weight } of items) {
    if (groups.length === 0 || groups.at(-1)!.weight + weight > limit) groups.push({ item: [], weight: 0 });
    groups.at(-1)!.item.push(item);
    groups.at(-1)!.weight += weight;
  }
  return groups;
}

export function split(body: Steps, limit: number): Weighed<Steps> {
  let steps = body.map((step): Weighed<Step> => {
    let weight = ownWeight(step);
    const item = mapInner(step, (inner) => {
      const part = split(inner, limit);
      weight += part.weight;
      return part.item;
    });
    return { item, weight };
  });
  const total = (): number => steps.reduce((sum, { weight }) => sum + weight, 0);
  while (total() > Math.max(limit, CALL_WEIGHT)) {
    const groups = grouped(steps, Math.max(limit, 2 * CALL_WEIGHT));
    steps = groups.map(({ item }) => ({ item: { kind: 'apart', body: item }, weight: CALL_WEIGHT }));
  }
  return { item: steps.map(({ item }) => item), weight: total() };
}

/** The locals that more than one function uses, and that must so live in memory. */
export function sharedLocals(bodies: readonly Steps[]): Set<Variable> {
  const owners = new Map<Variable, Steps>();
  const shared = new Set<Variable>();
  const visit = (steps: Steps, owner: Steps): Steps => {
    const use = (variable: Variable): void => {
      if (variable instanceof Cell) return;
      if ((owners.get(variable) ?? owner) !== owner) shared.add(variable);
      owners.set(variable, owner);
    };
    for (const step of steps) {
      if (step.kind === 'set') use(step.local);
      forEachExpr(step, (expr) => forEachLoad(expr, use));
      mapInner(step, (inner) => visit(inner, step.kind === 'apart' ? inner : owner));
    }
    return steps;
  };
  for (const body of bodies) visit(body, body);
  return shared;
}
