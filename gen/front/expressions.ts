// Evaluates expressions: to a known value where possible, and otherwise to hardware.
import { ts } from 'ts-morph';
import { not } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { fixedKey } from '../load/reflect.js';
import { countMatches } from './array-methods.js';
import { iterate, spread } from './iteration.js';
import { assignMember, memberToAssign, push, refuseHiddenState } from './assignment.js';
import { call } from './calls.js';
import { forEachLength } from './cases.js';
import { assumePresent, distribute, isPresent, isTruthy, refine } from './choices.js';
import { construct, superMember, type SuperCall } from './classes.js';
import { newArray, newObject } from './containers.js';
import type { Context } from './context.js';
import { certainKeys, forEachField } from './fields.js';
import { member } from './members.js';
import { binary, quotient, typeOf, unary } from './operators.js';
import { assignPattern } from './patterns.js';
import type { Scope } from './scope.js';
import { concatenate } from './text.js';
import {
  Cell,
  Choice,
  Closure,
  Sym,
  Symbolic,
  UNSET,
  fixedNaming,
  isNullish,
  plain,
  scalarValue,
  type LocalObject,
  type Value,
} from './values.js';

const Kind = ts.SyntaxKind;

/** Without the wrappers that only concern types or grouping. */
export function unwrap(node: ts.Expression): ts.Expression {
  const isWrapper =
    ts.isParenthesizedExpression(node) ||
    ts.isAssertionExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isExpressionWithTypeArguments(node);
  return isWrapper ? unwrap(node.expression) : node;
}

export function evaluate(cx: Context, wrapped: ts.Expression, scope: Scope): Value {
  const outer = cx.at;
  const node = (cx.at = unwrap(wrapped));
  cx.spend(1);
  const value = refine(cx, evaluateHere(cx, node, scope));
  cx.at = outer;
  return value;
}

/** Evaluates for truth alone, so that `a && b` on numbers needs no number. */
export function condition(cx: Context, wrapped: ts.Expression, scope: Scope): Expr {
  const node = unwrap(wrapped);
  const op = ts.isBinaryExpression(node) && node.operatorToken.kind;
  if (op !== Kind.AmpersandAmpersandToken && op !== Kind.BarBarToken) {
    return cx.flow.facts.narrow(isTruthy(cx, evaluate(cx, node, scope)));
  }
  const { left, right } = node as ts.BinaryExpression;
  const first = condition(cx, left, scope);
  const second = (): Value => scalarValue(condition(cx, right, scope), 'boolean');
  const result =
    op === Kind.BarBarToken ? cx.flow.branch(first, () => true, second) : cx.flow.branch(first, second, () => false);
  return isTruthy(cx, result);
}

function variable(scope: Scope, name: string): Value {
  const binding = scope.lookup(name);
  return binding instanceof Cell ? binding.write.value : binding;
}

function evaluateHere(cx: Context, node: ts.Expression, scope: Scope): Value {
  if (ts.isIdentifier(node) && node.text === 'arguments') {
    cx.refuse('logic has no `arguments`', 'Declare a rest parameter: (...values).');
  }
  if (ts.isIdentifier(node)) return variable(scope, node.text);
  if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node) || ts.isCallExpression(node)) {
    return chain(cx, node, scope, (value) => value);
  }
  if (node.kind === Kind.ThisKeyword) return scope.lookup('this');
  if (ts.isNumericLiteral(node)) return Number(node.text);
  if (ts.isBinaryExpression(node)) return binaryExpression(cx, node, scope);
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) return unaryExpression(cx, node, scope);
  if (ts.isConditionalExpression(node)) {
    const test = condition(cx, node.condition, scope);
    return cx.flow.branch(
      test,
      () => evaluate(cx, node.whenTrue, scope),
      () => evaluate(cx, node.whenFalse, scope),
    );
  }
  if (node.kind === Kind.TrueKeyword || node.kind === Kind.FalseKeyword) return node.kind === Kind.TrueKeyword;
  if (node.kind === Kind.NullKeyword) return null;
  if (ts.isBigIntLiteral(node)) return BigInt(node.text.slice(0, -1));
  if (ts.isStringLiteralLike(node)) return node.text;
  if (ts.isArrowFunction(node) || ts.isFunctionExpression(node)) return new Closure(node, scope.capture());
  if (ts.isObjectLiteralExpression(node)) return objectLiteral(cx, node, scope);
  if (ts.isArrayLiteralExpression(node)) return arrayLiteral(cx, node, scope);
  if (ts.isTemplateExpression(node)) {
    return node.templateSpans.reduce<Value>(
      (text, span) => concatenate(cx, concatenate(cx, text, evaluate(cx, span.expression, scope)), span.literal.text),
      node.head.text,
    );
  }
  if (ts.isNewExpression(node))
    return construct(cx, evaluate(cx, node.expression, scope), argumentsOf(cx, node.arguments ?? [], scope));
  if (ts.isTypeOfExpression(node)) return typeOf(cx, evaluate(cx, node.expression, scope));
  if (ts.isVoidExpression(node)) return void evaluate(cx, node.expression, scope);
  return cx.refuse(
    `${cx.quote()} has no meaning in hardware`,
    'Work it out in a field initialiser or a constant, outside logic.',
  );
}

