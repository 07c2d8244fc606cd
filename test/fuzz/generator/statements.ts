// Statements: locals, branches, and what `clock()` does to registers and memories.
import { condition } from './booleans.js';
import { canSort, order } from './lists.js';
import { loop } from './loops.js';
import { boundedNumber, literal } from './numbers.js';
import { descend, has, holders, index, ofKind, reach, recent } from './places.js';
import { anyType, freshName, inner, named, operands, room, type Callable, type Scope } from './scope.js';
import { BOOLEAN, annotation, integer, isAggregate, scalarsIn, vecOf } from './types.js';
import type { Scalar, Struct, Type, Vec } from './types.js';
import { call, callables, storable, value } from './values.js';

const anything = () => true;

/** The scope of a statement's own expressions. */
export const expressionIn = (scope: Scope): Scope => ({ ...scope, depth: scope.dice.between(1, 3) });

export function statements(scope: Scope, min: number, max: number) {
  return scope.dice.many(min, max, () => statement(scope)).join('\n');
}

export function block(scope: Scope, max = 2) {
  return `{\n${statements(inner(scope, { depth: scope.depth - 1 }), 1, max)}\n}`;
}

/** The statements of a function, from its opening brace. Its locals go into its result, so that few are dead. */
export function functionBody(outer: Scope, returns: Type, max = 4) {
  const scope = inner(outer, { returns, jumps: [] });
  const name = freshName(scope);
  const first = `let ${name} = ${value({ ...scope, depth: scope.dice.below(2) }, returns, true)};`;
  scope.variables.push(named(name, returns, { assignable: true, mutable: true }));
  const body = statements(scope, 1, max);
  const locals = holders(scope.variables.slice(outer.variables.length + 1), ofKind('number'));
  const mixed = locals.map((each) => reach({ ...scope, depth: 0 }, ofKind('number'), [each]).text).join(' ^ ');
  const result = scope.dice.chance(0.15) ? value(expressionIn(scope), returns) : name;
  return `{\n${first}\n${body}\nreturn ${mixed ? stirred(result, returns, mixed) : result};\n}`;
}

function stirred(text: string, type: Type, number: string) {
  if (type.kind === 'boolean') return `${text} !== ((${number}) % 3 === 0)`;
  if (type.kind === 'number') return `signed(${text} + (${number}), ${type.bits})`;
  if (type.kind === 'bigint') return `signed(${text} + BigInt(${number}), ${type.bits})`;
  return `(${number}) % 3 === 1 ? zero(${type.shape}) : ${text}`;
}

/** A function's parameter list and body, and how to call it. */
export function routine(outer: Scope, name: string, arrow = ''): [text: string, callable: Callable] {
  const scope = inner(outer, { turns: 1, depth: 2 });
  const parameters = scope.dice.many(0, 2, () => [freshName(scope), anyType(scope)] as const);
  for (const [each, type] of parameters) scope.variables.push(named(each, type, { assignable: true, mutable: true }));
  const [result, before] = [anyType(scope, 0.2), scope.fuel.left];
  const body = functionBody(scope, result, 2);
  const cost = before - scope.fuel.left;
  // It costs when it is called.
  scope.fuel.left = before;
  const list = parameters.map(([each, type]) => `${each}: ${annotation(type)}`).join(', ');
  return [`(${list}) ${arrow} ${body}`, { name, parameters: parameters.map(([, type]) => type), result, cost }];
}

