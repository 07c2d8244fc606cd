// Expressions of any type: structs, vecs and calls here, and scalars by way of their own files.
import { boolean, condition } from './booleans.js';
import { callback, canSort, maybe, order } from './lists.js';
import { boundedBigint, boundedNumber } from './numbers.js';
import { has, holders, index, reach, recent, type Place, type Wanted } from './places.js';
import { operands, room, type Scope } from './scope.js';
import { isAggregate, scalarsIn, type Struct, type Type, type Vec } from './types.js';

/** A `mutable` value is one whose parts may be assigned at any depth: nothing in it is a signal's or a constant. */
export function value(scope: Scope, type: Type, mutable = false): string {
  if (isAggregate(type)) return aggregate(scope, type, mutable);
  if (type.kind === 'boolean') return boolean(scope);
  if (type.members && scope.dice.chance(0.5)) return scope.dice.pick(type.members);
  return (type.kind === 'number' ? boundedNumber : boundedBigint)(scope, type.bits).text;
}

/** A value that is about to be stored, and so need not fit. */
export function storable(scope: Scope, type: Type): string {
  if (isAggregate(type) || type.members || type.kind === 'boolean') return value(scope, type);
  return value(scope, { ...type, bits: type.kind === 'number' ? 53 : 300 });
}

export function callables(scope: Scope, wanted: Wanted) {
  return scope.callables.filter(({ result, cost }) => wanted(result) && room(scope, 1, cost / 2));
}

export function call(scope: Scope, wanted: Wanted): Place {
  const { name, parameters, result, cost } = recent(
    scope,
    scope.callables.filter((each) => wanted(each.result)),
  );
  scope.fuel.left -= cost * scope.turns;
  return { text: `${name}(${parameters.map((type) => value(scope, type, true)).join(', ')})`, type: result };
}

function aggregate(outer: Scope, type: Struct | Vec, mutable: boolean): string {
  const { dice } = outer;
  const same = (other: Type) => other.shape === type.shape;
  const sources = holders(
    outer.variables.filter((each) => !mutable || each.mutable),
    same,
  );
  // Another local may hold two parts of a signal that are one object in some cycles, and a clone of that is refused.
  const originals = holders(
    outer.variables.filter((each) => each.mutable || each.ofModule),
    same,
  );
  const size = scalarsIn(type);
  const scope = { ...outer, depth: outer.depth - 1 };
  const another = () => value(operands(outer), type, mutable);
  const part = (of: Type, within: Scope = scope) => value(within, of, mutable);
  const vec = type.kind === 'vec' ? type : undefined;
  const fields = type.kind === 'struct' ? type.fields : undefined;
  const items = { text: '', length: vec?.length ?? 0, element: vec?.element ?? type };
  const field = ([name, of]: Struct['fields'][number]) => `${name}: ${part(of)}`;

  return dice.oneOf('aggregate', {
    zero: [1, () => `zero(${type.shape})`],
    variable: [sources.length > 0 && 10, () => reach(outer, same, sources).text],
    clone: [mutable && originals.length > 0 && 6, () => `structuredClone(${reach(outer, same, originals).text})`],
    conditional: [room(outer, 3, size), () => `(${condition(scope)} ? ${another()} : ${another()})`],
    call: [!mutable && callables(outer, same).length > 0 && 8, () => call(operands(outer), same).text],
    defaulted: [
      !mutable && has(outer, (each) => each.kind === 'vec' && same(each.element)) && room(outer, 8),
      () => `(${maybe(scope, same)?.text ?? 'undefined'} ?? ${another()})`,
    ],
    'object literal': [
      fields && (room(outer, 5) || (sources.length === 0 && 12)),
      () => `({ ${fields!.map(field).join(', ')} })`,
    ],
    'object spread': [fields && room(outer, 3), () => `({ ...${another()}, ${field(dice.pick(fields!))} })`],
    'optional spread': [
      fields && room(outer, 1),
      () => {
        const [test, extra] = [boolean(scope), `{ ${field(dice.pick(fields!))} }`];
        return `({ ...${another()}, ...(${dice.pick([`${test} ? ${extra} : {}`, `${test} && ${extra}`])}) })`;
      },
    ],
    'array literal': [
      vec && (room(outer, 3, size) || (sources.length === 0 && size < 8 && 8)),
      () => `[${Array.from({ length: items.length }, () => part(items.element)).join(', ')}]`,
    ],
    'Array.from': [
      vec && (room(outer, 2, size) || (sources.length === 0 && 8)),
      () => {
        const counted = { ...items, element: { kind: 'struct', shape: '', fields: [] } as const };
        return `Array.from({ length: ${items.length} }, ${callback(scope, counted, (body) => part(items.element, body))})`;
      },
    ],
    map: [
      vec && room(outer, 4, size),
      () => `${value(scope, type)}.map(${callback(scope, items, (body) => part(items.element, body))})`,
    ],
    fill: [vec && room(outer, 1), () => `new Array(${items.length}).fill(${part(items.element)})`],
    shifted: [vec && room(outer, 2), () => `[${part(items.element)}, ...${another()}.slice(0, -1)]`],
    rotated: [
      vec && room(outer, 2, (size * items.length) / 2),
      () => {
        outer.fuel.left -= outer.turns * size * items.length;
        return `((all, by) => [...all.slice(by), ...all.slice(0, by)])(${another()}, ${index(scope, items.length)})`;
      },
    ],
    with: [
      vec && room(outer, 2, size),
      () =>
        `${another()}.with((${index(scope, items.length)}) - ${dice.pick([0, items.length])}, ${part(items.element)})`,
    ],
    sorted: [vec && canSort(outer, items), () => `${another()}.toSorted(${order(outer, items)})`],
  });
}
