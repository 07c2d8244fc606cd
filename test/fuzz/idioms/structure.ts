// Modules: inheritance, optional and recursive children, groups of ports, memories and shared helpers.
import { Module, bitsFor, bool, input, memory, output, reg, struct, uint, vec, wire, zero } from 'nanotrace';
import type { Register, Shape, Signal } from 'nanotrace';

abstract class Counter extends Module<{ width: number }> {
  static readonly defaults = { width: 4 };
  readonly enable = input(bool);
  protected readonly count = reg(uint(this.params.width));
  readonly shown = output(uint(this.params.width), () => this.encoded);

  protected abstract get encoded(): number;

  override clock(): void {
    if (this.enable.value) this.count.next = this.count.value + 1;
  }
}

export class GrayCounter extends Counter {
  static readonly LIMIT = 11;
  readonly #wraps = reg(uint(2));

  protected get encoded(): number {
    return this.count.value ^ (this.count.value >> 1);
  }

  override clock(): void {
    super.clock();
    if (this.count.value < GrayCounter.LIMIT) return;
    this.count.next = 0;
    this.#wraps.next = this.#wraps.value + 1;
  }
}

function queueOf<T>(shape: Shape<T>, depth: number) {
  return class Queue extends Module {
    readonly enq = { valid: input(bool), data: input(shape), ready: output(bool, () => this.size.value < depth) };
    readonly deq = {
      ready: input(bool),
      valid: output(bool, () => this.size.value > 0),
      data: output(shape, () => this.slots.read(this.head.value)),
    };
    readonly slots = memory(depth, shape);
    readonly head = reg(uint(bitsFor(depth - 1)));
    readonly size = reg(uint(bitsFor(depth)));

    override clock(): void {
      const [put, got] = [this.enq, this.deq].map(({ valid, ready }) => valid.value && ready.value);
      if (put) this.slots.write((this.head.value + this.size.value) % depth, this.enq.data.value);
      if (got) this.head.next = this.head.value === depth - 1 ? 0 : this.head.value + 1;
      this.size.next = this.size.value + +put - +got;
    }
  };
}

const Packet = struct({ last: bool, bytes: vec(2, uint(8)) });
export class PacketQueue extends queueOf(Packet, 3) {}

class AdderTree extends Module<{ leaves: number }> {
  static readonly defaults = { leaves: 1 };
  readonly terms = Array.from({ length: this.params.leaves }, () => input(uint(4)));
  private readonly half = this.params.leaves >> 1;
  private readonly halves: AdderTree[] | undefined =
    this.half > 0 ? [this.half, this.params.leaves - this.half].map((leaves) => new AdderTree({ leaves })) : undefined;
  readonly sum: Signal<number> = output(
    uint(bitsFor(15 * this.params.leaves)),
    () => this.halves?.reduce((sum, half) => sum + half.sum.value, 0) ?? this.terms[0].value,
  );

  override connect(): void {
    this.halves?.flatMap((half) => half.terms).forEach((term, i) => term.drive(this.terms[i]));
  }
}

export class FiveTerms extends AdderTree {
  static override readonly defaults = { leaves: 5 };
}

/** Not a module: its signals belong to whichever module holds it. */
class EdgeDetector {
  private readonly before = reg(bool);
  readonly rose = wire(bool, () => this.source.value && !this.before.value);

  constructor(private readonly source: Signal<boolean>) {}

  tick(): void {
    this.before.next = this.source.value;
  }
}

function bump(counter: Register<number>, by = 1): void {
  counter.next = Math.min(counter.value + by, 13);
}

export class Buttons extends Module {
  readonly pins = [input(bool), input(bool)];
  readonly side = input(bool);
  private readonly edges = this.pins.map((pin) => new EdgeDetector(pin));
  private readonly score = { left: reg(uint(4)), right: reg(uint(4)) };
  readonly shown = output(uint(4), () => (this.side.value ? this.score.left : this.score.right).value);

  override clock(): void {
    for (const edge of this.edges) edge.tick();
    const { left, right } = this.score;
    if (this.edges[0].rose.value) bump(this.side.value ? left : right);
    else if (this.edges[1].rose.value) [left.next, right.next] = [right.value >> 1, left.value];
  }
}

const Line = struct({ valid: bool, tag: uint(3), words: vec(2, uint(8)) });

export class Cache extends Module {
  readonly address = input(uint(6));
  readonly write = input(bool);
  readonly data = input(uint(8));

  private readonly lines = reg(vec(4, vec(2, Line)));
  private readonly victim = reg(uint(1), 1, { reset: false });
  private readonly backing = memory(64, uint(8), (address) => address * 5);
  private readonly bytes = memory(4, vec(2, uint(8)));
  private readonly fetched = reg(vec(2, uint(8)));

  private get parts() {
    const address = this.address.value;
    return { word: address & 1, set: (address >> 1) & 3, tag: address >> 3 };
  }

  private readonly way = wire(uint(2), () =>
    this.lines.value[this.parts.set].findIndex((line) => line.valid && line.tag === this.parts.tag),
  );
  readonly hit = output(bool, () => this.way.value !== 3);
  private readonly cached = wire(
    uint(8),
    () => this.lines.value[this.parts.set][this.way.value].words[this.parts.word],
  );
  readonly result = output(uint(8), () => (this.hit.value ? this.cached.value : this.backing.read(this.address.value)));

  override clock(): void {
    const { word, set, tag } = this.parts;
    this.fetched.next = this.bytes.read(set);
    if (!this.write.value) return;
    this.backing.write(this.address.value, this.data.value);
    this.bytes.write(set, [this.data.value, ~this.data.value], [word === 0, tag > 2]);
    const way = this.hit.value ? this.way.value : this.victim.value;
    if (!this.hit.value) this.lines.next[set][way] = { ...zero(Line), valid: true, tag };
    this.lines.next[set][way].words[word] = this.data.value;
    this.victim.next = way ^ 1;
  }
}

export class RoundRobin extends Module {
  readonly requests = input(vec(5, bool));
  private readonly last = reg(uint(3));
  private readonly winner = wire(struct({ any: bool, index: uint(3) }), () => {
    for (let step = 1; step <= 5; step++) {
      const index = (this.last.value + step) % 5;
      if (this.requests.value[index]) return { any: true, index };
    }
    return { any: false, index: 0 };
  });
  readonly grants = this.requestIndexes().map((i) =>
    output(bool, () => this.winner.value.any && this.winner.value.index === i),
  );

  override clock(): void {
    if (this.winner.value.any) this.last.next = this.winner.value.index;
  }

  private requestIndexes(): number[] {
    return [...Array(5).keys()];
  }
}
