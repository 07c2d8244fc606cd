// Arrays whose length only the hardware may know, the callbacks of their methods, and elements that may be missing.
import { boolean } from './booleans.js';
import { boundedNumber } from './numbers.js';
import { descend, ofKind, reach, type Place, type Wanted } from './places.js';
import { anyScalar, freshName, inner, named, operands, room, type Scope } from './scope.js';
import { contains, integer, scalarsIn, type Type, type Vec } from './types.js';
import { value } from './values.js';

export interface List {
  readonly text: string;
  readonly element: Type;
  /** The most elements that it can have. */
  readonly length: number;
}

/** An arrow function of an element and its index, and before them of a running total if that has a type. */
export function callback(scope: Scope, items: List, body: (scope: Scope) => string, total?: Type) {
  const within = inner(scope, { turns: scope.turns * items.length, depth: Math.max(1, Math.min(scope.depth, 2)) });
  const [sum, item, at] = [total && freshName(scope), freshName(scope), freshName(scope)];
  within.variables.push(named(at, integer(7), { below: items.length }), named(item, items.element));
  if (sum) within.variables.push(named(sum, total!));
  scope.fuel.left -= within.turns;
  return `(${[sum, item, at].filter(Boolean).join(', ')}) => ${body(within)}`;
}

/** A comparison function that is a total order, so that JavaScript defines what sorting by it does. */
export function order(scope: Scope, { element, length }: Omit<List, 'text'>) {
  const key = descend({ ...scope, depth: 0, variables: [] }, { text: '', type: element }, ofKind('number')).text;
  scope.fuel.left -= scope.turns * length * length * 2;
  return scope.dice.pick([`(p, q) => Math.sign(p${key} - q${key})`, `(p, q) => q${key} - p${key}`]);
}

export function canSort(scope: Scope, { element, length }: Omit<List, 'text'>) {
  return contains(element, ofKind('number')) && length <= 5 && room(scope, 2, length * 2);
}

/** Needs a variable with a vec in it. */
export function list(scope: Scope): List {
  const { dice } = scope;
  const { text, type } = reach(scope, ofKind('vec'));
  const { element, length } = type as Vec;
  const position = () => (dice.chance(0.5) ? boundedNumber(operands(scope), 3).text : String(dice.between(-3, 5)));
  const changed = (from: List): List => {
    const cost = from.length * scalarsIn(from.element);
    const then = (method: string, changes: Partial<List> = {}) => ({ ...from, text: from.text + method, ...changes });
    const costly = (method: string) => ((scope.fuel.left -= scope.turns * cost * from.length), then(method));
    return dice.oneOf('list', {
      whole: [4, () => from],
      filter: [room(scope, 4, (cost * from.length) / 2), () => costly(`.filter(${callback(scope, from, boolean)})`)],
      slice: [room(scope, 3, cost * 2), () => costly(`.slice(${dice.many(1, 2, position).join(', ')})`)],
      map: [
        room(scope, 2, cost),
        () => {
          const made = anyScalar(scope);
          return then(`.map(${callback(scope, from, (body) => value(body, made))})`, { element: made });
        },
      ],
      concat: [
        room(scope, 2, cost),
        () => then(`.concat([${value(operands(scope), from.element)}])`, { length: from.length + 1 }),
      ],
      reversed: [room(scope, 2, cost), () => then('.toReversed()')],
      sorted: [canSort(scope, from), () => then(`.toSorted(${order(scope, from)})`)],
      flat: [
        from.element.kind === 'vec' && room(scope, 6),
        () =>
          then('.flat()', {
            element: (from.element as Vec).element,
            length: from.length * (from.element as Vec).length,
          }),
      ],
    });
  };
  const first = changed({ text, element, length });
  return dice.chance(0.3) ? changed(first) : first;
}

/** A wanted part of an element that may be `undefined`; none if the elements have no such part. */
export function maybe(scope: Scope, wanted: Wanted): Place | undefined {
  const { dice } = scope;
  const items = list(scope);
  if (!contains(items.element, wanted)) return undefined;
  const position = () => boundedNumber(scope, dice.pick([3, 53])).text;
  scope.fuel.left -= scope.turns * items.length;
  const found = dice.oneOf('element', {
    index: [2, () => `[${position()}]`],
    at: [1, () => `.at(${position()})`],
    find: [2, () => `.${dice.pick(['find', 'findLast'])}(${callback(scope, items, boolean)})`],
    taken: [room(scope, 2, items.length), () => `.slice().${dice.pick(['pop', 'shift'])}()`],
  });
  const { text, type } = descend(scope, { text: '', type: items.element }, wanted);
  return { text: items.text + found + (text && `?.${text.replace(/^\./, '')}`), type };
}
