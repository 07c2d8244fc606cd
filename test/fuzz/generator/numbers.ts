// Expressions that give a number or a bigint, each with a bound that plain interval analysis can confirm.
import { boolean } from './booleans.js';
import { callback, list, maybe } from './lists.js';
import { has, ofKind, reach, recent } from './places.js';
import { operands, room, type Scope } from './scope.js';
import { integer, type Scalar } from './types.js';
import { call, callables } from './values.js';

export interface Bounded {
  readonly text: string;
  readonly bits: number;
}

const bounded = (text: string, bits: number): Bounded => ({ text, bits });
const isNumber = ofKind('number');

export function literal({ dice }: Scope, bits: number, suffix = ''): Bounded {
  const power = () => 1n << BigInt(dice.pick([dice.below(bits), Math.min(bits - 1, dice.pick([8, 16, 31, 32]))]));
  const size = dice.oneOf('literal', {
    small: [5, () => BigInt(dice.below(Math.min(9, 2 ** bits)))],
    corner: [3, () => power() + BigInt(dice.between(-1, 1))],
    arbitrary: [1, () => BigInt.asUintN(dice.between(1, bits), BigInt(dice.below(2 ** 30) + 1) ** 7n)],
  });
  const digits = `${size > 255n ? `0x${size.toString(16)}` : size}${suffix}`;
  return bounded(dice.chance(0.2) ? `(-${digits})` : digits, Math.min(bits, size.toString(2).length));
}

function read(scope: Scope, kind: 'number' | 'bigint'): Bounded {
  const { text, type } = reach(scope, ofKind(kind));
  return bounded(text, (type as Scalar).bits);
}

export function boundedNumber(scope: Scope, most: number): Bounded {
  const { dice } = scope;
  const { text, bits } = number(scope, most);
  if (bits <= most) return bounded(text, bits);
  const width = Math.min(most, 31);
  const lowest = dice.below(4);
  return dice.oneOf('wrap', {
    mask: [3, () => bounded(`(${text} & ${2 ** width - 1})`, width)],
    bits: [2, () => bounded(`bits(${text}, ${most - 1 + lowest}, ${lowest})`, most)],
    signed: [2, () => bounded(`signed(${text}, ${most})`, most)],
    top: [1, () => bounded(`(${text} ${dice.pick(['>>', '>>>'])} ${32 - width})`, width)],
    word: [most >= 32 && 4, () => bounded(`(${text} ${dice.pick(['|', '>>>'])} 0)`, 32)],
    remainder: [1, () => bounded(`(${text} % ${2 ** width - dice.below(2)})`, width)],
    clamp: [1, () => bounded(`Math.max(-${2 ** width}, Math.min(${text}, ${2 ** width - 1}))`, width)],
  });
}

/** `divide` gets a divisor that is never zero where the quotient is needed. */
function division(scope: Scope, divisor: () => string, suffix: string, divide: (by: string) => string) {
  const { dice } = scope;
  const [zero, one] = [`0${suffix}`, `1${suffix}`];
  const free = suffix ? [] : scope.variables.filter((each) => each.free && isNumber(each.type));
  return dice.oneOf('divisor', {
    constant: [3, () => divide(`(${dice.pick([2, 3, 1, -1, 4, -2, 7, -3, 10, 16, 255, 65536])}${suffix})`)],
    defaulted: [1, () => divide(`(${divisor()} || ${one})`)],
    odd: [1, () => divide(`(${divisor()} | ${one})`)],
    power: [1, () => divide(`(${one} << (${divisor()} & 7${suffix}))`)],
    guarded: [1, () => `((by) => (by === ${zero} ? ${zero} : ${divide('by')}))(${divisor()})`],
    unneeded: [
      free.length > 0 && 1,
      () => {
        const by = dice.pick(free).text(scope);
        return `((early) => (${by} !== 0 ? early : 0))(${divide(by)})`;
      },
    ],
  });
}

