// Loops whose values repeat for long enough to be reused and trusted, and then change.
import { ALU, BRANCH, MULDIV, WORD, X, type Code } from './code.js';
import type { Context, Piece } from './context.js';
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

const STEADY = [data.compute, data.compute, data.compute, data.constant, data.multiply, data.overlap];
const CHANGING = [lateOperand, lateBranch, seldomChanged, seldomMoved];

/** `visit` writes any one piece of an ordinary program. */
export function steadyLoop(code: Code, context: Context, visit: () => void): void {
  const { random } = context;
  code.repeat(random.between(70, 260), () => {
    for (const register of context.pool.slice(0, 8)) code.li(register, context.value());
    for (let left = random.between(3, 14); left > 0; left--) {
      if (random.chance(0.05)) visit();
      else random.pick(random.chance(0.25) ? CHANGING : STEADY)(code, context);
    }
  });
}
