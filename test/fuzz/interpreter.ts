// Runs the IR as the front end leaves it, and holds each value to its range. It tells a fault of the front end
// from one of a back end, and shows a run-time check that fails where JavaScript has no error.
import type { Body, Design, Expr, Label, Leaf, Memory, Signal, Unit, Variable } from '../../gen/ir/ir.js';
import { isSigned, widthOf } from '../../gen/ir/range.js';

/** Says why there is no value. */
type Poison = string;
type Result = bigint | Poison;

const OPERATIONS: Record<string, (a: bigint, b: bigint) => bigint | boolean | Poison> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => (b === 0n ? 'a zero divisor' : a / b),
  rem: (a, b) => (b === 0n ? 'a zero divisor' : a % b),
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  shl: (a, b) => a << b,
  shr: (a, b) => a >> b,
  eq: (a, b) => a === b,
  ne: (a, b) => a !== b,
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  gt: (a, b) => a > b,
  ge: (a, b) => a >= b,
  negate: (a) => -a,
  invert: (a) => ~a,
  not: (a) => a === 0n,
  clz32: (a) => BigInt(Math.clz32(Number(a))),
};

function needed(result: Result): bigint {
  if (typeof result === 'string') throw new Error(result);
  return result;
}

function wrapped({ range }: Variable, value: bigint) {
  return (isSigned(range) ? BigInt.asIntN : BigInt.asUintN)(widthOf(range), value);
}

export class Interpreter {
  readonly signals = new Map<string, Signal>();
  private readonly units: Unit[] = [];
  private readonly state = new Map<Variable, Result[]>();
  private computed = new Map<Variable, Result[]>();
  private settled = new Set<Signal>();
  private writes: (() => void)[] = [];

  constructor({ top }: Design) {
    this.units.push(top);
    for (const unit of this.units) {
      this.units.push(...unit.children);
      for (const signal of unit.signals) this.signals.set(signal.path, signal);
      for (const leaf of unit.signals.flatMap(({ leaves }) => leaves)) this.state.set(leaf, [...leaf.init]);
      for (const memory of unit.memories) {
        this.state.set(
          memory,
          Array.from({ length: memory.length }, (_, address) => memory.init.get(address) ?? 0n),
        );
      }
    }
  }

  apply(leaf: Leaf, element: number, value: bigint) {
    this.state.get(leaf)![element] = value;
  }

  read(leaf: Leaf, element: number) {
    return needed(this.elementsOf(leaf)[element] ?? 'a signal that was not assigned');
  }

  tick() {
    for (const { clock } of this.units) if (clock) this.run(clock.body);
    for (const write of this.writes) write();
    [this.writes, this.computed, this.settled] = [[], new Map(), new Set()];
  }

  private elementsOf(variable: Variable): Result[] {
    if (variable.kind === 'memory' || (variable.kind === 'leaf' && !variable.signal.logic)) {
      return this.state.get(variable)!;
    }
    if (variable.kind === 'leaf' && !this.settled.has(variable.signal)) this.settle(variable.signal);
    if (!this.computed.has(variable)) this.computed.set(variable, []);
    return this.computed.get(variable)!;
  }

  /** A wire that fails is an error only for those who need it. */
  private settle(signal: Signal) {
    this.settled.add(signal);
    try {
      this.run(signal.logic!.body);
    } catch (error) {
      const poison = (error as Error).message;
      for (const leaf of signal.leaves) this.computed.set(leaf, Array(leaf.length ?? 1).fill(poison));
    }
  }

  /** Gives the label of the block that it leaves, if any. */
  private run(body: Body): Label | undefined {
    const need = (expr: Expr) => needed(this.evaluate(expr));
    for (const statement of body) {
      let left: Label | undefined;
      if (statement.kind === 'exit') return statement.label;
      if (statement.kind === 'if') left = this.run(need(statement.test) ? statement.then : statement.otherwise);
      else if (statement.kind === 'block' || statement.kind === 'note') left = this.run(statement.body);
      else if (statement.kind === 'count') need(statement.amount);
      else if (statement.kind === 'check' && !need(statement.ok)) throw new Error(statement.fault.message);
      else if (statement.kind === 'assert' && !need(statement.ok)) throw new Error('an assertion fails in the IR');
      else if (statement.kind === 'assign') {
        const { target, index, value, part } = statement;
        const at = index ? Number(need(index)) : 0;
        if (target.kind === 'memory') this.writeWord(target, at, need(value), part && need(part.offset), part?.width);
        else if (target.kind !== 'leaf') this.elementsOf(target)[at] = this.evaluate(value);
        else {
          const [elements, stored] = [this.elementsOf(target), wrapped(target, need(value))];
          if (target.signal.kind === 'register') this.writes.push(() => (elements[at] = stored));
          else elements[at] = stored;
        }
      }
      if (left && !(statement.kind === 'block' && statement.label === left)) return left;
    }
    return undefined;
  }

  private writeWord(memory: Memory, address: number, value: bigint, offset = 0n, width = memory.shape.width) {
    const [words, mask] = [this.state.get(memory) as bigint[], ((1n << BigInt(width)) - 1n) << offset];
    this.writes.push(() => (words[address] = (words[address] & ~mask) | ((value << offset) & mask)));
  }

  private evaluate(expr: Expr): Result {
    const result = this.compute(expr);
    if (typeof result === 'string' || (result >= expr.range.lo && result <= expr.range.hi)) return result;
    return `${result} from a ${expr.op} whose range is ${expr.range.lo} to ${expr.range.hi}`;
  }

  private compute(expr: Expr): Result {
    if (expr.op === 'const') return expr.value;
    const first = expr.args.length > 0 ? this.evaluate(expr.args[0]) : 0n;
    if (typeof first === 'string') return first;
    const arg = (i: number) => this.evaluate(expr.args[i]);
    if (expr.op === 'load') return this.elementsOf(expr.variable)[Number(first)] ?? 'a value that was never assigned';
    if (expr.op === 'mux') return arg(first ? 1 : 2);
    if (expr.op === 'select') return arg(Number(first) + 1);
    if (expr.op === 'both') return first ? arg(1) : 0n;
    if (expr.op === 'either') return first ? 1n : arg(1);
    if (expr.op === 'checked') return first ? arg(1) : expr.fault.message;
    const results = [first, ...expr.args.slice(1).map((each) => this.evaluate(each))];
    const poison = results.find((each) => typeof each === 'string');
    if (poison) return poison;
    const args = results as bigint[];
    if (expr.op === 'slice') return BigInt.asUintN(expr.width, args[0] >> args[1]);
    if (expr.op === 'extend') return BigInt.asIntN(expr.width, args[0]);
    if (expr.op === 'pack') {
      return args.reduceRight(
        (word, part, i) => (word << BigInt(expr.widths[i])) | BigInt.asUintN(expr.widths[i], part),
        0n,
      );
    }
    const result = OPERATIONS[expr.op](args[0], args[1]);
    return typeof result === 'boolean' ? BigInt(result) : result;
  }
}
