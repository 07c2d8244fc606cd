// A graph of operations on unsigned 64-bit words. Equal operations are one node, and constants fold as it is built.

const MAX = (1n << 64n) - 1n;

/** Each is the WebAssembly instruction of that name. Callers keep divisors from being zero. */
const BINARY = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div_u: (a, b) => a / b,
  rem_u: (a, b) => a % b,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  shl: (a, b) => a << (b & 63n),
  shr_u: (a, b) => a >> (b & 63n),
  eq: (a, b) => BigInt(a === b),
  lt_u: (a, b) => BigInt(a < b),
} satisfies Record<string, (a: bigint, b: bigint) => bigint>;

export type Binary = keyof typeof BINARY;

const COMMUTATIVE = new Set<Binary>(['add', 'mul', 'and', 'or', 'xor', 'eq']);

export interface Node {
  readonly id: number;
  /** A `variable` is at `address`, and a `load` at that plus its argument. A `select` takes its condition first. */
  readonly op: Binary | 'constant' | 'variable' | 'load' | 'popcnt' | 'select';
  /** The bits from here up are zero. */
  readonly width: number;
  readonly args: readonly Node[];
  readonly value: bigint | undefined;
  readonly address: number;
}

export function maskOf(width: number): bigint {
  return (1n << BigInt(width)) - 1n;
}

const MASKS = Array.from({ length: 65 }, (_, width) => maskOf(width));

function resultWidth(op: Binary, a: Node, b: Node): number {
  const shift = b.value === undefined ? undefined : Number(b.value & 63n);
  switch (op) {
    case 'add':
      return Math.max(a.width, b.width) + 1;
    case 'sub':
      return 64;
    case 'mul':
      return a.width + b.width;
    case 'div_u':
      return a.width;
    case 'rem_u':
    case 'and':
      return Math.min(a.width, b.width);
    case 'or':
    case 'xor':
      return Math.max(a.width, b.width);
    case 'shl':
      return a.width + (shift ?? 2 ** b.width - 1);
    case 'shr_u':
      return a.width - (shift ?? 0);
    case 'eq':
    case 'lt_u':
      return 1;
  }
}

export class Graph {
  /** One more than the highest `id`. */
  size = 0;
  private readonly constants = new Map<bigint, Node>();
  private readonly operations = new Map<string, Node>();
  readonly zero = this.constant(0);
  readonly one = this.constant(1);

  constant(number: bigint | number): Node {
    const value = BigInt(number) & MAX;
    let node = this.constants.get(value);
    if (!node) {
      const width = value === 0n ? 0 : value.toString(2).length;
      node = { id: this.size++, op: 'constant', width, args: [], value, address: 0 };
      this.constants.set(value, node);
    }
    return node;
  }

  /** It takes four bytes if that is enough, and otherwise eight. */
  variable(address: number, width: number): Node {
    return this.node('variable', width, [], address);
  }

  load(address: number, offset: Node, width: number): Node {
    if (offset.value !== undefined) return this.variable(address + Number(offset.value), width);
    return this.node('load', width, [offset], address);
  }

  binary(op: Binary, a: Node, b: Node): Node {
    if (a.value !== undefined && b.value !== undefined) return this.constant(BINARY[op](a.value, b.value));
    if (COMMUTATIVE.has(op) && (a.value !== undefined || (b.value === undefined && a.id > b.id))) [a, b] = [b, a];
    const width = Math.min(64, resultWidth(op, a, b));
    if (width <= 0) return this.zero;
    return this.shortcut(op, a, b) ?? this.node(op, width, [a, b]);
  }

  /** `condition` is 0 or 1. */
  select(condition: Node, then: Node, otherwise: Node): Node {
    if (condition.value !== undefined) return condition.value ? then : otherwise;
    const opposite = this.negated(condition);
    if (opposite) return this.select(opposite, otherwise, then);
    if (then.op === 'select' && then.args[0] === condition) then = then.args[1];
    if (otherwise.op === 'select' && otherwise.args[0] === condition) otherwise = otherwise.args[2];
    if (then === otherwise) return then;
    if (then === this.one && otherwise === this.zero) return condition;
    if (then === this.zero && otherwise === this.one) return this.isZero(condition);
    return this.node('select', Math.max(then.width, otherwise.width), [condition, then, otherwise]);
  }

  parity(a: Node): Node {
    if (a.value !== undefined) return this.constant(a.value.toString(2).replaceAll('0', '').length & 1);
    return a.width === 1 ? a : this.low(this.node('popcnt', 7, [a]), 1);
  }

  isZero(a: Node): Node {
    return this.binary('eq', a, this.zero);
  }

  isNonZero(a: Node): Node {
    return a.width <= 1 ? a : this.isZero(this.isZero(a));
  }

  /** The low `width` bits. */
  low(a: Node, width: number): Node {
    return a.width <= width ? a : this.binary('and', a, this.constant(MASKS[width]));
  }

  shiftLeft(a: Node, places: number): Node {
    return places === 0 ? a : this.binary('shl', a, this.constant(places));
  }

  shiftRight(a: Node, places: number): Node {
    return places === 0 ? a : this.binary('shr_u', a, this.constant(places));
  }

  any(nodes: readonly Node[]): Node {
    return nodes.reduce((all, node) => this.binary('or', all, node), this.zero);
  }

  /** The flag that `a` is the opposite of, if there is one. */
  private negated({ op, args }: Node): Node | undefined {
    return op === 'eq' && args[1] === this.zero && args[0].width === 1 ? args[0] : undefined;
  }

  /** If either operand of a commutative operation is constant, it is `b`. */
  private shortcut(op: Binary, a: Node, b: Node): Node | undefined {
    const { zero, one } = this;
    switch (op) {
      case 'and':
        return a === b || (b.value !== undefined && (b.value & MASKS[a.width]) === MASKS[a.width]) ? a : undefined;
      case 'or':
        if (b.value !== undefined && (b.value & MASKS[a.width]) === MASKS[a.width]) return b;
        return a === b || b === zero ? a : undefined;
      case 'xor':
        if (b === one && a.width === 1) return this.isZero(a);
        return a === b ? zero : b === zero ? a : undefined;
      case 'add':
      case 'sub':
      case 'shl':
      case 'shr_u':
        return b === zero || (a === zero && op !== 'sub') ? a : undefined;
      case 'mul':
        return b === zero ? zero : b === one ? a : undefined;
      case 'eq':
        if (a === b) return one;
        if (b.value !== undefined && b.width > a.width) return zero;
        return b === one && a.width === 1 ? a : b === zero ? this.negated(a) : undefined;
      case 'lt_u':
        if (a === b || b === zero) return zero;
        return b.value !== undefined && b.width > a.width ? one : undefined;
      default:
        return undefined;
    }
  }

  private node(op: Node['op'], width: number, args: readonly Node[], address = 0): Node {
    const key = `${op} ${address} ${args[0]?.id} ${args[1]?.id} ${args[2]?.id}`;
    let node = this.operations.get(key);
    if (!node) this.operations.set(key, (node = { id: this.size++, op, width, args, value: undefined, address }));
    return node;
  }
}
