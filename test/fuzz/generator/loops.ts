// Loops of every bounded kind. Long ones have short bodies, so that the emitter can roll them up again.
import { callback, list } from './lists.js';
import { boundedNumber } from './numbers.js';
import { has, ofKind } from './places.js';
import { freshName, inner, named, room, type Scope, type Variable } from './scope.js';
import { block, expressionIn } from './statements.js';
import { contains, integer, type Vec } from './types.js';

export function loop(scope: Scope): string {
  const { dice } = scope;
  const label = dice.chance(0.2) ? freshName(scope) : undefined;
  const jumps = [...scope.jumps, 'break', 'continue', ...(label ? [`break ${label}`, `continue ${label}`] : [])];
  const i = freshName(scope);
  const body = (turns: number, ...variables: Variable[]) => {
    const within = inner(scope, { turns: scope.turns * turns, jumps });
    within.variables.push(...variables);
    scope.fuel.left -= within.turns;
    return block(within, turns > 4 ? 2 : 3);
  };
  const counter = (below: number) => named(i, integer(7), { below });
  const most = Math.max(2, Math.floor(scope.fuel.left / scope.turns / 3));
  const lengths: number[] = [];
  for (const { type } of [...scope.variables, ...(scope.state?.registers ?? [])]) {
    contains(type, (part) => part.kind === 'vec' && lengths.push((part as Vec).length) < 0);
  }
  const turns = Math.min(most, lengths.length > 0 && !dice.chance(0.3) ? dice.pick(lengths) : dice.between(1, 9));
  const longest = Math.max(0, ...lengths);
  const few = () => `(${boundedNumber(expressionIn(scope), 53).text} & 3)`;
  const lists = has(scope, ofKind('vec')) && room(scope, 1, 8);
  const start = label ? `${label}: ` : '';

  return dice.oneOf('loop', {
    upward: [8, () => `${start}for (let ${i} = 0; ${i} < ${turns}; ${i}++) ${body(turns, counter(turns))}`],
    downward: [3, () => `${start}for (let ${i} = ${turns - 1}; ${i} >= 0; ${i}--) ${body(turns, counter(turns))}`],
    long: [
      scope.turns <= 4 && (longest >= 8 ? 20 : 3),
      () => {
        const end = longest >= 8 ? longest : dice.pick([4, 5, 8, 12, 16, 32]);
        // It gets fuel of its own, enough for a few operations in each turn.
        const own = { ...scope, fuel: { left: scope.turns * end * dice.between(2, end > 16 ? 3 : 7) } };
        scope.fuel.left -= own.fuel.left / 2;
        const [first, last] = [dice.pick([0, 0, 1]), end - 1];
        const head = dice.chance(0.2) ? `${last}; ${i} >= ${first}; ${i}--` : `${first}; ${i} <= ${last}; ${i}++`;
        const within = inner(own, { turns: scope.turns * end, jumps });
        within.variables.push(counter(end));
        return `${start}for (let ${i} = ${head}) ${block(within)}`;
      },
    ],
    strided: [
      2,
      () => {
        const [first, step] = [dice.between(-4, 3), dice.between(2, 3)];
        const end = first + turns * step;
        return `${start}for (let ${i} = ${first}; ${i} < ${end}; ${i} += ${step}) ${body(turns, named(i, integer(7)))}`;
      },
    ],
    'to a signal': [
      2,
      () => {
        const end = freshName(scope);
        return `${start}for (let ${i} = 0, ${end} = ${few()}; ${i} <= ${end}; ${i}++) ${body(4, counter(4))}`;
      },
    ],
    'from a signal': [
      1,
      () => {
        const from = freshName(scope);
        const first = `const ${from} = ${boundedNumber(expressionIn(scope), 32).text};`;
        return `${first}\n${start}for (let ${i} = ${from}; ${i} < ${from} + 3; ${i}++) ${body(3, named(i, integer(32)))}`;
      },
    ],
    while: [1, () => `let ${i} = ${few()} * 4;\n${start}while ((${i} >>= 1) !== 0) ${body(3, counter(7))}`],
    do: [1, () => `let ${i} = ${few()};\n${start}do ${body(4, counter(4))} while (--${i} >= 0);`],
    'for of': [
      lists && 4,
      () => {
        const { text, length, element } = list(expressionIn(scope));
        if (!dice.chance(0.4)) return `${start}for (const ${i} of ${text}) ${body(length, named(i, element))}`;
        const item = freshName(scope);
        const each = body(length, counter(length), named(item, element));
        return `${start}for (const [${i}, ${item}] of ${text}.entries()) ${each}`;
      },
    ],
    forEach: [
      lists && 2,
      () => {
        const items = list(expressionIn(scope));
        const visit = (within: Scope) => block({ ...within, jumps: [], returns: undefined });
        return `${items.text}.forEach(${callback(scope, items, visit)});`;
      },
    ],
  });
}