/** `hint` only steers the size of literals. */
function number(outer: Scope, hint: number): Bounded {
  const { dice } = outer;
  const leaf = room(outer, 1) ? 1 : 0;
  let made: Scope | undefined;
  const scope = () => (made ??= operands(outer));
  const operand = (most = 53) => boundedNumber(scope(), most);
  const two = (most: number, join: (a: string, b: string) => string, grows = 0) => {
    const [a, b] = [operand(most), operand(most)];
    return bounded(join(a.text, b.text), Math.max(a.bits, b.bits) + grows);
  };
  const infix = (ops: string[]) => (a: string, b: string) => `(${a} ${dice.pick(ops)} ${b})`;
  const word = (ops: string[]) => () => bounded(two(53, infix(ops)).text, 32);
  const one = (wrap: (x: string) => string, bits?: number) => () => {
    const x = operand();
    return bounded(wrap(x.text), bits ?? x.bits);
  };
  const divided = (wrap: (a: string, by: string) => string) => () => {
    const a = operand(52);
    const text = division(
      scope(),
      () => operand().text,
      '',
      (by) => wrap(a.text, by),
    );
    return bounded(text, a.bits + 1);
  };
  const few = () => `(${operand().text} & 7)`;
  const changeable = outer.variables.filter((each) => each.accumulates);
  const enums = outer.types.flatMap((type) => (type.kind === 'number' && type.members) || []);
  const lists = has(outer, ofKind('vec')) && room(outer, 1, 4);

  return dice.oneOf('number', {
    literal: [leaf ? 2 : 4, () => literal(outer, Math.min(hint, 40))],
    variable: [has(outer, isNumber) && 14, () => read(outer, 'number')],
    'enum member': [enums.length > 0 && 1, () => bounded(dice.pick(enums), 8)],
    sum: [5 * leaf, () => two(52, infix(['+', '-']), 1)],
    product: [
      2 * leaf,
      () => {
        const a = operand(dice.between(8, 45));
        const b = operand(53 - Math.max(a.bits, 1));
        return bounded(`(${a.text} * ${b.text})`, a.bits + b.bits);
      },
    ],
    bitwise: [5 * leaf, word(['&', '|', '^'])],
    shift: [4 * leaf, word(['<<', '>>', '>>>'])],
    quotient: [2 * leaf, divided((a, by) => `Math.${dice.pick(['trunc', 'floor'])}(${a} / ${by})`)],
    remainder: [leaf, divided((a, by) => `(${a} % ${by})`)],
    negation: [leaf, one((x) => `(-${x})`)],
    complement: [leaf, one((x) => `(~${x})`, 32)],
    'Math.abs': [leaf, one((x) => `Math.abs(${x})`)],
    'Math.sign or clz32': [leaf, one((x) => `Math.${dice.pick(['sign', 'clz32'])}(${x})`, 6)],
    'Math.min or max': [leaf, () => two(53, (a, b) => `Math.${dice.pick(['min', 'max'])}(${a}, ${b})`)],
    'Math.imul': [leaf, () => bounded(two(53, (a, b) => `Math.imul(${a}, ${b})`).text, 32)],
    power: [leaf, () => (dice.chance(0.5) ? bounded(`(2 ** ${few()})`, 7) : bounded(`(${operand(16).text} ** 2)`, 32))],
    'moving field': [
      leaf,
      () => {
        const x = operand().text;
        if (dice.chance(0.5)) return bounded(`((at) => bits(${x}, at + ${dice.below(8)}, at))(${few()})`, 8);
        return bounded(dice.chance(0.5) ? `signed(${x}, ${few()} + 1)` : `bits(${x}, ${few()} + 7, ${few()})`, 16);
      },
    ],
    conditional: [4 * leaf, () => two(53, (a, b) => `(${boolean(scope())} ? ${a} : ${b})`)],
    'short circuit': [leaf, () => two(53, infix(['||', '&&']))],
    'from boolean': [leaf, () => bounded(`(${dice.pick(['Number', '+'])}(${boolean(scope())}))`, 1)],
    'from bigint': [
      leaf * (has(outer, ofKind('bigint')) ? 5 : 1),
      () => {
        const { text, bits } = boundedBigint(scope(), dice.pick([32, 8, 53]));
        return bounded(`Number(${text})`, bits);
      },
    ],
    'side effect': [
      changeable.length > 0 && 4 * leaf,
      () => {
        const { text, type } = recent(outer, changeable);
        const name = text(scope());
        return bounded(dice.pick([`(${name}++)`, `(--${name})`, `(${name} += 3)`]), (type as Scalar).bits);
      },
    ],
    call: [
      callables(outer, isNumber).length > 0 && 8,
      () => {
        const { text, type } = call(scope(), isNumber);
        return bounded(text, (type as Scalar).bits);
      },
    ],
    'defaulted element': [
      lists && 3,
      () => {
        const [found, otherwise] = [maybe(scope(), isNumber), operand()];
        if (!found) return otherwise;
        return bounded(`(${found.text} ?? ${otherwise.text})`, Math.max(otherwise.bits, (found.type as Scalar).bits));
      },
    ],
    length: [lists, () => bounded(`${list(scope()).text}.length`, 8)],
    search: [
      lists && 2,
      () => {
        const items = list(scope());
        if (!isNumber(items.element) || !dice.chance(0.4)) {
          const method = dice.pick(['findIndex', 'findLastIndex']);
          return bounded(`${items.text}.${method}(${callback(scope(), items, boolean)})`, 8);
        }
        const args = dice.many(1, 2, () => operand().text).join(', ');
        return bounded(`${items.text}.${dice.pick(['indexOf', 'lastIndexOf'])}(${args})`, 8);
      },
    ],
    fold: [
      lists && 2,
      () => {
        const items = list(scope());
        if (isNumber(items.element) && dice.chance(0.3)) {
          return bounded(`Math.${dice.pick(['min', 'max'])}(0, ...${items.text})`, (items.element as Scalar).bits);
        }
        const type = integer(dice.pick([8, 20, 32]));
        const step = callback(scope(), items, (body) => boundedNumber(body, type.bits).text, type);
        const method = dice.pick(['reduce', 'reduce', 'reduceRight']);
        return bounded(`${items.text}.${method}(${step}, ${operand(type.bits).text})`, type.bits);
      },
    ],
  });
}

