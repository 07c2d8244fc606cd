// State is written in place. So a store must follow every read of the old value, and every earlier store to it.
import type { Spot } from './cells.js';
import { areExclusive } from './scopes.js';
import type { Task } from './tasks.js';

/** More stores to one spot than this are kept in a row, so that not every pair need be looked at. */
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
  for (const first of tasks) for (const store of rivalsOf(first, first.reads, 0)) visit(first, store, 'read');
}
