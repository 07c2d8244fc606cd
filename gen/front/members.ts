// Reading `a.b` and `a[i]`, on every kind of value.
import { Register } from '../../rtl/hdl/register.js';
import { VecShape } from '../../rtl/hdl/shapes.js';
import { SignalPart } from '../../rtl/hdl/signals.js';
import { ZERO, arithmetic, both, compare, constant, narrowed, valueOf } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { enumName, reflectFunction } from '../load/reflect.js';
import { call } from './calls.js';
import { assumePresent, distribute, isPresent, mapChoice, outcomesOf, refine, type Dated } from './choices.js';
import { LOGIC_LIMITS, describe, type Context } from './context.js';
import { keysOf } from './fields.js';
import { equals, operand } from './operators.js';
import { readSignal } from './state.js';
import {
  Bound,
  Choice,
  Closure,
  LocalArray,
  LocalObject,
  Missing,
  Sym,
  Symbolic,
  Text,
  UNSET,
  asSym,
  isNullish,
  isOptional,
  plain,
  type Cell,
  type Value,
} from './values.js';
import { Draft, View } from './views.js';

/** The methods that only dress a string up, which a message can do without. */
export const LAYOUT = ['padStart', 'padEnd', 'toUpperCase', 'toLowerCase', 'trim'];

const lasting = (value: Value): Dated => ({ value, time: 0 });
const current = ({ write }: Cell): Dated => ({ value: write.value, time: write.place.time });

export function propertyOf(object: object | null, key: string): PropertyDescriptor | undefined {
  return object
    ? (Object.getOwnPropertyDescriptor(object, key) ?? propertyOf(Object.getPrototypeOf(object), key))
    : undefined;
}

/** The property as a getter or setter would be found: on a local object, only its class can have those. */
export function accessorOf(object: Value, key: string): PropertyDescriptor | undefined {
  return propertyOf(object instanceof LocalObject ? object.prototype : Object(object), key);
}

function isKnownArray(value: Value): value is ArrayLike<Value> {
  return Array.isArray(value) || ArrayBuffer.isView(value);
}

export function isArray(value: Value): boolean {
  if (value instanceof Choice) return outcomesOf([value]).outcomes.every((each) => isNullish(each) || isArray(each));
  return (
    value instanceof LocalArray || (value instanceof View && value.shape instanceof VecShape) || isKnownArray(value)
  );
}

export function indexIn(key: string): number | undefined {
  return /^-?\d+$/.test(key) ? Number(key) : undefined;
}

function outOfRange(cx: Context, index: number | undefined, length: Value): Missing {
  const which = index === undefined ? 'the index' : `index ${index}`;
  const elements = typeof length === 'number' ? ` of ${length} elements` : '';
  return new Missing(cx.fault(`${which} is outside the array${elements}`));
}

function refuseDraft(cx: Context, path: string): never {
  return cx.refuse(
    `${path}.next can only be assigned, not read or given another name`,
    'Read .value, or work out the new value in a local and assign that.',
  );
}

/** A member that can be had without running code. */
function look(cx: Context, object: Value, key: string): Dated | undefined {
  if (isNullish(object)) return lasting(UNSET);
  if (object instanceof LocalObject) {
    const cell = object.fields.get(key);
    if (cell) return current(cell);
    const inherited = propertyOf(object.prototype, key);
    // It may be given the field later.
    return inherited?.get ? undefined : { value: inherited?.value, time: 1 };
  }
  if (object instanceof Symbolic) return lookInSymbolic(cx, object, key);
  if (object instanceof SignalPart && key === 'value') return lasting(readSignal(cx, object));
  if (object instanceof Register && key === 'next') refuseDraft(cx, object.path);
  const index = indexIn(key);
  if (isKnownArray(object) && index !== undefined && !(index in object))
    return lasting(outOfRange(cx, index, object.length));
  const getter = propertyOf(Object(object), key)?.get;
  if (getter && reflectFunction(getter)) return undefined;
  const value: Value = Reflect.get(Object(object), key);
  const enumeration = Number.isInteger(value) && enumName(object as object);
  return lasting(enumeration ? new Sym(constant(value as number, `${enumeration}_${key}`), 'number') : value);
}

function lookInSymbolic(cx: Context, object: Symbolic, key: string): Dated | undefined {
  const index = indexIn(key);
  if (object instanceof LocalArray) {
    if (key === 'length') return current(object.length);
    if (index === undefined) return lasting(Reflect.get(Array.prototype, key));
    const { value: length, time } = current(object.length);
    const inside = index >= 0 ? valueOf(compare('lt', constant(index), asSym(refine(cx, length))!.expr)) : 0n;
    if (inside === undefined) return undefined;
    const element = inside ? current(object.elements[index]) : lasting(outOfRange(cx, index, length));
    return { value: element.value, time: Math.max(time, element.time) };
  }
  if (object instanceof Sym && key === 'toString') return lasting(Number.prototype.toString);
  if (object instanceof Text && LAYOUT.includes(key)) return lasting(Reflect.get(String.prototype, key));
  if (object instanceof Closure || object instanceof Bound) return lasting(Reflect.get(Function.prototype, key));
  if (object instanceof Draft) refuseDraft(cx, object.view.signal.path);
  if (!(object instanceof View)) {
    return cx.refuse(
      `${describe(object)} has no .${key} in hardware`,
      'Use operators, Math and bits() on values that depend on signals.',
    );
  }
  if (!(object.shape instanceof VecShape)) return lasting(object.has(key) ? object.field(key).value : undefined);
  const { length } = object.shape;
  if (index === undefined) return lasting(key === 'length' ? length : Reflect.get(Array.prototype, key));
  return lasting(index >= 0 && index < length ? object.element(constant(index)).value : outOfRange(cx, index, length));
}

