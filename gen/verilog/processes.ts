// The logic of a module: `assign`s and `always @*` for wires, one clocked block, and power-on values.
import { constant, enumConstant, load } from '../ir/build.js';
import type { Body, Expr, Leaf, Local, Memory, Signal, Statement, Unit } from '../ir/ir.js';
import { forEachStatement } from '../ir/walk.js';
import { constantLogic } from '../passes/evaluate.js';
import { withoutChecks } from '../passes/prune.js';
import { compact } from '../passes/shape.js';
import { fill, mergeBuses } from '../passes/vectors.js';
import { Block } from './block.js';
import { indented, wrap } from './layout.js';
import type { ModuleScope } from './scope.js';

/** Yosys takes time that grows with the square of the memory words set in one `initial` block. */
const WORDS_PER_INITIAL = 1024;

export interface Procedure {
  /** `always @*` or the like; none for continuous assignments. */
  readonly head: string | undefined;
  /** Set if it has declarations. */
  readonly label: string | undefined;
  readonly declarations: readonly string[];
  readonly lines: readonly string[];
}

/** A procedure, and the statements that it was printed from. */
export type Printed = readonly [procedure: Procedure, body: Body];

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

export function wireLogic(scope: ModuleScope, { leaves, logic }: Signal, name: string, body: Body): Printed {
  const block = new Block(scope, leaves);
  const lines = block.lines(body);
  if (isDirect(body) && block.declarations.length === 0) return [continuous(lines), body];
  if (block.readsSignals) return [procedure('always @*', `${name}_logic`, block, lines), body];
  const fixed = mergeBuses(constantLogic(withoutChecks(logic!.body), leaves));
  return [continuous(new Block(scope, leaves).lines(fixed)), fixed];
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

export function clockedLogic(scope: ModuleScope, unit: Unit, body: Body): Procedure | undefined {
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

/** From word `first` to `last`: a loop for the commonest value, then the others. */
function contents(target: Memory, first: number, last: number): Body {
  const words = Array.from({ length: last - first + 1 }, (_, i) => target.init.get(first + i) ?? 0n);
  const counts = new Map<bigint, number>();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  const [usual, times] = [...counts].reduce((best, each) => (each[1] > best[1] ? each : best));
  const store = (index: Expr, word: bigint): Statement => ({ kind: 'assign', target, index, value: constant(word) });
  if (times === 1) return words.map((word, i) => store(constant(first + i), word));

  const range = { lo: BigInt(first), hi: BigInt(last) };
  const counter: Local = { kind: 'counter', range, home: { name: 'i', declaration: target, named: false } };
  return [
    { kind: 'for', counter, first, last, body: [store(load(counter), usual)] },
    ...words.flatMap((word, i) => (word === usual ? [] : [store(constant(first + i), word)])),
  ];
}

export function powerOn(scope: ModuleScope, unit: Unit): Procedure[] {
  const blocks = [{ body: initialValues(registers(unit, false)), words: 0 }];
  for (const memory of unit.memories) {
    for (let first = 0; first < memory.length; first += WORDS_PER_INITIAL) {
      const words = Math.min(WORDS_PER_INITIAL, memory.length - first);
      if (blocks.at(-1)!.words + words > WORDS_PER_INITIAL) blocks.push({ body: [], words: 0 });
      const open = blocks.pop()!;
      blocks.push({ body: [...open.body, ...contents(memory, first, first + words - 1)], words: open.words + words });
    }
  }
  return blocks
    .filter(({ body }) => body.length > 0)
    .map(({ body }, i) => {
      const block = new Block(scope, [], true);
      return procedure('initial', i > 0 ? `power_on_${i + 1}` : 'power_on', block, block.lines(body));
    });
}
