// Turns netlists into a WebAssembly module that simulates them, and says where things are in its memory.
import { ModuleBuilder } from '../../../gen/wasm/encoder.js';
import { Refusal } from '../../../rtl/hdl/errors.js';
import { CLOCK, RESET, frameLength, type VerilogJob } from '../simulator.js';
import type { Sources } from '../sources.js';
import { equal } from './arithmetic.js';
import { WORD, bitsOf, choose, sizeOf, toWord, toWords, type Bits } from './bits.js';
import { Circuit, bytesFor, type Edge, type Preset, type Table, type Variable } from './circuit.js';
import { addProcedure, type Copy, type MaskedStore, type Procedure, type Store } from './codegen.js';
import type { Elaboration } from './elaborate.js';
import { FINISH_FORMAT, Flattener } from './flatten.js';
import type { Node } from './graph.js';
import { PinFinder } from './pins.js';
import type { Signal, Wire } from './rtlil.js';

export interface CompiledStop {
  readonly scope: readonly string[];
  readonly format: string;
  readonly fired: number;
  readonly args: Variable;
}

/**
 * The module exports `sample`, which fills the frame, and `edge`, which updates the registers. If the design is
 * not `plain`, `edge` acts on the edges since it was last called, and `settle` goes once round any loops.
 * The numbers are byte addresses.
 */
export interface Program {
  readonly code: Uint8Array;
  /** Whether all that happens is at the rising edge of `clk`, so that a cycle is one call of `edge`. */
  readonly plain: boolean;
  readonly clock: number;
  readonly reset: number;
  readonly inputs: number;
  readonly frame: number;
  /** Set by `edge` if there was an edge. */
  readonly active: number;
  /** Set by `edge` at a `$finish`. */
  readonly stopped: number;
  /** Set by `settle` to one more than the index of a loop that changed. */
  readonly unsettled: number;
  readonly loops: readonly { readonly name: string; readonly source: string; readonly width: number }[];
  readonly stops: readonly CompiledStop[];
  readonly state: readonly Table[];
  readonly presets: readonly Preset[];
}

const MAX_BYTES = 2 ** 30;

function whole(wire: Wire): Signal {
  return [{ wire, low: 0, width: wire.width }];
}

class Compiler {
  private readonly circuit = new Circuit();
  private readonly g = this.circuit.graph;
  private readonly flags = { active: this.flag(), stopped: this.flag(), unsettled: this.flag() };
  private readonly clock = this.circuit.variable(1);
  private readonly clockNode = toWord(this.g, this.circuit.read(this.clock));
  private readonly reset = this.circuit.variable(1);

  compile({ instances, contents }: Elaboration, job: VerilogJob, sources: Sources): Program {
    const { circuit } = this;
    const flattener = new Flattener(circuit, sources, contents);
    const pins = new PinFinder(instances[0], job, sources);

    flattener.inputs.set(pins.port(CLOCK, 'input'), circuit.read(this.clock));
    flattener.inputs.set(pins.port(RESET, 'input'), circuit.read(this.reset));
    const inputs = circuit.bytes;
    for (const pin of job.inputs)
      flattener.inputs.set(pins.port(pin, 'input'), circuit.read(circuit.variable(pin.width)));
    for (const pin of job.outputs) pins.port(pin, 'output');

    // The registers are read first, so that they lie in memory as they do in the frame and can be copied in one go.
    const frame = circuit.allocate(4 * frameLength([...job.outputs, ...job.registers]));
    const sample = { stores: [] as Store[], copies: [] as Copy[] };
    for (const [list, start] of [
      [job.registers, frame + 4 * frameLength(job.outputs)],
      [job.outputs, frame],
    ] as const) {
      let to = start;
      for (const pin of list) {
        const { instance, wires, memory } = pins.find(pin);
        const bytes = 4 * frameLength([pin]);
        if (memory) sample.copies.push({ to, from: flattener.table(instance, memory).address, bytes });
        const words = wires.map((wire) => flattener.read(instance, whole(wire)));
        words.forEach((bits, i) => this.place(to + i * bytesFor(pin.width), bits, sample));
        to += bytes;
      }
    }
    for (const instance of instances) flattener.addStops(instance);
    flattener.complete();

    const plain = this.isPlain();
    const { procedure, stops } = this.edge(plain);
    const module = new ModuleBuilder();
    addProcedure(module, 'sample', sample, circuit);
    addProcedure(module, 'edge', procedure, circuit);
    addProcedure(module, 'settle', this.settle(), circuit);
    if (circuit.bytes > MAX_BYTES) {
      throw new Refusal(`${job.top} has over 1 GiB of state`, { cure: 'Make its memories smaller.' });
    }
    const places = { clock: this.clock.address, reset: this.reset.address, inputs, frame, ...this.flags };
    const loops = circuit.feedback.map(({ name, source, width }) => ({ name, source, width }));
    const { state, presets } = circuit;
    return { code: module.encode(circuit.bytes), plain, ...places, loops, stops, state, presets };
  }

