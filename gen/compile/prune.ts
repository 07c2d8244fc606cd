// Removes what nothing reads, and moves each value to where it is used.
import type { Expr, Label, Variable } from '../ir/ir.js';
import { forEachLoad, rewrite } from '../ir/walk.js';
import { Cell, branch, forEachExpr, forEachStep, mapInner } from './steps.js';
import type { Place, Step, Steps } from './steps.js';

/** A larger value stays in its local, so that expressions cannot nest without bound. */
const LARGEST_MOVED = 64;

/** Without the stores into wires that are not `isRead`, nor what only they need. */
export function pruned(body: Steps, isRead: (cell: Cell) => boolean): Steps {
  const locals = new Set<Variable>();
  const use = (expr: Expr): void => forEachLoad(expr, (variable) => variable instanceof Cell || locals.add(variable));

  /** To leave one of `ending` is the same as to reach the end of these steps. */
  const prune = (steps: Steps, ending: readonly Label[]): Steps => {
    const kept: Step[] = [];
    for (let i = steps.length - 1; i >= 0; i--) {
      const step = needed(steps[i], kept.length === 0 ? ending : []);
      if (!step) continue;
      forEachExpr(step, use);
      kept.push(step);
    }
    return kept.reverse();
  };

  const needed = (step: Step, ending: readonly Label[]): Step | false => {
    switch (step.kind) {
      case 'set':
        return locals.has(step.local) && step;
      case 'store':
        return isRead(step.to.cell) && step;
      case 'exit':
        return !ending.includes(step.label) && step;
      case 'block': {
        const inner = prune(step.body, [...ending, step.label]);
        return inner.length > 0 && { ...step, body: inner };
      }
      case 'if': {
        const [otherwise, then] = [prune(step.otherwise, ending), prune(step.then, ending)];
        return then.length + otherwise.length > 0 && branch(step.test, then, otherwise);
      }
      default:
        return step;
    }
  };
  return withoutIdleBlocks(prune(body, []));
}

function withoutIdleBlocks(body: Steps): Steps {
  const left = new Set<Label>();
  forEachStep(body, (step) => step.kind === 'exit' && left.add(step.label));
  const opened = (steps: Steps): Steps =>
    steps.flatMap((step) =>
      step.kind === 'block' && !left.has(step.label) ? opened(step.body) : mapInner(step, opened),
    );
  return opened(body);
}

function tally(counts: Map<Variable, number>, variable: Variable): void {
  counts.set(variable, (counts.get(variable) ?? 0) + 1);
}

/**
 * A local that is read once goes. If it is also set once, its value moves to the reader, which a branch may skip.
 * If all its reader does is store it in the wire, each assignment stores there instead.
 */
export function withoutGoBetweens(body: Steps): Steps {
  const [reads, sets] = [new Map<Variable, number>(), new Map<Variable, number>()];
  forEachStep(body, (step) => {
    if (step.kind === 'set') tally(sets, step.local);
    forEachExpr(step, (expr) => forEachLoad(expr, (variable) => variable instanceof Cell || tally(reads, variable)));
  });

  const homes = new Map<Variable, Place>();
  const rest = body.filter((step) => {
    if (step.kind !== 'store' || step.to.cell.region.kind !== 'wire' || step.value.op !== 'load') return true;
    const { variable } = step.value;
    if (reads.get(variable) !== 1 || !sets.has(variable)) return true;
    homes.set(variable, step.to);
    return false;
  });

  const moved = new Map<Variable, Expr>();
  const filled = (expr: Expr): Expr =>
    rewrite(expr, (each) => (each.op === 'load' && moved.get(each.variable)) || each);
  const placed = ({ cell, index }: Place): Place => ({ cell, index: index && filled(index) });
  const changed = (step: Step): Step | Steps => {
    switch (step.kind) {
      case 'set': {
        const { local } = step;
        const value = filled(step.value);
        if (homes.has(local)) return { kind: 'store', to: homes.get(local)!, value };
        if (reads.get(local) !== 1 || sets.get(local) !== 1 || value.size > LARGEST_MOVED) return { ...step, value };
        moved.set(local, value);
        return [];
      }
      case 'store':
        return { kind: 'store', to: placed(step.to), value: filled(step.value) };
      case 'count':
        return { ...step, amount: filled(step.amount) };
      case 'trap':
        return { ...step, code: filled(step.code) };
      case 'if':
        return branch(filled(step.test), step.then.flatMap(changed), step.otherwise.flatMap(changed));
      default:
        return mapInner(step, (inner) => inner.flatMap(changed));
    }
  };
  return rest.flatMap(changed);
}
