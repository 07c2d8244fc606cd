// Loops whose values repeat for long enough to be reused and trusted, and then change.
import { ALU, BRANCH, MULDIV, WORD, X, type Code } from './code.js';
import { MAP, type Context, type Piece } from './context.js';
import * as data from './data-pieces.js';

/** Leaves in t1, late, a value that is 0 in most turns. */
function rarely(code: Code, { random }: Context): void {
  code.opImm(ALU.and, X.t1, X.count, random.pick([7, 63, 63, 127]));
  code.opImm(ALU.sltu, X.t1, X.t1, 1);
  if (random.chance(0.7)) code.op(MULDIV.mul, X.t1, X.t1, X.t1, MULDIV.funct7);
}

const lateOperand: Piece = (code, context) => {
  rarely(code, context);
  code.op(ALU.add, context.register(), context.register(), X.t1);
};

const lateBranch: Piece = (code, context) => {
  rarely(code, context);
  code.skipIf(context.random.pick([BRANCH.eq, BRANCH.ne]), X.t1, X.zero, () => data.compute(code, context));
};

/** A store that is silent in most turns, and a load of some of the same bytes. */
const seldomChanged: Piece = (code, context) => {
  const { random } = context;
  const word = 4 * random.below(4);
  const [stored, loaded] = [random.below(3), random.below(3)];
  rarely(code, context);
  code.store(stored, X.t1, X.hot, word + ((random.below(4) >> stored) << stored));
  for (let left = random.below(3); left > 0; left--) data.compute(code, context);
  code.load(loaded, context.register(), X.hot, word + ((random.below(4) >> loaded) << loaded));
};

const seldomMoved: Piece = (code, context) => {
  rarely(code, context);
  code.opImm(ALU.sll, X.t1, X.t1, 2);
  code.op(ALU.add, X.t1, X.t1, X.hot);
  if (context.random.chance(0.5)) code.load(WORD, context.register(), X.t1, 0);
  else code.store(WORD, context.register(), X.t1, 0);
};

/** Two instructions do the same work, which changes in every turn, and the second may come too late for the first. */
const echo: Piece = (code, context) => {
  const { random } = context;
  const [funct3, funct7, other] = [random.below(8), random.pick([0, MULDIV.funct7]), context.register()];
  code.op(funct3, X.t1, X.count, other, funct7);
  for (let left = random.pick([0, 12, 30]); left > 0; left--) code.opImm(ALU.xor, X.t1, X.t1, context.immediate());
  code.op(funct3, context.register(), X.count, other, funct7);
};

/** A load that goes round more lines than a set holds, and a use of its value, which is changed now and then. */
const missing: Piece = (code, context) => {
  const { random } = context;
  const [size, offset, loaded] = [random.below(3), 4 * random.below(8), context.register()];
  code.opImm(ALU.and, X.t1, X.count, 15);
  code.opImm(ALU.sll, X.t1, X.t1, Math.log2(MAP.aliasing));
  code.op(ALU.add, X.t1, X.t1, X.hot);
  code.load(size, loaded, X.t1, offset);
  code.opImm(ALU.and, X.t0, X.count, 63);
  code.skipIf(BRANCH.ne, X.t0, X.zero, () => code.store(WORD, X.count, X.t1, offset));
  code.skipIf(random.pick([BRANCH.eq, BRANCH.ne]), loaded, X.zero, () => data.overlap(code, context));
};

const STEADY = [data.compute, data.compute, data.compute, data.constant, data.multiply, data.overlap];
const CHANGING = [lateOperand, lateBranch, seldomChanged, seldomMoved];
const COSTLY = [echo, missing, data.multiply, data.divide];

/** `visit` writes any one piece of an ordinary program. A `costly` loop also divides, and misses the cache. */
export function steadyLoop(code: Code, context: Context, visit: () => void, costly = false): void {
  const { random } = context;
  code.repeat(random.between(70, 260), () => {
    for (const register of context.pool.slice(0, 8)) code.li(register, context.value());
    for (let left = random.between(3, 14); left > 0; left--) {
      if (random.chance(0.05)) visit();
      else if (costly && random.chance(0.25)) random.pick(COSTLY)(code, context);
      else random.pick(random.chance(0.25) ? CHANGING : STEADY)(code, context);
    }
  });
}
