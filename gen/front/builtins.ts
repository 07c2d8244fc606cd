// Functions that have no source to evaluate: JavaScript's own, and the language's.
import { bitsFor } from '../../rtl/hdl/bits.js';
import { Stat, assert } from '../../rtl/hdl/checks.js';
import { KitError } from '../../rtl/hdl/errors.js';
import { Memory, memory } from '../../rtl/hdl/memory.js';
import { Module } from '../../rtl/hdl/module.js';
import { demand } from '../../rtl/hdl/parameters.js';
import { reg } from '../../rtl/hdl/register.js';
import { enumOf, sint, struct, uint, vec, wide, zero } from '../../rtl/hdl/shapes.js';
import { Input, input, output, wire } from '../../rtl/hdl/signals.js';
import { constant } from '../ir/build.js';
import { CHANGING } from './array-changes.js';
import { BUILDING, READING, generate, isSureArray } from './array-methods.js';
import { assignMember, refuseHiddenState } from './assignment.js';
import { call } from './calls.js';
import { distribute } from './choices.js';
import { knownCopies, localCopy, newArray, newCell, newObject, requireArrayLength } from './containers.js';
import type { Context } from './context.js';
import { deepCopy, forEachField, hasField, keysOf } from './fields.js';
import { forEachIndex, iterate, spread } from './iteration.js';
import { NUMERIC } from './math.js';
import { LAYOUT, isArray, lengthOf, lookUp, member } from './members.js';
import { nonNegative, operand } from './operators.js';
import { valueDependingOn } from './poison.js';
import { assertion, count, readBanks, readMemory, writeMemory } from './state.js';
import { concatenate, digits, join, stringify } from './text.js';
import {
  Bound,
  Choice,
  Iteration,
  LocalObject,
  Missing,
  Sym,
  Symbolic,
  Text,
  UNSET,
  isNullish,
  plain,
  scalarValue,
  type Value,
} from './values.js';

type Builtin = (cx: Context, receiver: Value, args: readonly Value[]) => Value;
type Native = (...args: Value[]) => Value;

function functionsOf(holder: object): Native[] {
  const values = Object.values(Object.getOwnPropertyDescriptors(holder)).map((property): Value => property.value);
  return values.filter((value): value is Native => typeof value === 'function');
}

function named(holder: object, methods: Readonly<Record<string, Builtin>>): [unknown, Builtin][] {
  return Object.entries(methods).map(([name, method]) => [Reflect.get(holder, name), method]);
}

/** For a method of a memory, counter or map, where a signal may choose which one. */
function onEach<R>(method: (cx: Context, receiver: R, args: readonly Value[]) => Value): Builtin {
  const run: Builtin = (cx, receiver, args) => {
    if (!(receiver instanceof Choice)) return method(cx, receiver as R, args);
    // Finding the method has already checked that there is a receiver.
    const options = receiver.options.map((option) => (isNullish(option) ? UNSET : option));
    const shared = args.map((arg) => cx.flow.locals.hold(arg, () => receiver.homeOf('argument')));
    return distribute(cx, receiver.withOptions(options), (option) => run(cx, option, shared));
  };
  return run;
}

export function arrayOfLength(cx: Context, args: readonly Value[]): Value {
  if (args.length !== 1) return newArray(cx, args);
  const wanted = nonNegative(cx, operand(cx, args[0]).expr, 'the length of the array is negative');
  const length = Number(wanted.range.hi);
  requireArrayLength(cx, length);
  const hole = new Missing(cx.fault('an element of Array(n) is used before it is assigned'));
  const array = newArray(cx, Array(length).fill(hole));
  array.length = newCell(cx, array, 'length', scalarValue(wanted, 'number'));
  array.sparse = newCell(cx, array, 'sparse', true);
  return array;
}

function arrayFrom(cx: Context, [source, callback]: readonly Value[]): Value {
  const made = (item: Value, index: number): Value =>
    callback === undefined ? item : call(cx, callback, undefined, [item, index]);
  const isIterable = source instanceof Symbolic ? !(source instanceof LocalObject) : Symbol.iterator in Object(source);
  if (isIterable) {
    const array = source instanceof Iteration ? source.array : source;
    const length = isArray(array) ? lengthOf(cx, array) : constant(0);
    return generate(cx, length, (keep) => iterate(cx, source, (item, index) => keep(made(item, index))));
  }
  const length = lengthOf(cx, source);
  requireArrayLength(cx, Number(length.range.hi));
  return generate(cx, length, (keep) =>
    forEachIndex(
      cx,
      () => length,
      (i) => keep(made(member(cx, source, i), i)),
    ),
  );
}

