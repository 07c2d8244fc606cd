// Builds a circuit from Yosys's netlists, on demand: only what the pins and the assertions depend on.
// Wires and ports are followed bit by bit, so passing through them makes no loop that the bits do not have.
import { Refusal } from '../../../rtl/hdl/errors.js';
import { ASSERTION_PREFIX } from '../messages.js';
import type { Sources } from '../sources.js';
import { less, subtract } from './arithmetic.js';
import { bitAt, choose, constant, join, repeat, resize, sizeOf, slice, toWord, valueOf, type Bits } from './bits.js';
import { Circuit, bytesFor, type Edge, type Table } from './circuit.js';
import { placeOf, type Contents, type Fill } from './contents.js';
import { sliceSignal, type Driver, type Source } from './drivers.js';
import { maskOf, type Node } from './graph.js';
import type { Instance, Unfinished } from './instance.js';
import { OPERATORS } from './operators.js';
import { applySteps } from './processes.js';
import { numberOf, plainName, stringOf, widthOf } from './rtlil.js';
import type { Cell, Literal, Memory, Process, Signal, Slice, Wire } from './rtlil.js';
import { finish, type Work } from './work.js';

/** Printing this stands for `$finish`, which Yosys does not take in a clocked block. */
export const FINISH_FORMAT = '$finish';

/** What stands for X and Z. It starts with a one, since zero is so often the right answer. */
const GARBAGE = '10110100111000101101011100100111';

export class Flattener {
  /** The top module's inputs, which the caller sets. */
  readonly inputs = new Map<Wire, Bits>();
  private readonly literals = new Map<Literal, Bits>();
  /** The next values of the registers and memories that have been met. */
  private readonly postponed: (() => void)[] = [];

  constructor(
    private readonly circuit: Circuit,
    private readonly sources: Sources,
    private readonly contents: Contents,
  ) {}

  read(instance: Instance, signal: Signal): Bits {
    return finish(this.signal(instance, signal));
  }

  table(instance: Instance, memory: Memory): Table {
    let table = instance.tables.get(memory.name);
    if (!table) {
      instance.tables.set(memory.name, (table = this.circuit.addState(memory.width, memory.words)));
      this.postponed.push(() => this.fillTable(instance, memory));
    }
    return table;
  }

  addStops(instance: Instance): void {
    const g = this.circuit.graph;
    const prints = instance.netlist.cells.filter(({ type }) => type === '$print');
    for (const cell of prints.sort((a, b) => numberOf(b, 'PRIORITY') - numberOf(a, 'PRIORITY'))) {
      const format = stringOf(cell, 'FORMAT');
      if (format !== FINISH_FORMAT && !format.startsWith(ASSERTION_PREFIX)) continue;
      const [triggers, enable, args] = ['\\TRG', '\\EN', '\\ARGS'].map((port) => this.read(instance, cell.ports[port]));
      const edges = Array.from({ length: sizeOf(triggers) }, (_, i) => ({
        signal: bitAt(g, triggers, i),
        rising: ((numberOf(cell, 'TRG_POLARITY') >> i) & 1) === 1,
      }));
      this.circuit.stops.push({ edges, enable: toWord(g, enable), scope: instance.scope, format, args });
    }
  }

  /** Builds whatever the values read so far need in later cycles. */
  complete(): void {
    for (const job of this.postponed) job();
    this.postponed.length = 0;
  }

  private refusal(message: string, source: string, cure?: string): Refusal {
    return new Refusal(message, { site: this.sources.siteIn(source), cure });
  }

  private garbage(width: number): Bits {
    return this.literal({ digits: 'x'.repeat(width), width });
  }

  private literal(literal: Literal): Bits {
    let bits = this.literals.get(literal);
    if (!bits) {
      const { digits, width } = literal;
      const known = digits.replace(/[^01]/g, (_, i: number) => GARBAGE[i % GARBAGE.length]);
      this.literals.set(literal, (bits = constant(this.circuit.graph, BigInt(`0b0${known}`), width)));
    }
    return bits;
  }

  private *signal(instance: Instance, signal: Signal): Work {
    const parts: Bits[] = [];
    for (const part of signal) {
      if ('digits' in part) parts.push(this.literal(part));
      else parts.push(yield* this.driven(instance, part, instance.drivers.of));
    }
    return join(parts);
  }

