// A choice by index among nodes: a table, a load at an index, a tree of choices, or a row written out in memory.
import { ZERO, compare, extend, load, node, slice } from '../ir/build.js';
import { BOOLEAN, isSigned, union, widthOf, type Range } from '../ir/range.js';
import { Path } from './addressing.js';
import { limbsOf, placeRead, type Place } from './cells.js';
import { isView, type Graph, type Node } from './graph.js';
import type { Storage } from './storage.js';

/** How many operators deep the options are searched for a common form. */
const DEEPEST_MATCH = 3;
/** A read that may be of more elements than this is taken to be of any in their fields. */
const MOST_SPOTS = 32;

const rangeOfAll = (options: readonly Node[]): Range => options.map(({ range }) => range).reduce(union);

export class Selection {
  constructor(
    private readonly graph: Graph,
    private readonly storage: Storage,
  ) {}

  read({ cell, index }: Place<Node>): Node {
    return this.graph.of(load(cell, index));
  }

  path(address: number): Path {
    return new Path(this.graph, this.storage.arena, address);
  }

  /** A tree computes only the option that is chosen, but each choice has its own. All choices share a row. */
  choose(index: Node, given: readonly Node[], mostInTree = Infinity): Node {
    const options = given.slice(0, Math.max(1, Number(index.range.hi) + 1));
    if (index.op === 'const') return options.at(-1)!;
    const direct = options.length > 2 ? this.direct(index, options, DEEPEST_MATCH) : undefined;
    return direct ?? (options.length > mostInTree ? this.row(index, options) : this.tree(index, options, 0));
  }

  /** Without a branch, if the options differ only in constants or in where they are read. */
  private direct(index: Node, options: readonly Node[], depth: number): Node | undefined {
    const [first] = options;
    if (options.every((option) => option === first)) return first;
    if (options.some(({ op }) => op !== first.op)) return undefined;
    if (first.op === 'const') return this.table(index, options);
    if (first.op === 'load') return this.spaced(index, options);
    const isAlike = (option: Node): boolean =>
      isView(option) === isView(first) && (!('width' in first) || (option as typeof first).width === first.width);
    if (depth === 0 || first.op === 'select' || !options.every(isAlike)) return undefined;
    const args: Node[] = [];
    for (let i = 0; i < first.args.length; i++) {
      const column = options.map((option) => option.args[i]);
      const arg = this.direct(index, column, depth - 1);
      if (!arg) return undefined;
      args.push(arg);
    }
    return this.graph.view(this.graph.rebuilt(first, args), rangeOfAll(options));
  }

  private table(index: Node, options: readonly Node[]): Node {
    const range = rangeOfAll(options);
    const width = widthOf(range);
    const address = this.storage.table(
      options.map((option) => option.range.lo),
      width,
    );
    const path = this.path(address).enter(index, { length: options.length, stride: 4 * limbsOf(width) });
    return this.fromBits(this.read(path.place(width)), width, range);
  }

  /** For cells that lie the same distance apart. */
  private spaced(index: Node, options: readonly Node[]): Node | undefined {
    const places = options.map((option) => placeRead(option)!);
    const [{ cell: first, index: inner }, { cell: second }] = places;
    const stride = second.address - first.address;
    const isInStep = ({ cell, index: own }: Place<Node>, i: number): boolean =>
      cell.address === first.address + i * stride && cell.width === first.width && own === inner;
    if (stride <= 0 || !places.every(isInStep)) return undefined;
    const path = this.path(first.address).enter(index, { length: options.length, stride });
    if (inner)
      path.further(
        inner,
        places.map(({ cell }) => cell.extent!),
      );
    const spots = places.flatMap(({ cell }) => cell.spots);
    if (spots.length <= MOST_SPOTS) return this.read(path.among(first.width, spots));
    return this.read(path.place(first.width, [...new Set(spots.map(({ field }) => field))]));
  }

  private tree(index: Node, options: readonly Node[], first: number): Node {
    if (options.length === 1) return options[0];
    const { graph } = this;
    const half = options.length >>> 1;
    const isFirst = first + half === 1 && index.range.lo >= 0n;
    const isLow = isFirst ? compare('eq', index, graph.zero) : compare('lt', index, graph.constant(first + half));
    const low = this.tree(index, options.slice(0, half), first);
    return graph.mux(graph.of(isLow), low, this.tree(index, options.slice(half), first + half));
  }

  private row(index: Node, options: readonly Node[]): Node {
    const range = rangeOfAll(options);
    const width = widthOf(range);
    const parts = options.map((option) => slice(option, ZERO, width));
    // A row is no number, so its range means nothing.
    const row = node({ op: 'pack', widths: [width] }, parts, BOOLEAN);
    const path = this.path(0).enter(index, { length: options.length, stride: 4 * limbsOf(width) });
    const { cell, index: distance = ZERO } = path.place(width);
    const bits = node({ op: 'select', name: '' }, [distance, row], cell.range);
    return this.fromBits(this.graph.of(bits), width, range);
  }

  private fromBits(bits: Node, width: number, range: Range): Node {
    return this.graph.view(isSigned(range) ? this.graph.of(extend(bits, width)) : bits, range);
  }
}