function declaration(scope: Scope, type: Type) {
  const { dice, variables } = scope;
  const name = freshName(scope);
  const declare = (keyword: string, of: Type, traits: object, mutable = false) => {
    const text = `${keyword} ${name} = ${value(expressionIn(scope), of, mutable)};`;
    variables.push(named(name, of, traits));
    return text;
  };
  return dice.oneOf('declaration', {
    let: [4, () => declare('let', type, { assignable: true })],
    const: [2, () => declare('const', type, {})],
    mutable: [
      isAggregate(type) && 10,
      () => {
        const assignable = dice.chance(0.3);
        const text = declare(assignable ? 'let' : 'const', type, { assignable, mutable: true }, true);
        return type.kind === 'vec' && type.length <= 8 && dice.chance(0.7) ? `${text}\n${rearrangement(scope)}` : text;
      },
    ],
    accumulator: [
      type.kind === 'number' && 10,
      () => {
        const text = `let ${name} = ${boundedNumber({ ...scope, depth: 0 }, 33).text};`;
        variables.push(named(name, integer(44), { accumulates: true }));
        return [text, ...dice.many(1, 2, () => assignment(scope))].join('\n');
      },
    ],
    'assigned later': [
      room(scope, 1),
      () => {
        const [test, a, b] = [condition, ...[0, 1].map(() => (at: Scope) => value(at, type))].map((make) =>
          make(expressionIn(scope)),
        );
        variables.push(named(name, type, { assignable: true }));
        return `let ${name}: ${annotation(type)};\nif (${test}) ${name} = ${a};\nelse ${name} = ${b};`;
      },
    ],
    optional: [
      3,
      () => {
        const [first, otherwise] = [dice.pick(['undefined', 'null']), value({ ...scope, depth: 0 }, type)];
        const [test, assigned] = [condition(expressionIn(scope)), value(expressionIn(scope), type)];
        const fallback = freshName(scope);
        variables.push({
          text: () => `(${name} ?? ${fallback})`,
          type,
          assignable: true,
          optional: name,
          empty: first,
        });
        return `const ${fallback} = ${otherwise};\nlet ${name} = ${first};\nif (${test}) ${name} = ${assigned};`;
      },
    ],
    unbounded: [
      type.kind === 'number' && 1,
      () => {
        const [test, most] = [condition(expressionIn(scope)), 2 ** (type as Scalar).bits];
        const text = `let ${name} = Infinity;\nif (${test}) ${name} = ${value(expressionIn(scope), type)};`;
        variables.push({
          text: () => `Math.min(${name}, ${most})`,
          type,
          assignable: true,
          optional: name,
          empty: 'Infinity',
        });
        return text;
      },
    ],
    destructured: [
      isAggregate(type) && 3,
      () => {
        const source = value(expressionIn(scope), type);
        const [key, part] = type.kind === 'vec' ? ['', type.element] : dice.pick((type as Struct).fields);
        variables.push(named(name, part));
        const pattern = key ? `{ ${key}: ${name} }` : `[${','.repeat(dice.below((type as Vec).length))}${name}]`;
        return `const ${pattern} = ${source};`;
      },
    ],
  });
}

function assignment(outer: Scope) {
  const scope = expressionIn(outer);
  const { dice } = scope;
  const variable = recent(scope, changeable(scope));
  if (variable.optional) {
    const { optional: name, type, empty } = variable;
    return dice.oneOf('optional assignment', {
      filled: [3, () => `${name} = ${value(scope, type)};`],
      emptied: [1, () => `${name} = ${condition(scope)} ? ${empty} : ${name};`],
      defaulted: [1, () => `${name} ??= ${value(scope, type)};`],
    });
  }
  const whole = { text: variable.text(scope), type: variable.type };
  const { text, type } = variable.mutable
    ? descend(scope, whole, (part) => variable.assignable || part !== whole.type)
    : whole;
  const number = (bits: number) => boundedNumber(scope, bits).text;
  scope.fuel.left -= scope.turns * scalarsIn(type);
  if (variable.accumulates) {
    return dice.oneOf('accumulation', {
      add: [3, () => `${text} ${dice.pick(['+=', '-='])} ${number(33)};`],
      step: [2, () => `${text}${dice.pick(['++', '--'])};`],
      bitwise: [3, () => `${text} ${dice.pick(['^=', '|=', '&=', '<<=', '>>=', '>>>='])} ${number(53)};`],
      remainder: [1, () => `${text} %= ${dice.between(1, 300)};`],
    });
  }
  return dice.oneOf('assignment', {
    plain: [4, () => `${text} = ${value(scope, type, variable.mutable)};`],
    logical: [!isAggregate(type) && 1, () => `${text} ${dice.pick(['||=', '&&='])} ${value(scope, type)};`],
    compound: [
      type.kind === 'number' && type.bits >= 32 && 3,
      () => `${text} ${dice.pick(['^=', '|=', '&=', '<<=', '>>=', '>>>='])} ${number(53)};`,
    ],
    destructuring: [1, () => `[${text}] = [${value(scope, type, variable.mutable)}];`],
  });
}

