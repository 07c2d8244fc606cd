// Gives the versions of a source variable one local again, wherever no two are needed at once.
import { constant, load } from '../ir/build.js';
import type { Body, Expr, Label, Local, Statement, StatementOf, Variable } from '../ir/ir.js';
import { union } from '../ir/range.js';
import { loaded } from '../ir/refold.js';
import { Identities, exprKey, forEachRead, mapExprs, rewrite, transform } from '../ir/walk.js';
import { Homes } from './homes.js';
import { FEWEST_TURNS } from './roll.js';

/** A statement in the flow graph. They are numbered in the order of the text. */
interface Point {
  readonly position: number;
  readonly assignment: StatementOf<'assign'> | undefined;
  readonly before: readonly Point[];
  visitedFor?: Local;
}

interface Version {
  readonly local: Local;
  readonly variable: string;
  /** The position of its first assignment. Paths that miss every assignment do not need its value. */
  readonly born: number;
  readonly readers: Point[];
  readonly rivals: Set<Version>;
  colour?: number;
}

function versionsOf(whole: Body, homes: Homes): Map<Variable, Version> {
  const versions = new Map<Variable, Version>();
  const exits = new Map<Label, Point[]>();
  let position = 0;

  function step(before: readonly Point[], statement: Statement): readonly Point[] {
    if (statement.kind === 'note') return statement.body.reduce(step, before);
    if (statement.kind === 'exit') return (exits.get(statement.label)!.push(...before), []);
    if (statement.kind === 'block') {
      exits.set(statement.label, []);
      return [...statement.body.reduce(step, before), ...exits.get(statement.label)!];
    }
    const point: Point = {
      position: position++,
      assignment: statement.kind === 'assign' ? statement : undefined,
      before,
    };
    forEachRead(statement, (variable) => versions.get(variable)?.readers.push(point));
    if (statement.kind === 'if')
      return [statement.then, statement.otherwise].flatMap((arm) => arm.reduce(step, [point]));
    const local = point.assignment?.target;
    if (local?.kind === 'local' && !versions.has(local)) {
      versions.set(local, {
        local,
        variable: homes.variable(local),
        born: point.position,
        readers: [],
        rivals: new Set(),
      });
    }
    return [point];
  }

  whole.reduce(step, []);
  return versions;
}

/** Whether the assignment at `point` stores the value that `local` holds there. */
function storesSame(point: Point, local: Local): boolean {
  const { value } = point.assignment!;
  if (loaded(value) === local) return true;
  const identities = new Identities();
  for (let at = point; at.before.length === 1 && at.before[0].assignment;) {
    at = at.before[0];
    const earlier = at.assignment!;
    if (earlier.target === local) return exprKey(earlier.value, identities) === exprKey(value, identities);
  }
  return false;
}

/** Walks back from each read, and notes the other versions that are assigned on the way. */
function findRivals(version: Version, versions: ReadonlyMap<Variable, Version>): void {
  const { local, variable, born, readers } = version;
  const pending = readers.flatMap((reader) => reader.before);
  for (let point = pending.pop(); point; point = pending.pop()) {
    if (point.visitedFor === local || point.position < born || point.assignment?.target === local) continue;
    point.visitedFor = local;
    const other = point.assignment && versions.get(point.assignment.target);
    if (other?.variable === variable && !storesSame(point, local)) {
      version.rivals.add(other);
      other.rivals.add(version);
    }
    for (const earlier of point.before) pending.push(earlier);
  }
}

interface Place {
  readonly variable: Local;
  readonly index?: Expr;
}

function storage(versions: readonly Version[], length?: number): Local {
  const range = versions.map(({ local }) => local.range).reduce(union);
  const { home } = versions[0].local;
  return { kind: 'local', range, length, home: length ? { ...home, element: undefined } : home };
}

function groups<T, K>(items: Iterable<T>, keyOf: (item: T) => K): T[][] {
  const found = new Map<K, T[]>();
  for (const item of items) if (!found.get(keyOf(item))?.push(item)) found.set(keyOf(item), [item]);
  return [...found.values()];
}

/** Many elements, or many values of one variable that are needed at once, make an array. */
function house(family: readonly Version[], places: Map<Variable, Place>): void {
  const isElements = family[0].local.home.element !== undefined;
  const slotOf = ({ local, colour }: Version): number => local.home.element ?? colour!;
  for (const members of isElements ? groups(family, ({ colour }) => colour) : [family]) {
    const slots = groups(members, slotOf);
    const length = members.reduce((most, member) => Math.max(most, slotOf(member) + 1), 0);
    const array = slots.length >= FEWEST_TURNS && slots.length * 2 > length ? storage(members, length) : undefined;
    for (const slot of slots) {
      const place = array ? { variable: array, index: constant(slotOf(slot[0])) } : { variable: storage(slot) };
      for (const { local } of slot) places.set(local, place);
    }
  }
}

export function coalesce(body: Body): Body {
  const homes = new Homes();
  const versions = versionsOf(body, homes);
  for (const siblings of groups(versions.values(), ({ variable }) => variable)) {
    if (siblings.length > 1) for (const version of siblings) findRivals(version, versions);
    for (const version of siblings) {
      const taken = new Set([...version.rivals].map(({ colour }) => colour));
      for (version.colour = 0; taken.has(version.colour);) version.colour++;
    }
  }
  const places = new Map<Variable, Place>();
  for (const family of groups(versions.values(), ({ local }) => homes.family(local))) house(family, places);

  const moved = (expr: Expr): Expr => {
    const place = expr.op === 'load' && places.get(expr.variable);
    return place ? load(place.variable, place.index, expr.range) : expr;
  };
  return transform(body, (given) => {
    const place = given.kind === 'assign' && places.get(given.target);
    if (place && given.value.op === 'load' && places.get(given.value.variable) === place) return [];
    const statement = mapExprs(given, (expr) => rewrite(expr, moved));
    return place && statement.kind === 'assign'
      ? { ...statement, target: place.variable, index: place.index }
      : statement;
  });
}
