// Reshapes choices: one between two values becomes an expression, and one between two structs a single branch.
import { mux } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { branch, mapInner, placeRead, sameExpr, type Region, type Step, type StepOf, type Steps } from './steps.js';

/** Fewer fields than this are chosen one by one, which needs no branch. */
const FEWEST_GROUPED = 3;
const LARGEST_ARM = 48;

/** `if (c) x = a; else x = b` is `x = c ? a : b`, which can then move to where `x` is read. */
export function withChoicesAsValues(body: Steps): Steps {
  return body.map((given) => {
    const step = mapInner(given, withChoicesAsValues);
    if (step.kind !== 'if' || step.then.length !== 1 || step.otherwise.length !== 1) return step;
    const [[a], [b]] = [step.then, step.otherwise];
    if (a.kind !== 'set' || b.kind !== 'set' || a.local !== b.local || a.value.size + b.value.size > LARGEST_ARM)
      return step;
    return { ...a, value: mux(step.test, a.value, b.value) };
  });
}

type Store = StepOf<'store'>;

function onlyMoves(value: Expr): boolean {
  return value.op === 'mux'
    ? onlyMoves(value.args[1]) && onlyMoves(value.args[2])
    : value.op === 'const' || placeRead(value) !== undefined;
}

/** Whether no two of them can write the same cell. */
function areDisjoint(stores: readonly Store[]): boolean {
  const seen = new Map<Region, { index: Expr | undefined; offsets: Set<number> }>();
  return stores.every(({ to: { cell, index } }) => {
    const known = seen.get(cell.region) ?? { index, offsets: new Set() };
    const isNew = sameExpr(known.index, index) && !known.offsets.has(cell.offset);
    seen.set(cell.region, known);
    known.offsets.add(cell.offset);
    return isNew;
  });
}

/** Disjoint stores, with those that choose by one test under one branch, and neighbours side by side. */
function grouped(stores: readonly Store[]): Step[] {
  const plain = new Map<Region, Store[]>();
  const groups: Store[][] = [];
  const addPlain = (store: Store): unknown =>
    plain.get(store.to.cell.region)?.push(store) ?? plain.set(store.to.cell.region, [store]);
  for (const store of stores) {
    const test = store.value.args[0];
    if (store.value.op !== 'mux') addPlain(store);
    else if (
      !groups
        .slice(-4)
        .find(([{ value }]) => sameExpr(value.args[0], test))
        ?.push(store)
    )
      groups.push([store]);
  }
  const branches = groups.flatMap((group) => {
    if (group.length < FEWEST_GROUPED) return (group.forEach(addPlain), []);
    const arm = (side: number): Step[] => grouped(group.map((store) => ({ ...store, value: store.value.args[side] })));
    return branch(group[0].value.args[0], arm(1), arm(2));
  });
  return [
    ...[...plain.values()].flatMap((each) => each.sort((a, b) => a.to.cell.offset - b.to.cell.offset)),
    ...branches,
  ];
}

/**
 * In each run of assignments, the stores that only move a value go last, in an order in which they can be merged.
 * That is safe because no local is assigned after it is read, but for those that note a fault, which no move reads.
 */
export function withChoicesAsBranches(body: Steps): Steps {
  const steps: Step[] = [];
  const add = (step: Step): void => {
    const last = steps.at(-1);
    if (step.kind !== 'if' || last?.kind !== 'if' || !sameExpr(last.test, step.test)) steps.push(step);
    else
      steps[steps.length - 1] = branch(last.test, [...last.then, ...step.then], [...last.otherwise, ...step.otherwise]);
  };
  let run: Step[] = [];
  const endRun = (): void => {
    const isMove = (step: Step): step is Store => step.kind === 'store' && onlyMoves(step.value);
    const mayReorder = areDisjoint(run.filter((step) => step.kind === 'store'));
    (mayReorder ? [...run.filter((step) => !isMove(step)), ...grouped(run.filter(isMove))] : run).forEach(add);
    run = [];
  };
  for (const step of body) {
    if (step.kind === 'set' || step.kind === 'store') run.push(step);
    else {
      endRun();
      add(mapInner(step, withChoicesAsBranches));
    }
  }
  endRun();
  return steps;
}