function changeable(scope: Scope) {
  return scope.variables.filter(
    (each) => each.assignable || each.accumulates || (each.mutable && isAggregate(each.type)),
  );
}

function rearrangement(outer: Scope) {
  const scope = expressionIn(outer);
  const { dice } = scope;
  const { text, type } = reach(scope, ofKind('vec'), mutables(scope));
  const { length, element } = type as Vec;
  const name = freshName(scope);
  const item = () => value(scope, element, true);
  const at = () => index(scope, length);
  const { left } = scope.fuel;
  scope.fuel.left -= scope.turns * scalarsIn(type) * 2;
  // Operands are worked out first, since they may read the array, which is short of an element for a moment.
  const replaced = (change: string, where = '0') => `((spot, added) => { ${change} })(${where}, ${item()});`;
  const change = dice.oneOf('rearrangement', {
    reverse: [1, () => `${name}.reverse();`],
    fill: [1, () => `${name}.fill(${[item(), ...dice.many(0, 2, at)].join(', ')});`],
    swap: [2, () => `((p, q) => { [${name}[p], ${name}[q]] = [${name}[q], ${name}[p]]; })(${at()}, ${at()});`],
    queue: [1, () => replaced(`${name}.shift(); ${name}.push(added);`)],
    stack: [1, () => replaced(`${name}.pop(); ${name}.unshift(added);`)],
    splice: [1, () => replaced(`${name}.splice(spot, 1); ${name}.push(added);`, at())],
    sort: [
      canSort({ ...scope, fuel: { left } }, { length, element }),
      () => `${name}.sort(${order(scope, { length, element })});`,
    ],
  });
  return `const ${name} = ${text};\n${change}`;
}

const mutables = (scope: Scope) => scope.variables.filter((each) => each.mutable);

function switchOn(scope: Scope) {
  const { dice } = scope;
  const isEnum = (type: Type) => type.kind === 'number' && type.members !== undefined;
  const place = has(scope, isEnum) && dice.chance(0.7) ? reach(scope, isEnum) : undefined;
  const subject = place?.text ?? boundedNumber(expressionIn(scope), dice.pick([2, 3, 53])).text;
  const within = { ...scope, jumps: [...scope.jumps, 'break'] };
  const label = () => {
    if (dice.chance(0.1)) return boundedNumber({ ...scope, depth: 0 }, 53).text;
    return place ? dice.pick((place.type as Scalar).members!) : literal(scope, 3).text;
  };
  const arm = () => (dice.chance(0.15) ? '' : `${block(within)}${dice.chance(0.2) ? '' : '\nbreak;'}`);
  const clauses = dice.many(1, 4, () => `case ${label()}: ${arm()}`);
  if (dice.chance(0.6))
    clauses.splice(dice.chance(0.3) ? dice.below(clauses.length) : clauses.length, 0, `default: ${arm()}`);
  return `switch (${subject}) {\n${clauses.join('\n')}\n}`;
}

export function registerWrite(outer: Scope) {
  const scope = expressionIn(outer);
  const { text, type } = reach(scope, anything, scope.state!.registers);
  scope.fuel.left -= scope.turns * scalarsIn(type);
  return `${text} = ${storable(scope, type)};`;
}

