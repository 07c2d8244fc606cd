// Calls. The design's own functions are evaluated in place, so hardware has no calls.
import { ts } from 'ts-morph';
import { reflectBinding, reflectFunction, type FunctionNode } from '../load/reflect.js';
import { callBuiltin } from './builtins.js';
import { distribute } from './choices.js';
import { newArray } from './containers.js';
import { LOGIC_LIMITS, describe, type Context } from './context.js';
import { evaluate } from './expressions.js';
import { declare, withDefault } from './patterns.js';
import { Scope } from './scope.js';
import { executeAll } from './statements.js';
import { Bound, Choice, Closure, UNSET, fixedNaming, isNullish, type Value } from './values.js';

export function closureOf(callee: Value): Closure | undefined {
  if (callee instanceof Closure) return callee;
  const reflection = typeof callee === 'function' ? reflectFunction(callee) : undefined;
  return reflection && new Closure(reflection.node, new Scope(reflection.lookup));
}

export function call(cx: Context, callee: Value, receiver: Value, args: readonly Value[]): Value {
  if (callee instanceof Choice) {
    return distribute(cx, callee, (option) => call(cx, option, receiver, args));
  }
  if (isNullish(callee) || callee === UNSET) return cx.failOn(callee, 'called');
  const bound = callee instanceof Bound ? callee : reflectBinding(callee);
  if (bound) return call(cx, bound.callee, bound.receiver, [...bound.args, ...args]);
  const closure = closureOf(callee);
  if (closure) return invoke(cx, closure, receiver, args);
  if (typeof callee !== 'function') cx.refuse(`${describe(callee)} is called`, 'Only functions can be called.');
  return callBuiltin(cx, callee, receiver, args);
}

function functionName(node: FunctionNode): string {
  const name = ts.getNameOfDeclaration(node);
  return name && ts.isMemberName(name) ? name.text.replace('#', '') : '';
}

/** `prologue` runs once the parameters are bound. */
export function invoke(
  cx: Context,
  closure: Closure,
  receiver: Value,
  args: readonly Value[],
  prologue?: (scope: Scope) => void,
): Value {
  const { node } = closure;
  if (node.asteriskToken || ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Async) {
    cx.refuse(
      'generators and async functions have no meaning in hardware',
      'Return an array, or keep the state in a reg().',
    );
  }
  if (++cx.callDepth > LOGIC_LIMITS.callDepth) {
    cx.refuse(
      `no bound on this recursion is known after ${LOGIC_LIMITS.callDepth} calls`,
      'End it on a value that is known while translating, or write a `for` with a fixed limit and `break`.',
    );
  }
  const scope = new Scope(closure.scope);
  if (!ts.isArrowFunction(node)) scope.bindings.set('this', receiver);
  if (ts.isFunctionExpression(node) && node.name) scope.bindings.set(node.name.text, closure);
  const parameters = node.parameters.filter(({ name }) => !ts.isIdentifier(name) || name.text !== 'this');
  parameters.forEach((parameter, i) => {
    const value = parameter.dotDotDotToken
      ? newArray(cx, args.slice(i))
      : withDefault(cx, args[i], parameter.initializer, scope);
    declare(cx, parameter.name, value, scope, 'parameter');
  });
  prologue?.(scope);
  const result = evaluateBody(cx, node, scope);
  scope.close();
  cx.callDepth--;
  return result;
}

function evaluateBody(cx: Context, node: FunctionNode, scope: Scope): Value {
  const body = node.body!;
  if (!ts.isBlock(body)) return evaluate(cx, body, scope);
  const name = functionName(node);
  const prefix = name === '' || name === 'clock' ? '' : `${name}_`;
  return cx.flow.enclose(`${prefix}returned`, fixedNaming(`${prefix}result`, node), (target) =>
    executeAll(cx, body.statements, scope, { target, kind: 'return', names: [] }),
  );
}
