// Finds the costly values that depend only on state that is seldom written. They are kept until it is.
import type { Leaf } from '../ir/ir.js';
import { Cell, placeRead, type Arena } from './cells.js';
import type { Estimates } from './estimates.js';
import type { Node } from './graph.js';
import type { PlacedEffect } from './place.js';
import type { Scope } from './scopes.js';

/** In machine instructions, for a cycle: the least that keeping a value must be expected to save. */
const LEAST_SAVING = 50;
const MOST_FIELDS = 12;

/** Stands for a value that depends on an input, or on too much state. */
const RESTLESS: readonly object[] = new Array<object>(MOST_FIELDS + 1);

function union(a: readonly object[], b: readonly object[]): readonly object[] {
  if (a === RESTLESS || b === RESTLESS) return RESTLESS;
  if (a === b || a.length === 0) return b;
  const added = b.filter((field) => !a.includes(field));
  return added.length === 0 ? a : a.length + added.length > MOST_FIELDS ? RESTLESS : [...a, ...added];
}

export class Lasting {
  /** For the routine of each kept value, the cell that says it is up to date. */
  readonly flags = new Map<Scope, Cell>();
  /** Where each such flag must be cleared. */
  readonly expiries: { readonly scope: Scope; readonly flag: Cell }[] = [];
  /** By the id of a node: the fields of state that it depends on. */
  private readonly sources: (readonly object[])[] = [];
  /** The scopes in which each field is written. */
  private readonly writers = new Map<object, Set<Scope>>();

  constructor(
    nodes: readonly Node[],
    effects: Iterable<PlacedEffect>,
    private readonly estimates: Estimates,
    private readonly arena: Arena,
  ) {
    for (const { effect, scope } of effects) {
      for (const { field } of effect.to.cell.spots)
        this.writers.set(field, (this.writers.get(field) ?? new Set()).add(scope));
    }
    for (const node of nodes) {
      const cell = placeRead(node)?.cell;
      const fields = [...new Set(cell?.spots.map(({ field }) => field))];
      const own = fields.length > MOST_FIELDS || fields.some(isInput) ? RESTLESS : fields;
      this.sources.push(node.args.reduce((all, { id }) => union(all, this.sources[id]), own));
    }
  }

  /** That a cycle must compute `node` again, if it is worth keeping. */
  staleness(node: Node): number | undefined {
    const cost = this.estimates.costOf(node);
    if (cost < LEAST_SAVING || this.sources[node.id] === RESTLESS) return undefined;
    const writers = this.writersOf(node);
    const kept = writers.reduce((chance, scope) => chance * (1 - scope.chance), 1);
    return kept * cost - writers.length >= LEAST_SAVING ? 1 - kept : undefined;
  }

  keep(node: Node, routine: Scope): void {
    const { address } = this.arena.cell(1);
    // To ask for the routine is to read its flag, so that comes first. The clearings need no order among themselves.
    this.flags.set(routine, new Cell(address, 1, [{ field: routine }]));
    this.writersOf(node).forEach((scope, i) =>
      this.expiries.push({ scope, flag: new Cell(address, 1, [{ field: routine, address: i }]) }),
    );
  }

  /** None is inside another. */
  private writersOf({ id }: Node): Scope[] {
    const all = new Set(this.sources[id].flatMap((field) => [...(this.writers.get(field) ?? [])]));
    return [...all].filter(({ parent }) => {
      while (parent && !all.has(parent)) parent = parent.parent;
      return !parent;
    });
  }
}

const isInput = (field: object): boolean => (field as Partial<Leaf>).signal?.kind === 'input';