export function boundedBigint(scope: Scope, most: number): Bounded {
  const { dice } = scope;
  const { text, bits } = bigint(scope);
  if (bits <= most) return bounded(text, bits);
  const lowest = dice.pick([0, 1, 31, 32, 40]);
  const wrapped = dice.oneOf('bigint wrap', {
    mask: [1, () => `(${text} & 0x${((1n << BigInt(most)) - 1n).toString(16)}n)`],
    asIntN: [1, () => `BigInt.${dice.pick(['asUintN', 'asIntN'])}(${most}, ${text})`],
    bits: [1, () => `bits(${text}, ${most - 1 + lowest}, ${lowest})`],
    signed: [1, () => `signed(${text}, ${most})`],
  });
  return bounded(wrapped, most);
}

function bigint(outer: Scope): Bounded {
  const { dice } = outer;
  const leaf = room(outer, 1) ? 1 : 0;
  const isBigint = ofKind('bigint');
  const operand = (scope = operands(outer)) => boundedBigint(scope, 140);
  const two = (join: (a: string, b: string) => string, bound = (a: number, b: number) => Math.max(a, b) + 1) => {
    const scope = operands(outer);
    const [a, b] = [operand(scope), operand(scope)];
    return bounded(join(a.text, b.text), bound(a.bits, b.bits));
  };
  const infix = (ops: string[]) => (a: string, b: string) => `(${a} ${dice.pick(ops)} ${b})`;
  const wrapped = ({ text, bits }: Bounded, grows: number, wrap: (x: string) => string) =>
    bounded(wrap(text), bits + grows);

  return dice.oneOf('bigint', {
    literal: [2, () => literal(outer, 100, 'n')],
    variable: [has(outer, isBigint) && 10, () => read(outer, 'bigint')],
    'from number': [
      5,
      () => wrapped(boundedNumber({ ...outer, depth: outer.depth - 1 }, 53), 0, (x) => `BigInt(${x})`),
    ],
    'from boolean': [leaf, () => bounded(`BigInt(${boolean(operands(outer))})`, 1)],
    sum: [3 * leaf, () => two(infix(['+', '-']))],
    product: [2 * leaf, () => two(infix(['*']), (a, b) => a + b)],
    bitwise: [4 * leaf, () => two(infix(['&', '|', '^']))],
    unary: [leaf, () => wrapped(operand(), 1, (x) => `(${dice.pick(['-', '~'])}${x})`)],
    shift: [
      4 * leaf,
      () => {
        const count = dice.chance(0.5) ? boundedBigint(operands(outer), 6).text : `${dice.below(65)}n`;
        return wrapped(operand(), 64, (x) => `(${x} ${dice.pick(['<<', '>>'])} ${count})`);
      },
    ],
    division: [
      2 * leaf,
      () =>
        wrapped(operand(), 0, (x) =>
          division(
            outer,
            () => operand().text,
            'n',
            (by) => `(${x} ${dice.pick(['/', '%'])} ${by})`,
          ),
        ),
    ],
    conditional: [2 * leaf, () => two((a, b) => `(${boolean(operands(outer))} ? ${a} : ${b})`)],
  });
}
