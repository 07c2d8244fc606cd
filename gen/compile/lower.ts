// Lowers the IR's processes to steps. A `clock()` traps when a check fails. A wire never does: it notes the
// failure beside its value, for whoever needs that value, and so it is safe to compute at any time.
import { ZERO, compare, constant, load, mux, node, not, slice } from '../ir/build.js';
import type { Body, Expr, Leaf, Local, Memory, Process, Statement, StatementOf, Unit } from '../ir/ir.js';
import { rangeOf, signedWidth, union } from '../ir/range.js';
import { forEachStatement } from '../ir/walk.js';
import { placeInLeaf } from './addressing.js';
import { ValueLowering, isTrivial, type Sink } from './lower-values.js';
import { Cell, Routine, branch, limbsOf, newLocal, placeRead, sameExpr, type Step } from './steps.js';
import type { Storage, Wire } from './storage.js';

const CODE_BITS = 31;
const CODE = rangeOf(CODE_BITS, false);
/** A reader checks this many sources' faults itself, sooner than have a wire gather them. */
const MOST_GUARDS = 3;
/** The nodes in what a reader computes for itself, and in the index of an element that it reads for itself. */
const SHORTCUT_SIZE = { value: 3, index: 8 };

/** Keeps the first failure, since the later ones may only follow from it. */
function noteIn(local: Local, code: Expr): Step[] {
  return [{ kind: 'set', local, value: mux(compare('eq', load(local), ZERO), code, load(local)) }];
}

class Lowering {
  readonly values: ValueLowering;
  /** Steps that must come before all others. */
  private readonly prelude: Step[] = [];
  private readonly assignments = new Map<object, number>();

  constructor(
    private readonly storage: Storage,
    private readonly process: Process,
    private readonly owner: string,
    private readonly sink: Sink,
  ) {
    this.values = new ValueLowering(storage, owner, sink, sink);
    forEachStatement(process.body, (each) => {
      if (each.kind === 'assign') this.assignments.set(each.target, (this.assignments.get(each.target) ?? 0) + 1);
    });
  }

  run(): Step[] {
    this.body(this.process.body);
    return [...this.prelude, ...this.values.steps];
  }

  private body(body: Body): void {
    for (const statement of body) this.statement(statement);
  }

  private emit(step: Step): void {
    this.values.steps.push(step);
  }

  private statement(statement: Statement): void {
    const { values } = this;
    switch (statement.kind) {
      case 'assign': {
        const { target } = statement;
        if (target.kind === 'leaf') return this.assignLeaf(target, statement);
        return target.kind === 'memory' ? this.writeWord(target, statement) : this.assignLocal(target, statement.value);
      }
      case 'if': {
        const test = values.value(statement.test);
        if (test.op === 'const') return this.body(test.value ? statement.then : statement.otherwise);
        const [then] = values.nested(() => this.body(statement.then));
        const [otherwise] = values.nested(() => this.body(statement.otherwise));
        return this.emit(branch(test, then, otherwise));
      }
      case 'block':
        return this.block(statement);
      case 'exit':
        return this.emit({ kind: 'exit', label: statement.label });
      case 'note':
        return this.body(statement.body);
      case 'check':
        return values.check(values.value(statement.ok), statement.fault);
      case 'assert':
        return this.assertion(statement);
      case 'count':
        return this.emit({
          kind: 'count',
          stat: this.storage.regions.get(statement.stat)!,
          amount: values.value(statement.amount),
        });
      case 'for':
        throw new Error('the compiled engine takes loops unrolled, as translate() gives them');
    }
  }

  private block({ label, body }: StatementOf<'block'>): void {
    const [steps] = this.values.nested(() => this.body(body));
    this.emit({ kind: 'block', label, body: steps });
  }

  private assignLeaf(leaf: Leaf, { index, value }: StatementOf<'assign'>): void {
    const { storage, values } = this;
    const to = placeInLeaf(storage.regions.get(leaf.signal)!, storage.lattice(leaf), index && values.value(index));
    this.emit({ kind: 'store', to, value: slice(values.value(value), ZERO, to.cell.width) });
  }

  private writeWord(memory: Memory, { index, part, value }: StatementOf<'assign'>): void {
    const { storage, values } = this;
    const first = Number(part?.offset.range.lo ?? 0);
    const slots = storage.slots(memory).filter(({ bit }) => !part || (bit >= first && bit < first + part.width));
    const address = values.shared(values.value(index!));
    const parts = (slots.length > 1 ? value.args : [value]).map((each) => values.value(each));
    slots.forEach(({ offset, width }, i) => {
      const to = storage
        .wordAt({ banks: [memory], address })
        .skip(offset)
        .place(width);
      this.emit({ kind: 'store', to, value: slice(parts[i], ZERO, width) });
    });
  }

