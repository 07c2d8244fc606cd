// Pieces that trap, use CSRs and devices, ask for interrupts and rewrite code; and the handler that they need.
import { CSR } from '../../riscv/csrs.js';
import { EBREAK, ECALL, MRET, OPCODE, WFI } from '../../riscv/encoding.js';
import { CONSOLE_BASE, EXIT_BASE, RAM_BASE, RAM_SIZE } from '../../riscv/memory-map.js';
import { Cause } from '../../riscv/traps.js';
import { ALU, BRANCH, CSR_OP, FENCE_I, WORD, X, formB, formI, formJ, type Code } from './code.js';
import { MAP, type Context, type Piece } from './context.js';
import { compute } from './data-pieces.js';

const MSTATUS_MIE = 8;
const MIE_TIMER = 0x80;
const MIE_BOTH = 0x88;
const NEVER = 2 ** 30;
const VECTORS = 8;
const UART_SCRATCH = 7;

function setTimer(code: Code, cycles: number, [value, base]: readonly number[]): void {
  code.li(base, MAP.mtime);
  code.load(WORD, value, base, 0);
  code.li(base, cycles);
  code.op(ALU.add, value, value, base);
  code.li(base, MAP.mtimecmp);
  code.store(WORD, value, base, 0);
}

/** Goes on after the instruction that trapped, or at `ra` if none could be fetched. */
export const handler: Piece = (code, { random, latency, ticks }) => {
  const { k0, k1 } = X;
  const onCause = (cause: Cause, body: () => void): void => {
    code.li(k1, cause);
    code.skipIf(BRANCH.ne, k0, k1, () => (body(), code.emit(MRET)));
  };
  for (let i = 0; i < VECTORS; i++) code.jal(X.zero, code.address + 4 * VECTORS);
  code.csr(CSR_OP.set, k0, CSR.mcause, X.zero);
  code.csr(CSR_OP.set, k1, CSR.mtval, X.zero);
  code.skipIf(BRANCH.lt, k0, X.zero, () => {
    onCause(Cause.FetchFault, () => code.csr(CSR_OP.write, X.zero, CSR.mepc, X.ra));
    code.csr(CSR_OP.set, k0, CSR.mepc, X.zero);
    code.opImm(ALU.add, k0, k0, 4);
    code.csr(CSR_OP.write, X.zero, CSR.mepc, k0);
    code.emit(MRET);
  });
  onCause(Cause.SoftwareInterrupt, () => (code.li(k1, MAP.msip), code.store(WORD, X.zero, k1, 0)));
  setTimer(code, ticks ? random.pick([15, 40, 200]) * (latency + 30) + random.below(50) : NEVER, [k0, k1]);
  code.emit(MRET);
};

export const enableInterrupts: Piece = (code) => {
  code.li(X.t1, MIE_BOTH);
  code.csr(CSR_OP.set, X.zero, CSR.mie, X.t1);
  code.csr(CSR_OP.set | CSR_OP.immediate, X.zero, CSR.mstatus, MSTATUS_MIE);
};

export const accessCsr: Piece = (code, context) => {
  const { random } = context;
  const known = random.pick(Object.values(CSR));
  const csr = random.chance(0.85) ? known : random.chance(0.5) ? random.below(4096) : known ^ (1 << random.below(12));
  const operation = random.between(CSR_OP.write, CSR_OP.clear);
  // A stray nhar or nctl would run the main thread's own code as a handler.
  if (csr === 0x800 || csr === 0x801) return compute(code, context);
  if (csr === CSR.mtvec) {
    // Only its mode may change, or the handler would be lost.
    code.csr(random.pick([CSR_OP.set, CSR_OP.clear]) | CSR_OP.immediate, context.register(), csr, random.below(4));
  } else if (random.chance(0.4)) code.csr(CSR_OP.set, context.register(), csr, X.zero);
  else if (random.chance(0.3)) code.csr(operation | CSR_OP.immediate, context.register(), csr, random.below(32));
  else code.csr(operation, context.register(), csr, context.register());
};

/** Most are one field away from a legal instruction. */
function illegalWord(context: Context): number {
  const { random } = context;
  const near = (opcode: number, funct3s: number[], immediate = context.immediate()): number =>
    formI(opcode, random.pick(funct3s), context.register(), context.register(), immediate);
  const badFunct7 = (random.pick([2, 4, 8, 0x10, 0x21, 0x40]) << 5) | random.below(32);
  return random.pick([
    random.pick([0, -1]),
    random.word() & ~random.between(1, 3),
    near(random.pick([0x07, 0x1b, 0x27, 0x2f, 0x3b, 0x53, 0x7f]), [0, 2]),
    near(OPCODE.load, [3, 6, 7]),
    near(OPCODE.store, [3, 4, 5, 6, 7]),
    near(OPCODE.branch, [2, 3]),
    near(OPCODE.jalr, [1, 2, 4, 7]),
    near(OPCODE.miscMem, [2, 3, 4, 7]),
    near(OPCODE.system, [4]),
    near(OPCODE.op, [0, 1, 4, 5, 7], badFunct7),
    near(OPCODE.op, [1, 2, 3, 4, 6, 7], 0x400),
    near(OPCODE.opImm, [1, 5], random.pick([badFunct7, 0x20])),
    near(OPCODE.opImm, [1], 0x400),
    random.pick([ECALL, EBREAK, MRET, WFI]) ^ (1 << random.pick([7, 11, 15, 19, 23, 31])),
  ]);
}

