// Variables and their parts, reached through indexes that are always in range.
import { boundedNumber } from './numbers.js';
import { operands, room, type Scope, type Variable } from './scope.js';
import { contains, type Type } from './types.js';

export type Wanted = (type: Type) => boolean;

export interface Place {
  readonly text: string;
  readonly type: Type;
}

export const ofKind =
  (kind: Type['kind']): Wanted =>
  (type) =>
    type.kind === kind;

export function holders(variables: readonly Variable[], wanted: Wanted) {
  return variables.filter(({ type }) => contains(type, wanted));
}

export function has(scope: Scope, wanted: Wanted) {
  return holders(scope.variables, wanted).length > 0;
}

/** The newest are favoured, or most locals would never reach an output. */
export function recent<T>({ dice }: Scope, candidates: readonly T[]): T {
  return dice.pick(candidates.toReversed().slice(0, dice.chance(0.5) ? undefined : 3));
}

export function index(scope: Scope, length: number): string {
  const { dice } = scope;
  const counters = scope.variables.filter(({ below }) => below !== undefined && below <= length);
  const counter = () => recent(scope, counters).text(scope);
  const any = () => boundedNumber(operands(scope), 53).text;
  const dynamic = length > 1 && room(scope, 2, length / 2);
  return dice.oneOf('index', {
    constant: [4, () => String(dice.below(length))],
    counter: [counters.length > 0 && 24, counter],
    'counter reversed': [counters.length > 0 && 3, () => `${length - 1} - ${counter()}`],
    'counter rotated': [counters.length > 0 && 3, () => `(${counter()} + ${dice.between(1, 3)}) % ${length}`],
    masked: [dynamic, () => `${any()} & ${2 ** Math.floor(Math.log2(length)) - 1}`],
    remainder: [dynamic, () => `(${any()} >>> 0) % ${length}`],
    clamped: [dynamic, () => `Math.min(Math.abs(${any()}), ${length - 1})`],
  });
}

/** A part of `from` that is of a wanted type; there must be one. */
export function descend(scope: Scope, from: Place, wanted: Wanted): Place {
  const { text, type } = from;
  const deeper = contains(type, (part) => part !== type && wanted(part));
  if (!deeper || (wanted(type) && !scope.dice.chance(0.6))) return from;
  if (type.kind === 'vec') {
    return descend(scope, { text: `${text}[${index(scope, type.length)}]`, type: type.element }, wanted);
  }
  const fields = type.kind === 'struct' ? type.fields : [];
  const [name, field] = scope.dice.pick(fields.filter(([, each]) => contains(each, wanted)));
  return descend(scope, { text: `${text}.${name}`, type: field }, wanted);
}

export function reach(scope: Scope, wanted: Wanted, among: readonly Variable[] = scope.variables): Place {
  const { text, type } = recent(scope, holders(among, wanted));
  return descend(scope, { text: text({ ...scope, depth: scope.depth - 1 }), type }, wanted);
}
