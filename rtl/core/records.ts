// What passes between the stages of the pipeline. A PC is a word address, and an instruction in flight goes by the
// number of its entry in the reorder buffer.
import { bitsFor, bool, enumOf, struct, uint, vec, type Shape, type Value } from '../hdl/index.js';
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
  /** The entry read memory too early. It goes too. */
  Ordering,
  /** The entry was given a value that proved wrong. It goes too. */
  Speculation,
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

  get Shortcut(): Shape<Instruction['shortcut']> {
    return vec(Number(this.params.reuse !== undefined), struct({ result: bool, address: bool, value: Word }));
  }

  get Instruction(): Shape<Instruction> {
    return struct({ fetched: this.Fetched, decoded: Decoded, shortcut: this.Shortcut });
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
    return struct({ valid: bool, entry: this.Entry, reason: enumOf(Reason), pc: WordAddress });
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

/** An instruction at renaming. */
export interface Instruction {
  fetched: Fetched;
  decoded: Decoded;
  /** None in a core without shortcuts. `value` is its `result`, or the `address` of its access, or neither. */
  shortcut: { result: boolean; address: boolean; value: number }[];
}

/** A source register: its value, or else the entry that will produce it. */
export interface Operand {
  ready: boolean;
  producer: number;
  value: number;
}

/** `register` as it stands after the `older` lanes of a group, given how it stood `before` them. */
export function afterLanes(
  before: Operand,
  register: number,
  older: readonly { instruction: Instruction; entry: number }[],
): Operand {
  let { ready, producer, value } = before;
  for (const { instruction, entry } of older) {
    const { fetched, decoded, shortcut } = instruction;
    if (!fetched.valid || decoded.rd !== register || register === 0) continue;
    producer = entry;
    ready = shortcut.some(({ result }) => result);
    value = shortcut[0]?.value ?? value;
  }
  return { ready, producer, value };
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

/** A request to recover at `entry`. Fetching goes on from `pc` after a misprediction or a serial instruction, and otherwise from the entry itself. */
export interface Complaint {
  valid: boolean;
  entry: number;
  reason: Reason;
  pc: number;
}

/** In this cycle, all but the `kept` oldest entries are discarded. */
export interface Squash {
  valid: boolean;
  head: number;
  kept: number;
}
