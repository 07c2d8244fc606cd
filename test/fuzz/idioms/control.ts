// Statements and functions: loops, jumps, recursion, closures and the order of evaluation.
import { Module, assert, bits, bool, enumOf, input, output, reg, sint, stat, uint, vec } from 'nanotrace';

export class Loops extends Module {
  readonly x = input(uint(12));
  readonly n = input(uint(3));

  readonly ones = output(uint(4), () => {
    let count = 0;
    for (let rest = this.x.value; rest; rest >>>= 1) count += rest & 1;
    return count;
  });
  readonly lowestCleared = output(uint(3), () => {
    let count = 0;
    for (let rest = this.x.value & 15; rest !== 0; rest &= rest - 1) count++;
    return count;
  });
  readonly digits = output(uint(3), () => {
    let [rest, count] = [this.x.value, 0];
    do count++;
    while ((rest = Math.floor(rest / 10)) > 0);
    return count;
  });
  readonly triangle = output(uint(5), () => {
    let sum = 0;
    for (let i = 1; i <= this.n.value; i++) sum += i;
    return sum;
  });
  readonly fromSignal = output(uint(8), () => {
    let sum = 0;
    for (let i = this.x.value; i < this.x.value + 4; i++) sum += i % 5;
    return sum;
  });
  readonly root = output(uint(6), () => {
    let root = 0;
    for (let bit = 32; bit > 0; bit >>= 1) if ((root | bit) ** 2 <= this.x.value) root |= bit;
    return root;
  });
  readonly pair = output(uint(8), () => {
    let found = 255;
    search: for (let i = 0; i < 4; i++) {
      for (let j = i + 1; j < 4; j++) {
        if (bits(this.x.value, 3 * i + 2, 3 * i) === 0) continue search;
        if (bits(this.x.value, 3 * i + 2, 3 * i) !== bits(this.x.value, 3 * j + 2, 3 * j)) continue;
        found = i * 16 + j;
        break search;
      }
    }
    return found;
  });
  readonly divisor = output(uint(4), () => {
    let [a, b] = [this.x.value & 15, this.n.value];
    for (let step = 0; step < 6 && b !== 0; step++) [a, b] = [b, a % b];
    return a;
  });
  readonly afterLoop = output(uint(4), () => {
    let i = 0;
    while (i < 12 && !((this.x.value >> i) & 1)) i++;
    return i;
  });
  readonly halved = output(uint(3), () => {
    const limits = [10, 100, 500, 900, 1500, 2500, 4000];
    let [low, high] = [0, limits.length];
    for (let step = 0; step < 3; step++) {
      const middle = (low + high) >> 1;
      if (limits[middle] <= this.x.value) low = middle + 1;
      else high = middle;
    }
    return low;
  });
}

enum State {
  Idle,
  Start,
  Data,
  Stop,
  Error = 6,
}

export class Switches extends Module {
  readonly go = input(bool);
  readonly code = input(uint(3));
  private readonly state = reg(enumOf(State));
  private readonly visits = stat();

  readonly fallen = output(uint(4), () => {
    let n = 0;
    switch (this.code.value) {
      case 1:
      case 2:
        n += 1;
      // falls through
      default:
        n += 2;
        if (this.go.value) break;
      // falls through
      case 5:
        n += 4;
    }
    return n;
  });
  readonly banded = output(uint(2), () => {
    switch (true) {
      case this.code.value < 2:
        return 0;
      case this.go.value && this.code.value < 6:
        return 1;
    }
    return 2;
  });

  override clock(): void {
    assert(this.state.value <= State.Error, `state ${this.state.value} after ${this.go.value}`);
    this.visits.add(Number(this.go.value));
    this.state.next = this.following();
  }

  private following(): State {
    switch (this.state.value) {
      case State.Idle:
        return this.go.value ? State.Start : State.Idle;
      case State.Start:
      case State.Data:
        return this.code.value === 7 ? State.Error : this.state.value + 1;
      case State.Stop:
      case State.Error:
        return State.Idle;
    }
  }
}

function tree<T>(items: readonly T[], join: (a: T, b: T) => T): T {
  if (items.length === 1) return items[0];
  const half = items.length >> 1;
  return join(tree(items.slice(0, half), join), tree(items.slice(half), join));
}

const log2 = (x: number): number => (x <= 1 ? 0 : 1 + log2(x >> 1));
const clamp =
  (low: number, high: number) =>
  (x: number): number =>
    Math.min(Math.max(x, low), high);
const pipe = (x: number, ...steps: ((x: number) => number)[]) => steps.reduce((value, step) => step(value), x);
const scale = ({ by = 2, plus = 0 }: { by?: number; plus?: number } = {}, x = 1) => x * by + plus;

export class Functions extends Module {
  readonly items = input(vec(5, uint(6)));
  readonly s = input(sint(6));

  readonly largest = output(uint(6), () => tree(this.items.value, Math.max));
  readonly magnitude = output(uint(3), () => log2(this.items.value[0]));
  readonly piped = output(sint(6), () => pipe(this.s.value, clamp(-9, 20), (x) => -x, Math.abs));
  readonly defaulted = output(sint(9), () => scale({ plus: this.s.value }) + scale(undefined, this.s.value));
  readonly chosen = output(sint(7), () => (this.s.value & 1 ? Math.min : Math.max)(this.s.value, 3));
  readonly bound = output(sint(8), this.offset.bind(this, 5));
  readonly boundLate = output(vec(5, sint(8)), () => this.items.value.map(this.offset.bind(this)));
  readonly counter = output(uint(8), () => {
    let calls = 0;
    const next = () => ++calls;
    const first = this.s.value > 0 && next() > 0;
    return (first || next() > 1 ? next() : calls) * 16 + calls;
  });
  readonly captured = output(uint(8), () => {
    const readers: (() => number)[] = [];
    for (let i = 0; i < 3; i++) readers.push(() => this.items.value[i] + i);
    return hoisted(readers);

    function hoisted(all: typeof readers) {
      return all.reduce((sum, read) => sum + read(), 0);
    }
  });
  readonly ordered = output(sint(10), () => {
    let x = this.s.value;
    x += x++ + x * (x = 3) - x-- * x;
    return x;
  });

  private offset(amount: number): number {
    return this.s.value + amount;
  }
}
