// Writes the WebAssembly for a list of stores, in functions small enough for V8 to optimise quickly.
import type { FunctionBuilder, ModuleBuilder } from '../../../gen/wasm/encoder.js';
import type { Circuit } from './circuit.js';
import type { Node } from './graph.js';

/** Takes four bytes if `width` is at most 32, and otherwise eight. */
export interface Store {
  readonly address: number;
  readonly width: number;
  readonly value: Node;
}

/** Changes the bits in `mask`, at `address` plus `offset`. */
export interface MaskedStore extends Store {
  readonly offset: Node;
  readonly mask: Node;
}

export interface Copy {
  readonly to: number;
  readonly from: number;
  readonly bytes: number;
}

/** Every value is computed from the memory as it was at the start. */
export interface Procedure {
  /** To places that no value depends on. */
  readonly stores: readonly Store[];
  /** These come next. */
  readonly writes?: readonly MaskedStore[];
  /** And these last. */
  readonly copies?: readonly Copy[];
}

const NODES_PER_FUNCTION = 1500;
/** The largest expression that is left on the operand stack. */
const NODES_PER_EXPRESSION = 200;
/** A select whose arms take more operations than this becomes a branch. */
const BRANCH_COST = 4;

function isLeaf(node: Node): boolean {
  return node.args.length === 0;
}

/** The operations that `root` needs and that are not yet `seen`, operands first. */
function collect(root: Node, seen: Uint8Array, into: Node[]): void {
  const stack = [root];
  while (stack.length > 0) {
    const node = stack[stack.length - 1];
    const next = seen[node.id] ? undefined : node.args.find((arg) => !isLeaf(arg) && !seen[arg.id]);
    if (next) stack.push(next);
    else if (!seen[stack.pop()!.id] && !isLeaf(node)) {
      seen[node.id] = 1;
      into.push(node);
    }
  }
}

/** A statement: it names a value that is used more than once, or it changes the memory. */
type Step = { readonly define: Node } | { readonly store: Store } | { readonly write: MaskedStore };

function operandsOf(step: Step): readonly Node[] {
  if ('define' in step) return step.define.args;
  return 'store' in step ? [step.store.value] : [step.write.value, step.write.offset, step.write.mask];
}

class Writer {
  /** The size of a node's expression, or zero if it is a leaf or has a step of its own. */
  private readonly inlined: Int32Array;
  /** The last function that uses a node. */
  private readonly lastUse: Int32Array;
  private readonly spills = new Map<Node, number>();
  private readonly locals = new Map<Node, number>();
  private f!: FunctionBuilder;

  constructor(private readonly circuit: Circuit) {
    this.inlined = new Int32Array(circuit.graph.size);
    this.lastUse = new Int32Array(circuit.graph.size);
  }

  /** Orders the work, and divides it among functions. */
  plan({ stores, writes = [] }: Procedure): Step[][] {
    const { size } = this.circuit.graph;
    const [seen, uses] = [new Uint8Array(size), new Int32Array(size)];
    const steps: Step[] = [];
    const need = (root: Node, count: number): void => {
      const nodes: Node[] = [];
      collect(root, seen, nodes);
      uses[root.id] += count;
      for (const node of nodes) {
        steps.push({ define: node });
        for (const arg of node.args) uses[arg.id]++;
      }
    };
    for (const store of stores) {
      need(store.value, 1);
      steps.push({ store });
    }
    // Counting them twice gives the operands of writes their own steps, ahead of the first write.
    for (const write of writes) for (const node of operandsOf({ write })) need(node, 2);
    for (const write of writes) steps.push({ write });

    const functions: Step[][] = [[]];
    let filled = 0;
    for (const step of steps) {
      const cost = operandsOf(step).reduce((sum, node) => sum + this.inlined[node.id], 1);
      if ('define' in step && uses[step.define.id] === 1 && cost < NODES_PER_EXPRESSION) {
        this.inlined[step.define.id] = cost;
        continue;
      }
      if (filled > NODES_PER_FUNCTION) {
        functions.push([]);
        filled = 0;
      }
      filled += cost;
      functions[functions.length - 1].push(step);
      for (const node of operandsOf(step)) this.markUse(node, functions.length - 1);
    }
    return functions;
  }

  write(f: FunctionBuilder, steps: readonly Step[], index: number): void {
    this.f = f;
    this.locals.clear();
    for (const step of steps) {
      if ('define' in step) this.define(step.define, index);
      else if ('write' in step) this.maskedStore(step.write);
      else {
        f.i32(0);
        this.push(step.store.value);
        this.store(step.store);
      }
    }
  }

