// Which fields an object has, when that may depend on a signal; and copying them.
import { StructShape } from '../../rtl/hdl/shapes.js';
import { ONE, ZERO, constant, valueOf } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { isSparse } from './array-methods.js';
import { distribute, isPresent, isTruthy, outcomesOf, refine } from './choices.js';
import { newArray, newCell, newObject } from './containers.js';
import type { Context } from './context.js';
import { spread } from './iteration.js';
import { isArray, lengthOf, member } from './members.js';
import { Choice, LocalArray, LocalObject, Missing, Sym, Symbolic, UNSET, isNullish, type Value } from './values.js';
import { View } from './views.js';

/** Whether a local object has a field of its own. */
export function hasField(cx: Context, object: LocalObject, key: string): Expr {
  const added = object.added.get(key);
  return added ? cx.flow.facts.narrow(isTruthy(cx, added.write.value)) : constant(object.fields.has(key));
}

/** What `Object.keys` gives, if that is the same on every path. */
export function certainKeys(cx: Context, object: Value): string[] | undefined {
  if (!(object instanceof Symbolic)) return Object.keys(object ?? {});
  if (object instanceof LocalObject) {
    const keys = Object.keys(Object.fromEntries(object.fields));
    const has = keys.map((key) => valueOf(hasField(cx, object, key)));
    return has.includes(undefined) ? undefined : keys.filter((_, i) => has[i]);
  }
  if (object instanceof View && object.shape instanceof StructShape) return Object.keys(object.shape.fields);
  if (object instanceof Sym || object instanceof Missing || object === UNSET) return [];
  if (!(object instanceof Choice) && isArray(object)) {
    const length = isSparse(object) ? undefined : valueOf(lengthOf(cx, object));
    return length === undefined ? undefined : Array.from({ length: Number(length) }, (_, i) => String(i));
  }
  if (!(object instanceof Choice)) return undefined;
  const real = outcomesOf([object]).outcomes.filter((option) => !(option instanceof Missing));
  const lists = real.map((option) => certainKeys(cx, option));
  return lists.every((list) => list && list.join() === lists[0]?.join()) ? (lists[0] ?? []) : undefined;
}

export function keysOf(cx: Context, object: Value): string[] {
  return (
    certainKeys(cx, object) ??
    cx.refuse(
      'the keys of this value are not known while translating',
      'Give it the same fields, in the same order, on every path.',
    )
  );
}

function missingIn(value: Value): Value {
  return value instanceof Choice ? value.options.find((option) => option instanceof Missing) : undefined;
}

/** Copying an element that is out of range is no error until a field of the copy is needed. */
function fieldOf(cx: Context, source: Value, key: string): Value {
  const missing = missingIn(source);
  if (!missing) return member(cx, source, key);
  return cx.flow.branch(
    isPresent(cx, source),
    () => member(cx, refine(cx, source), key),
    () => missing,
  );
}

/** Visits each field that `source` may have, under the condition that it does. */
export function forEachField(cx: Context, source: Value, visit: (key: string, value: Value) => void): void {
  const isCertain = certainKeys(cx, source) !== undefined;
  if (!isCertain && source instanceof Choice) distribute(cx, source, (option) => forEachField(cx, option, visit));
  else if (!isCertain && source instanceof LocalObject) {
    for (const key of source.fields.keys()) {
      const visitOne = (): void => visit(key, member(cx, source, key));
      cx.flow.branch(hasField(cx, source, key), visitOne, () => undefined, false);
    }
  } else for (const key of keysOf(cx, source)) visit(key, fieldOf(cx, source, key));
}

/** `key in object`. */
export function isIn(cx: Context, key: string, object: Value): Expr {
  if (object instanceof LocalObject) return key in object.prototype ? ONE : hasField(cx, object, key);
  const prototype = isArray(object) ? Array.prototype : Object.prototype;
  return key in prototype || keysOf(cx, object).includes(key) ? ONE : ZERO;
}

/** Whether no object in it can be reached twice, and its choices are between likes, so that it can be copied by parts. */
function isTree(cx: Context, root: Value): boolean {
  const real = (values: readonly Value[]): Value[] =>
    outcomesOf(values).outcomes.filter((each) => !(each instanceof Missing));
  if (real([root]).every((each) => each instanceof View)) return true;
  const seen = new Set<Value>();
  const visit = (values: readonly Value[]): boolean => {
    const outcomes = real(values);
    if (!outcomes.some(isObject)) return true;
    // Two parts of signals may be one object if they have the same shape.
    const identities = new Set(outcomes.map((each) => (each instanceof View ? each.shape : each)));
    if ([...identities].some((each) => seen.has(each) || !seen.add(each))) return false;
    const keys = outcomes.map((each) => (isObject(each) ? certainKeys(cx, each) : undefined));
    if (!keys.every((each) => each && each.join() === keys[0]?.join())) return false;
    return keys[0]!.every((key) => visit(outcomes.map((each) => member(cx, each, key))));
  };
  return visit([root]);
}

function isObject(value: Value): boolean {
  return typeof value === 'object' && !(value instanceof Sym) && !isNullish(value) && value !== UNSET;
}

/** `structuredClone`, in whose result an object that was reached twice is still one object. */
export function deepCopy(cx: Context, root: Value): Value {
  const copies = new Map<Value, Value>();
  const views: View[] = [];
  const byParts = isTree(cx, root);

  function earlier(view: View): View | undefined {
    for (const other of views) {
      const same = valueOf(view.isSameAs(other) ?? ZERO);
      if (same === 1n) return other;
      if (same === 0n) continue;
      cx.refuse(`whether ${cx.quote()} copies one object or two depends on a signal`, 'Copy each by itself.');
    }
    return void views.push(view);
  }

  function copyOf(value: Value): Value {
    if (!outcomesOf([value]).outcomes.some(isObject)) return value;
    if (byParts) return made(value);
    const original = (value instanceof View && earlier(value)) || value;
    if (!copies.has(original)) copies.set(original, made(value));
    return copies.get(original);
  }

  function made(value: Value): Value {
    if (value instanceof Choice && (!byParts || missingIn(value))) return value.withOptions(value.options.map(copyOf));
    if (value instanceof LocalArray) {
      const items = value.elements.map((cell) => copyOf(cell.write.value));
      const array = newArray(cx, items);
      array.length = newCell(cx, array, 'length', value.length.write.value);
      array.sparse = value.sparse && newCell(cx, array, 'sparse', value.sparse.write.value);
      return array;
    }
    if (ArrayBuffer.isView(value) || value instanceof Map || value instanceof Set) return value;
    if (isArray(value)) return newArray(cx, spread(cx, value).map(copyOf));
    return newObject(
      cx,
      keysOf(cx, value).map((key) => [key, copyOf(member(cx, value, key))]),
    );
  }

  return copyOf(root);
}
