// `new` in logic, and `super`. An instance of the design's own class is a local object with that class's prototype.
import { ts } from 'ts-morph';
import { Module } from '../../rtl/hdl/module.js';
import { fixedKey, isStatic, reflectClass } from '../load/reflect.js';
import { arrayOfLength, refuseStructure } from './builtins.js';
import { call, invoke } from './calls.js';
import { distribute } from './choices.js';
import { knownCopies, newCell, newObject } from './containers.js';
import type { Context } from './context.js';
import { evaluate, propertyKey } from './expressions.js';
import { propertyOf } from './members.js';
import { Scope } from './scope.js';
import { Cell, Choice, Closure, LocalObject, UNSET, isNullish, type Value } from './values.js';

type Class = { readonly prototype: object };
/** What `super(…)` means in a constructor's scope. */
export type SuperCall = (args: readonly Value[]) => void;

function refuseConstruction(cx: Context): never {
  return cx.refuse(
    `${cx.quote()} cannot be constructed inside logic`,
    'Use a plain object or an array, or construct it in a field initialiser.',
  );
}

/** `new type(…args)`. */
export function construct(cx: Context, type: Value, args: readonly Value[]): Value {
  if (type instanceof Choice) return distribute(cx, type, (option) => construct(cx, option, args));
  if (type === Array) return arrayOfLength(cx, args);
  if (type === Set || type === Map) {
    const [known] = (args.length > 0 && knownCopies([args[0]])) || refuseConstruction(cx);
    return Reflect.construct(type as SetConstructor, [known]);
  }
  if (typeof type !== 'function') refuseConstruction(cx);
  if (type.prototype instanceof Module) refuseStructure(cx);
  const object = Object.assign(newObject(cx), { prototype: type.prototype });
  initialise(cx, type, object, args);
  return object;
}

function initialise(cx: Context, type: Class, object: LocalObject, args: readonly Value[]): void {
  const { node, lookup } = reflectClass(type) ?? refuseConstruction(cx);
  const parent: Class = Object.getPrototypeOf(type);
  const isDerived = parent !== Function.prototype;
  const constructor = node.members.filter(ts.isConstructorDeclaration).find((each) => each.body);
  const outer = new Scope(lookup);
  outer.bindings.set('this', object);
  const define = (key: string, value: Value): Value => object.fields.set(key, newCell(cx, object, key, value));

  const defineFields = (scope: Scope): void => {
    const properties = (constructor?.parameters ?? []).filter((each) =>
      ts.isParameterPropertyDeclaration(each, each.parent),
    );
    for (const field of node.members.filter(ts.isPropertyDeclaration)) {
      const isOnlyType = ts.getCombinedModifierFlags(field) & (ts.ModifierFlags.Ambient | ts.ModifierFlags.Abstract);
      if (isStatic(field) || isOnlyType) continue;
      define(propertyKey(cx, field.name, outer), field.initializer && evaluate(cx, field.initializer, outer));
    }
    for (const name of properties.map((each) => fixedKey(each.name as ts.Identifier)!)) {
      const binding = scope.lookup(name);
      define(name, binding instanceof Cell ? binding.write.value : binding);
    }
  };
  const superCall =
    (scope: Scope): SuperCall =>
    (given) => {
      if (isDerived) initialise(cx, parent, object, given);
      defineFields(scope);
    };

  if (!constructor) return superCall(outer)(args);
  const result = invoke(cx, new Closure(constructor, outer), object, args, (scope) =>
    isDerived ? scope.bindings.set('super', superCall(scope)) : defineFields(scope),
  );
  if (result !== undefined) refuseConstruction(cx);
}

/** `super[key]`, as `node` means it. */
export function superMember(cx: Context, node: ts.Node, self: Value, key: string): Value {
  if (self instanceof Choice) {
    return distribute(cx, self, (each) => (isNullish(each) ? UNSET : superMember(cx, node, each, key)));
  }
  const element = ts.findAncestor(node, ts.isClassElement);
  let holder: object | null = self instanceof LocalObject ? self.prototype : Object.getPrototypeOf(self);
  if (element && isStatic(element)) holder = self as object;
  const classOf = (each: object): object => (typeof each === 'function' ? each : each.constructor);
  while (holder && reflectClass(classOf(holder))?.node !== element?.parent) holder = Object.getPrototypeOf(holder);
  if (!holder) cx.refuse('`super` is understood only in the methods of a class', 'Call the function by its name.');
  const property = propertyOf(Object.getPrototypeOf(holder), key);
  return property?.get ? call(cx, property.get, self, []) : property?.value;
}