  private assignLocal(target: Local, given: Expr): void {
    const { values } = this;
    const isJoin = this.assignments.get(target)! > 1;
    let poison = values.bindings.get(target)?.poison;
    if (poison) this.emit({ kind: 'set', local: poison, value: ZERO });
    values.sink = {
      final: false,
      raise: (code) => {
        if (!poison) this.prelude.push({ kind: 'set', local: (poison = newLocal(CODE)), value: ZERO });
        return noteIn(poison, code);
      },
    };
    // Where logic chooses among signals, the IR reads each at the choice, though JavaScript reads one, and later.
    if (onlyChooses(given)) values.wireSink = values.sink;
    const word = isJoin ? undefined : values.wordAddress(given);
    const value = word ? ZERO : values.value(given);
    values.sink = values.wireSink = this.sink;

    if (!isJoin) return void values.bindings.set(target, { value: values.shared(value), word, poison });
    this.emit({ kind: 'set', local: target, value });
    // All assignments come before any read, so the last leaves what is known of them all.
    const before = values.bindings.get(target)?.value ?? value;
    const isSame = isTrivial(value) && sameExpr(before, value);
    const range = union(before.range, value.range);
    values.bindings.set(target, { value: isSame ? node(value, [], range) : load(target, undefined, range), poison });
  }

  private assertion({ ok, text, values: shown, radixes, site }: StatementOf<'assert'>): void {
    const { storage, values } = this;
    const test = not(values.value(ok));
    const [report] = values.nested(() => {
      const cells = shown.map((each, i) => {
        const cell = storage.extra(32 * limbsOf(signedWidth(each.range)));
        this.emit({ kind: 'store', to: { cell }, value: slice(values.value(each), ZERO, cell.width) });
        return { region: cell.region, radix: radixes[i] };
      });
      const pieces = [`assertion failed in ${this.owner}: ${text[0]}`, ...text.slice(1)];
      const code = storage.failures.push({ text: pieces, values: cells, site, isAssertion: true });
      this.emit({ kind: 'trap', code: constant(code) });
    });
    this.emit(branch(test, report));
  }
}

export function lowerClock(storage: Storage, unit: Unit): Routine {
  const sink: Sink = { final: true, raise: (code) => [{ kind: 'trap', code }] };
  const routine = new Routine(`${unit.path || unit.className}.clock`);
  routine.body = new Lowering(storage, unit.clock!, unit.path || unit.className, sink).run();
  return routine;
}

export function lowerWire(storage: Storage, wire: Wire): void {
  const code = newLocal(CODE);
  /** For each failure, the wire's fault that it always passes on, if it is no more than that. */
  const passed: (Cell | undefined)[] = [];
  const lowering: Lowering = new Lowering(storage, wire.signal.logic!, wire.signal.path, {
    final: true,
    raise(raised, source) {
      passed.push(lowering.values.depth === 0 ? source : undefined);
      return noteIn(code, raised);
    },
  });
  const body = lowering.run();
  for (const step of body) {
    if (step.kind === 'store' && isShortcut(step.value)) wire.shortcuts.set(step.to.cell.offset, step.value);
  }
  wire.routine.body = body;
  if (passed.length === 0) return;
  wire.region.mayFail = true;
  const cell = (wire.fault = storage.extra(CODE_BITS, wire.routine));
  wire.guards = passed.length <= MOST_GUARDS && passed.every((each) => each !== undefined) ? passed : [cell];
  body.unshift({ kind: 'set', local: code, value: ZERO });
  body.push({ kind: 'store', to: { cell }, value: load(code) });
}

function onlyChooses({ op, args }: Expr): boolean {
  return op === 'load' || ((op === 'mux' || op === 'select') && args.slice(1).some(onlyChooses));
}

function isShortcut(value: Expr): boolean {
  const index = placeRead(value)?.index;
  const isSmall = index ? index.size <= SHORTCUT_SIZE.index : isTrivial(value) || value.size <= SHORTCUT_SIZE.value;
  return isSmall && !readsLocal(value);
}

function readsLocal(expr: Expr): boolean {
  return (expr.op === 'load' && !(expr.variable instanceof Cell)) || expr.args.some(readsLocal);
}