  private flag(): number {
    return this.circuit.allocate(4);
  }

  private stores(address: number, bits: Bits): Store[] {
    const size = sizeOf(bits);
    return toWords(this.g, bits).map((value, i) => ({ address: address + 8 * i, width: size - WORD * i, value }));
  }

  private place(address: number, bits: Bits, into: { stores: Store[]; copies: Copy[] }): void {
    for (const store of this.stores(address, bits)) {
      const { value, width } = store;
      const bytes = bytesFor(Math.min(width, WORD));
      if (value.op !== 'variable' || bytesFor(value.width) !== bytes) into.stores.push(store);
      else into.copies.push({ to: store.address, from: value.address, bytes });
    }
  }

  /** Stores the next values beside the variables, and copies them over once all are known. */
  private update(changes: readonly (Variable & { next: Bits })[]): { stores: Store[]; copies: Copy[] } {
    const shadowed = changes
      .toSorted((a, b) => a.address - b.address)
      .map((change) => ({ ...change, shadow: this.circuit.variable(change.width).address }));
    return {
      stores: shadowed.flatMap(({ shadow, next }) => this.stores(shadow, next)),
      copies: shadowed.map(({ address, shadow, width }) => ({ to: address, from: shadow, bytes: bytesFor(width) })),
    };
  }

  private isPlain(): boolean {
    const { registers, writes, stops, feedback } = this.circuit;
    const edges = [...registers, ...writes, ...stops].flatMap((each) => each.edges);
    return feedback.length === 0 && edges.every(({ signal, rising }) => rising && signal === this.clockNode);
  }

  private edge(plain: boolean): { procedure: Procedure; stops: CompiledStop[] } {
    const { circuit, g } = this;
    const levels = new Map<Node, Variable>();
    const events = new Set<Node>();
    const happened = ({ signal, rising }: Edge): Node => {
      if (!levels.has(signal)) levels.set(signal, circuit.variable(1));
      const before = toWord(g, circuit.read(levels.get(signal)!));
      const event = rising ? g.binary('lt_u', before, signal) : g.binary('lt_u', signal, before);
      events.add(event);
      return event;
    };
    // A `$display` outside a clocked block is looked at when the clock rises.
    const fires = (edges: readonly Edge[]): Node =>
      plain ? g.one : g.any((edges.length > 0 ? edges : [{ signal: this.clockNode, rising: true }]).map(happened));

    const registers = circuit.registers.map((register) => ({
      ...register,
      next: choose(g, fires(register.edges), register.next, circuit.read(register)),
    }));
    const writes = circuit.writes.flatMap(({ table, edges, offset, data, mask }): MaskedStore[] => {
      const masks = toWords(g, mask).map((word) => g.select(fires(edges), word, g.zero));
      const all = this.stores(table.address, data).map((store, i) => ({ ...store, offset, mask: masks[i] }));
      return all.filter((write) => write.mask !== g.zero);
    });
    const stops = circuit.stops.map(({ edges, enable, args, ...text }) => ({
      value: g.binary('and', fires(edges), enable),
      bits: args,
      stop: { ...text, fired: this.flag(), args: circuit.variable(sizeOf(args)) },
    }));
    const { stores, copies } = this.update([
      ...registers,
      ...[...levels].map(([signal, level]) => ({ ...level, next: bitsOf(signal, 1) })),
    ]);
    for (const { value, bits, stop } of stops) {
      stores.push({ address: stop.fired, width: 1, value }, ...this.stores(stop.args.address, bits));
    }
    stores.push({
      address: this.flags.stopped,
      width: 1,
      value: g.any(stops.filter(({ stop }) => stop.format === FINISH_FORMAT).map(({ value }) => value)),
    });
    stores.push({ address: this.flags.active, width: 1, value: g.any([...events]) });
    return { procedure: { stores, writes, copies }, stops: stops.map(({ stop }) => stop) };
  }

  private settle(): Procedure {
    const { circuit, g } = this;
    const { stores, copies } = this.update(circuit.feedback);
    const value = circuit.feedback.reduce(
      (others, loop, i) => g.select(equal(g, circuit.read(loop), loop.next), others, g.constant(i + 1)),
      g.zero,
    );
    return { stores: [...stores, { address: this.flags.unsettled, width: 32, value }], copies };
  }
}

export function compile(elaboration: Elaboration, job: VerilogJob, sources: Sources): Program {
  return new Compiler().compile(elaboration, job, sources);
}
