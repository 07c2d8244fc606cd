// Turns placed nodes into tasks: steps that each have a scope, and know which others they read.
// A value with one reader is part of that reader's expression. Any other goes into a local.
import * as build from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { within } from '../ir/range.js';
import { Cell, limbsOf, newLocal, type Arena, type Spot } from './cells.js';
import type { Instance, PlacedEffect, Placement, Use } from './place.js';
import type { Gate, Scope } from './scopes.js';
import type { Routine, Step, Tree } from './steps.js';

/** A larger expression is cut, so that expressions cannot nest without bound. */
const LARGEST_TREE = 200;
/** Fewer choices by one test than this are made one by one, which may need no branch. */
const FEWEST_GROUPED = 3;
/** The nodes of an index that each side of a branch may compute for itself. */
const LARGEST_REPEATED = 3;

export class Task {
  /** None if it only stands for its inputs. */
  step: Step | undefined;
  readonly inputs: Task[] = [];
  /** The state that it reads, which must not have been written yet. */
  readonly reads: Spot[] = [];
  /** For an effect, its place among them. */
  rank = -1;

  constructor(readonly scope: Scope) {}
}

/** A value that has been computed, once `task` is done. */
interface Kept {
  readonly task: Task;
  readonly value: Expr;
}

type Destination = (value: Expr, task: Task) => Step;

export class Tasks {
  /** By the scope at their top. */
  readonly lists = new Map<Scope, Task[]>();
  readonly routines = new Map<Scope, Routine>();
  readonly ofEffect = new Map<PlacedEffect, Task[]>();
  /** They go with the stores to state. */
  readonly expiries: readonly Task[];
  private readonly entries = new Map<Gate, Kept>();
  private readonly kept = new Map<Instance, Kept>();
  private readonly pending: (() => void)[] = [];
  /** By routine, and by the scope that asks. */
  private readonly asks = new Map<Scope, Map<Scope, Task>>();
  /** By the id of an instance: whether it has a local, and whether it is a branch that assigns in each side. */
  private readonly isKept: boolean[] = [];
  private readonly isBranch: boolean[] = [];

  constructor(
    private readonly placement: Placement,
    private readonly arena: Arena,
  ) {
    const { instances, effects, lasting } = placement;
    this.classify(instances);
    let rank = 0;
    for (const placed of effects.values()) {
      const tasks = this.effect(placed);
      for (const task of tasks) task.rank = rank;
      rank++;
      this.ofEffect.set(placed, tasks);
    }
    this.expiries = (lasting?.expiries ?? []).map(({ scope, flag }) => {
      const task = this.task(scope);
      task.step = { kind: 'store', to: { cell: flag }, value: build.ZERO };
      task.rank = rank++;
      return task;
    });
    while (this.pending.length > 0) this.pending.pop()!();
    this.summariseRoutines(instances);
  }

  testOf(gate: Gate): Expr {
    return this.entries.get(gate)!.value;
  }

  private classify(instances: readonly Instance[]): void {
    const sizes = new Int32Array(instances.length);
    /** Of the deepest scope with a task that the instance's expression reads. */
    const depths = new Int32Array(instances.length);
    const depthOf = ({ instance, scope, asker, isAside }: Use): number => {
      if (!isAside) return asker?.depth ?? depths[instance.id];
      // A choice without a branch reads both sides, and so may find a local still 0, which must then do no harm.
      return within(build.ZERO.range, instance.node.range) ? 0 : scope.depth;
    };
    this.isKept.length = this.isBranch.length = instances.length;
    for (const { id, node, scope, args, gate, count } of instances.toReversed()) {
      let [size, depth] = [1, 0];
      for (const use of args) {
        size += sizes[use.instance.id];
        depth = Math.max(depth, depthOf(use));
      }
      const isBranch = gate !== undefined && (depth > scope.depth || gate.choices >= FEWEST_GROUPED);
      const isKept = isBranch || (count > 1 && args.length > 0) || size > LARGEST_TREE || node.op === 'pack';
      this.isBranch[id] = isBranch;
      this.isKept[id] = isKept;
      sizes[id] = isKept ? 1 : size;
      depths[id] = isKept ? scope.depth : depth;
    }
  }

  private task(scope: Scope): Task {
    const task = new Task(scope);
    if (!this.lists.get(scope.top)?.push(task)) this.lists.set(scope.top, [task]);
    if (scope.gate) task.inputs.push(this.entry(scope.gate).task);
    return task;
  }