export function memoryWrite(outer: Scope) {
  const scope = expressionIn(outer);
  const { name, depth, type } = scope.dice.pick(scope.state!.memories);
  scope.fuel.left -= scope.turns * scalarsIn(type) * 2;
  const start = `${name}.write(${index(scope, depth)}, ${storable(scope, type)}`;
  return scope.dice.oneOf('memory write', {
    whole: [1, () => `${start});`],
    masked: [
      type.kind === 'vec' && 3,
      () => `${start}, ${value({ ...scope, depth: 2 }, vecOf((type as Vec).length, BOOLEAN))});`,
    ],
  });
}

function statement(scope: Scope): string {
  const { dice, jumps, state, returns } = scope;
  const test = () => condition(expressionIn(operands(scope)));
  const leave = () => `return${returns ? ` ${value(expressionIn(scope), returns)}` : ''};`;
  const escape = (how: () => string) => () =>
    `if (${test()}) {\n${statements(inner(scope, { depth: 0 }), 0, 1)}\n${how()}\n}`;
  const hasFuel = scope.fuel.left > 0;
  return dice.oneOf('statement', {
    comment: [
      1,
      () => `// ${dice.pick(['A remark.', 'verilator is a word here', 'ends with */ or \\', 'synthesis too'])}`,
    ],
    declaration: [hasFuel && 8, () => declaration(scope, anyType(scope, 0.5))],
    assignment: [changeable(scope).length > 0 && 16, () => assignment(scope)],
    'register write': [state && state.registers.length > 0 && 16, () => registerWrite(scope)],
    'memory write': [state && state.memories.length > 0 && 10, () => memoryWrite(scope)],
    count: [state?.counter !== undefined && 3, () => `${state!.counter}.add(${boundedNumber(scope, 4).text});`],
    assertion: [
      state && room(scope, 1),
      () => `((n) => assert((n ^ 1) !== n, \`\${n} is 100% "odd"\`))(${boundedNumber(expressionIn(scope), 53).text});`,
    ],
    if: [room(scope, 6), () => `if (${test()}) ${block(scope)}`],
    'if else': [
      room(scope, 5),
      () => [...dice.many(1, 2, () => `if (${test()}) ${block(scope)}`), block(scope)].join(' else '),
    ],
    switch: [room(scope, 3, 4), () => switchOn(operands(scope))],
    loop: [room(scope, 12, 5), () => loop(scope)],
    jump: [jumps.length > 0 && hasFuel && 7, escape(() => `${dice.pick(jumps)};`)],
    'early return': [hasFuel && 3, escape(leave)],
    'labelled block': [
      room(scope, 1),
      () => {
        const label = freshName(scope);
        return `${label}: ${block({ ...scope, jumps: [...jumps, `break ${label}`] }, 3)}`;
      },
    ],
    closure: [
      room(scope, 2, 4),
      () => {
        const [name, isArrow] = [freshName(scope), dice.chance(0.7)];
        // A `function` has no `this`, so it sees the locals only.
        const local = inner(scope, {
          state: undefined,
          variables: scope.variables.filter((each) => !each.ofModule),
          callables: scope.callables.filter((each) => !each.name.startsWith('this.')),
        });
        const [text, callable] = isArrow ? routine(scope, name, '=>') : routine(local, name);
        scope.callables.push(callable);
        const declared = isArrow ? `const ${name} = ${text};` : `function ${name}${text}`;
        return `${declared}\n${dice.many(0, 1, () => `${call(expressionIn(scope), (type) => type === callable.result).text};`)}`;
      },
    ],
    call: [callables(scope, anything).length > 0 && 3, () => `${call(expressionIn(scope), anything).text};`],
    rearrangement: [
      holders(mutables(scope), ofKind('vec')).length > 0 && room(scope, 5, 8),
      () => rearrangement(scope),
    ],
  });
}
