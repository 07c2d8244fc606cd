// Lets a costly wire that depends on state alone keep its value until that state changes.
import { forEachLoad } from '../ir/walk.js';
import { Cell, Routine, forEachExpr, forEachStep, mapInner, weightOf } from './steps.js';
import type { Region, Steps } from './steps.js';

/** In the units of `ownWeight`: what keeping a wire costs in itself, and comparing 16 bytes of state at each edge. */
const COST = { wire: 120, compare: 16 };
const MOST_SOURCES = 12;

/** A piece of state, and the wires that go stale when it changes. */
export interface Watch {
  readonly region: Region;
  readonly wires: Routine[];
  /** Logged state is too large to compare. Each write sets this instead. */
  readonly written?: Cell;
}

/** The slices of wires, and the other regions. */
function thingsRead(body: Steps): Set<Routine | Region> {
  const things = new Set<Routine | Region>();
  const add = ({ routine, region }: Cell): unknown => things.add(routine ?? region);
  forEachStep(body, (step) => {
    forEachExpr(step, (expr) => forEachLoad(expr, (variable) => variable instanceof Cell && add(variable)));
    if (step.kind === 'copy') add(step.from.cell);
  });
  return things;
}

/** The state that each wire depends on; none for a wire that an input reaches, or too much else. */
function sourcesOf(wires: readonly Routine[]): Map<Routine, Region[]> {
  const sources = new Map<Routine, Region[]>();
  for (const wire of wires) {
    const lists = [...thingsRead(wire.body)].map((thing) => {
      if (thing instanceof Routine) return sources.get(thing);
      return thing.kind === 'input' ? undefined : thing.kind === 'state' ? [thing] : [];
    });
    const all = new Set(lists.flatMap((list) => list ?? []));
    if (!lists.includes(undefined) && all.size <= MOST_SOURCES) sources.set(wire, [...all]);
  }
  return sources;
}

/** Marks the wires to keep. `wires` come after those that they read. */
export function keepUnchanged(wires: readonly Routine[], clocks: readonly Routine[], newCell: () => Cell): Watch[] {
  const watches = new Map<Region, Watch>();
  const candidates = [...sourcesOf(wires)].map(([wire, sources]) => ({ wire, sources, weight: weightOf(wire.body) }));
  for (const { wire, sources, weight } of candidates.sort((a, b) => b.weight - a.weight)) {
    const added = sources.filter((region) => !watches.has(region));
    const blocks = added.reduce((sum, { logged, bytes }) => sum + (logged ? 1 : Math.ceil(bytes / 16)), 0);
    if (weight < COST.wire + COST.compare * blocks) continue;
    wire.timing = 'onChange';
    for (const region of added)
      watches.set(region, { region, wires: [], written: region.logged ? newCell() : undefined });
    for (const region of sources) watches.get(region)!.wires.push(wire);
  }

  const marked = (body: Steps): Steps =>
    body.flatMap((step) => {
      const cell = step.kind === 'log' && watches.get(step.to.cell.region)?.written;
      return cell ? [step, { kind: 'fill', to: { cell }, words: [1] }] : [mapInner(step, marked)];
    });
  for (const clock of clocks) clock.body = marked(clock.body);
  return [...watches.values()];
}
