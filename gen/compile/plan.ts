// What the module has to do, as schedules: a cycle, the diagnosis of a check that fails, and the showing of wires.
import { ZERO, slice } from '../ir/build.js';
import type { Signal } from '../ir/ir.js';
import { Cell } from './cells.js';
import type { Node } from './graph.js';
import { withoutHolds } from './holds.js';
import type { Checked, Effect, Logic } from './logic.js';
import { schedule, type Schedule } from './schedule.js';
import { Troubles, type Trouble } from './troubles.js';

const CODE_BITS = 31;

export class Plan {
  /** In two phases: the outputs and `suspect`, and then the edge. */
  readonly cycle: Schedule;
  /** Writes the faults of the edge and of the outputs. They are 0 in a cycle that is not `suspect`. */
  readonly diagnosis: Schedule;
  /** Writes the inner wires and their faults. */
  readonly display: Schedule | undefined;
  /** Is set in a cycle in which some check fails, though perhaps for a value that nothing needs. */
  readonly suspect: Cell;
  /** A fault holds the code of a failure. This and those of the outputs follow `suspect` in memory. */
  readonly edgeFault: Cell;
  readonly outputFaults: readonly Cell[];
  /** Of the wires that can fail and are read from outside. */
  readonly faults = new Map<Signal, Cell>();

  constructor(
    private readonly logic: Logic,
    outputs: readonly Signal[],
    inner: readonly Signal[] | undefined,
  ) {
    const { graph, storage, always, clocks, wires } = logic;
    const { arena } = storage;
    const atEdge = new Troubles(graph, always);
    for (const { trouble } of clocks) if (trouble) atEdge.raise(always, trouble);
    this.suspect = arena.cell(1);
    this.edgeFault = arena.cell(CODE_BITS);
    const faults = [this.noted(this.edgeFault, atEdge.sum()), ...outputs.flatMap((port) => this.faultOf(port))];
    this.outputFaults = [...this.faults.values()];

    const screen = this.screen([...outputs.map((port) => wires.get(port)!), ...clocks]);
    const settling = [...outputs.flatMap((port) => this.storesOf(port)), ...screen];
    this.cycle = schedule(graph, arena, [settling, withoutHolds(logic.effects)]);
    this.diagnosis = schedule(graph, arena, [[...faults, ...logic.reports]]);
    const shown = inner?.flatMap((wire) => [...this.storesOf(wire), ...this.faultOf(wire)]);
    this.display = shown && schedule(graph, arena, [shown]);
  }

  private store(cell: Cell, value: Node, guard = this.logic.always): Effect {
    return { kind: 'store', guard, to: { cell }, value };
  }

  /** Writes a wire out, in the order of its addresses. */
  private storesOf(signal: Signal): Effect[] {
    const { graph, storage, wires } = this.logic;
    const start = storage.addressOf(signal);
    const stores = [...wires.get(signal)!.fields].flatMap(([leaf, elements]) => {
      const { width, offsets } = storage.lattice(leaf);
      return elements.map((value, i) =>
        this.store(new Cell(start + offsets[i], width), graph.of(slice(value, ZERO, width))),
      );
    });
    return stores.sort((a, b) => a.to.cell.address - b.to.cell.address);
  }

  private faultOf(signal: Signal): Effect[] {
    const { trouble } = this.logic.wires.get(signal)!;
    if (!trouble) return [];
    const cell = this.logic.storage.arena.cell(CODE_BITS);
    this.faults.set(signal, cell);
    return [this.noted(cell, trouble)];
  }

  private noted(fault: Cell, trouble: Trouble | undefined): Effect {
    const { graph } = this.logic;
    return this.store(fault, trouble ? graph.mux(trouble.when, trouble.code, graph.zero) : graph.zero);
  }

  /** Sets `suspect` if any check fails in `roots`, or in a wire that they may read. */
  private screen(roots: readonly Checked[]): Effect[] {
    const reached = new Set(roots);
    for (const { doubtful } of reached) for (const wire of doubtful) reached.add(wire);
    const failing = [...reached].flatMap(({ raised }) =>
      raised.flatMap(({ guard, trouble }) => guard.and(trouble.own) ?? []),
    );
    // An index is checked wherever it is used, and a check that is made in every cycle covers the others.
    const made = new Set<Node>();
    const effects: Effect[] = [];
    for (const guard of failing.sort((a, b) => a.depth - b.depth)) {
      if (made.has(guard.own) || made.has(guard.condition)) continue;
      made.add(guard.condition);
      effects.push(this.store(this.suspect, this.logic.graph.one, guard));
    }
    return effects;
  }
}
