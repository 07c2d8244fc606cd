// Expressions that give a boolean, and conditions, which may be any value.
import { callback, list, maybe } from './lists.js';
import { boundedBigint, boundedNumber, literal } from './numbers.js';
import { has, ofKind, reach } from './places.js';
import { operands, room, type Scope } from './scope.js';
import type { Scalar } from './types.js';
import { call, callables } from './values.js';

const COMPARISONS = ['===', '<', '!==', '<=', '>', '>=', '===', '<', '==', '!='];
const isBoolean = ofKind('boolean');
const isNumber = ofKind('number');

export function boolean(scope: Scope): string {
  const { dice } = scope;
  const compare = (side: (operand: Scope) => string, other = side) => {
    const operand = operands(scope);
    return `(${side(operand)} ${dice.pick(COMPARISONS)} ${other(operand)})`;
  };
  const number = (operand: Scope) => boundedNumber(operand, 53).text;
  const bigint = (operand: Scope) => boundedBigint(operand, 140).text;
  const joined = (ops: string[]) => () => {
    const operand = operands(scope);
    return `(${boolean(operand)} ${dice.pick(ops)} ${boolean(operand)})`;
  };
  const lists = has(scope, ofKind('vec')) && room(scope, 1, 6);

  return dice.oneOf('boolean', {
    literal: [1, () => dice.pick(['false', 'true'])],
    variable: [has(scope, isBoolean) && 14, () => reach(scope, isBoolean).text],
    // These teach the translator a range, which the code under the condition then depends on.
    threshold: [
      has(scope, isNumber) && 12,
      () => {
        const { text, type } = reach(operands(scope), isNumber);
        const { members, bits } = type as Scalar;
        const bound = members ? dice.pick(members) : literal(scope, Math.max(1, bits - 1)).text;
        return `(${text} ${dice.pick(COMPARISONS)} ${bound})`;
      },
    ],
    'bit test': [
      has(scope, isNumber) && 5,
      () => {
        const [x, at] = [reach(operands(scope), isNumber).text, number({ ...scope, depth: 0 })];
        return dice.chance(0.5) ? `((${x} & (1 << ${at})) !== 0)` : `(((${x} >> ${at}) & 1) === 1)`;
      },
    ],
    comparison: [room(scope, 8), () => compare(number)],
    'bigint comparison': [room(scope, has(scope, ofKind('bigint')) ? 5 : 1), () => compare(bigint)],
    'mixed comparison': [room(scope, 1), () => compare(number, bigint)],
    not: [room(scope, 3), () => `(!${condition(operands(scope))})`],
    Boolean: [room(scope, 1), () => `Boolean(${condition(operands(scope))})`],
    logical: [room(scope, 8), joined(['&&', '||'])],
    equivalence: [room(scope, 1), joined(['===', '!=='])],
    conditional: [room(scope, 1), () => `(${condition(operands(scope))} ? ${joined([':'])().slice(1)}`],
    call: [callables(scope, isBoolean).length > 0 && 8, () => call(operands(scope), isBoolean).text],
    quantifier: [
      lists && 4,
      () => {
        const items = list(operands(scope));
        if (isNumber(items.element) && dice.chance(0.3)) return `${items.text}.includes(${number(operands(scope))})`;
        return `${items.text}.${dice.pick(['some', 'every'])}(${callback(operands(scope), items, condition)})`;
      },
    ],
    presence: [
      lists && 2,
      () => `(${maybe(operands(scope), () => true)!.text} ${dice.pick(['===', '!==', '==', '!='])} undefined)`,
    ],
  });
}

export function condition(scope: Scope): string {
  const { dice } = scope;
  return dice.oneOf('condition', {
    boolean: [12, () => boolean(scope)],
    number: [2, () => boundedNumber(scope, 53).text],
    bigint: [has(scope, ofKind('bigint')) && 1, () => boundedBigint(scope, 140).text],
    mixed: [
      room(scope, 1),
      () => `(${condition(operands(scope))} ${dice.pick(['&&', '||'])} ${condition(operands(scope))})`,
    ],
  });
}
