// Pieces for threads that share a program's memory.
import { OPCODE } from '../../riscv/encoding.js';
import { ALU, BRANCH, WORD, X, formB, formI, type Code } from './code.js';
import { MAP, type Piece } from './context.js';

const [TID, TSPAWN, TEXIT, TBAR, TSWAP] = [0, 1, 2, 3, 4];
/** Words from `MAP.mailbox`, which no other piece reaches. */
const [THREADS, LOCK, COUNTER, ENTRIES] = [0, 32, 64, 96];

const custom = (code: Code, funct7: number, rd = 0, rs1 = 0, rs2 = 0): void =>
  code.emit(formI(OPCODE.custom1, 0, rd, rs1, (funct7 << 5) | rs2));

const identify: Piece = (code, context) => custom(code, TID, context.register());

/** Of a word that other threads load and store, or of one that traps. */
const swap: Piece = (code, context) => {
  const { random } = context;
  code.li(
    X.t1,
    random.chance(0.9) ? MAP.hot + 4 * random.below(4) : random.pick([MAP.hot + 2, MAP.msip, MAP.tohost, 0]),
  );
  custom(code, TSWAP, context.register(), X.t1, context.register());
};

/** Counts under a lock, and in a word of the thread's own; `checkCounts` compares the two. */
const countLocked: Piece = (code) => {
  const increment = (offset: number): void => {
    code.load(WORD, X.t0, X.t1, offset);
    code.opImm(ALU.add, X.t0, X.t0, 1);
    code.store(WORD, X.t0, X.t1, offset);
  };
  code.li(X.t1, MAP.mailbox + LOCK);
  code.opImm(ALU.add, X.t0, X.zero, 1);
  custom(code, TSWAP, X.t0, X.t1, X.t0);
  code.emit(formB(BRANCH.ne, X.t0, X.zero, -8));
  increment(COUNTER - LOCK);
  code.store(WORD, X.zero, X.t1, 0);
  custom(code, TID, X.t0);
  code.opImm(ALU.sll, X.t0, X.t0, 2);
  code.op(ALU.add, X.t1, X.t1, X.t0);
  increment(ENTRIES - LOCK);
};

export const PIECES = [identify, swap, swap, countLocked];

/** Starts as many as there are contexts for, and then tells them how many that was. */
export function spawn(code: Code, entries: readonly number[]): void {
  code.opImm(ALU.add, X.count, X.zero, 1);
  for (const entry of entries) {
    code.li(X.t1, entry);
    custom(code, TSPAWN, X.t0, X.t1, X.count);
    code.skipIf(BRANCH.lt, X.t0, X.zero, () => code.opImm(ALU.add, X.count, X.count, 1));
  }
  code.li(X.t1, MAP.mailbox);
  code.store(WORD, X.count, X.t1, THREADS);
}

export function barrier(code: Code): void {
  code.li(X.t1, MAP.mailbox);
  code.load(WORD, X.t0, X.t1, THREADS);
  code.emit(formB(BRANCH.eq, X.t0, X.zero, -4));
  custom(code, TBAR, X.zero, X.t0);
}

export const exitThread = (code: Code): void => custom(code, TEXIT);

/** Runs what `fail` writes if the lock has let two threads in. */
export function checkCounts(code: Code, fail: () => void): void {
  code.li(X.t1, MAP.mailbox);
  code.load(WORD, X.count, X.t1, COUNTER);
  for (let thread = 0; thread < 8; thread++) {
    code.load(WORD, X.t0, X.t1, ENTRIES + 4 * thread);
    code.op(ALU.add, X.count, X.count, X.t0, 0x20);
  }
  code.skipIf(BRANCH.eq, X.count, X.zero, fail);
}