type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;
type Link = Access | ts.CallExpression;

function isAccess(node: ts.Node): node is Access {
  return ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
}

function keyOf(cx: Context, node: Access, scope: Scope): Value {
  return ts.isPropertyAccessExpression(node) ? fixedKey(node.name) : evaluate(cx, node.argumentExpression, scope);
}

/** What the source calls a value, for naming hardware after it. */
export function nameOf(wrapped: ts.Expression, fallback: string): string {
  const node = unwrap(wrapped);
  if (ts.isIdentifier(node)) return node.text;
  if (ts.isPropertyAccessExpression(node))
    return node.name.text === 'value' ? nameOf(node.expression, fallback) : node.name.text;
  return ts.isElementAccessExpression(node) ? nameOf(node.expression, fallback) : fallback;
}

/** Evaluates `a.b[c](d)` and passes the result on. A `?.` that finds nothing skips the rest, `next` included. */
function chain(cx: Context, node: Link, scope: Scope, next: (value: Value, receiver: Value) => Value): Value {
  const base = unwrap(node.expression);
  const proceed = (object: Value, receiver: Value): Value => {
    cx.at = node;
    if (ts.isCallExpression(node)) return next(callExpression(cx, node, object, receiver, scope), undefined);
    return next(member(cx, object, keyOf(cx, node, scope), nameOf(base, 'table')), object);
  };
  const step = (found: Value, receiver: Value): Value => {
    const object = refine(cx, found);
    if (!node.questionDotToken) return proceed(object, receiver);
    return cx.flow.branch(
      isPresent(cx, object),
      () => proceed(refine(cx, object), receiver),
      () => undefined,
    );
  };
  if (base.kind === Kind.SuperKeyword) {
    const self = scope.lookup('this');
    if (isAccess(node)) return next(superMember(cx, node, self, String(keyOf(cx, node, scope))), self);
    (scope.lookup('super') as SuperCall)(argumentsOf(cx, node.arguments, scope));
    return next(self, undefined);
  }
  const counted = filteredLength(cx, node, scope);
  if (counted !== undefined) return next(counted, undefined);
  // Parentheses end an optional chain, and keep a method's receiver.
  const continues = isAccess(base) || ts.isCallExpression(base);
  if (continues && !(ts.isParenthesizedExpression(node.expression) && ts.isOptionalChain(base)))
    return chain(cx, base, scope, step);
  return step(evaluate(cx, base, scope), undefined);
}

/** `a.filter(f).length` is a count; building the filtered array would cost its length squared. */
function filteredLength(cx: Context, node: Link, scope: Scope): Value {
  if (!ts.isPropertyAccessExpression(node) || node.name.text !== 'length' || ts.isOptionalChain(node)) return undefined;
  const filter = node.expression;
  if (!ts.isCallExpression(filter) || !ts.isPropertyAccessExpression(filter.expression)) return undefined;
  if (filter.expression.name.text !== 'filter' || filter.expression.expression.kind === Kind.SuperKeyword)
    return undefined;
  const array = evaluate(cx, filter.expression.expression, scope);
  const [method, args] = [member(cx, array, 'filter'), argumentsOf(cx, filter.arguments, scope)];
  return method === Array.prototype.filter
    ? countMatches(cx, array, args)
    : member(cx, call(cx, method, array, args), 'length');
}