  /** Reads a slice from its drivers. Where it has none it keeps its initial value, or failing that holds garbage. */
  private *driven(instance: Instance, { wire, low, width }: Slice, from: ReadonlyMap<Wire, Driver[]>): Work {
    const parts: Bits[] = [];
    const end = low + width;
    let at = low;
    for (const driver of from.get(wire) ?? []) {
      const [start, stop] = [Math.max(driver.low, low), Math.min(driver.low + driver.width, end)];
      if (start >= stop) continue;
      if (start < at) {
        throw this.refusal(`${plainName(wire.name)} has two drivers`, wire.source, 'Assign each bit in one place.');
      }
      if (start > at) parts.push(yield this.undriven(instance, { wire, low: at, width: start - at }, from));
      const [{ source }, offset] = [driver, driver.offset + start - driver.low];
      const known = instance.values.get(source);
      parts.push(
        known ? slice(known, offset, stop - start) : yield this.build(instance, source, offset, stop - start, wire),
      );
      at = stop;
    }
    if (at < end) parts.push(yield this.undriven(instance, { wire, low: at, width: end - at }, from));
    return join(parts);
  }

  private *undriven(instance: Instance, part: Slice, from: ReadonlyMap<Wire, Driver[]>): Work {
    const { initial } = instance.drivers;
    return from === initial ? this.garbage(part.width) : yield this.driven(instance, part, initial);
  }

  /** Some bits of a source. A connection is followed for just those; anything else is built whole. */
  private *build(instance: Instance, source: Source, offset: number, size: number, wire: Wire): Work {
    const whole = this.widthOf(source);
    const followed = source.kind === 'alias' || source.kind === 'input' || source.kind === 'output';
    const [low, width] = followed ? [offset, size] : [0, whole];
    const open = instance.unfinished.get(source) ?? [];
    const earlier = open.find((each) => each.low === low && each.width === width);
    if (earlier) {
      earlier.cut ??= this.circuit.addState(width);
      return slice(this.circuit.read(earlier.cut), offset - low, size);
    }
    const entry: Unfinished = { low, width };
    if (open.push(entry) === 1) instance.unfinished.set(source, open);
    const bits = yield this.source(instance, source, low, width);
    open.pop();
    if (open.length === 0) instance.unfinished.delete(source);
    if (entry.cut) this.circuit.feedback.push({ ...entry.cut, next: bits, name: wire.name, source: wire.source });
    if (width === whole) instance.values.set(source, bits);
    return slice(bits, offset - low, size);
  }

  private widthOf(source: Source): number {
    switch (source.kind) {
      case 'alias':
        return widthOf(source.value);
      case 'input':
      case 'output':
        return source.port.width;
      case 'operator':
        return widthOf(source.cell.ports['\\Y'] ?? source.cell.ports['\\DATA']);
      case 'process':
        return widthOf(source.steps[0].value);
      case 'register':
        return source.target.width;
    }
  }

  private *source(instance: Instance, source: Source, low: number, width: number): Work {
    switch (source.kind) {
      case 'alias':
        return yield* this.signal(instance, sliceSignal(source.value, low, width));
      case 'input': {
        const { parent } = instance;
        const given = parent ? parent.cell.ports[source.port.name] : undefined;
        if (parent && given?.length) return yield* this.signal(parent.instance, sliceSignal(given, low, width));
        return slice((!parent && this.inputs.get(source.port)) || this.garbage(source.port.width), low, width);
      }
      case 'output': {
        const { cell, port } = source;
        if (port.direction === 'inout') throw this.unsupported(`the inout port ${plainName(port.name)}`, port.source);
        return yield* this.signal(instance.children.get(cell.name)!, [{ wire: port, low, width }]);
      }
      case 'operator':
        return yield* this.operator(instance, source.cell, width);
      case 'process': {
        const read = (signal: Signal): Work => this.signal(instance, signal);
        return yield applySteps({ graph: this.circuit.graph, matches: instance.matches, read }, source.steps);
      }
      case 'register':
        return this.register(instance, source.target, source.next, source.process);
    }
  }

  private unsupported(what: string, source: string): Refusal {
    return this.refusal(`the wasm engine cannot simulate ${what}`, source, 'Use the icarus engine.');
  }