/** Fails, as JavaScript does, if `object` turns out to be `undefined`. */
export function requirePresent(cx: Context, object: Choice): void {
  const missing = object.options.find((option) => option instanceof Missing);
  cx.check(isPresent(cx, object), missing?.fault ?? cx.fault('undefined is used as an object'));
}

/** `object[key]`. `name` is what the source calls the object. */
export function member(cx: Context, object: Value, given: Value, name = 'table'): Value {
  const key = plain(given);
  if (isNullish(object) || object === UNSET) return cx.failOn(object, 'used as an object');
  if (object instanceof Draft) refuseDraft(cx, object.view.signal.path);
  if (key instanceof Choice) return distribute(cx, key, (option) => member(cx, object, option, name));
  if (isOptional(key)) {
    const read = (): Value => member(cx, object, assumePresent(key), name);
    return cx.flow.branch(key.absence.present, read, () => undefined);
  }
  if (key instanceof Sym) return element(cx, object, operand(cx, key).expr, name);
  if (key instanceof Symbolic || typeof key === 'symbol')
    cx.refuse(`${describe(key)} cannot be a key`, 'Index with a number.');
  const text = String(key);
  if (object instanceof Choice) {
    requirePresent(cx, object);
    const found = mapChoice(cx, object, text, (option) => look(cx, option, text));
    return found
      ? found.value
      : distribute(cx, object, (option) => (isNullish(option) ? UNSET : member(cx, option, key)));
  }
  const found = look(cx, object, text);
  if (found) return found.value;
  if (object instanceof LocalArray) return element(cx, object, constant(Number(key)), name);
  return call(cx, accessorOf(object, text)!.get, object, []);
}

export function lengthOf(cx: Context, array: Value): Expr {
  const length = refine(cx, member(cx, array, 'length'));
  if (length instanceof Choice) return operand(cx, length).expr;
  return asSym(typeof length === 'number' ? Math.trunc(length) : length)?.expr ?? ZERO;
}

export interface Bounded {
  /** Narrowed to the array's indices. */
  readonly index: Expr;
  readonly ok: Expr;
}

/** `index` is used twice if it may be out of range, and again by each field if `reused`. */
export function bounded(cx: Context, index: Expr, length: Expr, reused: boolean): Bounded {
  const test = (at: Expr): Expr => both(compare('ge', at, ZERO), compare('lt', at, length));
  const shared = reused ? cx.share(index, 'index') : index;
  return {
    index: narrowed(shared, { lo: 0n, hi: length.range.hi - 1n }),
    ok: length.range.hi > 0n ? test(shared) : ZERO,
  };
}

/** `read()` where `ok` holds, and `undefined` elsewhere. */
export function guarded(cx: Context, ok: Expr, missing: Missing, read: () => Value): Value {
  return valueOf(ok) === 0n ? missing : cx.flow.locals.choose(ok, [missing, read()]);
}

function element(cx: Context, array: Value, given: Expr, name: string): Value {
  if (array instanceof Choice)
    return distribute(cx, array, (option) => member(cx, option, new Sym(given, 'number'), name));
  if (typeof array === 'string') return element(cx, array.split(''), given, name);
  if (!isArray(array)) return lookUp(cx, new Sym(given, 'number'), numericEntries(cx, array), name);
  const length = lengthOf(cx, array);
  const scalar = array instanceof View && (array.shape as VecShape).element.scalars === 1;
  const { index, ok } = bounded(cx, given, length, !scalar);
  return guarded(cx, ok, outOfRange(cx, undefined, plain(new Sym(length, 'number'))), () => {
    if (array instanceof View) return array.element(index).value;
    const [first, last] = [Number(index.range.lo), Number(index.range.hi)];
    cx.spend(last - first);
    const at = (i: number): Value =>
      array instanceof LocalArray ? array.elements[i].write.value : member(cx, array, i);
    const options = Array.from({ length: last - first + 1 }, (_, i) => at(first + i));
    return cx.flow.locals.choose(arithmetic('sub', index, constant(first)), options, name);
  });
}

function numericEntries(cx: Context, object: Value): [Value, Value][] {
  if (typeof object !== 'object')
    cx.refuse(`${describe(object)} cannot be indexed by a signal`, 'Use an array of numbers.');
  const keys = keysOf(cx, object).filter((key) => indexIn(key) !== undefined);
  return keys.map((key) => [Number(key), member(cx, object, key)]);
}

/** The value for `key` in a table with gaps, or `undefined`. */
export function lookUp(cx: Context, key: Value, entries: readonly (readonly [Value, Value])[], name: string): Value {
  const { lo, hi } = key instanceof Sym && key.type === 'number' && !key.absence ? key.expr.range : { lo: -1n, hi: 0n };
  if (lo >= 0n && hi < Math.min(LOGIC_LIMITS.undecidedTurns, 4 * entries.length)) {
    const table = new Map(entries);
    const options = Array.from({ length: Number(hi) + 1 }, (_, i) => table.get(i));
    return cx.flow.locals.choose((key as Sym).expr, options, name);
  }
  const from = (i: number): Value =>
    i === entries.length
      ? undefined
      : cx.flow.branch(
          equals(cx, key, entries[i][0], true),
          () => entries[i][1],
          () => from(i + 1),
        );
  return from(0);
}
