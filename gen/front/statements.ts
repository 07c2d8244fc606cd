// Executes statements, apart from loops.
import { ts } from 'ts-morph';
import { ZERO } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { isTruthy } from './choices.js';
import { docOf } from './comments.js';
import type { Context } from './context.js';
import { condition, evaluate } from './expressions.js';
import type { Target } from './flow.js';
import { executeLoop } from './loops.js';
import { equals } from './operators.js';
import { declare } from './patterns.js';
import { Scope } from './scope.js';
import { Closure, fixedNaming, scalarValue, type Value } from './values.js';

/** The places that a statement can jump to, innermost first. */
export interface Jumps {
  readonly target: Target;
  /** A `labelled` target takes only a `break` that names it. */
  readonly kind: 'return' | 'break' | 'continue' | 'labelled';
  readonly names: readonly string[];
  readonly outer?: Jumps;
}

function targetOf(jumps: Jumps, kind: Jumps['kind'], name?: string): Target {
  const isKind = jumps.kind === kind || (name !== undefined && kind === 'break' && jumps.kind === 'labelled');
  return isKind && (name === undefined || jumps.names.includes(name))
    ? jumps.target
    : targetOf(jumps.outer!, kind, name);
}

export function within(cx: Context, flag: string, jumps: Omit<Jumps, 'target'>, run: (inner: Jumps) => void): void {
  cx.flow.enclose(flag, fixedNaming(flag, cx), (target) => run({ ...jumps, target }));
}

export function executeAll(cx: Context, statements: readonly ts.Statement[], scope: Scope, jumps: Jumps): void {
  for (const each of statements) {
    if (ts.isFunctionDeclaration(each) && each.body)
      scope.bindings.set(each.name!.text, new Closure(each, scope.capture()));
  }
  for (const statement of statements) {
    if (!cx.flow.reachable) return;
    const doc = docOf(statement);
    if (doc.length > 0) cx.flow.noted(doc, () => execute(cx, statement, scope, jumps));
    else execute(cx, statement, scope, jumps);
  }
}

/** `names` are the labels written before the statement. */
export function execute(
  cx: Context,
  node: ts.Statement,
  scope: Scope,
  jumps: Jumps,
  names: readonly string[] = [],
): void {
  const outer = cx.at;
  cx.at = node;
  executeHere(cx, node, scope, jumps, names);
  cx.at = outer;
}

function executeHere(cx: Context, node: ts.Statement, scope: Scope, jumps: Jumps, names: readonly string[]): void {
  const { flow } = cx;
  if (ts.isExpressionStatement(node)) evaluate(cx, node.expression, scope);
  else if (ts.isVariableStatement(node)) declareAll(cx, node.declarationList, scope);
  else if (ts.isIfStatement(node)) {
    const run = (branch: ts.Statement | undefined) => () => branch && execute(cx, branch, scope, jumps);
    flow.branch(condition(cx, node.expression, scope), run(node.thenStatement), run(node.elseStatement), false);
  } else if (ts.isBlock(node)) {
    const inner = new Scope(scope);
    executeAll(cx, node.statements, inner, jumps);
    inner.close();
  } else if (ts.isReturnStatement(node))
    flow.exit(targetOf(jumps, 'return'), node.expression && evaluate(cx, node.expression, scope));
  else if (ts.isBreakOrContinueStatement(node))
    flow.exit(targetOf(jumps, ts.isBreakStatement(node) ? 'break' : 'continue', node.label?.text));
  else if (ts.isIterationStatement(node, false)) executeLoop(cx, node, scope, jumps, names);
  else if (ts.isSwitchStatement(node)) executeSwitch(cx, node, scope, jumps);
  else if (ts.isLabeledStatement(node)) {
    const { text } = node.label;
    within(cx, `${text}_done`, { kind: 'labelled', names: [text], outer: jumps }, (inner) =>
      execute(cx, node.statement, scope, inner, [...names, text]),
    );
  } else if (ts.isThrowStatement(node) || ts.isTryStatement(node)) {
    cx.refuse('hardware has no exceptions', 'Use assert() in clock(), or demand() to check a parameter.');
  } else if (!generatesNothing(node)) {
    cx.refuse(`${cx.quote()} cannot stand inside logic`, 'Move it to the top level of the file.');
  }
}

function generatesNothing(node: ts.Statement): boolean {
  return [
    ts.isFunctionDeclaration,
    ts.isEmptyStatement,
    ts.isTypeAliasDeclaration,
    ts.isInterfaceDeclaration,
    ts.isDebuggerStatement,
  ].some((is) => is(node));
}

export function bindingOf(cx: Context, list: ts.VariableDeclarationList): 'let' | 'const' {
  const kind = list.flags & ts.NodeFlags.BlockScoped;
  if (kind === ts.NodeFlags.Let || kind === ts.NodeFlags.Const) return kind === ts.NodeFlags.Let ? 'let' : 'const';
  return cx.refuse('logic has block-scoped variables only', 'Use let or const.');
}

export function declareAll(cx: Context, list: ts.VariableDeclarationList, scope: Scope): void {
  for (const { name, initializer } of list.declarations) {
    declare(cx, name, initializer && evaluate(cx, initializer, scope), scope, bindingOf(cx, list));
  }
}

/** Each arm runs on to its `break`, so statements that are fallen into appear once for each way in. */
function executeSwitch(cx: Context, node: ts.SwitchStatement, outer: Scope, jumps: Jumps): void {
  const subject = cx.flow.locals.hold(evaluate(cx, node.expression, outer), fixedNaming('selector', node));
  const { clauses } = node.caseBlock;
  within(cx, 'case_done', { kind: 'break', names: [], outer: jumps }, (inner) => {
    const runFrom = (first: number): void => {
      if (first < 0) return;
      const scope = new Scope(outer);
      executeAll(
        cx,
        clauses.flatMap(({ statements }, i) =>
          statements.filter((each) => i >= first || ts.isFunctionDeclaration(each)),
        ),
        scope,
        inner,
      );
      scope.close();
    };
    const testFrom = (first: number): void => {
      if (first >= clauses.length) return runFrom(clauses.findIndex(ts.isDefaultClause));
      let matches: Expr = ZERO;
      let last = first;
      for (; ; last++) {
        const clause = clauses[last];
        if (ts.isCaseClause(clause)) {
          const test = (): Value => scalarValue(equals(cx, subject, evaluate(cx, clause.expression, outer)), 'boolean');
          matches = isTruthy(
            cx,
            cx.flow.branch(matches, () => true, test),
          );
        }
        if (clause.statements.length > 0 || last === clauses.length - 1) break;
      }
      cx.flow.branch(
        matches,
        () => runFrom(last),
        () => testFrom(last + 1),
        false,
      );
    };
    testFrom(0);
  });
}
