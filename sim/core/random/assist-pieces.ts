// Handlers for nanothreads, and the pieces with which a main thread starts them and waits for them.
import type { AssistOptions } from '../../../rtl/assist/core/options.js';
import { OPCODE } from '../../riscv/encoding.js';
import { NANO_CSR } from '../check/handler-check.js';
import { ALU, BRANCH, CSR_OP, Code, X, formB, formI } from './code.js';
import { Context, MAP, type Piece } from './context.js';
import * as data from './data-pieces.js';
import * as system from './system-pieces.js';

const NRETT = 0x0000_000b;
const NWAIT = 0x0400_000b;
const HANDLERS = 5;
const SPACING = 0x800;

const handlerAt = (index: number): number => MAP.handlers + index * SPACING;

export const prefetch: Piece = (code, context) => {
  const { random } = context;
  if (random.chance(0.5)) code.li(X.t1, MAP.hot + MAP.aliasing * random.below(12) + 32 * random.below(200));
  code.opImm(ALU.or, X.zero, random.pick([X.t1, X.t1, context.register()]), 32 * random.between(-4, 4) + 1);
};

const readCsr: Piece = (code, context) =>
  code.csr(
    context.random.pick([CSR_OP.set, CSR_OP.clear | CSR_OP.immediate]),
    context.register(),
    context.random.pick(Object.values(NANO_CSR)),
    0,
  );

const readShared: Piece = (code, context) =>
  code.op(ALU.add, context.register(), context.random.below(32), context.random.below(32));

const prefetchRun: Piece = (code, { random }) => {
  code.csr(CSR_OP.set, X.t1, NANO_CSR.ntaddr, 0);
  code.opImm(ALU.add, X.t0, X.zero, random.between(1, 6));
  code.opImm(ALU.add, X.t1, X.t1, random.pick([32, 32, -32, 1024]));
  code.opImm(ALU.or, X.zero, X.t1, 1);
  code.opImm(ALU.add, X.t0, X.t0, -1);
  code.emit(formB(BRANCH.ne, X.t0, X.zero, -12));
};

const create: Piece = (code, context) => {
  code.li(X.t1, handlerAt(context.random.below(HANDLERS)) + context.random.pick([0, 0, 0, 1]));
  code.emit(formI(OPCODE.custom0, 0, context.register(), X.t1, (1 << 5) | context.register()));
};

/** More at once than a small core has contexts. */
const crowd: Piece = (code, context) => {
  for (let left = context.random.between(2, 8); left > 0; left--) create(code, context);
};

const wait: Piece = (code) => code.emit(NWAIT);

/** What must abort a nanothread, or keep it from ending. */
const MISHAPS: readonly Piece[] = [
  system.device,
  system.device,
  create,
  wait,
  (code, context) => code.csr(CSR_OP.write, X.zero, context.random.pick([NANO_CSR.narg, 0x340]), X.t0),
  (code, context) => code.load(2, context.register(), X.hot, 2),
  (code, context) => (code.li(X.t1, context.random.pick([0, 2])), code.jalr(X.zero, X.t1)),
  (code) => code.emit(0x0000_100f),
  (code) => code.emit(0x73),
];

const WORK = [data.compute, data.compute, data.constant, data.multiply, data.divide, data.overlap, data.overlap];
const MORE_WORK = [
  data.conflict,
  data.scatter,
  data.lateAddress,
  data.fence,
  prefetch,
  prefetchRun,
  readCsr,
  readShared,
];

export function handlers(main: Context, options: AssistOptions): Code[] {
  const { random } = main;
  // With shared registers writable, only the one that the main thread never reads is written.
  const pool =
    options.privateRegisters === 31 ? [X.ra, 10, 11, 28] : options.sharedWritable ? [X.reserved, 28, 29] : [28, 29];
  const context = new Context(random, main.latency, pool);
  return Array.from({ length: HANDLERS }, (_, index) => {
    const code = new Code(handlerAt(index));
    const seldom = (piece: () => void): void => {
      code.csr(CSR_OP.set, X.t1, NANO_CSR.ntaddr, 0);
      code.opImm(ALU.and, X.t1, X.t1, random.pick([0x4, 0x1c, 0x1fc]));
      code.skipIf(BRANCH.ne, X.t1, X.zero, piece);
    };
    for (let left = random.between(0, 8); left > 0; left--) {
      if (random.chance(0.1)) seldom(() => random.pick(MISHAPS)(code, context));
      else if (random.chance(0.01)) seldom(() => code.jal(X.zero, code.address));
      else if (random.chance(0.02) && !options.sharedWritable) seldom(() => code.opImm(ALU.add, 12, X.zero, 1));
      else random.pick(random.chance(0.5) ? WORK : MORE_WORK)(code, context);
    }
    code.emit(NRETT);
    return code;
  });
}

/** `mode` is that of `nctl`; without it each setting has its own. */
export const configure =
  (mode?: number): Piece =>
  (code, context) => {
    const { random } = context;
    code.li(X.t1, handlerAt(random.below(HANDLERS)));
    code.csr(CSR_OP.write, context.register(), NANO_CSR.nhar, X.t1);
    code.csr(CSR_OP.write, X.zero, NANO_CSR.narg, context.register());
    const limit = random.chance(0.7) ? 0 : random.below(8);
    code.li(X.t1, (limit << 4) | random.pick([4, 8, 12, 12, 12]) | (mode ?? random.below(4)));
    code.csr(CSR_OP.write, context.register(), NANO_CSR.nctl, X.t1);
  };

/** Each traps. */
const misuse: Piece = (code, { random }) =>
  random.chance(0.5)
    ? code.emit(random.pick([NRETT, NWAIT | 0x80, 0x0600_000b]))
    : code.csr(CSR_OP.write, X.zero, NANO_CSR.nstat, X.zero);

export const MAIN_PIECES = [create, create, crowd, wait, prefetch, readCsr, misuse];
