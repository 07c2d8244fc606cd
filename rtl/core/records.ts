// What passes between the stages of the pipeline. A PC is a word address, and an instruction in flight goes by the
// number of its entry in the reorder buffer.
import { bitsFor, bool, enumOf, struct, uint, type Shape, type Value } from '../hdl/index.js';
import { Ring, wrap } from '../lib/ring.js';
import type { CoreParams } from './config.js';
import { WordAddress } from './memory/ports.js';

export const Word = uint(32);
export const RegisterNumber = uint(5);

/** Where an instruction is carried out. One with no unit is complete as soon as it is dispatched. */
export enum Unit {
  None,
  Alu,
  MulDiv,
  Load,
  Store,
}

export enum AluKind {
  Registers,
  Immediate,
  Auipc,
  Branch,
  Jal,
  Jalr,
}

export const Decoded = struct({
  unit: enumOf(Unit),
  /** Commit carries it out, and everything after it is fetched again. */
  serial: bool,
  /** A register that is not used is x0. */
  rs1: RegisterNumber,
  rs2: RegisterNumber,
  rd: RegisterNumber,
  kind: enumOf(AluKind),
  funct3: uint(3),
  /** `sub` for `add`, or `sra` for `srl`. */
  alternate: bool,
  immediate: Word,
});

export enum Reason {
  /** The entry stays, and what follows it goes. */
  Misprediction,
  /** The entry is a load that read too early. It goes too. */
  Ordering,
  /** Commit is done with the entry, which is the oldest. It goes too. */
  Serial,
}

/** The shapes whose widths depend on the parameters. */
export class Records {
  readonly loads: Ring;
  readonly stores: Ring;
  readonly Entry: Shape<number>;
  /** From 0 to `width`. */
  readonly Lanes: Shape<number>;

  constructor(readonly params: Readonly<CoreParams>) {
    this.loads = new Ring(params.queues.loads);
    this.stores = new Ring(params.queues.stores);
    this.Entry = uint(bitsFor(params.window - 1));
    this.Lanes = uint(bitsFor(params.width));
  }

  /** What the front end knew when it fetched an instruction. Only the front end looks inside. */
  get Guess(): Shape<Guess> {
    const { history, returns } = this.params.predictor;
    return struct({
      history: uint(history),
      groupHistory: uint(history),
      top: uint(bitsFor(returns - 1)),
      counter: uint(2),
    });
  }

  get Fetched(): Shape<Fetched> {
    return struct({ valid: bool, pc: WordAddress, instruction: Word, nextPc: WordAddress, guess: this.Guess });
  }

  get Operand(): Shape<Operand> {
    return struct({ ready: bool, producer: this.Entry, value: Word });
  }

  get Result(): Shape<Result> {
    return struct({ valid: bool, entry: this.Entry, deferred: bool, value: Word });
  }

  get Marks(): Shape<Marks> {
    return struct({ load: this.loads.Pointer, store: this.stores.Pointer });
  }

  get InFlight(): Shape<InFlight> {
    const { unit, serial, rd } = Decoded.fields;
    const checkpoint = struct({ group: this.Entry, lane: uint(bitsFor(this.params.width - 1)) });
    return struct({
      pc: WordAddress,
      instruction: Word,
      nextPc: WordAddress,
      guess: this.Guess,
      unit,
      serial,
      rd,
      marks: this.Marks,
      checkpoint,
    });
  }

  get Complaint(): Shape<Complaint> {
    return struct({ valid: bool, entry: this.Entry, pc: WordAddress });
  }

  get Squash(): Shape<Squash> {
    return struct({ valid: bool, head: this.Entry, kept: uint(bitsFor(this.params.window)) });
  }

  /** How many entries in flight are older than this one. */
  age(entry: number, head: number): number {
    return wrap(entry + this.params.window - head, this.params.window);
  }

  /** No other part of the back end knows how entries are ordered. */
  discards({ valid, head, kept }: Squash, entry: number): boolean {
    return valid && this.age(entry, head) >= kept;
  }
}

export type Decoded = Value<typeof Decoded>;

export interface Guess {
  /** The directions of the branches before it, and of those before its fetch group. */
  history: number;
  groupHistory: number;
  /** Of the return stack, before it. */
  top: number;
  counter: number;
}

export interface Fetched {
  valid: boolean;
  pc: number;
  /** 0, which is illegal, if the PC is outside RAM. */
  instruction: number;
  /** As predicted. */
  nextPc: number;
  guess: Guess;
}

/** A source register: its value, or else the entry that will produce it. */
export interface Operand {
  ready: boolean;
  producer: number;
  value: number;
}

export interface Result {
  valid: boolean;
  entry: number;
  /** It traps or reaches a device, so commit must finish it. `value` is the address concerned. */
  deferred: boolean;
  value: number;
}

export function isOnBus(results: readonly Result[], producer: number): boolean {
  return results.some(({ valid, entry }) => valid && entry === producer);
}

/** At most one bus has it, so this is an AND-OR with no priority. */
export function valueOnBus(results: readonly Result[], producer: number): number {
  return results.reduce(
    (found, { valid, entry, value }) => (found | (valid && entry === producer ? value : 0)) >>> 0,
    0,
  );
}

/** The tails of the load and store queues, just before an instruction. */
export interface Marks {
  load: number;
  store: number;
}

/** What the reorder buffer keeps of an instruction. */
export interface InFlight extends Omit<Fetched, 'valid'>, Pick<Decoded, 'unit' | 'serial' | 'rd'> {
  marks: Marks;
  /** Where the rename map as it stood before this instruction is kept. */
  checkpoint: { group: number; lane: number };
}

/** A request to recover at `entry`, and go on from `pc`. */
export interface Complaint {
  valid: boolean;
  entry: number;
  pc: number;
}

/** In this cycle, all but the `kept` oldest entries are discarded. */
export interface Squash {
  valid: boolean;
  head: number;
  kept: number;
}