function argumentsOf(cx: Context, nodes: readonly ts.Expression[], scope: Scope): Value[] {
  return nodes.flatMap((node) =>
    ts.isSpreadElement(node) ? spread(cx, evaluate(cx, node.expression, scope)) : [evaluate(cx, node, scope)],
  );
}

/** Where a signal chooses among objects with different methods, each method runs on its own object only. */
function callMethod(cx: Context, receiver: Value, key: Value, args: readonly Value[]): Value {
  if (receiver instanceof Choice) return distribute(cx, receiver, (each) => callMethod(cx, each, key, args));
  return isNullish(receiver) ? UNSET : call(cx, member(cx, receiver, key), receiver, args);
}

function callExpression(cx: Context, node: ts.CallExpression, callee: Value, receiver: Value, scope: Scope): Value {
  const first = node.arguments[0] && unwrap(node.arguments[0]);
  const rounding = callee === Math.trunc ? 'trunc' : callee === Math.floor ? 'floor' : undefined;
  if (rounding && first && ts.isBinaryExpression(first) && first.operatorToken.kind === Kind.SlashToken) {
    return quotient(cx, rounding, evaluate(cx, first.left, scope), evaluate(cx, first.right, scope));
  }
  // Spreading an array whose length depends on a signal makes one call for each length.
  const callWith = (done: readonly Value[], rest: readonly ts.Expression[]): Value => {
    const at = rest.findIndex(ts.isSpreadElement);
    const args = [...done, ...argumentsOf(cx, at < 0 ? rest : rest.slice(0, at), scope)];
    if (at < 0 && callee instanceof Choice && ts.isPropertyAccessExpression(node.expression)) {
      return callMethod(cx, receiver, fixedKey(node.expression.name), args);
    }
    if (at < 0) return call(cx, callee, receiver, args);
    return forEachLength(cx, evaluate(cx, (rest[at] as ts.SpreadElement).expression, scope), (array) =>
      callWith([...args, ...spread(cx, array)], rest.slice(at + 1)),
    );
  };
  return callWith([], node.arguments);
}

export function propertyKey(cx: Context, name: ts.PropertyName, scope: Scope): string {
  const key = ts.isComputedPropertyName(name) ? plain(evaluate(cx, name.expression, scope)) : fixedKey(name);
  if (key instanceof Symbolic)
    cx.refuse('the name of a field depends on a signal', 'Use an array, or name the field in each branch.');
  return String(key);
}

function objectLiteral(cx: Context, node: ts.ObjectLiteralExpression, scope: Scope): Value {
  const entries = new Map<string, Value>();
  // The object is made early only if a signal decides which fields are spread into it.
  let object: LocalObject | undefined;
  const put = (key: string, value: Value): Value =>
    object ? assignMember(cx, object, key, value) : entries.set(key, value);
  for (const property of node.properties) {
    if (ts.isSpreadAssignment(property)) {
      const source = evaluate(cx, property.expression, scope);
      if (!certainKeys(cx, source)) object ??= newObject(cx, entries);
      forEachField(cx, source, put);
      continue;
    }
    if (ts.isAccessor(property))
      cx.refuse('an object made in logic cannot have accessors', 'Use a plain field or a method.');
    const key = propertyKey(cx, property.name, scope);
    if (ts.isMethodDeclaration(property)) put(key, new Closure(property, scope.capture()));
    else put(key, evaluate(cx, ts.isPropertyAssignment(property) ? property.initializer : property.name, scope));
  }
  return object ?? newObject(cx, entries);
}

