// Writes WebAssembly modules in the binary format: integer code, one memory and imported functions.

export type ValueType = 'i32' | 'i64';

export interface Signature {
  readonly params?: readonly ValueType[];
  readonly results?: readonly ValueType[];
}

export const PAGE_BYTES = 65_536;

const TYPE_CODES = { i32: 0x7f, i64: 0x7e, none: 0x40 } as const;

/** Instructions of one family have consecutive opcodes. */
function family<Prefix extends string, const Name extends string>(
  prefix: Prefix,
  first: number,
  names: readonly Name[],
): Record<`${Prefix}${Name}`, number> {
  const entries = names.map((name, i) => [prefix + name, first + i]);
  return Object.fromEntries(entries) as Record<`${Prefix}${Name}`, number>;
}

const TESTS = ['eqz', 'eq', 'ne', 'lt_s', 'lt_u', 'gt_s', 'gt_u', 'le_s', 'le_u', 'ge_s', 'ge_u'] as const;
const ARITHMETIC = ['clz', 'ctz', 'popcnt', 'add', 'sub', 'mul', 'div_s', 'div_u', 'rem_s', 'rem_u'] as const;
const BITWISE = ['and', 'or', 'xor', 'shl', 'shr_s', 'shr_u', 'rotl', 'rotr'] as const;

const OPCODES = {
  ...family('', 0x00, ['unreachable', 'nop']),
  ...family('', 0x0f, ['return']),
  ...family('', 0x1a, ['drop', 'select']),
  ...family('i32.', 0x45, TESTS),
  ...family('i64.', 0x50, TESTS),
  ...family('i32.', 0x67, [...ARITHMETIC, ...BITWISE]),
  ...family('i64.', 0x79, [...ARITHMETIC, ...BITWISE]),
  ...family('i32.', 0xa7, ['wrap_i64']),
  ...family('i64.', 0xac, ['extend_i32_s', 'extend_i32_u']),
  ...family('i32.', 0xc0, ['extend8_s', 'extend16_s']),
  ...family('i64.', 0xc2, ['extend8_s', 'extend16_s', 'extend32_s']),
};

/** The opcode, and the logarithm of the natural alignment. */
const ACCESSES = {
  'i32.load': [0x28, 2],
  'i64.load': [0x29, 3],
  'i32.load8_s': [0x2c, 0],
  'i32.load8_u': [0x2d, 0],
  'i32.load16_s': [0x2e, 1],
  'i32.load16_u': [0x2f, 1],
  'i64.load8_s': [0x30, 0],
  'i64.load8_u': [0x31, 0],
  'i64.load16_s': [0x32, 1],
  'i64.load16_u': [0x33, 1],
  'i64.load32_s': [0x34, 2],
  'i64.load32_u': [0x35, 2],
  'i32.store': [0x36, 2],
  'i64.store': [0x37, 3],
  'i32.store8': [0x3a, 0],
  'i32.store16': [0x3b, 1],
  'i64.store8': [0x3c, 0],
  'i64.store16': [0x3d, 1],
  'i64.store32': [0x3e, 2],
} as const;

/** An instruction without immediates, by its name in the text format. */
export type Instruction = keyof typeof OPCODES;
export type Access = keyof typeof ACCESSES;

class Bytes {
  private buffer = new Uint8Array(256);
  private length = 0;