  private markUse(node: Node, index: number): void {
    this.lastUse[node.id] = index;
    if (this.inlined[node.id]) for (const arg of node.args) this.markUse(arg, index);
  }

  private define(node: Node, index: number): void {
    const { f } = this;
    const local = f.local('i64');
    const shared = this.lastUse[node.id] > index;
    if (shared) f.i32(0);
    this.compute(node);
    this.locals.set(node, local);
    if (!shared) return void f.set(local);
    this.spills.set(node, this.circuit.allocate(8));
    f.tee(local).access('i64.store', this.spills.get(node));
  }

  private maskedStore(write: MaskedStore): void {
    const { f } = this;
    const at = (): void => {
      this.push(write.offset);
      f.op('i32.wrap_i64');
    };
    const old = (): void => {
      at();
      this.load(write);
    };
    this.push(write.mask);
    f.op('i64.eqz').op('i32.eqz');
    f.if(() => {
      at();
      old();
      this.push(write.value);
      f.op('i64.xor');
      this.push(write.mask);
      f.op('i64.and');
      old();
      f.op('i64.xor');
      this.store(write);
    });
  }

  private load({ address, width }: { address: number; width: number }): void {
    this.f.access(width > 32 ? 'i64.load' : 'i64.load32_u', address);
  }

  private store({ address, width }: Store): void {
    this.f.access(width > 32 ? 'i64.store' : 'i64.store32', address);
  }

  private push(node: Node): void {
    if (this.locals.has(node)) this.f.get(this.locals.get(node)!);
    else if (this.spills.has(node)) this.f.i32(0).access('i64.load', this.spills.get(node));
    else this.compute(node);
  }

  /** Pushes a flag as the i32 that a branch takes. */
  private test(node: Node): void {
    if (this.inlined[node.id] && (node.op === 'eq' || node.op === 'lt_u')) return this.compare(node);
    this.push(node);
    this.f.op('i32.wrap_i64');
  }

  private compare({ op, args: [a, b] }: Node): void {
    this.push(a);
    this.push(b);
    this.f.op(op === 'eq' ? 'i64.eq' : 'i64.lt_u');
  }

  private compute(node: Node): void {
    const { f } = this;
    const { op, args } = node;
    switch (op) {
      case 'constant':
        return void f.i64(node.value!);
      case 'variable':
        f.i32(0);
        return this.load(node);
      case 'load':
        this.push(args[0]);
        f.op('i32.wrap_i64');
        return this.load(node);
      case 'select':
        return this.select(args[0], args[1], args[2]);
      case 'eq':
      case 'lt_u':
        this.compare(node);
        return void f.op('i64.extend_i32_u');
      default:
        for (const arg of args) this.push(arg);
        f.op(`i64.${op}`);
    }
  }

  private select(condition: Node, then: Node, otherwise: Node): void {
    if (this.inlined[then.id] + this.inlined[otherwise.id] > BRANCH_COST) {
      this.test(condition);
      const arm = (node: Node) => () => this.push(node);
      this.f.if(arm(then), arm(otherwise), 'i64');
    } else {
      this.push(then);
      this.push(otherwise);
      this.test(condition);
      this.f.op('select');
    }
  }
}

/** Joins copies that continue one another. */
function coalesce(copies: readonly Copy[]): Copy[] {
  const runs: Copy[] = [];
  for (const copy of copies) {
    const last = runs.at(-1);
    if (last && last.to + last.bytes === copy.to && last.from + last.bytes === copy.from) {
      runs[runs.length - 1] = { ...last, bytes: last.bytes + copy.bytes };
    } else runs.push(copy);
  }
  return runs;
}

/** `memory.copy` is a call, which a few words do not repay. */
const SHORT_COPY = 64;

function writeCopy(f: FunctionBuilder, { to, from, bytes }: Copy): void {
  if (bytes > SHORT_COPY) return void f.i32(to).i32(from).i32(bytes).copyMemory();
  for (let at = 0; at < bytes; at += 8) {
    const type = bytes - at < 8 ? 'i32' : 'i64';
    f.i32(0).i32(0);
    f.access(`${type}.load`, from + at).access(`${type}.store`, to + at);
  }
}

export function addProcedure(module: ModuleBuilder, name: string, procedure: Procedure, circuit: Circuit): void {
  const entry = module.addFunction({}, name);
  const writer = new Writer(circuit);
  writer.plan(procedure).forEach((steps, index) => {
    const part = module.addFunction();
    writer.write(part, steps, index);
    entry.call(part);
  });
  for (const copy of coalesce(procedure.copies ?? [])) writeCopy(entry, copy);
}
