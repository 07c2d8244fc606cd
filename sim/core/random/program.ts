// Seeded random programs that put a core's corners to work. They check little themselves; lock step does.
import type { AssistOptions } from '../../../rtl/assist/core/options.js';
import { Random } from '../../bench/random.js';
import { CSR } from '../../riscv/csrs.js';
import type { Program } from '../../riscv/program.js';
import * as assisting from './assist-pieces.js';
import { CSR_OP, Code, WORD, X } from './code.js';
import { Context, MAP } from './context.js';
import * as data from './data-pieces.js';
import * as system from './system-pieces.js';
import * as threading from './thread-pieces.js';
import { Writer } from './writer.js';

export interface RandomProgramOptions {
  /** `memory.latency` of the core that is to run it. */
  readonly latency: number;
  /** Times that it runs its body, of a few thousand instructions. */
  readonly rounds: number;
  /** Adds long loops whose values mostly repeat, for a core that reuses them. */
  readonly steady?: boolean;
  /** Those loops also divide, miss the cache, and do the same work in two places. */
  readonly costly?: boolean;
  /** Adds nanothreads. `mode` is that of `nctl`, which otherwise keeps changing. */
  readonly assist?: AssistOptions;
  readonly mode?: number;
  /** Threads that it tries to start. They share its memory, and meet at a barrier in each round. */
  readonly children?: number;
}

const BODY_COST = 3000;
const ROUTINES = 6;

function setUp(code: Code, context: Context, stack: number): void {
  code.li(X.sp, stack);
  code.li(X.hot, MAP.hot);
  code.li(X.t1, MAP.vectors + context.random.below(2));
  code.csr(CSR_OP.write, X.zero, CSR.mtvec, X.t1);
  for (const register of context.pool) code.li(register, context.value());
}

function child(index: number, random: Random, { latency, rounds, steady, costly }: RandomProgramOptions): Code {
  const writer = new Writer(new Context(random, latency), threading.PIECES, false);
  const code = new Code(MAP.threads + index * MAP.routineSpacing);
  setUp(code, writer.context, MAP.stack - (index + 1) * MAP.routineSpacing);
  code.repeat(rounds, () => {
    writer.block(code, random.between(1, BODY_COST));
    if (steady) writer.steady(code, costly);
    threading.barrier(code);
  });
  threading.exitThread(code);
  return code;
}

/** It exits with 0, whatever the timing of its interrupts and threads. */
export function randomProgram(seed: number, options: RandomProgramOptions): Program {
  const { latency, rounds, steady, costly, assist, mode, children = 0 } = options;
  const random = new Random(seed);
  const context = new Context(random, latency);
  const configure = assisting.configure(mode);
  const more = assist ? [configure, ...assisting.MAIN_PIECES] : children > 0 ? threading.PIECES : [];
  const writer = new Writer(context, more);
  const [vectors, main, cliff, hot] = [MAP.vectors, MAP.main, MAP.cliff, MAP.hot].map((address) => new Code(address));
  system.handler(vectors, context);
  const routines = Array.from({ length: ROUTINES }, (_, index) => writer.routine(index));
  const handlers = assist ? assisting.handlers(context, assist) : [];
  const threads = Array.from({ length: children }, (_, index) => child(index, random, options));
  for (let i = 0; i < 2; i++) data.compute(cliff, context);
  for (let i = 0; i < 256; i++) hot.emit(random.word());

  setUp(main, context, MAP.stack);
  if (children > 0)
    threading.spawn(
      main,
      threads.map(({ address }) => address),
    );
  main.repeat(rounds, () => {
    if (random.chance(0.8)) system.enableInterrupts(main, context);
    if (assist) configure(main, context);
    writer.block(main, BODY_COST);
    if (steady) for (let i = 0; i < 2; i++) writer.steady(main, costly);
    if (children > 0) threading.barrier(main);
  });
  if (children > 0) threading.checkCounts(main, () => system.exit(main, 2));
  if (random.chance(0.5)) system.exit(main, 0);
  else {
    main.li(X.t0, 1);
    main.store(WORD, X.t0, X.hot, MAP.tohost - MAP.hot);
  }
  main.jal(X.zero, main.here);

  const numbered = (name: string, codes: readonly Code[]): [string, Code][] =>
    codes.map((code, i) => [`${name}${i}`, code]);
  const parts = [
    ...Object.entries({ vectors, main }),
    ...numbered('routine', routines),
    ...numbered('handler', handlers),
    ...numbered('thread', threads),
    ...Object.entries({ hot, cliff }),
  ];
  return {
    name: `random program ${seed}`,
    entry: MAP.main,
    tohost: MAP.tohost,
    segments: parts.map(([, { address, words }]) => ({
      address,
      bytes: new Uint8Array(Uint32Array.from(words).buffer),
    })),
    symbols: parts.map(([name, { address, words }]) => ({ name, address, size: 4 * words.length })),
  };
}
