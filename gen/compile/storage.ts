// The addresses of a design's ports, registers, memories and counters, with their first contents.
import { Refusal } from '../../rtl/hdl/errors.js';
import { slotsOf } from '../../rtl/hdl/layout.js';
import { areAlike, type Declaration, type Design, type Leaf, type Memory, type Signal, type Unit } from '../ir/ir.js';
import { bytesOf, latticesOf, type Lattice } from './addressing.js';
import { Arena, limbsOf } from './cells.js';
import type { Program, Span } from './program.js';

/** Addresses stay positive as 32-bit numbers, with room for a tape of frames. */
const MOST_BYTES = 2 ** 31 - 2 ** 28;

/** One scalar of a memory's word. */
export interface WordSlot {
  readonly bit: number;
  readonly width: number;
  readonly offset: number;
}

function writeLimbs(words: Uint32Array, offset: number, width: number, value: bigint): void {
  let rest = BigInt.asUintN(width, value);
  for (let i = offset / 4; rest > 0n; i++, rest >>= 32n) words[i] = Number(rest & 0xffff_ffffn);
}

function unitsOf(unit: Unit): Unit[] {
  return [unit, ...unit.children.flatMap(unitsOf)];
}

export class Storage {
  readonly arena = new Arena();
  /** Parents before their children. */
  readonly units: readonly Unit[];
  readonly spans = new Map<Declaration, Span>();
  readonly image: Program['image'][number][] = [];
  readonly inputs: Span;
  readonly outputs: Span;
  private readonly lattices = new Map<Leaf, Lattice>();
  private readonly wordSlots = new Map<Memory, WordSlot[]>();
  private readonly tables = new Map<string, number>();

  constructor({ top }: Design) {
    this.units = unitsOf(top);
    const signals = this.units.flatMap((unit) => unit.signals);
    for (const { shape, leaves } of signals)
      latticesOf(shape).forEach((lattice, i) => this.lattices.set(leaves[i], lattice));
    this.inputs = this.addSignals(top.signals.filter(({ kind }) => kind === 'input'));
    this.outputs = this.addSignals(top.signals.filter(({ kind }) => kind === 'output'));
    for (const stat of this.units.flatMap((unit) => unit.stats))
      this.spans.set(stat, { address: this.arena.take(8, 8), bytes: 8 });
    this.addSignals(signals.filter(({ kind }) => kind === 'register'));
    for (const memory of this.units.flatMap((unit) => unit.memories)) this.addMemory(memory);
    this.requireRoom();
  }

  lattice(leaf: Leaf): Lattice {
    return this.lattices.get(leaf)!;
  }

  slots(memory: Memory): readonly WordSlot[] {
    return this.wordSlots.get(memory)!;
  }

  addressOf(declaration: Declaration): number {
    return this.spans.get(declaration)!.address;
  }

  /** Whether a choice among them can be part of an address. */
  lieInARow([first, ...rest]: readonly Memory[]): boolean {
    const { address, bytes } = this.spans.get(first)!;
    return rest.every((bank, i) => areAlike(bank, first) && this.addressOf(bank) === address + (i + 1) * bytes);
  }

  /** The address of a table of constants. */
  table(values: readonly bigint[], width: number): number {
    const [key, stride] = [`${width}:${values.join()}`, 4 * limbsOf(width)];
    if (!this.tables.has(key)) {
      const words = new Uint32Array((values.length * stride) / 4);
      values.forEach((value, i) => writeLimbs(words, i * stride, width, value));
      const address = this.arena.take(words.byteLength);
      this.image.push({ address, words });
      this.tables.set(key, address);
    }
    return this.tables.get(key)!;
  }

  /** Side by side. A wire needs memory only if it is read from outside. */
  addSignals(signals: readonly Signal[]): Span {
    const first = this.arena.take(0, 64);
    for (const signal of signals) {
      const bytes = bytesOf(signal.shape);
      const address = this.arena.take(bytes);
      this.spans.set(signal, { address, bytes });
      if (signal.leaves.every(({ init }) => init.every((value) => value === 0n))) continue;
      const words = new Uint32Array(bytes / 4);
      for (const leaf of signal.leaves) {
        const { offsets, width } = this.lattice(leaf);
        leaf.init.forEach((value, element) => writeLimbs(words, offsets[element], width, value));
      }
      this.image.push({ address, words });
    }
    return { address: first, bytes: this.arena.end - first };
  }

  /** Gives the bytes that the module needs so far. */
  requireRoom(): number {
    const bytes = this.arena.end + this.arena.overrun;
    if (bytes <= MOST_BYTES) return bytes;
    throw new Refusal(
      `the design needs ${Math.round(bytes / 2 ** 20)} MiB in the compiled engine, over its limit of ${MOST_BYTES / 2 ** 20}`,
      { cure: 'Each field of a memory takes 32 bits there. Use fewer and wider fields, or --engine direct.' },
    );
  }

  private addMemory(memory: Memory): void {
    const slots: WordSlot[] = [];
    let [bit, stride] = [0, 0];
    for (const { shape } of slotsOf(memory.shape)) {
      slots.push({ bit, width: shape.width, offset: stride });
      bit += shape.width;
      stride += bytesOf(shape);
    }
    const bytes = memory.length * stride;
    const address = this.arena.take(bytes);
    this.wordSlots.set(memory, slots);
    this.spans.set(memory, { address, bytes });
    if (memory.init.size === 0) return;
    const last = [...memory.init.keys()].reduce((a, b) => Math.max(a, b));
    const words = new Uint32Array(((last + 1) * stride) / 4);
    for (const [at, word] of memory.init) {
      for (const slot of slots) writeLimbs(words, at * stride + slot.offset, slot.width, word >> BigInt(slot.bit));
    }
    this.image.push({ address, words });
  }
}
