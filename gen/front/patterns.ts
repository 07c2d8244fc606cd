// Binding names: declarations, parameters and destructuring.
import { ts } from 'ts-morph';
import { not } from '../ir/build.js';
import { slice } from './array-methods.js';
import { assumePresent, isPresent, refine } from './choices.js';
import { newArray, newObject } from './containers.js';
import type { Context } from './context.js';
import { evaluate, propertyKey, reference } from './expressions.js';
import { keysOf } from './fields.js';
import { spread } from './iteration.js';
import { isArray, member } from './members.js';
import { equals, mayBeNull } from './operators.js';
import type { Scope } from './scope.js';
import { Aggregate, fixedNaming, type Value } from './values.js';

/** How a name is bound. A parameter is no name of the author's choosing at the call, so it may be dropped. */
export type Binding = 'const' | 'let' | 'parameter';

const assignedNames = new WeakMap<ts.Node, ReadonlySet<string>>();

/** Errs on the safe side: any name on the left of an assignment counts. */
function isAssignedIn(root: ts.Node, name: string): boolean {
  if (!assignedNames.has(root)) {
    const names = new Set<string>();
    const visit = (node: ts.Node, assigned: boolean): void => {
      if (assigned && ts.isIdentifier(node)) names.add(node.text);
      const inside = assigned && !ts.isPropertyAccessExpression(node) && !ts.isElementAccessExpression(node);
      const target = targetOf(node);
      ts.forEachChild(node, (child) => visit(child, inside || child === target));
    };
    visit(root, false);
    assignedNames.set(root, names);
  }
  return assignedNames.get(root)!.has(name);
}

function targetOf(node: ts.Node): ts.Node | undefined {
  const { FirstAssignment, LastAssignment, PlusPlusToken, MinusMinusToken } = ts.SyntaxKind;
  if (ts.isBinaryExpression(node)) {
    return node.operatorToken.kind >= FirstAssignment && node.operatorToken.kind <= LastAssignment
      ? node.left
      : undefined;
  }
  if (ts.isForOfStatement(node) || ts.isForInStatement(node)) return node.initializer;
  const isUnary = ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node);
  return isUnary && (node.operator === PlusPlusToken || node.operator === MinusMinusToken) ? node.operand : undefined;
}

export function withDefault(cx: Context, value: Value, fallback: ts.Expression | undefined, scope: Scope): Value {
  if (!fallback) return value;
  return cx.flow.branch(
    mayBeNull(value) ? not(equals(cx, value, undefined)) : isPresent(cx, value),
    () => assumePresent(refine(cx, value)),
    () => evaluate(cx, fallback, scope),
  );
}

/** Reads the parts of a value for one pattern. */
class Parts {
  private readonly taken: string[] = [];
  private position = 0;
  private array: Value;

  constructor(
    private readonly cx: Context,
    private readonly value: Value,
  ) {}

  field(key: string): Value {
    this.taken.push(key);
    return member(this.cx, this.value, key);
  }

  otherFields(): Value {
    const keys = keysOf(this.cx, this.value).filter((key) => !this.taken.includes(key));
    return newObject(
      this.cx,
      keys.map((key) => [key, member(this.cx, this.value, key)]),
    );
  }

  element(): Value {
    const index = this.position++;
    return member(this.cx, this.elements, index);
  }

  otherElements(): Value {
    return slice(this.cx, this.elements, [this.position]);
  }

  private get elements(): Value {
    return (this.array ??= isArray(this.value) ? this.value : newArray(this.cx, spread(this.cx, this.value)));
  }
}

export function declare(cx: Context, name: ts.BindingName, value: Value, scope: Scope, binding: Binding): void {
  if (ts.isIdentifier(name)) {
    const naming = fixedNaming(name.text, name, binding !== 'parameter');
    if (value instanceof Aggregate) value.nameAfter(naming);
    const varies =
      binding === 'let' ||
      (binding === 'parameter' && isAssignedIn(ts.findAncestor(name, ts.isFunctionLike)!, name.text));
    scope.bindings.set(name.text, varies ? cx.flow.cell(value, naming) : cx.flow.locals.hold(value, naming));
    return;
  }
  const parts = new Parts(cx, value);
  for (const element of name.elements) {
    if (ts.isOmittedExpression(element)) {
      parts.element();
      continue;
    }
    let part: Value;
    if (ts.isArrayBindingPattern(name)) part = element.dotDotDotToken ? parts.otherElements() : parts.element();
    else if (element.dotDotDotToken) part = parts.otherFields();
    else part = parts.field(propertyKey(cx, element.propertyName ?? (element.name as ts.Identifier), scope));
    declare(cx, element.name, withDefault(cx, refine(cx, part), element.initializer, scope), scope, binding);
  }
}

/** `[a, b] = value` or `({ a, b } = value)`. */
export function assignPattern(cx: Context, pattern: ts.Expression, value: Value, scope: Scope): void {
  const parts = new Parts(cx, value);
  const assign = (target: ts.Expression, part: () => Value, fallback?: ts.Expression): void => {
    if (ts.isBinaryExpression(target)) assign(target.left, part, target.right);
    else reference(cx, target, scope).set(withDefault(cx, part(), fallback, scope));
  };
  if (ts.isArrayLiteralExpression(pattern)) {
    for (const element of pattern.elements) {
      if (ts.isOmittedExpression(element)) parts.element();
      else if (ts.isSpreadElement(element)) assign(element.expression, () => parts.otherElements());
      else assign(element, () => parts.element());
    }
    return;
  }
  if (!ts.isObjectLiteralExpression(pattern))
    cx.refuse(`${cx.quote(pattern)} cannot be assigned`, "Assign a local or a register's .next.");
  for (const property of pattern.properties) {
    if (ts.isSpreadAssignment(property)) assign(property.expression, () => parts.otherFields());
    else {
      const key = propertyKey(cx, property.name, scope);
      if (ts.isPropertyAssignment(property)) assign(property.initializer, () => parts.field(key));
      else if (ts.isShorthandPropertyAssignment(property))
        assign(property.name, () => parts.field(key), property.objectAssignmentInitializer);
    }
  }
}
