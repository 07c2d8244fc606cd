// Generic traversals, so that a pass names only the nodes that it cares about.
import { node } from './build.js';
import type { Body, Expr, Statement, Variable } from './ir.js';

/** Rebuilds a tree from the leaves up, sharing what did not change. */
export function rewrite(expr: Expr, change: (expr: Expr) => Expr): Expr {
  if (expr.args.length === 0) return change(expr);
  const args = expr.args.map((arg) => rewrite(arg, change));
  return change(args.every((arg, i) => arg === expr.args[i]) ? expr : node(expr, args, expr.range));
}

export function forEachLoad(expr: Expr, visit: (variable: Variable, index: Expr | undefined) => void): void {
  if (expr.op === 'load') visit(expr.variable, expr.args[0]);
  for (const arg of expr.args) forEachLoad(arg, visit);
}

/** Changes a statement's own expressions, in a fixed order, and leaves the statements inside it alone. */
export function mapExprs(statement: Statement, change: (expr: Expr) => Expr): Statement {
  switch (statement.kind) {
    case 'assign': {
      const { index, part, value } = statement;
      return {
        ...statement,
        index: index && change(index),
        part: part && { offset: change(part.offset), width: part.width },
        value: change(value),
      };
    }
    case 'if':
      return { ...statement, test: change(statement.test) };
    case 'assert':
      return { ...statement, ok: change(statement.ok), values: statement.values.map((value) => change(value)) };
    case 'check':
      return { ...statement, ok: change(statement.ok) };
    case 'count':
      return { ...statement, amount: change(statement.amount) };
    default:
      return statement;
  }
}

export function exprsOf(statement: Statement): Expr[] {
  const exprs: Expr[] = [];
  mapExprs(statement, (expr) => (exprs.push(expr), expr));
  return exprs;
}

export function forEachRead(statement: Statement, visit: (variable: Variable, index: Expr | undefined) => void): void {
  for (const expr of exprsOf(statement)) forEachLoad(expr, visit);
}

export function bodiesOf(statement: Statement): Body[] {
  if (statement.kind === 'if') return [statement.then, statement.otherwise];
  return 'body' in statement ? [statement.body] : [];
}

export function mapBodies(statement: Statement, change: (body: Body) => Body): Statement {
  if (statement.kind === 'if')
    return { ...statement, then: change(statement.then), otherwise: change(statement.otherwise) };
  return 'body' in statement ? { ...statement, body: change(statement.body) } : statement;
}

/** Visits every statement in the order of the text. */
export function forEachStatement(body: Body, visit: (statement: Statement) => void): void {
  for (const statement of body) {
    visit(statement);
    for (const inner of bodiesOf(statement)) forEachStatement(inner, visit);
  }
}

export function someStatement(body: Body, test: (statement: Statement) => boolean): boolean {
  return body.some((statement) => test(statement) || bodiesOf(statement).some((inner) => someStatement(inner, test)));
}

export function countReads(body: Body): Map<Variable, number> {
  const reads = new Map<Variable, number>();
  forEachStatement(body, (each) => forEachRead(each, (read) => reads.set(read, (reads.get(read) ?? 0) + 1)));
  return reads;
}

export function countWrites(body: Body): Map<Variable, number> {
  const writes = new Map<Variable, number>();
  forEachStatement(
    body,
    (each) => each.kind === 'assign' && writes.set(each.target, (writes.get(each.target) ?? 0) + 1),
  );
  return writes;
}

/** Replaces each statement by any number of others, the inner ones first. */
export function transform(body: Body, change: (statement: Statement) => Statement | Body): Body {
  return body.flatMap((statement) => change(mapBodies(statement, (inner) => transform(inner, change))));
}

/** A number for each object, so that objects can be part of a string key. */
export class Identities {
  private readonly ids = new Map<unknown, number>();

  of(key: unknown): number {
    let id = this.ids.get(key);
    if (id === undefined) this.ids.set(key, (id = this.ids.size));
    return id;
  }
}

/** What a node is, apart from its arguments, its range and a constant's value. */
export function operationKey(expr: Expr, identities: Identities): string {
  if (expr.op === 'load') return `@${identities.of(expr.variable)}`;
  if (expr.op === 'pack') return `pack${expr.widths.join()}`;
  return 'width' in expr ? expr.op + expr.width : expr.op;
}

/** Equal for expressions that are written alike. */
export function exprKey(expr: Expr, identities: Identities): string {
  if (expr.op === 'const') return String(expr.value);
  return `${operationKey(expr, identities)}(${expr.args.map((arg) => exprKey(arg, identities)).join()})`;
}
