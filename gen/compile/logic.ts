// A whole design, lowered: a node for each scalar of each wire, and the effects of the clock edge.
// Nothing stops at a failure. Each process has its trouble beside it, for whoever needs its values.
import type { Leaf, Signal } from '../ir/ir.js';
import type { Place } from './cells.js';
import { Graph, type Node } from './graph.js';
import { Guard } from './guards.js';
import { Lowering } from './lower.js';
import type { Failure } from './program.js';
import { Selection } from './selection.js';
import type { Storage } from './storage.js';
import type { Raised, Trouble } from './troubles.js';

/** Its operands are of the state before the edge. Of two stores to one place, the later counts. */
export interface Effect {
  readonly kind: 'store' | 'count';
  readonly guard: Guard;
  readonly to: Place<Node>;
  readonly value: Node;
}

export interface Checked {
  /** None if it cannot fail. */
  readonly trouble: Trouble | undefined;
  readonly raised: readonly Raised[];
  /** The wires that it reads and that may fail. */
  readonly doubtful: ReadonlySet<Wire>;
}

export interface Wire extends Checked {
  /** The elements of each leaf. */
  readonly fields: ReadonlyMap<Leaf, readonly Node[]>;
}

export class Logic {
  readonly graph = new Graph();
  readonly always = new Guard(this.graph);
  readonly selection: Selection;
  readonly wires = new Map<Signal, Wire>();
  readonly clocks: Checked[] = [];
  /** Those of the clock edge. */
  readonly effects: Effect[] = [];
  /** These keep the values that the messages of assertions show. */
  readonly reports: Effect[] = [];
  readonly failures: Failure[] = [];

  constructor(readonly storage: Storage) {
    this.selection = new Selection(this.graph, storage);
    for (const { signals } of storage.units) for (const signal of signals) this.addWires(signal);
    for (const { clock, path, className } of storage.units)
      if (clock) this.clocks.push(new Lowering(this, path || className).run(clock.body));
  }

  codeFor(failure: Failure): Node {
    return this.graph.constant(this.failures.push(failure));
  }

  /** An explicit stack, since a chain of wires may be longer than the call stack is deep. */
  private addWires(root: Signal): void {
    const isPending = (signal: Signal): boolean => signal.logic !== undefined && !this.wires.has(signal);
    const stack = isPending(root) ? [{ signal: root, sources: root.logic!.reads.values() }] : [];
    while (stack.length > 0) {
      const { signal, sources } = stack.at(-1)!;
      const { done, value: source } = sources.next();
      if (done) {
        this.wires.set(signal, new Lowering(this, signal.path).wire(signal));
        stack.pop();
      } else if (isPending(source)) stack.push({ signal: source, sources: source.logic!.reads.values() });
    }
  }
}
