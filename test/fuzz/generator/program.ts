// A whole design file: types, tables, helpers, perhaps a child module, and the top module.
import { Dice, type Decisions } from './dice.js';
import { literal } from './numbers.js';
import { index } from './places.js';
import { anyType, freshName, inner, named, type Memory, type Scope, type Variable } from './scope.js';
import { functionBody, memoryWrite, registerWrite, routine, statements } from './statements.js';
import { integer, scalarsIn, vecOf, type Type } from './types.js';
import { storable } from './values.js';

/** TypeScript rejects a comparison whose outcome its narrowing can tell, and random code has many. */
const HEADER = `// @ts-nocheck
import { Module, assert, bits, bool, enumOf, input, memory, output, reg, signed, sint, stat } from 'nanotrace';
import { struct, uint, vec, wide, wire, zero, type Value } from 'nanotrace';`;

const MOST_SCALARS = 12;

export interface Program {
  readonly source: string;
  readonly decisions: Decisions;
  readonly taken: ReadonlyMap<string, number>;
}

interface Port {
  readonly name: string;
  readonly type: Type;
}

interface Class {
  readonly text: string;
  readonly inputs: readonly Port[];
  readonly outputs: readonly Port[];
}

function constant(scope: Scope, type: Type): string {
  if (type.kind === 'vec') return `[${Array.from({ length: type.length }, () => constant(scope, type.element))}]`;
  if (type.kind === 'struct') return `{ ${type.fields.map(([name, of]) => `${name}: ${constant(scope, of)}`)} }`;
  if (type.kind === 'boolean') return String(scope.dice.chance(0.5));
  return literal(scope, type.bits, type.kind === 'bigint' ? 'n' : '').text;
}

function declareType(scope: Scope, types: Type[], at: number): string {
  const { dice } = scope;
  const part = (most: number) => {
    const type = anyType(scope, 0.5);
    return scalarsIn(type) <= most ? type : integer(3);
  };
  const add = (type: Type, text: string) => (types.push(type), text);
  return dice.oneOf('type', {
    vec: [
      5,
      () => {
        const length = dice.pick([2, 4, 3, 4, 5, 1, 6, 8]);
        return add(vecOf(length, part(MOST_SCALARS / length)), '');
      },
    ],
    grid: [1, () => add(vecOf(dice.between(2, 4), vecOf(dice.between(2, 4), part(1))), '')],
    'long vec': [scope.fuel.left >= 10 && 2, () => add(vecOf(dice.pick([8, 9, 12, 16, 16, 33, 70]), part(2)), '')],
    struct: [
      4,
      () => {
        const names = new Set<string>();
        const fields = dice.many(1, 3, () => [freshName({ dice, names }, true), part(4)] as const);
        const text = `const Record${at} = struct({ ${fields.map(([name, type]) => `${name}: ${type.shape}`)} });`;
        return add({ kind: 'struct', shape: `Record${at}`, fields }, text);
      },
    ],
    enum: [
      2,
      () => {
        const name = `Mode${at || ''}`;
        const members = ['Idle', 'Busy', 'Done', 'end'].slice(0, dice.between(2, 4));
        const [first, step] = [dice.pick([0, 0, 1, -2]), dice.pick([1, 1, 5])];
        const text = `enum ${name} { ${members.map((member, i) => `${member} = ${first + i * step}`)} }`;
        const qualified = members.map((member) => `${name}.${member}`);
        return add({ kind: 'number', shape: `enumOf(${name})`, bits: 8, members: qualified }, text);
      },
    ],
  });
}