  /** Even a register is tested through a local, since the gate may be passed again after the register is written. */
  private entry(gate: Gate): Kept {
    let entry = this.entries.get(gate);
    if (entry) return entry;
    const task = this.task(gate.scope);
    let value = this.read(gate.test, task);
    if (!this.isKept[gate.test.instance.id]) {
      const local = newLocal(value.range);
      task.step = { kind: 'set', local, value };
      value = build.load(local);
    }
    this.entries.set(gate, (entry = { task, value }));
    return entry;
  }

  private effect({ effect: { kind, to }, scope, index, value }: PlacedEffect): Task[] {
    const destination: Destination = (expr, task) => ({
      kind,
      to: { cell: to.cell, index: index && this.read(index, task) },
      value: expr,
    });
    const hasQuickIndex = !index || this.isKept[index.instance.id] || index.node.size <= LARGEST_REPEATED;
    return hasQuickIndex ? this.assign(destination, value) : [this.finished(this.task(scope), destination, value)];
  }

  private finished(task: Task, destination: Destination, use: Use): Task {
    task.step = destination(this.read(use, task), task);
    return task;
  }

  /** A branch that nothing else reads assigns straight to the destination. */
  private assign(destination: Destination, use: Use): Task[] {
    const { id, count, args } = use.instance;
    if (this.isBranch[id] && count === 1) return args.slice(1).flatMap((side) => this.assign(destination, side));
    return [this.finished(this.task(use.scope), destination, use)];
  }

  private read({ instance, asker }: Use, task: Task): Expr {
    if (!this.isKept[instance.id]) return this.expression(instance, task);
    const kept = this.kept.get(instance) ?? this.keep(instance);
    task.inputs.push(asker ? this.ask(instance.scope, asker) : kept.task);
    return kept.value;
  }

  private expression({ node, args: uses, gate }: Instance, task: Task): Expr {
    if (node.op === 'load') for (const spot of (node.variable as Cell).spots) task.reads.push(spot);
    if (uses.length === 0) return node;
    const args = uses.map((use) => this.read(use, task));
    const [a, b, c] = args;
    if (node.op === 'select') return build.load((b as Expr & { op: 'load' }).variable, a);
    if (node.op === 'not') return build.not(a);
    return gate ? build.mux(a, b, c) : build.node(node, args, node.range);
  }

  /** Its steps are written later, since values may read one another in a chain longer than the stack is deep. */
  private keep(instance: Instance): Kept {
    const { node, scope, args, id } = instance;
    const task = this.task(scope);
    const assign = (destination: Destination, use: Use): void => {
      for (const part of this.assign(destination, use)) task.inputs.push(part);
    };
    let value: Tree;
    if (node.op === 'pack') {
      const [width] = node.widths;
      const stride = 4 * limbsOf(width);
      const address = this.arena.take(args.length * stride);
      value = build.load(new Cell(address, width));
      const write = (arg: Use, i: number): void => {
        const to = { cell: new Cell(address + i * stride, width) };
        assign((part) => ({ kind: 'store', to, value: part }), arg);
      };
      this.pending.push(() => args.forEach(write));
    } else {
      const local = newLocal(node.range);
      const destination: Destination = (expr) => ({ kind: 'set', local, value: expr });
      value = { ...build.load(local), isSound: node.isSound };
      this.pending.push(() => {
        if (!this.isBranch[id]) task.step = destination(this.expression(instance, task), task);
        else for (const side of args.slice(1)) assign(destination, side);
      });
    }
    const kept = { task, value };
    this.kept.set(instance, kept);
    return kept;
  }

  private ask(scope: Scope, asker: Scope): Task {
    if (!this.routines.has(scope)) {
      this.routines.set(scope, { body: [], flag: this.placement.lasting?.flags.get(scope) });
      this.asks.set(scope, new Map());
    }
    const asks = this.asks.get(scope)!;
    if (!asks.has(asker)) {
      const task = this.task(asker);
      task.step = { kind: 'need', routine: this.routines.get(scope)! };
      asks.set(asker, task);
    }
    return asks.get(asker)!;
  }

  /** To ask for a routine is to read all that it reads. Routines that are asked for by others come first. */
  private summariseRoutines(instances: readonly Instance[]): void {
    const scopes = new Set(instances.filter(({ scope }) => this.asks.has(scope)).map(({ scope }) => scope));
    for (const scope of [...scopes].reverse()) {
      const tasks = this.lists.get(scope)!;
      const inputs = new Set(tasks.flatMap((task) => task.inputs.filter((input) => input.scope.top !== scope)));
      const reads = new Set([...tasks.flatMap((task) => task.reads), ...(this.routines.get(scope)!.flag?.spots ?? [])]);
      for (const task of this.asks.get(scope)!.values()) {
        for (const input of inputs) task.inputs.push(input);
        for (const spot of reads) task.reads.push(spot);
      }
    }
  }
}
