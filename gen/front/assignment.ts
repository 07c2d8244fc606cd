// Assigning `a.b` and `a[i]`: parts of local objects and arrays, and registers through `.next`.
import { Register } from '../../rtl/hdl/register.js';
import { VecShape } from '../../rtl/hdl/shapes.js';
import { ONE, add, compare, constant, valueOf } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { reflectFunction } from '../load/reflect.js';
import { call } from './calls.js';
import { distribute, outcomesOf } from './choices.js';
import { assignCell, elementCell } from './containers.js';
import { describe, type Context } from './context.js';
import { greater } from './math.js';
import { accessorOf, bounded, indexIn, lengthOf, member } from './members.js';
import { operand } from './operators.js';
import { draftOf, store } from './state.js';
import {
  Choice,
  LocalArray,
  LocalObject,
  Missing,
  Sym,
  Symbolic,
  UNSET,
  isNullish,
  plain,
  scalarValue,
  type Value,
} from './values.js';
import { Draft, View } from './views.js';

function leadsToRegister(value: Value): boolean {
  return outcomesOf([value]).outcomes.some((each) => each instanceof Register || each instanceof Draft);
}

/** Like `member`, on the way to what is assigned: here `.next` and its parts may be named. */
export function memberToAssign(cx: Context, object: Value, given: Value): Value {
  const key = plain(given);
  if (!leadsToRegister(object)) return member(cx, object, key);
  if (object instanceof Choice) return distribute(cx, object, (option) => memberToAssign(cx, option, key));
  if (key instanceof Choice) return distribute(cx, key, (option) => memberToAssign(cx, object, option));
  if (!(object instanceof Draft)) return key === 'next' ? draftOf(cx, object as Register) : member(cx, object, key);
  const { view } = object;
  const position = typeof key === 'string' && view.shape instanceof VecShape ? indexIn(key) : undefined;
  if (position !== undefined) return memberToAssign(cx, object, position);
  if (typeof key === 'string' && view.has(key)) return new Draft(view.field(key));
  if (!(view.shape instanceof VecShape) || typeof key === 'string') {
    return cx.refuse(`${view.signal.path}.next has no part ${describe(key)}`, `Its shape here is ${view.shape}.`);
  }
  const { length, element } = view.shape;
  const { index, ok } = bounded(cx, operand(cx, key).expr, constant(length), element.scalars > 1);
  const fault = cx.fault(`the index is outside ${view.signal.path}.next, which has ${length} elements`);
  cx.check(ok, fault);
  return valueOf(ok) === 0n ? new Missing(fault) : new Draft(view.element(index));
}

export function refuseHiddenState(cx: Context, what: string): never {
  return cx.refuse(
    `${what} would keep state outside a register`,
    'Declare it with reg() and assign its .next in clock(); for scratch work, use a local or a copy.',
  );
}

/** `object[key] = value`. */
export function assignMember(cx: Context, object: Value, given: Value, value: Value): void {
  const key = plain(given);
  if (object instanceof Choice) distribute(cx, object, (option) => assignMember(cx, option, key, value));
  else if (key instanceof Choice) distribute(cx, key, (option) => assignMember(cx, object, option, value));
  else if (isNullish(object) || object === UNSET) cx.failOn(object, 'assigned to');
  else if (object instanceof Draft || (object instanceof Register && key === 'next')) {
    const draft = memberToAssign(cx, object, key);
    if (draft instanceof Draft) store(cx, draft.view, value);
  } else if (object instanceof LocalArray) assignElement(cx, object, key, value);
  else if (object instanceof LocalObject && !(key instanceof Symbolic)) assignField(cx, object, String(key), value);
  else if (object instanceof View || key === 'value') {
    cx.refuse(
      "a signal's value is read-only",
      'Assign .next of a register in clock(), or change a copy such as { ...x } or [...x].',
    );
  } else if (object instanceof Symbolic) {
    cx.refuse('which field is assigned depends on a signal', 'Use an array, or name the field in each branch.');
  } else {
    const setter = key instanceof Symbolic ? undefined : accessorOf(object, String(key))?.set;
    if (!setter || !reflectFunction(setter)) refuseHiddenState(cx, cx.quote());
    call(cx, setter, object, [value]);
  }
}

function assignField(cx: Context, object: LocalObject, key: string, value: Value): void {
  const { flow } = cx;
  if (!object.fields.has(key)) {
    const inherited = accessorOf(object, key);
    if (inherited?.get || inherited?.set) return void call(cx, inherited.set, object, [value]);
    // A field added on one path only is missing on the others, and so from the start.
    const [naming, addedNaming] = [key, `has_${key}`].map((name) => () => object.homeOf(name));
    object.fields.set(key, flow.cellSinceStart(inherited?.value, naming));
    object.added.set(key, flow.cellSinceStart(false, addedNaming));
  }
  if (object.added.has(key)) flow.assign(object.added.get(key)!, true);
  assignCell(cx, object, key, object.fields.get(key)!, value);
}

function assignElement(cx: Context, array: LocalArray, key: Value, value: Value): void {
  if (key === 'length') return truncate(cx, array, operand(cx, value).expr);
  if (typeof key === 'string' && indexIn(key) === undefined) {
    cx.refuse(`.${key} of an array cannot be assigned in logic`, 'Use slice() or push().');
  }
  const length = lengthOf(cx, array);
  const given = operand(cx, typeof key === 'string' ? Number(key) : key).expr;
  if (given.op === 'const' && length.op === 'const' && given.value >= length.value) {
    for (let i = Number(length.value); i < given.value; i++) {
      array.sparse ??= cx.flow.cellSinceStart(false, () => array.homeOf('sparse'));
      cx.flow.assign(array.sparse, true);
      push(cx, array, new Missing(cx.fault(`element ${i} of the array was never assigned`)));
    }
    return push(cx, array, value);
  }
  // An array that is being filled, as in `kept[count++] = item`, may grow by one.
  const grows = length.op !== 'const' || given.range.lo >= length.value;
  const { index, ok } = bounded(cx, given, grows ? add(length, ONE) : length, true);
  cx.check(ok, cx.fault('the index is outside the array'));
  if (valueOf(ok) === 0n) return;
  writeAt(cx, array, index, value);
  if (grows) cx.flow.assign(array.length, scalarValue(greater(cx, length, add(index, ONE)), 'number'));
}

function truncate(cx: Context, array: LocalArray, given: Expr): void {
  const length = lengthOf(cx, array);
  if (given.range.lo < 0n || given.range.hi > length.range.lo) {
    cx.refuse('.length of an array can only be made shorter in logic', 'Use slice() or push().');
  }
  cx.flow.assign(array.length, scalarValue(given, 'number'));
}

function writeAt(cx: Context, array: LocalArray, index: Expr, value: Value): void {
  const write = (i: number, item: Value): void => assignCell(cx, array, i, elementCell(cx, array, i), item);
  if (index.op === 'const') return write(Number(index.value), value);
  const shared =
    value instanceof Sym ? cx.flow.locals.hold(value, () => ({ ...array.homeOf('new'), named: false })) : value;
  for (let i = Number(index.range.lo); i <= index.range.hi; i++) {
    const isHere = compare('eq', index, constant(i));
    cx.flow.inTurn(undefined, () =>
      cx.flow.branch(
        isHere,
        () => write(i, shared),
        () => undefined,
        false,
      ),
    );
  }
}

export function push(cx: Context, array: LocalArray, value: Value): void {
  const length = lengthOf(cx, array);
  writeAt(cx, array, length, value);
  cx.flow.assign(array.length, scalarValue(add(length, ONE), 'number'));
}
