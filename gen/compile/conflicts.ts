// State is written in place. So a store must follow every read of the old value, and every earlier store to it.
import type { Spot } from './cells.js';
import { areExclusive } from './scopes.js';
import { Task } from './tasks.js';

/** Past this many stores to one spot, or reads of a whole field, not every pair is looked at. */
const MOST_COMPARED = 32;

/** Is told that `first`, which reads or writes some state, must come before a store to it. */
type Visit = (first: Task, store: Task, kind: 'read' | 'write') => void;

/** The stores to one spot, in the order of the source. */
class Stores {
  readonly all: Task[] = [];

  get isInARow(): boolean {
    return this.all.length > MOST_COMPARED;
  }

  add(store: Task, visit: Visit): void {
    const { all } = this;
    all.push(store);
    const first = all.length === MOST_COMPARED + 1 ? 1 : all.length - 1;
    if (this.isInARow) for (let i = first; i < all.length; i++) visit(all[i - 1], all[i], 'write');
  }

  /** Those that `task` must be ordered with; of a row, only that at its `end`. */
  rivalsOf(task: Task, end: 0 | -1): Task[] {
    if (this.isInARow) return this.all.at(end) === task ? [] : [this.all.at(end)!];
    return this.all.filter((store) => store !== task && !areExclusive(task.scope, store.scope));
  }
}

/** It may add tasks without a step, each of which stands between the readers of a field and its stores. */
export function forEachConflict(tasks: readonly Task[], visit: Visit): void {
  const fields = new Map<object, Map<Spot['address'], Stores>>();
  const rivalsOf = (task: Task, spots: readonly Spot[], end: 0 | -1): Set<Task> => {
    const rivals = new Set<Task>();
    for (const { field, address } of spots) {
      const known = fields.get(field);
      if (!known) continue;
      for (const stores of address === undefined ? known.values() : [known.get(undefined), known.get(address)])
        for (const rival of stores?.rivalsOf(task, end) ?? []) rivals.add(rival);
    }
    return rivals;
  };

  for (const store of tasks.filter(({ rank }) => rank >= 0).sort((a, b) => a.rank - b.rank)) {
    const spots = store.step?.kind === 'store' ? store.step.to.cell.spots : [];
    for (const first of rivalsOf(store, spots, -1)) visit(first, store, 'write');
    for (const { field, address } of spots) {
      const known = fields.get(field) ?? fields.set(field, new Map()).get(field)!;
      (known.get(address) ?? known.set(address, new Stores()).get(address)!).add(store, visit);
    }
  }
  if (fields.size === 0) return;
  const wholeReads = new Map<object, number>();
  const barriers = new Map<object, Task>();
  const barrierFor = ({ field, address }: Spot, reader: Task): Task | undefined => {
    if (address !== undefined || (fields.get(field)?.size ?? 0) <= MOST_COMPARED) return undefined;
    wholeReads.set(field, (wholeReads.get(field) ?? 0) + 1);
    if (wholeReads.get(field)! > MOST_COMPARED && !barriers.has(field)) {
      const barrier = new Task(reader.scope.top);
      barriers.set(field, barrier);
      for (const store of rivalsOf(barrier, [{ field }], 0)) visit(barrier, store, 'write');
    }
    return barriers.get(field);
  };
  for (const first of tasks) {
    const direct: Spot[] = [];
    for (const spot of first.reads) {
      const barrier = barrierFor(spot, first);
      if (barrier) visit(first, barrier, 'read');
      else direct.push(spot);
    }
    for (const store of rivalsOf(first, direct, 0)) visit(first, store, 'read');
  }
}
