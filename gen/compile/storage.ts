// The regions of a design's signals, memories and counters, with their first contents.
import { slotsOf } from '../../rtl/hdl/layout.js';
import { areAlike } from '../ir/ir.js';
import type { Declaration, Design, Expr, Leaf, Memory, Signal, Unit } from '../ir/ir.js';
import { Path, bytesOf, latticesOf, type Lattice } from './addressing.js';
import type { Failure, Span } from './program.js';
import { Cell, Region, Routine, limbsOf, type Place } from './steps.js';

export interface Wire {
  readonly signal: Signal;
  readonly routine: Routine;
  readonly region: Region;
  /** By offset: what a reader computes for itself in place of reading a cell, so that the cell need not be written. */
  readonly shortcuts: Map<number, Expr>;
  /** The cell of its failure's code, if it can fail. */
  fault?: Cell;
  /** The cells that a reader must find zero. They are those of its sources, if it only passes their failures on. */
  guards: readonly Cell[];
}

/** One scalar of a memory's word. */
export interface WordSlot {
  readonly bit: number;
  readonly width: number;
  readonly offset: number;
}

/** A word of one of `banks`, which lie in a row. `bank` chooses, if there are several. */
export interface WordAddress {
  readonly banks: readonly Memory[];
  readonly bank?: Expr;
  readonly address: Expr;
}

export type PendingFailure = Omit<Failure, 'values'> & {
  readonly values: readonly { region: Region; radix: number }[];
};

function writeLimbs(words: Uint32Array, offset: number, width: number, value: bigint): void {
  let rest = BigInt.asUintN(width, value);
  for (let i = offset / 4; rest > 0n; i++, rest >>= 32n) words[i] = Number(rest & 0xffff_ffffn);
}

function unitsOf(unit: Unit): Unit[] {
  return [unit, ...unit.children.flatMap(unitsOf)];
}

/** Neighbours that are alike share a region, so that a choice among them is only part of an address. */
function rowsOf(memories: readonly Memory[]): Memory[][] {
  const rows: Memory[][] = [];
  memories.forEach((memory, i) =>
    i > 0 && areAlike(memory, memories[i - 1]) ? rows.at(-1)!.push(memory) : rows.push([memory]),
  );
  return rows;
}

export class Storage {
  /** Parents before their children. */
  readonly units: readonly Unit[];
  readonly regions = new Map<Declaration, Region>();
  /** Each after those that it reads. */
  readonly wires = new Map<Signal, Wire>();
  /** Regions that belong to no declaration. */
  readonly extras: Region[] = [];
  readonly failures: PendingFailure[] = [];
  private readonly lattices = new Map<Leaf, Lattice>();
  private readonly wordSlots = new Map<Memory, WordSlot[]>();
  private readonly offsets = new Map<Declaration, number>();
  private readonly sizes = new Map<Declaration, number>();
  private readonly tables = new Map<string, Region>();

  constructor(design: Design) {
    this.units = unitsOf(design.top);
    for (const { signals, memories, stats } of this.units) {
      for (const signal of signals) this.addSignal(signal);
      for (const banks of rowsOf(memories)) this.addMemories(banks);
      for (const stat of stats) this.regions.set(stat, new Region('other', 8));
    }
    for (const { signals } of this.units) for (const signal of signals) this.addWires(signal);
  }

  lattice(leaf: Leaf): Lattice {
    return this.lattices.get(leaf)!;
  }

  slots(memory: Memory): readonly WordSlot[] {
    return this.wordSlots.get(memory)!;
  }

  /** Once the regions have their addresses. */
  spanOf(declaration: Declaration): Span {
    const { address, bytes } = this.regions.get(declaration)!;
    return { address: address + (this.offsets.get(declaration) ?? 0), bytes: this.sizes.get(declaration) ?? bytes };
  }

