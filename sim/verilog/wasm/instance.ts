// The tree of module instances.
import type { Bits } from './bits.js';
import type { Table, Variable } from './circuit.js';
import { Drivers, type Source } from './drivers.js';
import type { Node } from './graph.js';
import { plainName, type Case, type Cell, type Netlist } from './rtlil.js';

/** A value that is being built, and the variable that stands for it if it turns out to depend on itself. */
export interface Unfinished {
  readonly low: number;
  readonly width: number;
  cut?: Variable;
}

export interface Instance {
  readonly netlist: Netlist;
  readonly drivers: Drivers;
  /** Instance names from the top down. */
  readonly scope: readonly string[];
  /** The instance that holds this one, and the cell there that stands for it. */
  readonly parent?: { readonly instance: Instance; readonly cell: Cell };
  readonly children: Map<string, Instance>;
  /** What has been built so far. */
  readonly values: Map<Source, Bits>;
  readonly unfinished: Map<Source, Unfinished[]>;
  readonly matches: Map<Case, Node>;
  readonly tables: Map<string, Table>;
}

/** Every instance, parents before their children. */
export function instantiate(netlists: ReadonlyMap<string, Netlist>, top: Netlist): Instance[] {
  const drivers = new Map([...netlists.values()].map((netlist) => [netlist, new Drivers(netlist, netlists)]));
  const create = (netlist: Netlist, scope: string[], parent?: Instance['parent']): Instance => {
    const empty = {
      children: new Map(),
      values: new Map(),
      unfinished: new Map(),
      matches: new Map(),
      tables: new Map(),
    };
    return { netlist, drivers: drivers.get(netlist)!, scope, parent, ...empty };
  };
  const instances = [create(top, [])];
  for (const instance of instances) {
    for (const cell of instance.netlist.cells) {
      const netlist = netlists.get(cell.type);
      if (!netlist) continue;
      const child = create(netlist, [...instance.scope, plainName(cell.name)], { instance, cell });
      instance.children.set(cell.name, child);
      instances.push(child);
    }
  }
  return instances;
}
