// From effects to the steps that make them, with all the logic that they need.
import type { Variable } from '../ir/ir.js';
import { forEachLoad } from '../ir/walk.js';
import type { Arena } from './cells.js';
import type { Graph } from './graph.js';
import type { Effect } from './logic.js';
import { withMoves } from './moves.js';
import { ordered } from './order.js';
import { Placement } from './place.js';
import { branch, forEachExpr, forEachStep, mapInner, type Routine, type Step, type Steps } from './steps.js';
import { Tasks, type Task } from './tasks.js';

export interface Schedule {
  /** One for each list of effects. They must run in turn, since each uses values that those before have computed. */
  readonly phases: readonly Routine[];
  /** What they ask for on the way. */
  readonly routines: readonly Routine[];
}

/** If there are several phases, the last is the clock edge. No other writes state. */
export function schedule(graph: Graph, arena: Arena, effects: readonly (readonly Effect[])[]): Schedule {
  const placement = new Placement(graph, effects.flat(), effects.length > 1 ? arena : undefined);
  const tasks = new Tasks(placement, arena);
  const testOf = tasks.testOf.bind(tasks);
  const taken = new Set<Task>();
  const phases = effects.map((list, i): Routine => {
    const needed = new Set(list.flatMap((effect) => tasks.ofEffect.get(placement.effects.get(effect)!) ?? []));
    if (i === effects.length - 1) for (const task of tasks.expiries) needed.add(task);
    for (const task of needed) {
      taken.add(task);
      for (const input of task.inputs) if (!taken.has(input)) needed.add(input);
    }
    return { body: ordered(placement.root, [...needed], testOf) };
  });
  for (const [scope, routine] of tasks.routines) routine.body = ordered(scope, tasks.lists.get(scope)!, testOf);

  const routines = [...tasks.routines.values()];
  const reads = countReads([...phases, ...routines]);
  for (const routine of [...phases, ...routines]) routine.body = withMoves(withTestsInPlace(routine.body, reads));
  return { phases, routines };
}

function countReads(routines: readonly Routine[]): Map<Variable, number> {
  const reads = new Map<Variable, number>();
  const count = (variable: Variable): void => void reads.set(variable, (reads.get(variable) ?? 0) + 1);
  for (const { body } of routines) forEachStep(body, (step) => forEachExpr(step, (expr) => forEachLoad(expr, count)));
  return reads;
}

/** A test that only the next step reads needs no local, and can jump as soon as it is decided. */
function withTestsInPlace(body: Steps, reads: ReadonlyMap<Variable, number>): Steps {
  const steps: Step[] = [];
  for (const given of body) {
    const [last, step] = [steps.at(-1), mapInner(given, (inner) => withTestsInPlace(inner, reads))];
    const tested = step.kind === 'if' && step.test.op === 'load' ? step.test.variable : undefined;
    if (step.kind === 'if' && last?.kind === 'set' && last.local === tested && reads.get(tested) === 1)
      steps[steps.length - 1] = branch(last.value, step.then, step.otherwise);
    else steps.push(step);
  }
  return steps;
}