  lieInARow([first, ...rest]: readonly Memory[]): boolean {
    const isAt = (memory: Memory, i: number): boolean =>
      this.offsets.get(memory) === this.offsets.get(first)! + (i + 1) * this.sizes.get(first)!;
    return rest.every((memory, i) => this.regions.get(memory) === this.regions.get(first) && isAt(memory, i));
  }

  wordAt({ banks, bank, address }: WordAddress): Path {
    const [first] = banks;
    const path = new Path(this.regions.get(first)!).skip(this.offsets.get(first)!);
    if (bank) path.enter(bank, { length: banks.length, stride: this.sizes.get(first)! });
    return path.enter(address, { length: first.length, stride: bytesOf(first.shape) });
  }

  extra(width: number, routine?: Routine): Cell {
    const region = new Region(routine ? 'wire' : 'other', 4 * limbsOf(width), routine);
    this.extras.push(region);
    return new Cell(region, 0, width);
  }

  /** An element of a constant table. */
  lookUp(values: readonly bigint[], width: number, index: Expr): Place {
    const [key, stride] = [`${width}:${values.join()}`, 4 * limbsOf(width)];
    let region = this.tables.get(key);
    if (!region) {
      this.tables.set(key, (region = new Region('other', values.length * stride)));
      this.extras.push(region);
      const image = (region.image = new Uint32Array(region.bytes / 4));
      values.forEach((value, i) => writeLimbs(image, i * stride, width, value));
    }
    return new Path(region).enter(index, { length: values.length, stride }).place(width);
  }

  private addSignal(signal: Signal): void {
    const kind = signal.logic ? 'wire' : signal.kind === 'register' ? 'state' : 'input';
    const region = new Region(kind, bytesOf(signal.shape), signal.logic && new Routine(signal.path));
    this.regions.set(signal, region);
    latticesOf(signal.shape).forEach((lattice, i) => {
      const leaf = signal.leaves[i];
      this.lattices.set(leaf, lattice);
      leaf.init.forEach((value, element) => {
        if (value === 0n) return;
        writeLimbs(
          (region.image ??= new Uint32Array(region.bytes / 4)),
          lattice.offsets[element],
          lattice.width,
          value,
        );
      });
    });
  }

  private addMemories(banks: readonly Memory[]): void {
    const slots: WordSlot[] = [];
    let [bit, stride] = [0, 0];
    for (const { shape } of slotsOf(banks[0].shape)) {
      slots.push({ bit, width: shape.width, offset: stride });
      bit += shape.width;
      stride += bytesOf(shape);
    }
    const bytes = banks[0].length * stride;
    const region = new Region('state', banks.length * bytes);
    banks.forEach((memory, i) => {
      this.wordSlots.set(memory, slots);
      this.regions.set(memory, region);
      this.offsets.set(memory, i * bytes);
      this.sizes.set(memory, bytes);
    });
    const words = banks.flatMap(({ init }, i) =>
      [...init].map(([at, word]) => ({ start: i * bytes + at * stride, word })),
    );
    if (words.length === 0) return;
    const image = (region.image = new Uint32Array(
      words.reduce((end, { start }) => Math.max(end, start + stride), 0) / 4,
    ));
    for (const { start, word } of words) {
      for (const slot of slots) writeLimbs(image, start + slot.offset, slot.width, word >> BigInt(slot.bit));
    }
  }

  /** An explicit stack, since a chain of wires may be longer than the call stack is deep. */
  private addWires(root: Signal): void {
    const isPending = (signal: Signal): boolean => signal.logic !== undefined && !this.wires.has(signal);
    const stack = isPending(root) ? [{ signal: root, sources: root.logic!.reads.values() }] : [];
    while (stack.length > 0) {
      const { signal, sources } = stack.at(-1)!;
      const { done, value: source } = sources.next();
      if (done) {
        const region = this.regions.get(signal)!;
        this.wires.set(signal, { signal, region, routine: region.routine!, shortcuts: new Map(), guards: [] });
        stack.pop();
      } else if (isPending(source)) stack.push({ signal: source, sources: source.logic!.reads.values() });
    }
  }
}
