// Memories: arrays of words that reset leaves alone, and that synthesis can map to RAM.
import { Refusal, SimulationError, show } from './errors.js';
import { LIMITS, requireWithin } from './limits.js';
import { Part, initialValue, type Clocked } from './part.js';
import { VecShape, requireShape, type Shape } from './shapes.js';
import type { ReadOnly, Storable } from './types.js';

export type MemoryInit<T> = ArrayLike<Storable<T> | undefined> | ((address: number) => Storable<T> | undefined);

interface PendingWrite {
  readonly address: number;
  readonly word: unknown;
  readonly mask: readonly boolean[] | undefined;
}

export class Memory<T = unknown> extends Part implements Clocked {
  /** @internal The words that `init` gave, by address. */
  readonly init: ReadonlyMap<number, unknown>;
  private readonly words: Map<number, unknown>;
  private readonly blank: unknown;
  private readonly writes: PendingWrite[] = [];

  constructor(
    readonly depth: number,
    readonly shape: Shape<T>,
    init: MemoryInit<T> = [],
  ) {
    super();
    requireShape('memory()', shape);
    requireWithin('the depth of a memory', depth, 1, LIMITS.memoryDepth);
    requireWithin('the number of bits in a memory word', shape.width, 1, LIMITS.wideBits);
    requireWithin('the number of bits in a memory', depth * shape.width, 1, LIMITS.memoryBits);
    const given = typeof init === 'function' ? Array.from({ length: depth }, (_, address) => init(address)) : init;
    if (given.length > depth) {
      throw new Refusal(`a memory of ${depth} words is given ${given.length} initial values`, {
        cure: 'Make it deeper, or give fewer.',
      });
    }
    this.blank = initialValue(shape, undefined);
    this.words = new Map();
    for (let address = 0; address < given.length; address++) {
      if (given[address] !== undefined) this.words.set(address, initialValue(shape, given[address]));
    }
    this.init = new Map(this.words);
  }

  /** The word as it was before this cycle's writes. Out of range it is `undefined`, as in an array. */
  read(address: number): ReadOnly<T> {
    this.running();
    return (this.holds(address) ? (this.words.get(address) ?? this.blank) : undefined) as ReadOnly<T>;
  }

  /** Writes at the clock edge. For a `vec` shape, `mask` says which elements. */
  write(address: number, word: Storable<T>, mask?: readonly boolean[]): void {
    const timeline = this.clocked(' is written');
    if (!this.holds(address)) {
      throw new SimulationError(`address ${show(address)} is outside ${this.path}, which has ${this.depth} words`, {
        cure: 'Guard the write with a condition, or wrap the address.',
      });
    }
    if (mask && !(this.shape instanceof VecShape && mask.length === this.shape.length)) {
      throw new Refusal(`a mask needs one boolean for each element of a vec, but ${this.path} holds ${this.shape}`);
    }
    try {
      this.writes.push({ address, word: this.shape.store(word), mask: mask && [...mask] });
    } catch (error) {
      throw this.explain(error);
    }
    if (this.writes.length === 1) timeline.pending.push(this);
  }

  /** @internal */
  commit(): void {
    for (const { address, word, mask } of this.writes) {
      const old = this.read(address) as unknown[];
      this.words.set(address, mask ? Object.freeze(mask.map((on, i) => (on ? (word as unknown[]) : old)[i])) : word);
    }
    this.discard();
  }

  /** @internal */
  discard(): void {
    this.writes.length = 0;
  }

  private holds(address: number): boolean {
    return Number.isInteger(address) && address >= 0 && address < this.depth;
  }
}

/** `depth` words, zero where `init` is silent. A read stored straight into a register is a block RAM. */
export function memory<T>(depth: number, shape: Shape<T>, init?: NoInfer<MemoryInit<T>>): Memory<T> {
  return new Memory(depth, shape, init);
}
