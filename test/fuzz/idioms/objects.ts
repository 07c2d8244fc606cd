// Objects: identity, spread, destructuring, unions, tables and classes.
import { Module, bool, enumOf, input, output, reg, struct, uint, vec, zero, type Value } from 'nanotrace';

const Point = struct({ x: uint(4), y: uint(4) });
type Point = Value<typeof Point>;
const Control = struct({ load: bool, store: bool, size: uint(2) });

const enum Op {
  Add,
  Sub = 2,
  Load = 5,
}

enum Colour {
  Red,
  Green,
  Blue,
}

export class Aliases extends Module {
  readonly a = input(Point);
  readonly pick = input(bool);
  readonly at = input(uint(1));

  readonly either = output(vec(2, Point), () => {
    const [left, right] = [{ ...this.a.value }, zero(Point)];
    (this.pick.value ? left : right).x += 3;
    return [left, right];
  });
  readonly shared = output(vec(2, Point), () => {
    const points = Array<Point>(2).fill({ ...this.a.value });
    points[this.at.value].y++;
    return points;
  });
  readonly cloned = output(vec(2, Point), () => {
    const point = { ...this.a.value };
    const copy = structuredClone([point, this.pick.value ? point : zero(Point)]);
    copy[0].x = 9;
    return copy;
  });
  readonly shallow = output(uint(4), () => {
    const outer = { inner: { n: this.a.value.x } };
    const copy = { ...outer };
    if (this.pick.value) copy.inner.n = 1;
    return outer.inner.n;
  });
  readonly remade = output(Point, () => {
    let point = zero(Point);
    if (this.pick.value) {
      point = { ...this.a.value };
      point.y = 0;
    }
    return point;
  });
}

const IDLE = Object.freeze({ load: false, store: false, size: 0 });

export class Spreads extends Module {
  readonly word = input(uint(4));
  readonly a = input(Point);

  readonly optional = output(Control, () => ({
    ...IDLE,
    ...(this.word.value & 1 ? { load: true } : {}),
    ...(this.word.value > 9 && { store: true, size: 2 }),
  }));
  readonly patched = output(Control, () => {
    const patch: Partial<Value<typeof Control>> = {};
    if (this.word.value & 2) patch.size = 1;
    if (this.word.value & 4) patch.load = !('size' in patch);
    return Object.assign({ load: true, store: Object.hasOwn(patch, 'load'), size: 3 }, patch);
  });
  readonly decoded = output(Control, () => ({ ...IDLE, ...this.decode(this.word.value) }));
  readonly swapped = output(Point, () => {
    const { x: y, ...rest } = this.a.value;
    return { x: rest.y, y };
  });
  readonly summed = output(uint(5), () => Object.values(this.a.value).reduce((a, b) => a + b));
  readonly mapped = output(
    Point,
    () => Object.fromEntries(Object.entries(this.a.value).map(([key, n]) => [key, ~n])) as Point,
  );
  readonly keyed = output(uint(4), () => this.a.value[this.word.value & 1 ? 'x' : 'y']);
  readonly nullKept = output(uint(4), () => {
    const { size = 7 } = { size: [null, undefined, 2, 3][this.word.value & 3] };
    return size ?? 9;
  });

  private decode(word: number): Partial<Value<typeof Control>> | undefined {
    if (word < 4) return { load: true, size: word };
    if (word < 8) return { size: word - 4, store: true };
    return word === 15 ? undefined : { store: true };
  }
}

type Action = { kind: 'idle' } | { kind: 'move'; to: number } | { kind: 'add'; amount: number };

export class Unions extends Module {
  readonly code = input(uint(6));
  readonly total = reg(uint(8));

  override clock(): void {
    const action = this.parse(this.code.value);
    switch (action.kind) {
      case 'move':
        this.total.next = action.to;
        break;
      case 'add':
        this.total.next = this.total.value + action.amount;
    }
    if (action.kind == 'idle' && this.code.value === 3) this.total.next = 0;
  }

  private parse(code: number): Action {
    if (code < 16) return { kind: 'idle' };
    return code < 24 ? { kind: 'move', to: code * 3 } : { kind: 'add', amount: code & 7 };
  }
}

const HANDLERS: Record<number, ((a: number, b: number) => number) | undefined> = {
  [Op.Add]: (a, b) => a + b,
  [Op.Sub]: (a, b) => a - b,
};
const COSTS = new Map<number, number>([
  [Op.Add, 1],
  [Op.Load, 3],
]);
const FOLLOWS: Record<Colour, Colour> = {
  [Colour.Red]: Colour.Green,
  [Colour.Green]: Colour.Blue,
  [Colour.Blue]: Colour.Red,
};
const PRIMES = new Set([2, 3, 5, 7]);
const SQUARES = Uint8Array.from({ length: 8 }, (_, i) => i * i);
const PATTERNS = [
  { mask: 0b101, match: 0b001, code: 4 },
  { mask: 0b110, match: 0b110, code: 9 },
] as const;
const GREETING = 'Hello!';

export class Tables extends Module {
  readonly op = input(uint(3));
  readonly a = input(Point);
  private readonly colour = reg(enumOf(Colour));

  readonly result = output(uint(5), () => HANDLERS[this.op.value]?.(this.a.value.x, this.a.value.y) ?? 0);
  readonly cost = output(uint(2), () => COSTS.get(this.op.value) ?? 2);
  readonly prime = output(bool, () => PRIMES.has(this.op.value));
  readonly listed = output(bool, () => new Set([1, 6]).has(this.op.value));
  readonly square = output(uint(6), () => SQUARES[this.op.value]);
  readonly code = output(uint(4), () => PATTERNS.find((p) => (this.op.value & p.mask) === p.match)?.code ?? 0);
  readonly letter = output(uint(8), () => GREETING.charCodeAt(this.op.value % GREETING.length));
  readonly isL = output(bool, () => GREETING[this.op.value] === 'l');
  readonly cheaper = output(uint(2), () => [...COSTS.values()].filter((cost) => cost < this.op.value).length);
  readonly weighted = output(uint(6), () => {
    let sum = 0;
    for (const [op, cost] of COSTS) if (op <= this.op.value) sum += cost;
    PRIMES.forEach((prime) => (sum += this.op.value % prime));
    return sum;
  });

  override clock(): void {
    this.colour.next = FOLLOWS[this.colour.value];
  }
}

class BitReader {
  protected used = 0;
  constructor(private readonly word: number) {}

  get rest(): number {
    return this.word >>> this.used;
  }

  take(count: number): number {
    const field = this.rest & ((1 << count) - 1);
    this.used += count;
    return field;
  }
}

class CountingReader extends BitReader {
  #calls = 0;

  constructor(word: number, skip = 1) {
    super(word);
    this.used = skip;
  }

  override take(count: number): number {
    this.#calls++;
    return super.take(count) + this.#calls;
  }
}

export class Helpers extends Module {
  readonly word = input(uint(16));

  readonly fields = output(vec(3, uint(8)), () => {
    const reader = new BitReader(this.word.value);
    const size = reader.take(2);
    return [size, reader.take(size + 1), reader.rest];
  });
  readonly counted = output(uint(8), () => {
    const reader = this.word.value & 1 ? new CountingReader(this.word.value) : new BitReader(this.word.value);
    return reader.take(3) + reader.take(2) + (reader instanceof CountingReader ? 100 : 0);
  });
}