function accessAt(code: Code, context: Context, address: number, size: number): void {
  code.li(X.t1, address);
  if (context.random.chance(0.5)) code.load(size, context.register(), X.t1, 0);
  else code.store(size, context.register(), X.t1, 0);
}

const NOWHERE = [0, 0x1000, RAM_BASE - 4, RAM_BASE + RAM_SIZE, 0xffff_fffc, 0xa020_0000];

const TRAPS: readonly Piece[] = [
  (code, { random }) => code.emit(random.pick([ECALL, EBREAK])),
  (code, context) => code.emit(illegalWord(context)),
  (code, context) => accessAt(code, context, context.random.pick([MAP.hot, 0]) + context.random.between(1, 3), WORD),
  (code, context) => accessAt(code, context, MAP.hot + context.random.pick([1, 31]), 1),
  (code, context) => accessAt(code, context, context.random.pick(NOWHERE), context.random.below(3)),
  (code, context) => accessAt(code, context, MAP.mtimecmp, context.random.below(2)),
  (code, context) => code.emit(formJ(context.register(), context.random.pick([2, 6, -2]))),
  (code, context) => code.emit(formB(context.random.pick(Object.values(BRANCH)), context.register(), X.zero, 6)),
  (code, context) => (code.li(X.t1, code.here), code.jalr(context.register(), X.t1, context.random.between(2, 3))),
  (code, { random }) => (code.li(X.t1, random.pick([...NOWHERE, CONSOLE_BASE, MAP.cliff])), code.jalr(X.ra, X.t1)),
];

export const trap: Piece = (code, context) => context.random.pick(TRAPS)(code, context);

export const returnFromNoTrap: Piece = (code, context) => {
  // Interrupts must be off, since one would overwrite mepc.
  code.opImm(ALU.and, X.t1, context.register(), ~MSTATUS_MIE);
  code.csr(CSR_OP.write, X.zero, CSR.mstatus, X.t1);
  code.li(X.t1, code.here + 20);
  code.csr(CSR_OP.write, X.zero, CSR.mepc, X.t1);
  code.emit(MRET);
  code.emit(EBREAK);
  code.csr(CSR_OP.set, context.register(), CSR.mstatus, X.zero);
  enableInterrupts(code, context);
};

export const device: Piece = (code, context) => {
  const { random } = context;
  const kind = random.below(4);
  if (kind === 0) return accessAt(code, context, CONSOLE_BASE + random.pick([0, UART_SCRATCH, UART_SCRATCH]), 0);
  if (kind === 1) {
    code.li(X.t1, random.pick([MAP.msip, MAP.mtimecmp, MAP.mtime, MAP.mtime + 4, EXIT_BASE, CONSOLE_BASE + 4]));
    return code.load(WORD, context.register(), X.t1, 0);
  }
  // An odd value in `tohost` would end the program.
  const size = random.below(3);
  const offset = MAP.tohost - MAP.hot + ((random.below(4) >> size) << size);
  if (kind === 2) return code.load(size < 2 && random.chance(0.5) ? size + 4 : size, context.register(), X.hot, offset);
  code.opImm(ALU.and, X.t0, context.register(), -2);
  code.store(size, X.t0, X.hot, offset);
};

export const softwareInterrupt: Piece = (code) => {
  code.li(X.t1, MAP.msip);
  code.opImm(ALU.add, X.t0, X.zero, 1);
  code.store(WORD, X.t0, X.t1, 0);
};

/** It comes among the instructions that follow. */
export const timerSoon: Piece = (code, { random, latency }) =>
  setTimer(code, 2 * latency + random.below(120), [X.t0, X.t1]);

export const sleep: Piece = (code, context) => {
  code.li(X.t1, MIE_TIMER);
  code.csr(CSR_OP.set, X.zero, CSR.mie, X.t1);
  // Without ticks, an interrupt taken ahead of the wfi would leave nothing to end it.
  if (!context.ticks) code.csr(CSR_OP.clear | CSR_OP.immediate, X.zero, CSR.mstatus, MSTATUS_MIE);
  timerSoon(code, context);
  code.emit(WFI);
  if (!context.ticks) enableInterrupts(code, context);
};

/** The data chooses what an instruction becomes: a jump or not, so that the target buffer goes stale. */
export const rewrite: Piece = (code, context) => {
  const { random } = context;
  const add = formI(OPCODE.opImm, ALU.add, context.register(), context.register(), context.immediate());
  const jump = random.pick([formJ(X.zero, 8), formB(BRANCH.geu, context.register(), X.zero, 8)]);
  code.li(X.t0, add);
  code.opImm(ALU.and, X.t1, random.pick([X.count, context.register()]), 1);
  code.skipIf(BRANCH.eq, X.t1, X.zero, () => code.li(X.t0, jump));
  code.li(X.t1, code.here + 16);
  code.store(WORD, X.t0, X.t1, 0);
  code.emit(FENCE_I);
  code.emit(EBREAK);
  compute(code, context);
};

/** Ends the program with `status`. */
export function exit(code: Code, status: number): void {
  code.li(X.t1, EXIT_BASE);
  code.li(X.t0, status === 0 ? 0x5555 : (status << 16) | 0x3333);
  code.store(WORD, X.t0, X.t1, 0);
}