function arrayLiteral(cx: Context, node: ts.ArrayLiteralExpression, scope: Scope): Value {
  if (!node.elements.some(ts.isSpreadElement)) return newArray(cx, argumentsOf(cx, node.elements, scope));
  const array = newArray(cx);
  for (const element of node.elements) {
    if (ts.isSpreadElement(element))
      iterate(cx, evaluate(cx, element.expression, scope), (item) => push(cx, array, item));
    else push(cx, array, evaluate(cx, element, scope));
  }
  return array;
}

/** The left side of an assignment, evaluated once. */
export interface Reference {
  get(): Value;
  set(value: Value): void;
}

export function reference(cx: Context, wrapped: ts.Expression, scope: Scope): Reference {
  const node = unwrap(wrapped);
  if (ts.isIdentifier(node)) {
    const cell = scope.lookup(node.text);
    if (!(cell instanceof Cell)) refuseHiddenState(cx, `assigning ${node.text}, which outlives the cycle,`);
    return { get: () => refine(cx, cell.write.value), set: (value) => cx.flow.assign(cell, value) };
  }
  if (!isAccess(node)) return { get: () => undefined, set: (value) => assignPattern(cx, node, value, scope) };
  const container = (expression: ts.Expression): Value => {
    const inner = unwrap(expression);
    if (!isAccess(inner)) return evaluate(cx, inner, scope);
    return refine(cx, memberToAssign(cx, container(inner.expression), keyOf(cx, inner, scope)));
  };
  const [object, key] = [container(node.expression), keyOf(cx, node, scope)];
  return { get: () => refine(cx, member(cx, object, key)), set: (value) => assignMember(cx, object, key, value) };
}

function shortCircuit(cx: Context, op: string, given: Value, right: () => Value): Value {
  const isBoolean = given instanceof Sym && given.type === 'boolean' && !given.absence;
  const left = isBoolean && op !== '??' ? given : cx.flow.locals.hold(given, fixedNaming('operand', cx.at!));
  if (op === '??') return cx.flow.branch(isPresent(cx, left), () => assumePresent(refine(cx, left)), right);
  // In `table[i] || 0` an index out of range is no accident.
  const isDefaulted = op === '||' && left instanceof Sym && left.absence && left.type !== 'boolean';
  const test = isTruthy(cx, isDefaulted ? new Sym(left.expr, left.type, { ...left.absence, fault: undefined }) : left);
  if (op === '||') return cx.flow.branch(test, () => isBoolean || assumePresent(refine(cx, left)), right);
  return cx.flow.branch(test, right, () => !isBoolean && refine(cx, left));
}

function binaryExpression(cx: Context, node: ts.BinaryExpression, scope: Scope): Value {
  const { kind } = node.operatorToken;
  const assigns = kind >= Kind.FirstAssignment && kind <= Kind.LastAssignment;
  const op = ts.tokenToString(kind)!.slice(0, assigns ? -1 : undefined);
  const isLazy = op === '&&' || op === '||' || op === '??';
  const right = (): Value => evaluate(cx, node.right, scope);
  if (!assigns) {
    const left = evaluate(cx, node.left, scope);
    return op === ',' ? right() : isLazy ? shortCircuit(cx, op, left, right) : binary(cx, op, left, right());
  }
  const target = reference(cx, node.left, scope);
  const assign = (value: Value): Value => (target.set(value), value);
  if (op === '') return assign(right());
  if (!isLazy) return assign(binary(cx, op, target.get(), right()));
  return shortCircuit(cx, op, target.get(), () => assign(right()));
}

function unaryExpression(cx: Context, node: ts.PrefixUnaryExpression | ts.PostfixUnaryExpression, scope: Scope): Value {
  const op = ts.tokenToString(node.operator) as '!' | '+' | '-' | '~' | '++' | '--';
  if (op === '!') return scalarValue(not(condition(cx, node.operand, scope)), 'boolean');
  if (op !== '++' && op !== '--') return unary(cx, op, evaluate(cx, node.operand, scope));
  const target = reference(cx, node.operand, scope);
  const before = target.get();
  const after = binary(cx, op[0], before, typeOf(cx, assumePresent(before)) === 'bigint' ? 1n : 1);
  target.set(after);
  return ts.isPrefixUnaryExpression(node) ? after : before;
}
