// Cuts each wire into slices of the fields that are wanted together, and drops the fields that nothing reads.
// Most wires are a valid bit and a payload. Apart, the payload and all that feeds it wait until the bit is set.
import { forEachLoad } from '../ir/walk.js';
import { Occasion, anyOf, forEachRead, outermost } from './chances.js';
import { pruned } from './prune.js';
import { Cell, Routine, forEachExpr, forEachStep, ownWeight, type Region, type Steps } from './steps.js';
import type { Wire } from './storage.js';

/** In the units of `ownWeight`: the work behind a field of another wire, and asking for a slice that has many readers. */
const COST = { field: 3, test: 4, call: 16 };
/** Each is weighed by a pass over the wire. */
const MOST_GROUPS = 16;

/** Fields that must be computed together, since a read at an index may mean any of them. */
interface Fields {
  readonly cells: [Region, number][];
  readonly occasions: Set<Occasion>;
}

interface Slice {
  readonly fields: readonly Fields[];
  readonly occasions: readonly Occasion[];
  /** The weight of each thing that it needs. What two slices both need is done twice. */
  readonly work: ReadonlyMap<object, number>;
}

function costOf({ occasions, work }: Slice): number {
  let weight = 0;
  for (const each of work.values()) weight += each;
  if (occasions.length === 1) return occasions[0].chance * weight;
  const visits = occasions.reduce((sum, { chance }) => sum + chance, 0);
  return Math.min(weight, anyOf(occasions).chance * (weight + COST.call) + COST.test * visits);
}

function joined(a: Slice, b: Slice): Slice {
  return {
    fields: [...a.fields, ...b.fields],
    occasions: outermost([...a.occasions, ...b.occasions]),
    work: new Map([...a.work, ...b.work]),
  };
}

function workOf(body: Steps): Map<object, number> {
  const work = new Map<object, number>();
  forEachStep(body, (step) => {
    let weight = ownWeight(step);
    forEachExpr(step, (expr) =>
      forEachLoad(expr, (read) => (weight += read instanceof Cell && read.region.kind === 'wire' ? COST.field : 0)),
    );
    // Pruning makes each branch and block anew, but keeps its test or label.
    work.set(step.kind === 'if' ? step.test : step.kind === 'block' ? step.label : step, weight);
  });
  return work;
}

/** Readers must come before what they read. */
export class Slicer {
  private readonly everyCycle = new Occasion();
  private readonly wanted = new Map<Region, Map<number, Fields>>();

  constructor(private readonly simplify: (body: Steps) => Steps) {}

  /** For a `clock()`, or a wire that is read from outside. */
  keepWhole(routine: Routine): Routine {
    this.finish(
      routine,
      pruned(routine.body, () => true),
      this.everyCycle,
    );
    return routine;
  }

  slice({ routine, region, fault }: Wire): Routine[] {
    const fields = new Set([region, fault?.region].flatMap((each) => [...(this.wanted.get(each!)?.values() ?? [])]));
    const bodyFor = (some: readonly Fields[]): Steps => {
      const kept = new Set<Fields | undefined>(some);
      return pruned(routine.body, (cell) => kept.has(this.wanted.get(cell.region)?.get(cell.offset)));
    };
    const groups = this.groups(fields);
    const slices: Slice[] = [];
    for (const group of groups) {
      const next = { ...group, work: groups.length > 1 ? workOf(bodyFor(group.fields)) : new Map<object, number>() };
      const options = slices.map((slice) => joined(slice, next));
      const added = options.map((option, i) => costOf(option) - costOf(slices[i]));
      const least = Math.min(...added);
      if (least <= costOf(next)) slices[added.indexOf(least)] = options[added.indexOf(least)];
      else slices.push(next);
    }
    return slices.map(({ fields, occasions }, i) => {
      const slice = new Routine(i === 0 ? routine.name : `${routine.name}, part ${i + 1}`);
      for (const { cells } of fields) for (const [owner, offset] of cells) owner.slices.set(offset, slice);
      this.finish(slice, bodyFor(fields), anyOf(occasions));
      return slice;
    });
  }

  /** The fields that are read on the same occasions, the likeliest first. */
  private groups(all: Iterable<Fields>): Omit<Slice, 'work'>[] {
    const groups = new Map<string, { fields: Fields[]; occasions: Occasion[]; chance: number }>();
    for (const fields of all) {
      const occasions = outermost(fields.occasions);
      const key = occasions.map(({ id }) => id).join();
      if (!groups.has(key)) groups.set(key, { fields: [], occasions, chance: anyOf(occasions).chance });
      groups.get(key)!.fields.push(fields);
    }
    const sorted = [...groups.values()].sort((a, b) => b.chance - a.chance);
    const rest = sorted.splice(MOST_GROUPS - 1);
    if (rest.length === 0) return sorted;
    const occasions = outermost(rest.flatMap((group) => group.occasions));
    return [...sorted, { fields: rest.flatMap((group) => group.fields), occasions }];
  }

  private finish(routine: Routine, body: Steps, occasion: Occasion): void {
    routine.body = this.simplify(body);
    forEachRead(routine.body, occasion, (cell, reading) => {
      if (cell.region.kind === 'wire') this.fieldsOf(cell).occasions.add(reading);
    });
  }

  private fieldsOf({ region, offset, choices = [] }: Cell): Fields {
    const known = this.wanted.get(region) ?? new Map<number, Fields>();
    this.wanted.set(region, known);
    const own = (at: number): Fields => known.get(at) ?? { cells: [[region, at]], occasions: new Set() };
    const fields = own(offset);
    known.set(offset, fields);
    for (const choice of choices) {
      const other = own(choice);
      if (other === fields) continue;
      fields.cells.push(...other.cells);
      for (const [, at] of other.cells) known.set(at, fields);
      for (const occasion of other.occasions) fields.occasions.add(occasion);
    }
    return fields;
  }
}
