// Code as it is handed to the emitter. Expressions are the IR's, but pure and total, and read only cells and locals.
import type { Expr, Local } from '../ir/ir.js';
import { Cell, type Place } from './cells.js';

/** It has `isSound` if it stands for a node of the graph that has. */
export type Tree = Expr & { readonly isSound?: boolean };

export type Step =
  | { readonly kind: 'set'; readonly local: Local; readonly value: Expr }
  | { readonly kind: 'store'; readonly to: Place; readonly value: Expr }
  | { readonly kind: 'copy'; readonly to: Place; readonly from: Place; readonly bytes: number }
  | { readonly kind: 'fill'; readonly to: Place; readonly words: readonly number[] }
  /** Adds to a number of 64 bits. */
  | { readonly kind: 'count'; readonly to: Place; readonly value: Expr }
  | { readonly kind: 'if'; readonly test: Expr; readonly then: Steps; readonly otherwise: Steps }
  /** Runs a routine, unless its result is up to date. */
  | { readonly kind: 'need'; readonly routine: Routine }
  /** Steps that get a function of their own. */
  | { readonly kind: 'apart'; readonly body: Steps };

export type Steps = readonly Step[];
export type StepOf<K extends Step['kind']> = Extract<Step, { kind: K }>;

export interface Routine {
  body: Steps;
  /** If its result outlasts a cycle: the cell that is set while that is up to date. */
  readonly flag?: Cell;
}

export function branch(test: Expr, then: Steps, otherwise: Steps = []): Step {
  return { kind: 'if', test, then, otherwise };
}

/** The expressions of a step itself, without those of the steps inside it. */
export function forEachExpr(step: Step, visit: (expr: Expr) => void): void {
  if ('to' in step && step.to.index) visit(step.to.index);
  if ('value' in step) visit(step.value);
  else if (step.kind === 'copy' && step.from.index) visit(step.from.index);
  else if (step.kind === 'if') visit(step.test);
}

export function forEachStep(body: Steps, visit: (step: Step) => void): void {
  for (const step of body) {
    visit(step);
    if (step.kind === 'if') {
      forEachStep(step.then, visit);
      forEachStep(step.otherwise, visit);
    } else if (step.kind === 'apart') forEachStep(step.body, visit);
  }
}

export function mapInner(step: Step, change: (body: Steps) => Steps): Step {
  if (step.kind === 'if') return branch(step.test, change(step.then), change(step.otherwise));
  return step.kind === 'apart' ? { ...step, body: change(step.body) } : step;
}

/** Roughly the machine instructions of a step itself. */
export function ownWeight(step: Step): number {
  let weight = step.kind === 'copy' ? 1 + step.bytes / 8 : step.kind === 'fill' ? 1 + step.words.length / 4 : 1;
  forEachExpr(step, (expr) => (weight += expr.size));
  return weight;
}

export function sameExpr(a: Expr | undefined, b: Expr | undefined): boolean {
  if (a === b) return true;
  if (!a || !b || a.op !== b.op || a.size !== b.size) return false;
  if (a.op === 'const') return a.value === (b as typeof a).value;
  if (a.op === 'load' && !sameVariable(a.variable, (b as typeof a).variable)) return false;
  if ('width' in a && a.width !== (b as typeof a).width) return false;
  return a.args.every((arg, i) => sameExpr(arg, b.args[i]));
}

function sameVariable(a: object, b: object): boolean {
  return a === b || (a instanceof Cell && b instanceof Cell && a.address === b.address && a.width === b.width);
}