  private *operator(instance: Instance, cell: Cell, width: number): Work {
    const g = this.circuit.graph;
    const port = (name: string): Work => this.signal(instance, cell.ports[name] ?? []);
    if (cell.type.startsWith('$memrd')) {
      const memory = instance.netlist.memories.get(stringOf(cell, 'MEMID'))!;
      const { offset } = this.locate(memory, yield port('\\ADDR'));
      return this.circuit.read(this.table(instance, memory), offset);
    }
    const operator = OPERATORS[cell.type];
    if (!operator) throw this.unsupported(cell.type, cell.source);
    const [aSigned, bSigned] = [numberOf(cell, 'A_SIGNED') !== 0, numberOf(cell, 'B_SIGNED') !== 0];
    const [a, b, select] = [yield port('\\A'), yield port('\\B'), yield port('\\S')];
    return resize(g, operator(g, { a, b, select, aSigned, bSigned, width }), width);
  }

  private edges(instance: Instance, { syncs }: Process): Edge[] {
    return syncs.map(({ kind, signal }) => ({
      signal: toWord(this.circuit.graph, this.read(instance, signal)),
      rising: kind === 'posedge',
    }));
  }

  private constantOf(bits: Bits, name: string, source: string): bigint {
    const value = valueOf(this.circuit.graph, bits);
    if (value === undefined) throw this.unsupported(`an initial value of ${plainName(name)} that varies`, source);
    return value;
  }

  private register(instance: Instance, target: Slice, next: Signal, process: Process): Bits {
    const { circuit } = this;
    const { wire, low, width } = target;
    const { address } = circuit.addState(width);
    this.postponed.push(() => {
      circuit.registers.push({ address, width, edges: this.edges(instance, process), next: this.read(instance, next) });
      const { initial } = instance.drivers;
      if (!initial.has(wire)) return;
      const value = this.constantOf(finish(this.driven(instance, target, initial)), wire.name, wire.source);
      const given = initial.get(wire)!.reduce((all, each) => all | (maskOf(each.width) << BigInt(each.low)), 0n);
      circuit.presets.push({ address, width, words: 1, value, mask: (given >> BigInt(low)) & maskOf(width) });
    });
    return circuit.read({ address, width });
  }

  /** Where a word is in its table. An index outside it leads to the first word. */
  private locate({ width, words, first }: Memory, address: Bits): { offset: Node; inside: Node } {
    const g = this.circuit.graph;
    const size = Math.max(sizeOf(address), 32);
    const index = subtract(g, resize(g, address, size, first < 0), constant(g, BigInt(first), size));
    const inside = less(g, index, constant(g, BigInt(words), size));
    const offset = g.binary('mul', toWord(g, slice(index, 0, 32)), g.constant(bytesFor(width)));
    return { offset: g.select(inside, offset, g.zero), inside };
  }

  private fillTable(instance: Instance, memory: Memory): void {
    const { circuit } = this;
    const { name, width, words, first } = memory;
    const table = this.table(instance, memory);
    const inits = instance.netlist.cells.filter(
      (cell) => cell.type === '$meminit_v2' && stringOf(cell, 'MEMID') === name,
    );
    for (const cell of inits.sort((a, b) => numberOf(a, 'PRIORITY') - numberOf(b, 'PRIORITY'))) {
      const known = (signal: Signal): bigint => this.constantOf(this.read(instance, signal), name, cell.source);
      const [start, mask] = [Number(known(cell.ports['\\ADDR'])) | 0, known(cell.ports['\\EN'])];
      const given = (_: unknown, i: number): Fill => ({
        from: start + i,
        to: start + i + 1,
        value: known(sliceSignal(cell.ports['\\DATA'], i * width, width)),
      });
      for (const fill of this.contents.get(placeOf(cell)!) ?? Array.from({ length: numberOf(cell, 'WORDS') }, given)) {
        const [from, to] = [Math.max(fill.from - first, 0), Math.min(fill.to - first, words)];
        const address = table.address + from * bytesFor(width);
        circuit.presets.push({ address, width, words: to - from, value: fill.value, mask });
      }
    }
    for (const process of instance.netlist.processes) {
      for (const write of process.syncs[0]?.writes ?? []) {
        if (write.memory !== name) continue;
        if (process.syncs[0].signal.length === 0) throw this.unsupported('a write without a clock', process.source);
        const { offset, inside } = this.locate(memory, this.read(instance, write.address));
        const mask = choose(circuit.graph, inside, this.read(instance, write.mask), repeat(circuit.graph.zero, width));
        const data = this.read(instance, write.data);
        circuit.writes.push({ table, edges: this.edges(instance, process), offset, data, mask });
      }
    }
  }
}
