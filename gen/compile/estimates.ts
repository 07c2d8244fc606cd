// Guesses, from the forms of the nodes alone, at how often each test holds and what each value costs to compute.
import { isBoolean } from '../ir/build.js';
import { typeFor } from './frame.js';
import { isChoice, isView, type Node } from './graph.js';

/** Hardware waits more than it works: a flag is more often clear, and two numbers more often differ. */
const CHANCE = { flag: 0.4, equal: 0.3, zero: 0.6, least: 0.05 };
/** In machine instructions. That of a wide operation is a factor. */
const COST = { choice: 2, division: 20, wide: 20 };

/** Whether each reader may as well compute it for itself. */
export function isFree(node: Node): boolean {
  const { op, args } = node;
  if (args.length === 0 || op === 'not' || op === 'invert') return true;
  const isSimpleTest = (op === 'eq' || op === 'lt') && args.some((arg) => arg.op === 'const');
  return (isSimpleTest || isView(node)) && args.every((arg) => arg.args.length === 0);
}

export class Estimates {
  /** The nodes and roots that read each node; 0 for one that nothing needs. */
  private readonly readers: Int32Array;
  private readonly chances: Float64Array;
  private readonly costs: Float64Array;

  constructor(nodes: readonly Node[], roots: Iterable<Node>) {
    const readers = (this.readers = new Int32Array(nodes.length));
    this.chances = new Float64Array(nodes.length);
    this.costs = new Float64Array(nodes.length);
    for (const { id } of roots) readers[id]++;
    for (let id = nodes.length - 1; id >= 0; id--) {
      if (readers[id] > 0) for (const arg of nodes[id].args) readers[arg.id]++;
    }
    for (let id = 0; id < nodes.length; id++) {
      if (readers[id] === 0) continue;
      const node = nodes[id];
      if (node.op === 'const') this.chances[id] = Number(node.value !== 0n);
      else {
        if (isBoolean(node)) this.chances[id] = Math.min(1 - CHANCE.least, Math.max(CHANCE.least, this.guess(node)));
        this.costs[id] = this.flow(node);
      }
    }
  }

  isShared({ id }: Node): boolean {
    return this.readers[id] > 1;
  }

  /** That a test holds. */
  chanceOf({ id }: Node): number {
    return this.chances[id];
  }

  /** In machine instructions, with its share of the cost of its arguments. */
  costOf({ id }: Node): number {
    return this.costs[id];
  }

  private guess({ op, args }: Node): number {
    const of = (i: number): number => this.chanceOf(args[i]);
    switch (op) {
      case 'not':
        return 1 - of(0);
      case 'both':
        return of(0) * of(1);
      case 'either':
        return 1 - (1 - of(0)) * (1 - of(1));
      case 'mux':
        return of(0) * of(1) + (1 - of(0)) * of(2);
      case 'eq':
        return args[1].range.hi === 0n ? CHANCE.zero : CHANCE.equal;
      case 'lt':
        return 0.5;
      default:
        return CHANCE.flag;
    }
  }

  private flow(node: Node): number {
    const { op, args, range } = node;
    let cost = op === 'not' || isView(node) ? 0 : op === 'pack' ? args.length : isChoice(node) ? COST.choice : 1;
    if (op === 'div' || op === 'rem') cost = COST.division;
    if (!typeFor(range)) cost *= COST.wide;
    for (let i = 0; i < args.length; i++) {
      const chance = this.chanceOf(args[0]);
      const needed = i === 0 || !isChoice(node) ? 1 : op === 'either' || i === 2 ? 1 - chance : chance;
      cost += (needed * this.costOf(args[i])) / (args[i].args.length === 0 ? 1 : this.readers[args[i].id]);
    }
    return cost;
  }
}
