// Code for steps.
import { ZERO, not } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import type { Callable, FunctionBuilder } from '../wasm/encoder.js';
import { ValueEmitter } from './emit-values.js';
import { Frame, bytesFor, typeFor, type Target } from './frame.js';
import type { Routine, Step, StepOf, Steps } from './steps.js';

/** A routine's function, and the address of the byte that says it has run. */
export interface Callee {
  readonly code: Callable;
  readonly flag: number;
}

export interface Machine extends Target {
  readonly callees: ReadonlyMap<Routine, Callee>;
}

export class StepEmitter extends Frame {
  readonly values: ValueEmitter = new ValueEmitter(this);

  constructor(
    private readonly machine: Machine,
    code: FunctionBuilder,
  ) {
    super(machine, code);
  }

  steps(body: Steps): void {
    for (const step of body) this.step(step);
  }

  private step(step: Step): void {
    const { code, values, machine } = this;
    switch (step.kind) {
      case 'set': {
        const { local, value } = step;
        const address = this.addressOf(local);
        if (address !== undefined) return this.store(undefined, address, bytesFor(local.range), value);
        values.low(value, typeFor(local.range));
        return void code.set(this.localOf(local));
      }
      case 'store':
        return this.store(step.to.index, step.to.cell.address, step.to.cell.bytes, step.value);
      case 'copy': {
        const { to, from, bytes } = step;
        return this.copy(values.base(to.index), to.cell.address, values.base(from.index), from.cell.address, bytes);
      }
      case 'fill':
        return this.fill(values.base(step.to.index), step.to.cell.address, step.words);
      case 'count':
        code.i32(0).i32(0).access('i64.load', step.to.cell.address);
        values.low(step.value, 'i64');
        return void code.op('i64.add').access('i64.store', step.to.cell.address);
      case 'if':
        return this.branch(step);
      case 'need': {
        const callee = machine.callees.get(step.routine)!;
        code.i32(0).access('i32.load8_u', callee.flag).op('i32.eqz');
        return void code.if(() => code.call(callee.code));
      }
      case 'apart': {
        const callee = new StepEmitter(machine, machine.module.addFunction());
        callee.code.name = `${code.name.split(' ')[0]} ${callee.code.index}`;
        callee.steps(step.body);
        return void code.call(callee.code);
      }
    }
  }

  private store(index: Expr | undefined, address: number, bytes: number, value: Expr): void {
    const { values } = this;
    if (bytes > 8) return this.copy(values.base(index), address, this.zero, values.wide.low(value, bytes), bytes);
    const type = bytes === 8 ? 'i64' : 'i32';
    values.low(index ?? ZERO);
    values.low(value, type);
    this.code.access(`${type}.store`, address);
  }

  private branch({ test, then, otherwise }: StepOf<'if'>): void {
    const arm = (body: Steps) => (): void => this.steps(body);
    if (then.length === 0) this.values.branch(not(test), arm(otherwise));
    else this.values.branch(test, arm(then), otherwise.length > 0 ? arm(otherwise) : undefined);
  }
}