/** Logic reads only what is declared above it, so there are no combinational loops. */
function moduleClass(file: Scope, className: string, fuel: number, child?: Class): Class {
  const { dice } = file;
  const isTop = className !== 'Child';
  const scope = inner(file);
  const fieldNames = { dice, names: new Set<string>() };
  const [inputs, outputs, registers, memories, connections]: [Port[], Port[], Variable[], Memory[], string[]] = [
    [],
    [],
    [],
    [],
    [],
  ];
  const see = (text: Variable['text'], type: Type, traits: Partial<Variable> = {}) =>
    scope.variables.push({ text, type, ofModule: true, ...traits });
  const logic = (share: number) => inner(scope, { names: new Set(), fuel: { left: fuel * share }, depth: 3 });
  const compute = (type: Type, share: number) =>
    dice.oneOf('function', {
      expression: [1, () => `() => ${storable({ ...logic(share), depth: dice.between(2, 4) }, type)}`],
      statements: [3, () => `() => ${functionBody(logic(share), type)}`],
    });
  const field = (make: (name: string, type: Type) => string, ofProgram?: number) => () => {
    const name = freshName(fieldNames);
    return `readonly ${name} = ${make(name, anyType(scope, ofProgram))};`;
  };

  const port = (typed: () => Type) => {
    const [name, type] = [freshName(fieldNames), typed()];
    inputs.push({ name, type });
    see(() => `this.${name}.value`, type, { free: isTop });
    return `readonly ${name} = input(${type.shape});`;
  };
  const register = field((name, type) => {
    const options = dice.chance(0.15) ? ', { reset: false }' : '';
    const made = `reg(${type.shape}${dice.chance(0.6) ? `, ${constant(scope, type)}${options}` : ''})`;
    const count = dice.oneOf('registers', {
      one: [5, () => 0],
      several: [scalarsIn(type) < 4 && 1, () => dice.between(2, 4)],
    });
    const which = (at: Scope) => `this.${name}${count ? `[${index(at, count)}]` : ''}`;
    see((at) => `${which(at)}.value`, type);
    registers.push({ text: (at) => `${which(at)}.next`, type });
    return count ? `Array.from({ length: ${count} }, () => ${made})` : made;
  }, 0.5);
  const memory = field((name, type) => {
    const depth = dice.pick([2, 4, 3, 5, 1, 8]);
    const init = dice.many(0, Math.min(depth, 2), () => constant(scope, type));
    see((at) => `this.${name}.read(${index(at, depth)})`, type);
    memories.push({ name: `this.${name}`, depth, type });
    return `memory(${depth}, ${type.shape}, [${init}])`;
  }, 0.7);
  // Its range is known to its author but not to the translator, so it is an index that needs a check.
  const pointer = field((name) => {
    const below = dice.pick([3, 5, 6]);
    see(() => `this.${name}.value`, integer(3), { below });
    steps.push(`this.${name}.next = (this.${name}.value + 1) % ${below};`);
    return 'reg(uint(3))';
  });
  const computed = (kind: string, share: number) =>
    field((name, type) => {
      const text = `${kind}(${type.shape}, ${compute(type, share)})`;
      if (kind === 'output') outputs.push({ name, type });
      see(() => `this.${name}.value`, type);
      return text;
    });
  const method = () => {
    const name = freshName(fieldNames);
    const [text, callable] = routine(logic(0.3), `this.${name}`);
    scope.callables.push(callable);
    return `${name}${text}`;
  };
  const children = field((name) => {
    const twists = dice.many(1, 2, () => dice.below(3));
    const each = (member: string) => twists.map((_, i) => `this.${name}[${i}].${member}`);
    for (const { name: input, type } of child!.inputs) {
      for (const target of each(input)) connections.push(`${target}.drive(${compute(type, 0.1)});`);
    }
    for (const { name: output, type } of child!.outputs) {
      see((at) => `this.${name}[${index(at, twists.length)}].${output}.value`, type);
    }
    return `[${twists.map((twist) => `new Child({ twist: ${twist} })`)}]`;
  });

  const steps: string[] = [];
  const lines = isTop ? [] : ['static readonly defaults = { twist: 0 };'];
  if (!isTop) see(() => 'this.params.twist', integer(2), { below: 3 });
  lines.push(
    port(() => integer(dice.pick([4, 8, 32, 3, 16]), dice.chance(0.4))),
    ...dice.many(1, isTop ? 3 : 1, () => port(() => anyType(scope, 0.6))),
  );
  const member = () =>
    dice.oneOf('member', {
      register: [6, register],
      memory: [2, memory],
      pointer: [1, pointer],
      wire: [2, computed('wire', 0.4)],
      method: [2, method],
    });
  lines.push(...dice.many(0, 2, member), ...(child ? [children()] : []));
  lines.push(...dice.many(1, registers.length > 0 || !isTop ? 1 : 2, computed('output', 0.7)));
  for (const { name, depth, type } of isTop ? memories : []) {
    const [address, word] = [freshName(fieldNames), freshName(fieldNames)];
    lines.push(`readonly ${address} = input(uint(3));`);
    lines.push(`readonly ${word} = output(${type.shape}, () => ${name}.read(this.${address}.value % ${depth}));`);
  }
  if (registers.length + memories.length > 0) {
    const counter = dice.chance(0.1) ? 'this.events' : undefined;
    if (counter) lines.push('readonly events = stat();');
    const drivers = registers.filter(() => dice.chance(0.8));
    for (const each of drivers) steps.push(registerWrite({ ...logic(0.3), state: { registers: [each], memories } }));
    for (const each of memories) steps.push(memoryWrite({ ...logic(0.3), state: { registers, memories: [each] } }));
    steps.push(statements({ ...logic(1), state: { registers, memories, counter } }, 1, 4));
  }
  if (connections.length > 0) lines.push(`override connect() {\n${connections.join('\n')}\n}`);
  if (steps.length > 0) lines.push(`override clock() {\n${steps.join('\n')}\n}`);
  return {
    text: `${isTop ? 'export ' : ''}class ${className} extends Module {\n${lines.join('\n')}\n}`,
    inputs,
    outputs,
  };
}

/** `fuel` is roughly the number of operations in each function, once it is unrolled. */
export function generate(source: number | Decisions, fuel: number): Program {
  const dice = new Dice(source);
  const types: Type[] = [];
  const file: Scope = {
    dice,
    fuel: { left: fuel / 3 },
    turns: 1,
    depth: 2,
    types,
    variables: [],
    callables: [],
    names: new Set(),
    jumps: [],
  };
  const table = (at: number) => {
    const type = vecOf(dice.between(2, 9), anyType(file, 0.2));
    if (scalarsIn(type) > 3 * MOST_SCALARS) return '';
    file.variables.push(named(`TABLE${at}`, type));
    return `const TABLE${at} = ${constant(file, type)};`;
  };
  const helper = (at: number) => {
    const [text, callable] = routine({ ...file, names: new Set() }, `helper${at}`);
    file.callables.push(callable);
    return `function helper${at}${text}`;
  };
  const parts = [
    ...dice.many(1, 3, (at) => declareType(file, types, at)),
    ...dice.many(0, 2, (at) =>
      dice.oneOf('top level', { nothing: [3, () => ''], table: [1, () => table(at)], helper: [1, () => helper(at)] }),
    ),
  ];
  const child = dice.oneOf('hierarchy', {
    flat: [7, () => undefined],
    child: [1, () => moduleClass(file, 'Child', fuel / 3)],
  });
  parts.push(child?.text ?? '', moduleClass(file, 'Program', fuel, child).text);
  return { source: [HEADER, ...parts.filter(Boolean), ''].join('\n'), decisions: dice.made, taken: dice.taken };
}
