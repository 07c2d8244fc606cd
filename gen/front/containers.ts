// Objects and arrays made by logic. They keep their identity, and each part is a cell that can be assigned.
import type { Step } from '../../rtl/hdl/layout.js';
import { LOGIC_LIMITS, type Context } from './context.js';
import {
  Aggregate,
  LocalArray,
  LocalObject,
  Symbolic,
  UNSET,
  fixedNaming,
  plain,
  type Cell,
  type Value,
} from './values.js';

export function newCell(cx: Context, owner: Aggregate, key: Step, value: Value): Cell {
  if (value instanceof Aggregate) value.placeIn(owner, key);
  cx.spend(1);
  return cx.flow.cell(value, () => owner.homeOf(key));
}

export function assignCell(cx: Context, owner: Aggregate, key: Step, cell: Cell, value: Value): void {
  if (value instanceof Aggregate) value.placeIn(owner, key);
  cx.flow.assign(cell, value);
}

export function newObject(cx: Context, entries: Iterable<readonly [string, Value]> = []): LocalObject {
  const object = new LocalObject(fixedNaming('record', cx.at ?? cx));
  for (const [key, value] of entries) object.fields.set(key, newCell(cx, object, key, value));
  return object;
}

export function requireArrayLength(cx: Context, length: number): void {
  if (length <= LOGIC_LIMITS.turns) return;
  cx.refuse(
    `a local array may have ${length} elements; the size limit is ${LOGIC_LIMITS.turns}`,
    'Keep bulk state in a memory(), and constant tables outside logic.',
  );
}

export function newArray(cx: Context, values: readonly Value[] = []): LocalArray {
  requireArrayLength(cx, values.length);
  const array = new LocalArray(fixedNaming('items', cx.at ?? cx));
  values.forEach((value, i) => array.elements.push(newCell(cx, array, i, value)));
  array.length = newCell(cx, array, 'length', values.length);
  return array;
}

/** Adds an element to an array that is still being filled, and that no other code can see yet. */
export function append(cx: Context, array: LocalArray, value: Value): void {
  requireArrayLength(cx, array.elements.length + 1);
  array.elements.push(newCell(cx, array, array.elements.length, value));
  array.length = newCell(cx, array, 'length', array.elements.length);
}

/** The cell of an element, which may lie beyond the array's present length. */
export function elementCell(cx: Context, array: LocalArray, index: number): Cell {
  requireArrayLength(cx, index + 1);
  while (array.elements.length <= index) array.elements.push(newCell(cx, array, array.elements.length, UNSET));
  return array.elements[index];
}

export function isPlainObject(value: Value): value is Record<string, Value> {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

/** A mutable copy of a known value. */
export function localCopy(cx: Context, value: Value): Value {
  if (Array.isArray(value))
    return newArray(
      cx,
      value.map((item) => localCopy(cx, item)),
    );
  if (!isPlainObject(value)) return value;
  return newObject(
    cx,
    Object.entries(value).map(([key, item]) => [key, localCopy(cx, item)]),
  );
}

/** Real JavaScript values for all of `values`, if no signal affects any. */
export function knownCopies(values: readonly Value[]): Value[] | undefined {
  let known = true;
  const copy = (given: Value): Value => {
    const value = plain(given);
    if (value instanceof LocalObject && value.added.size === 0) {
      return Object.fromEntries([...value.fields].map(([key, cell]) => [key, copy(cell.write.value)]));
    }
    if (value instanceof LocalArray && typeof value.length.write.value === 'number') {
      return value.elements.slice(0, value.length.write.value).map((cell) => copy(cell.write.value));
    }
    known &&= !(value instanceof Symbolic);
    return value;
  };
  const copies = values.map(copy);
  return known ? copies : undefined;
}
