// Pieces that compute, and that load and store in RAM.
import { OPCODE } from '../../riscv/encoding.js';
import { ALU, FENCE, MULDIV, X, type Code } from './code.js';
import { MAP, type Context, type Piece } from './context.js';

const ALTERNATE = 0x20;

export const compute: Piece = (code, context) => {
  const { random } = context;
  const [funct3, rd, rs1] = [random.below(8), context.register(), context.register()];
  const funct7 = (funct3 === ALU.add || funct3 === ALU.srl) && random.chance(0.5) ? ALTERNATE : 0;
  const isShift = funct3 === ALU.sll || funct3 === ALU.srl;
  if (random.chance(0.5)) code.op(funct3, rd, rs1, context.register(), funct7);
  else if (random.chance(0.1)) code.emit((context.value() << 12) | (rd << 7) | random.pick([OPCODE.lui, OPCODE.auipc]));
  else code.opImm(funct3, rd, rs1, isShift ? (funct7 << 5) | random.below(32) : context.immediate());
};

export const constant: Piece = (code, context) => code.li(context.register(), context.value());

const multiplyOrDivide =
  (first: number): Piece =>
  (code, context) => {
    const funct3 = first + context.random.below(4);
    code.op(funct3, context.register(), context.register(), context.register(), MULDIV.funct7);
  };

export const multiply = multiplyOrDivide(0);
export const divide = multiplyOrDivide(4);

/** A load or a store of any size, from `low` to `high` bytes past `base`. */
function access(code: Code, context: Context, base: number, low: number, high: number, stores = 0.5): void {
  const { random } = context;
  const size = random.below(3);
  const offset = (random.between(low, high) >> size) << size;
  if (random.chance(stores)) code.store(size, context.register(), base, offset);
  else code.load(size < 2 && random.chance(0.5) ? size + 4 : size, context.register(), base, offset);
}

/** Leaves in t1 some value that takes long to compute. */
export const slowValue: Piece = (code, context) => {
  const { random } = context;
  code.op(random.pick([MULDIV.mul, MULDIV.divu]), X.t1, context.register(), context.register(), MULDIV.funct7);
};

export const overlap: Piece = (code, context) => {
  const [low, high] = context.random.pick([
    [0, 3],
    [-4, 7],
    [-16, 47],
  ]);
  for (let left = context.random.between(1, 5); left > 0; left--) access(code, context, X.hot, low, high);
};

/** An access whose address comes late, ahead of some that it may meet. */
export const lateAddress: Piece = (code, context) => {
  slowValue(code, context);
  code.opImm(ALU.and, X.t1, X.t1, context.random.pick([0, 4, 12]));
  code.op(ALU.add, X.t1, X.t1, X.hot);
  access(code, context, X.t1, 0, 3, 0.75);
  for (let left = context.random.between(1, 3); left > 0; left--) access(code, context, X.hot, 0, 7, 0.3);
};

export const conflict: Piece = (code, context) => {
  const { random } = context;
  for (let left = random.between(1, 4); left > 0; left--) {
    code.li(X.t1, MAP.hot + MAP.aliasing * random.below(random.pick([3, 12])));
    for (let each = random.between(1, 3); each > 0; each--) access(code, context, X.t1, -8, 7);
  }
};

/** At an address that the data chooses, among more than a first-level cache holds. */
export const scatter: Piece = (code, context) => {
  code.li(X.t1, context.random.pick([0x3fc, 0x1_c0dc, 0x38_001c]));
  code.op(ALU.and, X.t1, X.t1, context.register());
  code.op(ALU.add, X.t1, X.t1, X.hot);
  for (let left = context.random.between(1, 3); left > 0; left--) access(code, context, X.t1, 0, 35);
};

/** Enough of one kind to fill its queue. */
export const burst: Piece = (code, context) => {
  const stores = context.random.pick([0, 1]);
  for (let left = context.random.between(8, 40); left > 0; left--) access(code, context, X.hot, -16, 271, stores);
};

export const fence: Piece = (code) => code.emit(FENCE);
