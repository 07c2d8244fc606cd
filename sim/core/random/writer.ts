// Writes one thread's code for a random program: pieces, and the branches, loops and calls around them.
import type { Random } from '../../bench/random.js';
import { ALU, BRANCH, Code, X, formB } from './code.js';
import { MAP, type Context, type Piece } from './context.js';
import * as data from './data-pieces.js';
import { steadyLoop } from './steady-pieces.js';
import * as system from './system-pieces.js';

const DEEPEST = 3;

export class Writer {
  private readonly random: Random;
  private readonly menu: Piece[];
  /** Instructions that calls and loops run beyond those written. */
  private extra = 0;
  private depth = 0;

  /** `more` are the pieces of mechanisms. Only a program's first thread `hasInterrupts`. */
  constructor(
    readonly context: Context,
    more: readonly Piece[] = [],
    hasInterrupts = true,
  ) {
    const random = (this.random = context.random);
    const nested =
      (write: (code: Code) => void): Piece =>
      (code, context) => {
        if (this.depth === DEEPEST) return data.compute(code, context);
        this.depth++;
        write.call(this, code);
        this.depth--;
      };
    const weights: [number, ...Piece[]][] = [
      [60, data.compute],
      [16, data.overlap, data.constant, nested(this.choose)],
      [8, data.multiply, data.lateAddress, nested(this.loop), this.call.bind(this)],
      [4, data.divide, data.conflict, data.scatter, this.wrongPath.bind(this), this.jumpThroughTable.bind(this)],
      [2, system.accessCsr, system.trap, system.enableInterrupts],
      [1, data.burst, data.fence, this.recurse.bind(this), system.device, system.rewrite, system.returnFromNoTrap],
      [Number(hasInterrupts), system.softwareInterrupt, system.timerSoon, system.sleep],
      [1, ...more],
    ];
    // Each program leaves out some pieces and overdoes others, which reaches corners that an even mix does not.
    this.menu = weights.flatMap(([weight, ...pieces]) =>
      pieces.flatMap((piece) => new Array<Piece>(weight * random.pick([0, 1, 1, 4])).fill(piece)),
    );
    this.menu.push(data.compute);
  }

  /** Roughly the instructions that what `body` writes will run. */
  costOf(code: Code, body: () => void): number {
    const before = code.words.length + this.extra;
    body();
    return code.words.length + this.extra - before;
  }

  /** Writes pieces until they cost `budget`. */
  block(code: Code, budget: number): void {
    for (let spent = 0; spent < budget;) {
      spent += this.costOf(code, () => this.random.pick(this.menu)(code, this.context));
    }
  }

  steady(code: Code, costly?: boolean): void {
    this.depth = DEEPEST;
    steadyLoop(code, this.context, () => this.random.pick(this.menu)(code, this.context), costly);
    this.depth = 0;
  }

  routine(index: number): Code {
    const { random } = this;
    const code = new Code(MAP.routines + index * MAP.routineSpacing + 4 * random.below(24));
    const link = random.pick([X.ra, X.ra, X.link]);
    this.depth = 1;
    const cost = this.costOf(code, () => code.saving(link, () => this.block(code, random.between(1, 20))));
    this.depth = 0;
    // Some return past the instruction after the call, against the return stack's guess.
    code.jalr(X.zero, link, random.chance(0.2) ? 4 : 0);
    this.context.routines.push({ address: code.address, link, cost });
    return code;
  }

  private choose(code: Code): void {
    const { random, context } = this;
    const isPatterned = random.chance(0.3);
    if (isPatterned) code.opImm(ALU.and, X.t1, X.count, random.between(1, 3));
    const [a, b] = isPatterned ? [X.t1, X.zero] : [context.register(), context.register()];
    code.skipIf(random.pick(Object.values(BRANCH)), a, b, () => this.block(code, random.below(10)));
  }

  /** In some, each turn starts from the same values. */
  private loop(code: Code): void {
    const { random, context } = this;
    const times = random.between(2, this.depth === 1 ? 14 : 3);
    const resets = random.chance(0.4) ? context.pool.slice(0, random.between(1, 5)) : [];
    const turn = (): void => {
      for (const register of resets) code.li(register, context.value());
      this.block(code, random.between(1, 20));
    };
    code.repeat(times, () => {
      const cost = this.costOf(code, turn);
      this.extra += (times - 1) * (cost + 2);
    });
  }

  private call(code: Code): void {
    const { random, context } = this;
    if (context.routines.length === 0) return data.compute(code, context);
    const { address, link, cost } = random.pick(context.routines);
    const offset = context.immediate();
    if (random.chance(0.5)) code.jal(link, address);
    else {
      const base = random.pick([X.t1, X.ra, X.link]);
      code.li(base, address - offset + random.below(2));
      code.jalr(link, base, offset);
    }
    data.compute(code, context);
    this.extra += cost;
  }

  /** Often deeper than the return stack. */
  private recurse(code: Code): void {
    const depth = this.random.between(1, 24);
    const entry = code.here + 4;
    code.skip(() => {
      code.opImm(ALU.add, X.t0, X.t0, -1);
      code.skipIf(BRANCH.eq, X.t0, X.zero, () => code.saving(X.ra, () => code.jal(X.ra, entry)));
      code.jalr(X.zero, X.ra);
    });
    code.li(X.t0, depth);
    code.jal(X.ra, entry);
    this.extra += 8 * depth;
  }

  private jumpThroughTable(code: Code): void {
    const { context } = this;
    code.opImm(ALU.and, X.t1, context.register(), 12);
    code.li(X.t0, code.here + 16);
    code.op(ALU.add, X.t1, X.t1, X.t0);
    code.jalr(context.register(), X.t1);
    for (let i = 0; i < 4; i++) data.compute(code, context);
  }

  /** A branch that is always taken, but late, over code that must leave no trace. */
  private wrongPath(code: Code): void {
    const { random, context } = this;
    data.slowValue(code, context);
    code.skipIf(BRANCH.eq, X.t1, X.t1, () => {
      if (random.chance(0.3)) system.exit(code, 1);
      if (random.chance(0.3)) code.emit(formB(BRANCH.eq, X.zero, X.zero, 4 * random.between(-9, 9)));
      random.pick([data.overlap, data.divide, data.conflict, system.trap, system.device])(code, context);
      code.emit(random.word());
    });
  }
}
