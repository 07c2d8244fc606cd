// A mapped design as one graph of cells, read from Yosys's JSON: that of the whole, or that of each module.
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Instance } from './subject.js';
import { kindOf, type CellKind } from './targets.js';

/** A net's number, or a constant such as '0'. */
export type JsonBit = number | string;

export interface JsonCell {
  readonly type: string;
  readonly parameters: Record<string, string>;
  readonly port_directions: Record<string, string>;
  readonly connections: Record<string, JsonBit[]>;
}

export interface JsonModule {
  ports: Record<string, { readonly direction: string; readonly bits: JsonBit[] }>;
  readonly cells: Record<string, JsonCell>;
  readonly netnames: Record<string, { readonly bits: JsonBit[] }>;
}

export interface JsonNetlist {
  readonly modules: Record<string, JsonModule>;
}

/** What Yosys calls something, as seen from an instance. */
export interface Name {
  readonly from: Instance;
  readonly text: string;
}

export type Pin = readonly [port: string, net: number];

export interface Cell {
  readonly name: Name;
  readonly type: string;
  readonly kind: CellKind;
  readonly parameters: Readonly<Record<string, string>>;
  /** Constants are left out. */
  readonly inputs: readonly Pin[];
  readonly outputs: readonly Pin[];
}

export interface Netlist {
  /** Those that some output depends on, the nearest to an output first. */
  readonly cells: readonly Cell[];
  readonly outputs: readonly number[];
  readonly drivers: ReadonlyMap<number, Cell>;
  readonly names: ReadonlyMap<number, readonly Name[]>;
}

/** Nets are numbered as they are met, and merged where a port joins them. */
class Nets {
  private readonly parents: number[] = [];

  numbering(): (bit: number) => number {
    const known = new Map<number, number>();
    return (bit) => {
      if (!known.has(bit)) known.set(bit, this.parents.push(this.parents.length) - 1);
      return known.get(bit)!;
    };
  }

  root(net: number): number {
    while (this.parents[net] !== net) net = this.parents[net] = this.parents[this.parents[net]];
    return net;
  }

  join(a: number, b: number): void {
    this.parents[this.root(a)] = this.root(b);
  }
}

const isNet = (bit: JsonBit): bit is number => typeof bit === 'number';

function requireKind(type: string): CellKind {
  const kind = kindOf(type);
  if (kind) return kind;
  throw new Refusal(`Yosys made a cell of the type ${type}, whose area is not known here`, {
    cure: 'If you gave --yosys, leave it out. Otherwise please report it with the design.',
  });
}

/** `moduleOf` is asked for the top, and for each instance that is still a cell of its parent. */
export function linkNetlist(top: Instance, moduleOf: (instance: Instance) => JsonModule): Netlist {
  const nets = new Nets();
  const cells: Cell[] = [];
  const named: [number, Name][] = [];

  function add(from: Instance): (port: string) => (number | undefined)[] {
    const module = moduleOf(from);
    const number = nets.numbering();
    for (const [text, { type, parameters, port_directions, connections }] of Object.entries(module.cells)) {
      const child = from.children.get(text);
      const ports = Object.entries(connections);
      if (child) {
        const inside = add(child);
        for (const [port, bits] of ports) {
          inside(port).forEach((net, i) => net !== undefined && isNet(bits[i]) && nets.join(number(bits[i]), net));
        }
        continue;
      }
      const pins = (direction: string): Pin[] =>
        ports.flatMap(([port, bits]) =>
          port_directions?.[port] === direction ? bits.filter(isNet).map((bit): Pin => [port, number(bit)]) : [],
        );
      const kind = requireKind(type);
      cells.push({ name: { from, text }, type, kind, parameters, inputs: pins('input'), outputs: pins('output') });
    }
    for (const [text, { bits }] of Object.entries(module.netnames)) {
      const name = { from, text };
      for (const bit of bits) if (isNet(bit)) named.push([number(bit), name]);
    }
    return (port) => module.ports[port].bits.map((bit) => (isNet(bit) ? number(bit) : undefined));
  }

  const netsOfPort = add(top);
  const outputs = Object.entries(moduleOf(top).ports)
    .flatMap(([port, { direction }]) => (direction === 'output' ? netsOfPort(port) : []))
    .flatMap((net) => (net === undefined ? [] : [nets.root(net)]));
  const merged = (pins: readonly Pin[]): Pin[] => pins.map(([port, net]) => [port, nets.root(net)]);
  const drivers = new Map<number, Cell>();
  for (const each of cells) {
    const cell = { ...each, inputs: merged(each.inputs), outputs: merged(each.outputs) };
    for (const [, net] of cell.outputs) drivers.set(net, cell);
  }
  const names = new Map<number, Name[]>();
  for (const [net, name] of named) {
    const root = nets.root(net);
    if (!names.get(root)?.push(name)) names.set(root, [name]);
  }
  return { cells: neededFor(outputs, drivers), outputs, drivers, names };
}

function neededFor(outputs: readonly number[], drivers: ReadonlyMap<number, Cell>): Cell[] {
  const needed = new Set(outputs.flatMap((net) => drivers.get(net) ?? []));
  for (const { inputs } of needed) {
    for (const [, net] of inputs) if (drivers.has(net)) needed.add(drivers.get(net)!);
  }
  return [...needed];
}
