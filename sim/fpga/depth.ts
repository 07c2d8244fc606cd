// The deepest path of a netlist, from a register or an input to a register or an output, in the design's own terms.
import type { Site } from '../../rtl/hdl/errors.js';
import { originOfCell } from './area.js';
import type { Cell, Netlist } from './netlist.js';
import type { Origins, Source } from './origins.js';

export interface Waypoint extends Site {
  readonly signal: string;
  /** The LUTs that the path has been through on leaving it. */
  readonly luts: number;
}

export interface Depth {
  luts: number;
  /** Cells of carry chains. */
  carries: number;
  multipliers: number;
  /** The signals on the way that have kept their names. */
  readonly path: Waypoint[];
}

interface Arrival {
  readonly delay: number;
  /** The latest input of the net's driver. None where a path starts. */
  readonly from?: number;
}

const START: Arrival = { delay: 0 };

function inputsBehind(net: number, { inputs, outputs, kind, parameters }: Cell): number[] {
  const [output] = outputs.find(([, each]) => each === net)!;
  return inputs.filter(([input]) => kind.passes(input, output, parameters)).map(([, each]) => each);
}

/** It keeps a stack of its own, since a chain may be longer than JavaScript's is deep. */
function arrivalsAt(ends: readonly number[], { drivers }: Netlist): Map<number, Arrival> {
  const arrivals = new Map<number, Arrival>();
  const opened = new Set<number>();
  const stack = [...ends];
  while (stack.length > 0) {
    const net = stack.at(-1)!;
    const cell = arrivals.has(net) ? undefined : drivers.get(net);
    const behind = cell ? inputsBehind(net, cell) : [];
    if (cell && !opened.has(net)) {
      opened.add(net);
      stack.push(...behind.filter((each) => !opened.has(each)));
      continue;
    }
    stack.pop();
    let latest = arrivals.get(net) ?? START;
    // An input with no arrival is on a loop of cells whose bits do not form one.
    for (const from of behind.filter((each) => arrivals.has(each))) {
      const delay = arrivals.get(from)!.delay + cell!.kind.delay;
      if (delay > latest.delay) latest = { delay, from };
    }
    arrivals.set(net, latest);
  }
  return arrivals;
}

export function deepestPath(netlist: Netlist, origins: Origins): Depth {
  const ends: { net: number; cell?: Cell }[] = netlist.outputs.map((net) => ({ net }));
  for (const cell of netlist.cells) {
    const { inputs, outputs, kind, parameters } = cell;
    for (const [input, net] of inputs) {
      if (!outputs.some(([output]) => kind.passes(input, output, parameters))) ends.push({ net, cell });
    }
  }
  const depth: Depth = { luts: 0, carries: 0, multipliers: 0, path: [] };
  if (ends.length === 0) return depth;
  const arrivals = arrivalsAt(
    ends.map(({ net }) => net),
    netlist,
  );
  const end = ends.reduce((a, b) => (arrivals.get(b.net)!.delay > arrivals.get(a.net)!.delay ? b : a));
  const nets = [end.net];
  for (let from; (from = arrivals.get(nets.at(-1)!)!.from) !== undefined;) nets.push(from);

  const pass = (source: Source | undefined): void => {
    if (!source) return;
    if (depth.path.at(-1)?.signal === source.signal) depth.path.pop();
    depth.path.push({ signal: source.signal, luts: depth.luts, ...source.site });
  };
  nets.reverse().forEach((net, i) => {
    const cell = netlist.drivers.get(net);
    if (i > 0 && cell?.kind.level) depth[cell.kind.level]++;
    pass((cell ? originOfCell(cell, netlist, origins) : origins.best(netlist.names.get(net)))?.source);
  });
  if (end.cell) pass(originOfCell(end.cell, netlist, origins)?.source);
  return depth;
}