function isList(cx: Context, value: Value): Value {
  return value instanceof Choice ? distribute(cx, value, (option) => isList(cx, option)) : isSureArray(value);
}

function listing(item: (cx: Context, object: Value, key: string) => Value): Builtin {
  return (cx, _, [object]) =>
    newArray(
      cx,
      keysOf(cx, object).map((key) => item(cx, object, key)),
    );
}

const hasKey = onEach<Map<Value, Value> | Set<Value>>((cx, keys, [key]) => {
  const found = lookUp(
    cx,
    plain(key),
    [...keys.keys()].map((each) => [each, true]),
    'has',
  );
  return NUMERIC.get(Boolean)!(cx, [found]);
});

const ignored: Builtin = () => undefined;
const hidesState: Builtin = (cx) => refuseHiddenState(cx, cx.quote());

export function refuseStructure(cx: Context): never {
  return cx.refuse(
    'hardware cannot be created or connected inside logic',
    'Do that in a field initialiser or in connect().',
  );
}

/** The methods that list a constant Map or Set. */
const LISTING: Readonly<Record<string, Builtin>> = {
  keys: onEach<Map<Value, Value>>((_, table) => new Iteration([...table.keys()], 'values')),
  values: onEach<Map<Value, Value>>((_, table) => new Iteration([...table.values()], 'values')),
  entries: onEach<Map<Value, Value>>((_, table) => new Iteration([...table.entries()], 'values')),
  forEach: onEach<Map<Value, Value>>((cx, table, [callback, self]) =>
    table.forEach((value, key) => call(cx, callback, self, [value, key, table])),
  ),
};

/** A constant string serves as a table of its character codes. */
function characterCode(cx: Context, text: Value, [index = 0]: readonly Value[]): Value {
  const codes = Array.from((text as string).split(''), (character) => character.charCodeAt(0));
  return typeof plain(index) === 'number'
    ? (text as string).charCodeAt(plain(index) as number)
    : operand(cx, member(cx, codes, index, 'text'));
}

function makeTable(): Map<unknown, Builtin> {
  return new Map<unknown, Builtin>([
    ...named(Array.prototype, { ...READING, ...BUILDING, ...CHANGING }),
    ...named(Uint8Array.prototype, READING),
    ...named(Array, {
      from: (cx, _, args) => arrayFrom(cx, args),
      of: (cx, _, args) => newArray(cx, args),
      isArray: (cx, _, [value]) => isList(cx, value),
    }),
    ...named(Object, {
      keys: listing((_, __, key) => key),
      values: listing(member),
      entries: listing((cx, object, key) => newArray(cx, [key, member(cx, object, key)])),
      hasOwn: (cx, _, [object, key]) =>
        object instanceof LocalObject && typeof key === 'string'
          ? scalarValue(hasField(cx, object, key), 'boolean')
          : READING.includes(cx, keysOf(cx, object), [concatenate(cx, '', key)]),
      freeze: (_, __, [object]) => object,
      assign(cx, _, [target, ...sources]) {
        for (const source of sources) forEachField(cx, source, (key, value) => assignMember(cx, target, key, value));
        return target;
      },
      fromEntries(cx, _, [entries]) {
        const object = newObject(cx);
        iterate(cx, entries, (entry) => assignMember(cx, object, member(cx, entry, 0), member(cx, entry, 1)));
        return object;
      },
    }),
    ...named(Map.prototype, {
      get: onEach<Map<Value, Value>>((cx, map, [key]) => lookUp(cx, plain(key), [...map], 'table')),
      ...LISTING,
      has: hasKey,
      set: hidesState,
      delete: hidesState,
      clear: hidesState,
    }),
    ...named(Set.prototype, { ...LISTING, has: hasKey, add: hidesState, delete: hidesState, clear: hidesState }),
    ...named(Function.prototype, {
      bind: (_, callee, [self, ...args]) => new Bound(callee, self, args),
      call: (cx, callee, [self, ...args]) => call(cx, callee, self, args),
      apply: (cx, callee, [self, args = []]) => call(cx, callee, self, spread(cx, args)),
    }),
    ...named(Memory.prototype, {
      read: (cx, receiver, args) => readBanks(cx, receiver, args) ?? onEach(readMemory)(cx, receiver, args),
      write: onEach(writeMemory),
    }),
    ...[input, output, wire, reg, memory, Input.prototype.drive].map((each): [unknown, Builtin] => [
      each,
      refuseStructure,
    ]),
    [String.prototype.charCodeAt, onEach(characterCode)],
    [Stat.prototype.add, onEach(count)],
    [assert, (cx, _, args) => assertion(cx, args)],
    [Module.prototype.clock, ignored],
    [Array, (cx, _, args) => arrayOfLength(cx, args)],
    [String, (cx, _, [value]) => concatenate(cx, '', value)],
    [structuredClone, (cx, _, [value]) => deepCopy(cx, value)],
  ]);
}

