// Finds what drives each range of bits in one module. The result serves all of the module's instances.
import type { Assignment, Case, Cell, Netlist, Process, Signal, Slice, Switch, Wire } from './rtlil.js';

/** A case of a switch, on the way from the top of a process to an assignment. */
export interface Turn {
  readonly choice: Switch;
  readonly index: number;
}

/** An assignment in a process, which counts when every turn of its path is taken. */
export interface Guarded {
  readonly path: readonly Turn[];
  readonly value: Signal;
}

export type Source =
  | { readonly kind: 'alias'; readonly value: Signal }
  | { readonly kind: 'input'; readonly port: Wire }
  | { readonly kind: 'output'; readonly cell: Cell; readonly port: Wire }
  | { readonly kind: 'operator'; readonly cell: Cell }
  | { readonly kind: 'process'; readonly steps: readonly Guarded[] }
  | { readonly kind: 'register'; readonly target: Slice; readonly next: Signal; readonly process: Process };

/** `width` bits of a wire from `low` up come from those of `source` from `offset` up. */
export interface Driver {
  readonly low: number;
  readonly width: number;
  readonly source: Source;
  readonly offset: number;
}

export function sliceSignal(signal: Signal, low: number, width: number): Signal {
  if (signal.length === 1 && signal[0].width === width) return signal;
  const parts: Signal[number][] = [];
  for (const part of signal) {
    const [from, to] = [Math.max(low, 0), Math.min(low + width, part.width)];
    low -= part.width;
    if (from >= to) continue;
    if ('wire' in part) parts.push({ wire: part.wire, low: part.low + from, width: to - from });
    else parts.push({ digits: part.digits.slice(part.width - to, part.width - from), width: to - from });
  }
  return parts;
}

function append<K, V>(lists: Map<K, V[]>, key: K, item: V): void {
  const list = lists.get(key);
  if (list) list.push(item);
  else lists.set(key, [item]);
}

function eachSlice(signal: Signal, visit: (slice: Slice, offset: number) => void): void {
  let offset = 0;
  for (const part of signal) {
    if ('wire' in part && part.width > 0) visit(part, offset);
    offset += part.width;
  }
}

function eachTarget({ target, value }: Assignment, visit: (slice: Slice, value: Signal) => void): void {
  eachSlice(target, (slice, offset) => visit(slice, sliceSignal(value, offset, slice.width)));
}

/** The assignments to each wire, in the order in which they take effect. */
function assignmentsOf(body: Case): Map<Wire, (Guarded & { slice: Slice })[]> {
  const found = new Map<Wire, (Guarded & { slice: Slice })[]>();
  const pending: [Case, Turn[]][] = [[body, []]];
  while (pending.length > 0) {
    const [{ assignments, switches }, path] = pending.pop()!;
    for (const each of assignments)
      eachTarget(each, (slice, value) => append(found, slice.wire, { path, value, slice }));
    for (const choice of switches.toReversed()) {
      for (let index = choice.cases.length; index-- > 0;)
        pending.push([choice.cases[index], [...path, { choice, index }]]);
    }
  }
  return found;
}

export class Drivers {
  /** In the order of their lowest bits. They overlap only where the Verilog drives a bit twice. */
  readonly of = new Map<Wire, Driver[]>();
  readonly initial = new Map<Wire, Driver[]>();

  constructor(netlist: Netlist, netlists: ReadonlyMap<string, Netlist>) {
    for (const port of netlist.wires.values()) {
      if (port.direction === 'input') this.drive([{ wire: port, low: 0, width: port.width }], { kind: 'input', port });
    }
    for (const connection of netlist.connections) this.alias(connection, this.of);
    for (const cell of netlist.cells) this.addCell(cell, netlists.get(cell.type));
    for (const process of netlist.processes) {
      this.addBody(process.body);
      this.addSyncs(process);
    }
    for (const drivers of [...this.of.values(), ...this.initial.values()]) drivers.sort((a, b) => a.low - b.low);
  }

  private drive(target: Signal, source: Source, into = this.of): void {
    eachSlice(target, ({ wire, low, width }, offset) => append(into, wire, { low, width, source, offset }));
  }

  private alias({ target, value }: Assignment, into: Map<Wire, Driver[]>): void {
    this.drive(target, { kind: 'alias', value }, into);
  }

  private addCell(cell: Cell, child: Netlist | undefined): void {
    if (!child) {
      const result = cell.ports[cell.type.startsWith('$memrd') ? '\\DATA' : '\\Y'];
      if (result) this.drive(result, { kind: 'operator', cell });
      return;
    }
    for (const [name, signal] of Object.entries(cell.ports)) {
      const port = child.wires.get(name)!;
      if (port.direction !== 'input') this.drive(signal, { kind: 'output', cell, port });
    }
  }

  /** Cuts each wire where any assignment starts or ends, so that an assignment covers a piece wholly or not at all. */
  private addBody(body: Case): void {
    for (const [wire, assignments] of assignmentsOf(body)) {
      const ends = new Set<number>();
      for (const { slice } of assignments) ends.add(slice.low).add(slice.low + slice.width);
      const cuts = [...ends].sort((a, b) => a - b);
      const cutAt = new Map(cuts.map((bit, i) => [bit, i]));
      const pieces = cuts.map((): Guarded[] => []);
      for (const { path, value, slice } of assignments) {
        for (let i = cutAt.get(slice.low)!; cuts[i] < slice.low + slice.width; i++) {
          pieces[i].push({ path, value: sliceSignal(value, cuts[i] - slice.low, cuts[i + 1] - cuts[i]) });
        }
      }
      pieces.forEach((steps, i) => {
        if (steps.length === 0) return;
        const last = steps[steps.length - 1];
        const source: Source =
          last.path.length === 0 ? { kind: 'alias', value: last.value } : { kind: 'process', steps };
        this.drive([{ wire, low: cuts[i], width: cuts[i + 1] - cuts[i] }], source);
      });
    }
  }

  private addSyncs(process: Process): void {
    // A block with several edges repeats the same updates for each.
    const edge = process.syncs.find(({ signal }) => signal.length > 0);
    for (const update of edge?.updates ?? []) {
      eachTarget(update, (target, next) => this.drive([target], { kind: 'register', target, next, process }));
    }
    // In an initial block, Yosys lists under `always` the variables that no other block assigns.
    const initial = process.syncs.some(({ kind }) => kind === 'init');
    for (const { signal, updates } of process.syncs) {
      if (signal.length === 0) for (const update of updates) this.alias(update, initial ? this.initial : this.of);
    }
  }
}
