// Counts a netlist's cells, in all and by module, and finds where each memory went.
import type { Site } from '../../rtl/hdl/errors.js';
import type { Cell, Netlist } from './netlist.js';
import type { Origin, Origins } from './origins.js';
import type { Instance, Subject } from './subject.js';
import type { Area } from './targets.js';

/** What a module takes without its children, over all its instances. */
export interface ModuleArea extends Area {
  /** Its name in the Verilog. */
  readonly module: string;
  readonly instances: number;
}

export interface PlacedMemory extends Site {
  readonly memory: string;
  readonly words: number;
  readonly width: number;
  /** `logic` is for one with no state left: it is never written, or never read. */
  readonly in: 'block RAM' | 'distributed RAM' | 'flip-flops' | 'logic';
}

export function areaOf(cells: readonly Cell[]): Area {
  const sum: Area = { luts: 0, ramLuts: 0, shiftLuts: 0, flipFlops: 0, blockRams: 0, multipliers: 0, latches: 0 };
  for (const { kind } of cells) for (const [name, n] of Object.entries(kind.area)) sum[name as keyof Area] += n;
  return sum;
}

const isRam = ({ kind: { area } }: Cell): boolean => Boolean(area.blockRams ?? area.ramLuts);

/** A RAM is named after its memory. Any other cell is known by the net that it drives. */
export function originOfCell(cell: Cell, { names }: Netlist, origins: Origins): Origin | undefined {
  const own = isRam(cell) ? origins.of(cell.name) : undefined;
  return own ?? origins.best(cell.outputs.flatMap(([, net]) => names.get(net) ?? []));
}

/** In a design mapped whole, a cell that has lost its name goes with one that it feeds. */
function ownersIn(netlist: Netlist, origins: Origins): Map<Cell, Instance> {
  const owners = new Map<Cell, Instance>();
  const heirs = new Map<Cell, Instance>();
  for (const cell of netlist.cells) {
    const owner = originOfCell(cell, netlist, origins)?.instance ?? heirs.get(cell) ?? cell.name.from;
    owners.set(cell, owner);
    for (const [, net] of cell.inputs) {
      const driver = netlist.drivers.get(net);
      if (driver && !heirs.has(driver)) heirs.set(driver, owner);
    }
  }
  return owners;
}

/** The largest first. */
export function areaByModule(subject: Subject, netlist: Netlist, origins: Origins, isWhole: boolean): ModuleArea[] {
  const owners = isWhole ? ownersIn(netlist, origins) : undefined;
  const cells = new Map(subject.instances.map(({ bare }) => [bare, [] as Cell[]]));
  for (const cell of netlist.cells) cells.get((owners?.get(cell) ?? cell.name.from).bare)!.push(cell);
  return [...cells]
    .map(([bare, own]) => ({
      module: bare.module,
      instances: subject.instances.filter((instance) => instance.bare === bare).length,
      ...areaOf(own),
    }))
    .sort((a, b) => b.luts - a.luts || b.flipFlops - a.flipFlops);
}

export function placeMemories({ instances }: Subject, netlist: Netlist, origins: Origins): PlacedMemory[] {
  const places = new Map<string, PlacedMemory['in']>();
  for (const cell of netlist.cells) {
    const { blockRams, flipFlops, shiftLuts } = cell.kind.area;
    if (isRam(cell)) {
      const source = origins.of(cell.name)?.source;
      if (source) places.set(source.signal, blockRams ? 'block RAM' : 'distributed RAM');
    } else if (flipFlops ?? shiftLuts) {
      // A word is `name[3]`. Other flip-flops that bear the memory's name belong to its ports.
      const words = cell.outputs.flatMap(([, net]) => netlist.names.get(net) ?? []);
      for (const word of words.filter(({ text }) => /^[\w.]+\[\d+\]$/.test(text))) {
        const source = origins.of(word)?.source;
        if (source?.kind === 'memory' && !places.has(source.signal)) places.set(source.signal, 'flip-flops');
      }
    }
  }
  return instances
    .flatMap(({ unit }) => unit?.memories ?? [])
    .map(({ path, length, shape, site }) => ({
      memory: path,
      words: length,
      width: shape.width,
      in: places.get(path) ?? 'logic',
      ...site,
    }));
}