let table: Map<unknown, Builtin> | undefined;

/** These may simply be run when nothing that they are given depends on a signal. */
const PURE = new Set<unknown>([
  ...[Math, Number, BigInt, Number.prototype, BigInt.prototype, String, String.prototype].flatMap(functionsOf),
  ...[bitsFor, demand, enumOf, sint, struct, uint, vec, wide, zero, JSON.stringify],
  ...[Uint8Array.prototype.slice, Uint8Array.prototype.subarray],
]);
PURE.delete(Math.random);

function runNatively(cx: Context, callee: Native, receiver: Value, args: Value[]): Value {
  try {
    return localCopy(cx, Reflect.apply(callee, receiver, args));
  } catch (error) {
    const fault = cx.fault(`${cx.quote()} fails: ${(error as Error).message}`);
    // It may be for a case that never comes, as the `null` of `BigInt(x ?? 0)` is.
    if (cx.flow.conditional && !(error instanceof KitError)) return cx.failOn(new Missing(fault), 'called');
    return cx.refuse(fault.message, (error instanceof KitError && error.cure) || 'Check its arguments.');
  }
}

export function callBuiltin(cx: Context, callee: object, receiver: Value, args: readonly Value[]): Value {
  const builtin = (table ??= makeTable()).get(callee);
  if (builtin) return builtin(cx, receiver, args);
  // Printing is for whoever debugs under `direct`; hardware has no use for it.
  if (receiver === console) return undefined;
  const numeric = NUMERIC.get(callee);
  if (!numeric && !PURE.has(callee)) {
    cx.refuse(
      `${cx.quote()} calls a function that has no hardware`,
      "Call it outside logic, in a constant or field initialiser; logic may call the functions of the design's own files.",
    );
  }
  const known = args.some((arg) => arg instanceof Missing) ? undefined : knownCopies([receiver, ...args]);
  if (known) return runNatively(cx, callee as Native, known[0], known.slice(1));
  if (callee === JSON.stringify) return stringify(cx, args[0]);
  if (receiver instanceof Choice) return distribute(cx, receiver, (option) => callBuiltin(cx, callee, option, args));
  const at = args.findIndex((arg) => arg instanceof Choice);
  if (at >= 0)
    return distribute(cx, args[at] as Choice, (option) => callBuiltin(cx, callee, receiver, args.with(at, option)));
  if (numeric) {
    const used = callee === Math.min || callee === Math.max ? args : args.slice(0, (callee as Native).length);
    const operands = callee === Boolean ? [] : used.filter((arg) => arg instanceof Sym);
    return valueDependingOn(
      cx,
      operands.map((each) => operand(cx, each).expr),
      numeric(cx, args),
    );
  }
  if (callee === String.fromCharCode) return join(cx, args, '');
  if (receiver instanceof Text && LAYOUT.includes((callee as Native).name)) return receiver;
  if (callee === Number.prototype.toString && receiver instanceof Sym) return digits(receiver, plain(args[0]));
  return cx.refuse(
    `${cx.quote()} needs arguments that are known while translating`,
    'On signals use Math.trunc, floor, abs, sign, min, max, imul and clz32, or look the result up in a constant table.',
  );
}
