// The logic of a module: `assign`s and `always @*` for wires, one clocked block, and power-on values.
import { constant, enumConstant, load } from '../ir/build.js';
import type { Body, Expr, Leaf, Local, Memory, Signal, Statement, Unit } from '../ir/ir.js';
import { forEachStatement } from '../ir/walk.js';
import { constantLogic } from '../passes/evaluate.js';
import { withoutChecks } from '../passes/prune.js';
import { compact, shapeLogic } from '../passes/shape.js';
import { fill, mergeBuses } from '../passes/vectors.js';
import { Block } from './block.js';
import { indented, wrap } from './layout.js';
import type { ModuleScope } from './scope.js';

export interface Procedure {
  /** `always @*` or the like; none for continuous assignments. */
  readonly head: string | undefined;
  /** Set if it has declarations. */
  readonly label: string | undefined;
  readonly declarations: readonly string[];
  readonly lines: readonly string[];
}

function procedure(head: string, label: string, block: Block, lines: readonly string[]): Procedure {
  const { declarations, module } = block;
  return {
    head,
    label: declarations.length > 0 ? module.names.claim(label) : undefined,
    declarations,
    lines: lines.flatMap(wrap),
  };
}

function continuous(lines: readonly string[]): Procedure {
  const assigned = lines.flatMap((line) => wrap(line.startsWith('//') ? line : `assign ${line}`));
  return { head: undefined, label: undefined, declarations: [], lines: assigned };
}

/** Whether it gives each element one value, with no conditions. */
function isDirect(body: Body): boolean {
  return body.every((each) =>
    each.kind === 'note' ? isDirect(each.body) : each.kind === 'assign' && each.target.kind === 'leaf',
  );
}

export function wireLogic(scope: ModuleScope, { leaves, logic }: Signal, name: string, body: Body): Procedure {
  const block = new Block(scope, leaves);
  const lines = block.lines(body);
  if (isDirect(body) && block.declarations.length === 0) return continuous(lines);
  if (block.readsSignals) return procedure('always @*', `${name}_logic`, block, lines);
  return continuous(new Block(scope, leaves).lines(mergeBuses(constantLogic(withoutChecks(logic!.body), leaves))));
}

function initialValues(leaves: readonly Leaf[]): Body {
  return compact(
    leaves.flatMap((leaf) =>
      fill(
        leaf,
        leaf.init.map((value) => enumConstant(value, leaf.enumeration)),
      ),
    ),
  );
}

function registers({ signals }: Unit, resets: boolean): Leaf[] {
  return signals.flatMap((signal) => (signal.kind === 'register' && signal.resets === resets ? signal.leaves : []));
}

export function clockedLogic(scope: ModuleScope, unit: Unit): Procedure | undefined {
  const body = shapeLogic(unit.clock?.body ?? [], []);
  // Synthesis takes a register that is never assigned for one with no driver.
  const idle = new Set(registers(unit, false));
  forEachStatement(body, (each) => each.kind === 'assign' && idle.delete(each.target as Leaf));
  const held = compact(
    [...idle].flatMap((leaf) =>
      fill(
        leaf,
        leaf.init.map((_, i) => load(leaf, leaf.length ? constant(i) : undefined)),
      ),
    ),
  );

  const block = new Block(scope);
  const [reset, run] = [block.lines(initialValues(registers(unit, true))), block.lines([...held, ...body])];
  if (reset.length + run.length === 0) return undefined;
  const lines =
    reset.length === 0
      ? ['if (!rst) begin', ...indented(run), 'end']
      : ['if (rst) begin', ...indented(reset), ...(run.length > 0 ? ['end else begin', ...indented(run)] : []), 'end'];
  return procedure('always @(posedge clk)', 'clocked', block, lines);
}

/** A loop for the commonest word, then the others. */
function contents(target: Memory): Body {
  const { length, init } = target;
  const counts = new Map([[0n, length - init.size]]);
  for (const word of init.values()) counts.set(word, (counts.get(word) ?? 0) + 1);
  const [usual, times] = [...counts].reduce((best, each) => (each[1] > best[1] ? each : best));
  const store = (index: Expr, word: bigint): Statement => ({ kind: 'assign', target, index, value: constant(word) });

  const body: Statement[] = [];
  if (times > 1) {
    const range = { lo: 0n, hi: BigInt(length - 1) };
    const counter: Local = { kind: 'counter', range, home: { name: 'i', declaration: target, named: false } };
    body.push({ kind: 'for', counter, first: 0, last: length - 1, body: [store(load(counter), usual)] });
  }
  for (let address = 0; address < length; address++) {
    const word = init.get(address) ?? 0n;
    if (times <= 1 || word !== usual) body.push(store(constant(address), word));
  }
  return body;
}

export function powerOn(scope: ModuleScope, unit: Unit): Procedure | undefined {
  const block = new Block(scope, [], true);
  const memories = unit.memories.filter(({ shape }) => shape.width > 0);
  const lines = block.lines([...initialValues(registers(unit, false)), ...memories.flatMap(contents)]);
  return lines.length > 0 ? procedure('initial', 'power_on', block, lines) : undefined;
}
