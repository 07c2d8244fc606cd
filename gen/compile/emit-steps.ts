// Code for steps, and for the reads that make a wire run.
import type { Expr, Label } from '../ir/ir.js';
import type { Callable, FunctionBuilder, Label as BranchTarget } from '../wasm/encoder.js';
import { certainArguments } from './chances.js';
import { ValueEmitter } from './emit-values.js';
import { Frame, bytesFor, typeFor, type Target } from './frame.js';
import { Known } from './known.js';
import { routineRead } from './schedule.js';
import { forEachExpr, type Place, type Routine, type Step, type StepOf, type Steps } from './steps.js';

export interface Machine extends Target {
  /** From a piece of state to its next value. */
  readonly shadow: number;
  /** The address of the code of a failure. */
  readonly failed: number;
  /** The global that holds the address of the log's next entry. */
  readonly logEnd: number;
  /** A global that is always 0, which V8 cannot know. */
  readonly opaqueZero: number;
  /** The function that runs a wire and sets its flag; none if the wire is to be written out where it is read. */
  functionOf(wire: Routine): Callable | undefined;
}

export class StepEmitter extends Frame {
  readonly values: ValueEmitter = new ValueEmitter(this);
  /** The blocks of a caller that this function may leave. It returns n to leave element n - 1. */
  private readonly escapes: Label[] = [];
  private readonly blocks = new Map<Label, { end: BranchTarget; left: boolean }>();
  private readonly origin: number;

  constructor(
    private readonly machine: Machine,
    code: FunctionBuilder,
    computed = new Known<Routine>(),
  ) {
    super(machine, code, computed);
    this.origin = code.local('i32');
    code.getGlobal(machine.opaqueZero).set(this.origin);
  }

  steps(body: Steps): void {
    for (const step of body) this.step(step);
  }

  prepare(expr: Expr): void {
    for (let i = 0; i < certainArguments(expr); i++) this.prepare(expr.args[i]);
    this.need(routineRead(expr));
  }

  isReady(expr: Expr): boolean {
    const wire = routineRead(expr);
    return (
      (!wire || wire.timing === 'always' || this.computed.has(wire)) && expr.args.every((arg) => this.isReady(arg))
    );
  }

  need(wire: Routine | undefined): void {
    if (!wire || wire.timing === 'always' || !this.computed.learn(wire)) return;
    const { code } = this;
    const callee = this.machine.functionOf(wire);
    if (!callee) this.steps(wire.body);
    else if (!wire.flag) code.call(callee);
    else
      code
        .i32(0)
        .access('i32.load8_u', this.addressOf(wire.flag))
        .op('i32.eqz')
        .if(() => code.call(callee));
  }

  trap(pushCode: () => void): void {
    this.zero();
    pushCode();
    this.code.access('i32.store', this.machine.failed).op('unreachable');
  }

  private step(step: Step): void {
    const { code, values, machine } = this;
    forEachExpr(step, (expr) => this.prepare(expr));
    switch (step.kind) {
      case 'set': {
        const { local, value } = step;
        const address = this.addressOf(local);
        if (address !== undefined) return this.store(undefined, address, bytesFor(local.range), value);
        values.low(value, typeFor(local.range));
        return void code.set(this.localOf(local));
      }
      case 'store':
        return this.store(step.to.index, this.written(step.to), step.to.cell.bytes, step.value);
      case 'copy': {
        const { to, from, bytes } = step;
        this.need(from.cell.routine);
        return this.copy(
          this.destination(to.index),
          this.written(to),
          values.base(from.index),
          this.addressOf(from.cell)!,
          bytes,
        );
      }
      case 'fill':
        return this.fill(this.destination(step.to.index), this.written(step.to), step.words);
      case 'log':
        code.getGlobal(machine.logEnd).i32(this.addressOf(step.to.cell)!);
        if (step.to.index) {
          values.low(step.to.index);
          code.op('i32.add');
        }
        return void code.access('i32.store').getGlobal(machine.logEnd).i32(4).op('i32.add').setGlobal(machine.logEnd);
      case 'count':
        code.get(this.origin).get(this.origin).access('i64.load', step.stat.address);
        values.low(step.amount, 'i64');
        return void code.op('i64.add').access('i64.store', step.stat.address);
      case 'if':
        return this.branch(step);
      case 'block':
        return void code.block((end) => {
          const block = { end, left: false };
          this.blocks.set(step.label, block);
          this.computed.through(
            step.body,
            (inner) => this.step(inner),
            () => block.left,
          );
        });
      case 'exit':
        return this.exit(step.label);
      case 'trap':
        return this.trap(() => values.low(step.code));
      case 'apart':
        return this.apart(step.body);
    }
  }

  /**
   * Even a fixed address is written through a register. AMD's processors guess that a load reads a recent store whose
   * address has the same form and the same low bits, and each wrong guess costs as much as a mispredicted branch.
   */
  private destination(index: Expr | undefined): () => void {
    return index ? this.values.base(index) : () => void this.code.get(this.origin);
  }

  private written({ cell }: Place): number {
    return this.addressOf(cell)! + (cell.region.kind === 'state' ? this.machine.shadow : 0);
  }

  private store(index: Expr | undefined, address: number, bytes: number, value: Expr): void {
    const { values } = this;
    if (bytes > 8) return this.copy(this.destination(index), address, this.zero, values.wide.low(value, bytes), bytes);
    const type = bytes === 8 ? 'i64' : 'i32';
    this.destination(index)();
    values.low(value, type);
    this.code.access(`${type}.store`, address);
  }

  private branch({ test, then, otherwise }: StepOf<'if'>): void {
    const arm = (body: Steps) => (): void => this.computed.aside(() => this.steps(body));
    this.values.branch(test, arm(then), otherwise.length > 0 ? arm(otherwise) : undefined);
  }

  private exit(label: Label): void {
    const block = this.blocks.get(label);
    if (block) {
      block.left = true;
      return void this.code.br(block.end);
    }
    this.code.i32(this.escapes.indexOf(label) + 1 || this.escapes.push(label)).op('return');
  }

  private apart(body: Steps): void {
    const { code, machine, computed } = this;
    const callee = new StepEmitter(machine, machine.module.addFunction({ results: ['i32'] }), computed);
    computed.through(
      body,
      (step) => callee.step(step),
      () => callee.escapes.length > 0,
    );
    callee.code.i32(0).name = code.name;
    const way = code.local('i32');
    code.call(callee.code).set(way);
    callee.escapes.forEach((label, i) =>
      code
        .get(way)
        .i32(i + 1)
        .op('i32.eq')
        .if(() => this.exit(label)),
    );
  }
}
