// What generated code can see at one point, and how much more of it there may be.
import type { Dice } from './dice.js';
import { isAggregate, scalarType, type Type } from './types.js';

export interface Variable {
  /** A function, since it may hold an index that is generated afresh for each use. */
  readonly text: (scope: Scope) => string;
  readonly type: Type;
  /** It is reached through `this`. */
  readonly ofModule?: boolean;
  readonly assignable?: boolean;
  /** The name to assign, if it may hold `empty` instead of a value and so is read with a default. */
  readonly optional?: string;
  readonly empty?: string;
  /** Its parts may be assigned, at any depth. */
  readonly mutable?: boolean;
  /** It is a whole number from 0 to just below this, and so a safe index. */
  readonly below?: number;
  /** A top-level input, which the translator cannot know to be zero. */
  readonly free?: boolean;
  /** It has room to be added to many times. */
  readonly accumulates?: boolean;
}

export interface Callable {
  readonly name: string;
  /** It may change the parts of any of these. */
  readonly parameters: readonly Type[];
  readonly result: Type;
  readonly cost: number;
}

export interface Memory {
  readonly name: string;
  readonly depth: number;
  readonly type: Type;
}

/** What `clock()` may change. */
export interface State {
  readonly registers: readonly Variable[];
  readonly memories: readonly Memory[];
  readonly counter?: string;
}

export interface Scope {
  readonly dice: Dice;
  /** Operations left after unrolling and inlining. It keeps a program quick to elaborate. */
  readonly fuel: { left: number };
  /** How many times code here is unrolled. */
  readonly turns: number;
  readonly depth: number;
  /** The program's enums, structs and vecs. */
  readonly types: readonly Type[];
  readonly variables: Variable[];
  readonly callables: Callable[];
  /** The names taken in the enclosing function, which are never shadowed. */
  readonly names: Set<string>;
  /** The `break` and `continue` statements that are allowed here. */
  readonly jumps: readonly string[];
  readonly returns?: Type;
  readonly state?: State;
}

export function inner(scope: Scope, changes: Partial<Scope> = {}): Scope {
  return { ...scope, variables: [...scope.variables], callables: [...scope.callables], ...changes };
}

/** The scope of an operation's operands. */
export function operands(scope: Scope): Scope {
  scope.fuel.left -= scope.turns;
  return { ...scope, depth: scope.depth - 1 };
}

/** `weight` while there is room for `cost` more operations. */
export function room(scope: Scope, weight: number, cost = 1) {
  return scope.depth > 0 && scope.fuel.left >= cost * scope.turns && weight;
}

export function named(name: string, type: Type, traits: Partial<Variable> = {}): Variable {
  return { text: () => name, type, ...traits };
}

const WORDS = (text: string) => text.split(/\s+/);
const PLAIN = WORDS('a b c d x y z i j k n sum total entry');
/** Reserved in Verilog, SystemVerilog or C++; made up by the translator; or equal to another once flattened. */
const AWKWARD = WORDS(`begin end input output reg wire logic integer always assign bit int byte module table time
  event edge posedge not and or xor small large real task unsigned cell config design type string process std auto
  clk rst a_0 a_1 a_b b_a x_0 x_next x_1 i_1 index value done found chosen result returned unused count items
  _ _a __x A X $ $x a$b größe 数 Mode_Idle Program`);

/** Fields of a struct that JavaScript or the translator has a use for elsewhere. */
const LOADED = WORDS('present truthy length value next constructor toString filter index new sparse params');

export function freshName({ dice, names }: Pick<Scope, 'dice' | 'names'>, isField = false) {
  const stem = dice.pick(
    dice.oneOf('name', { plain: [2, () => PLAIN], awkward: [1, () => AWKWARD], loaded: [isField && 2, () => LOADED] }),
  );
  let name = stem;
  for (let i = 0; names.has(name); i++) name = `${stem}_${i}`;
  names.add(name);
  return name;
}

export function anyType({ dice, types }: Pick<Scope, 'dice' | 'types'>, ofProgram = 0.35): Type {
  return dice.chance(ofProgram) && types.length > 0 ? dice.pick(types) : scalarType(dice);
}

export function anyScalar(scope: Scope): Type {
  const type = anyType(scope);
  return isAggregate(type) ? scalarType(scope.dice) : type;
}
