// Loops are unrolled until the ranges of their values show that they have ended.
import { ts } from 'ts-morph';
import { ONE } from '../ir/build.js';
import { newArray } from './containers.js';
import { LOGIC_LIMITS, Overflow, type Context } from './context.js';
import { condition, evaluate, reference } from './expressions.js';
import { keysOf } from './fields.js';
import { iterate } from './iteration.js';
import { declare } from './patterns.js';
import { Scope } from './scope.js';
import { bindingOf, declareAll, execute, within, type Jumps } from './statements.js';
import { Cell } from './values.js';

/** A loop that overflows after this many undecided turns is more likely endless than too wide. */
const SUSPICIOUS_TURNS = 4;

type Body = (scope: Scope) => void;

export function executeLoop(
  cx: Context,
  node: ts.IterationStatement,
  scope: Scope,
  outer: Jumps,
  names: readonly string[],
): void {
  within(cx, 'done', { kind: 'break', names, outer }, (jumps) => {
    const body: Body = (inner) =>
      within(cx, 'skipped', { kind: 'continue', names, outer: jumps }, (turn) =>
        execute(cx, node.statement, inner, turn),
      );
    if (ts.isForOfStatement(node) || ts.isForInStatement(node)) forEach(cx, node, scope, body);
    else repeat(cx, node as ts.ForStatement | ts.WhileStatement | ts.DoStatement, scope, jumps, body);
  });
}

function forEach(cx: Context, node: ts.ForInOrOfStatement, outer: Scope, body: Body): void {
  const source = evaluate(cx, node.expression, outer);
  const { initializer } = node;
  iterate(cx, ts.isForInStatement(node) ? newArray(cx, keysOf(cx, source)) : source, (item) => {
    const scope = new Scope(outer);
    if (!ts.isVariableDeclarationList(initializer)) reference(cx, initializer, scope).set(item);
    else declare(cx, initializer.declarations[0].name, item, scope, bindingOf(cx, initializer));
    body(scope);
    scope.close();
  });
}

function repeat(
  cx: Context,
  node: ts.ForStatement | ts.WhileStatement | ts.DoStatement,
  outer: Scope,
  jumps: Jumps,
  body: Body,
): void {
  const { flow } = cx;
  const {
    initializer,
    incrementor,
    condition: test,
  } = ts.isForStatement(node) ? node : { initializer: undefined, incrementor: undefined, condition: node.expression };
  let scope = new Scope(outer);
  if (initializer && ts.isVariableDeclarationList(initializer)) declareAll(cx, initializer, scope);
  else if (initializer) evaluate(cx, initializer, scope);
  if (scope.isCaptured) scope = renewed(cx, scope, outer);
  const [counter] = scope.bindings.keys();
  const isCounted =
    incrementor !== undefined && (ts.isPostfixUnaryExpression(incrementor) || ts.isPrefixUnaryExpression(incrementor));
  let undecided = 0;

  const refuse = (problem: string): never => {
    cx.at = node;
    return cx.refuse(
      problem,
      'Write a `for` with a fixed limit and `break`, or spread the work over cycles with a reg().',
    );
  };
  const turn = (isFirst: boolean): void => {
    flow.exitUnless(test && !(isFirst && ts.isDoStatement(node)) ? condition(cx, test, scope) : ONE, jumps.target);
    if (flow.reachable) body(scope);
    if (!flow.reachable) return;
    // A closure keeps the counter of the turn that made it.
    if (scope.isCaptured) scope = renewed(cx, scope, outer);
    if (incrementor) evaluate(cx, incrementor, scope);
  };

  for (let turns = 0; flow.reachable; turns++) {
    if (undecided > LOGIC_LIMITS.undecidedTurns)
      refuse(`no bound on this loop is known: it may run for over ${LOGIC_LIMITS.undecidedTurns} turns`);
    if (turns > LOGIC_LIMITS.turns)
      refuse(`no bound on this loop is known within ${LOGIC_LIMITS.turns} turns, the size limit`);
    const { exits } = flow;
    try {
      flow.inTurn(counter, () => turn(turns === 0));
    } catch (error) {
      if (error instanceof Overflow && !(isCounted && test) && undecided >= SUSPICIOUS_TURNS) {
        refuse('no bound on this loop is known: its values outgrow their type before it is sure to end');
      }
      throw error;
    }
    if (flow.exits > exits) undecided++;
  }
  scope.close();
}

function renewed(cx: Context, scope: Scope, outer: Scope): Scope {
  const next = new Scope(outer);
  for (const [name, binding] of scope.bindings) {
    next.bindings.set(name, binding instanceof Cell ? cx.flow.cell(binding.write.value, binding.naming) : binding);
  }
  return next;
}