  get written(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): this {
    this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  raw(bytes: ArrayLike<number>): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  unsigned(value: number): this {
    for (; value > 0x7f; value >>>= 7) this.byte((value & 0x7f) | 0x80);
    return this.byte(value);
  }

  signed32(value: number): this {
    for (value |= 0; value < -0x40 || value >= 0x40; value >>= 7) this.byte((value & 0x7f) | 0x80);
    return this.byte(value & 0x7f);
  }

  signed64(value: bigint): this {
    value = BigInt.asIntN(64, value);
    for (; value < -0x4000_0000n || value >= 0x4000_0000n; value >>= 7n) this.byte(Number(value & 0x7fn) | 0x80);
    return this.signed32(Number(value));
  }

  sized(bytes: Uint8Array): this {
    return this.unsigned(bytes.length).raw(bytes);
  }

  name(text: string): this {
    return this.sized(new TextEncoder().encode(text));
  }

  list<T>(items: readonly T[], write: (bytes: this, item: T) => void): this {
    this.unsigned(items.length);
    for (const item of items) write(this, item);
    return this;
  }

  private reserve(extra: number): void {
    if (this.length + extra <= this.buffer.length) return;
    const larger = new Uint8Array(2 * (this.length + extra));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

export interface Callable {
  readonly index: number;
}

/** The target of a branch: the end of a block, or the start of a loop. */
export interface Label {
  readonly depth: number;
}

/** A function being written. Its parameters are the locals numbered from 0. */
export class FunctionBuilder implements Callable {
  /** What a profiler calls it. */
  name = '';
  private readonly code = new Bytes();
  private readonly locals: ValueType[] = [];
  private depth = 0;

  constructor(
    readonly index: number,
    private readonly signature: Signature,
  ) {}

  /** Bytes of code so far. */
  get size(): number {
    return this.code.written.length;
  }

  local(type: ValueType): number {
    return (this.signature.params?.length ?? 0) + this.locals.push(type) - 1;
  }

  op(instruction: Instruction): this {
    this.code.byte(OPCODES[instruction]);
    return this;
  }

  i32(value: number): this {
    this.code.byte(0x41).signed32(value);
    return this;
  }

  i64(value: bigint | number): this {
    this.code.byte(0x42).signed64(BigInt(value));
    return this;
  }

  get(local: number): this {
    return this.indexed(0x20, local);
  }

  set(local: number): this {
    return this.indexed(0x21, local);
  }

  tee(local: number): this {
    return this.indexed(0x22, local);
  }

  /** A load or a store, at the address on the stack plus `offset`. */
  access(access: Access, offset = 0): this {
    const [opcode, alignment] = ACCESSES[access];
    this.code.byte(opcode).byte(alignment).unsigned(offset);
    return this;
  }

  /** Like `access`, for 16 bytes at once. */
  accessVector(access: 'load' | 'store', offset = 0): this {
    this.code.raw([0xfd, access === 'load' ? 0x00 : 0x0b, 2]).unsigned(offset);
    return this;
  }

  /** A constant of four 32-bit words. */
  vector(words: readonly number[]): this {
    this.code.raw([0xfd, 0x0c]);
    for (const word of words) this.code.raw([word, word >>> 8, word >>> 16, word >>> 24]);
    return this;
  }

  /** Takes the destination, the source and a number of bytes. */
  copyMemory(): this {
    this.code.raw([0xfc, 10, 0, 0]);
    return this;
  }

  /** Takes the destination, a byte and a number of bytes. */
  fillMemory(): this {
    this.code.raw([0xfc, 11, 0]);
    return this;
  }

  call(callee: Callable): this {
    return this.indexed(0x10, callee.index);
  }

  block(body: (end: Label) => void, result?: ValueType): this {
    return this.nested(0x02, result, body);
  }

  loop(body: (start: Label) => void, result?: ValueType): this {
    return this.nested(0x03, result, body);
  }

  /** Takes an i32 condition. */
  if(then: () => void, otherwise?: () => void, result?: ValueType): this {
    return this.nested(0x04, result, () => {
      then();
      if (!otherwise) return;
      this.code.byte(0x05);
      otherwise();
    });
  }

  br(label: Label): this {
    return this.indexed(0x0c, this.depth - label.depth);
  }

  brIf(label: Label): this {
    return this.indexed(0x0d, this.depth - label.depth);
  }

  /** The function's entry in the code section. */
  encode(): Uint8Array {
    const declared = new Bytes().list(this.locals, (bytes, type) => bytes.unsigned(1).byte(TYPE_CODES[type]));
    return declared.raw(this.code.written).byte(0x0b).written;
  }

  private indexed(opcode: number, index: number): this {
    this.code.byte(opcode).unsigned(index);
    return this;
  }

  private nested(opcode: number, result: ValueType | undefined, body: (label: Label) => void): this {
    this.code.byte(opcode).byte(TYPE_CODES[result ?? 'none']);
    body({ depth: ++this.depth });
    this.depth--;
    this.code.byte(0x0b);
    return this;
  }
}

/** A module being written. Its memory is exported as `memory`. */
export class ModuleBuilder {
  private readonly signatures: Signature[] = [];
  private readonly imports: { module: string; name: string; type: number }[] = [];
  private readonly functions: { body: FunctionBuilder; type: number }[] = [];
  private readonly exports = [{ name: 'memory', kind: 2, index: 0 }];

  /** Imports are numbered first, so they must all come before `addFunction`. */
  importFunction(module: string, name: string, signature: Signature): Callable {
    if (this.functions.length > 0) throw new Error(`${module}.${name} is imported after a function was added`);
    return { index: this.imports.push({ module, name, type: this.typeOf(signature) }) - 1 };
  }

  addFunction(signature: Signature = {}, exportAs?: string): FunctionBuilder {
    const body = new FunctionBuilder(this.imports.length + this.functions.length, signature);
    this.functions.push({ body, type: this.typeOf(signature) });
    if (exportAs !== undefined) this.exports.push({ name: (body.name = exportAs), kind: 0, index: body.index });
    return body;
  }

  /** The memory starts with room for `memoryBytes`, all zero, and may grow. */
  encode(memoryBytes = 0): Uint8Array<ArrayBuffer> {
    const module = new Bytes().raw([0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0]);
    const section = <T>(id: number, items: readonly T[], write: (bytes: Bytes, item: T) => void): void => {
      module.byte(id).sized(new Bytes().list(items, write).written);
    };
    const valueType = (bytes: Bytes, type: ValueType): Bytes => bytes.byte(TYPE_CODES[type]);
    section(1, this.signatures, (bytes, { params = [], results = [] }) =>
      bytes.byte(0x60).list(params, valueType).list(results, valueType),
    );
    section(2, this.imports, (bytes, entry) => bytes.name(entry.module).name(entry.name).byte(0).unsigned(entry.type));
    section(3, this.functions, (bytes, { type }) => bytes.unsigned(type));
    section(5, [Math.ceil(memoryBytes / PAGE_BYTES)], (bytes, pages) => bytes.byte(0).unsigned(pages));
    section(7, this.exports, (bytes, { name, kind, index }) => bytes.name(name).byte(kind).unsigned(index));
    section(10, this.functions, (bytes, { body }) => bytes.sized(body.encode()));
    const names = new Bytes().list(this.functions, (bytes, { body }) => bytes.unsigned(body.index).name(body.name));
    return module.byte(0).sized(new Bytes().name('name').byte(1).sized(names.written).written).written;
  }

  private typeOf(signature: Signature): number {
    const key = ({ params = [], results = [] }: Signature): string => `${params.join()}>${results.join()}`;
    const known = this.signatures.findIndex((other) => key(other) === key(signature));
    return known >= 0 ? known : this.signatures.push(signature) - 1;
  }
}
