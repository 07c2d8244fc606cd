// What passes between the stages of the pipeline. A PC is a word address, and an instruction in flight goes by the
// number of its entry in the reorder buffer.
import { bitsFor, bool, enumOf, struct, uint, vec, type ReadOnly, type Shape, type Value } from '../hdl/index.js';
import { has } from '../lib/masks.js';
import { Ring, wrap } from '../lib/ring.js';
import { allThreads, type CoreParams } from './config.js';
import { RAM_WORDS, WordAddress, isRam } from './memory/ports.js';

export const Word = uint(32);
export const RegisterNumber = uint(5);

/** Where an instruction is carried out. One with no unit is complete as soon as it is dispatched. */
export enum Unit {
  None,
  Alu,
  MulDiv,
  Load,
  Store,
  /** It passes a memory port, but has no place in the load queue. */
  Prefetch,
  /** Both a load and a store. */
  Swap,
}

/** Values of `funct3` that no load or store has, for the other work of a memory port. */
export enum Errand {
  /** A store that only carries its two operands to commit. */
  Carry = 3,
  Swap = 6,
  Prefetch = 7,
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
  /** The entry was given a value that proved wrong, or its thread must give way. It goes too. */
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
  /** From 0 to `window`. */
  readonly Count: Shape<number>;
  readonly threads: number;
  readonly Thread: Shape<number>;
  /** A set of them. */
  readonly Threads: Shape<number>;
  /** To be spread into a struct. It adds nothing in a core with one thread. */
  readonly threadField: { thread: Shape<number> };
  /** A nanothread's own load and store queues have this many entries each, or the main thread's if that is fewer. */
  readonly nanothreadQueues: { loads: Ring; stores: Ring };

  constructor(readonly params: Readonly<CoreParams>) {
    this.loads = new Ring(params.queues.loads);
    this.stores = new Ring(params.queues.stores);
    this.Entry = uint(bitsFor(params.window - 1));
    this.Lanes = uint(bitsFor(params.width));
    this.Count = uint(bitsFor(params.window));
    this.threads = allThreads(params);
    this.Thread = uint(bitsFor(this.threads - 1));
    this.Threads = uint(this.threads);
    this.threadField = (this.threads > 1 ? { thread: this.Thread } : {}) as { thread: Shape<number> };
    const few = ({ size }: Ring): Ring => new Ring(Math.min(size, Math.max(params.width, 2)));
    this.nanothreadQueues = { loads: few(this.loads), stores: few(this.stores) };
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

  get hasShortcuts(): boolean {
    return (this.params.reuse ?? this.params.reuseBuffer) !== undefined;
  }

  get Shortcut(): Shape<Instruction['shortcut']> {
    return vec(Number(this.hasShortcuts), struct({ result: bool, address: bool, value: Word }));
  }

  get Instruction(): Shape<Instruction> {
    return struct({ fetched: this.Fetched, decoded: Decoded, shortcut: this.Shortcut, ...this.threadField });
  }

  get Place(): Shape<{ valid: boolean; entry: number }> {
    return struct({ valid: bool, entry: this.Entry });
  }

  /** Whose an entry is, and how many of that thread's are older. */
  get Age(): Shape<{ thread: number; age: number }> {
    return struct({ thread: this.Thread, age: this.Count });
  }

  get Room(): Shape<Room> {
    const { Lanes } = this;
    return struct({ entries: Lanes, alu: Lanes, mulDiv: Lanes, memory: Lanes, loads: Lanes, stores: Lanes });
  }

  /** A set of entries, 32 to a word. */
  get Entries(): Shape<number[]> {
    return vec(Math.ceil(this.params.window / 32), uint(Math.min(this.params.window, 32)));
  }

  get Operand(): Shape<Operand> {
    return struct({ ready: bool, producer: this.Entry, value: Word });
  }

  get Result(): Shape<Result> {
    return struct({ valid: bool, entry: this.Entry, deferred: bool, value: Word });
  }

  get Computation(): Shape<Computation> {
    return struct({ valid: bool, entry: this.Entry, a: Word, b: Word, result: Word });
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
    const { Entry, Count, Thread, Entries } = this;
    const fields: Record<string, Shape<unknown>> = this.threads > 1
      ? { thread: Thread, doomed: Entries, survivors: Entries }
      : { head: Entry, kept: Count };
    return struct({ valid: bool, ...fields }) as unknown as Shape<Squash>;
  }

  /** A record has no such field in a core with one thread. */
  threadOf(record: { readonly thread?: number }): number {
    return this.threads > 1 ? record.thread! : 0;
  }

  /** Who holds places in the shared queues: each full thread, and all nanothreads as one. */
  get parties(): number {
    return this.params.assist ? 2 : this.threads;
  }

  partyOf(thread: number): number {
    return this.params.assist ? Number(thread !== 0) : thread;
  }

  isNanothread(thread: number): boolean {
    return this.params.assist !== undefined && thread !== 0;
  }

  /** Whether the thread may fetch from a word, and reach it through the caches. */
  isCached(word: number, thread: number): boolean {
    return isRam(word) || (this.isNanothread(thread) && isRam(word - RAM_WORDS));
  }

  isLoad(unit: Unit): boolean {
    return unit === Unit.Load || this.isSwap(unit);
  }

  isStore(unit: Unit): boolean {
    return unit === Unit.Store || this.isSwap(unit);
  }

  isSwap(unit: Unit): boolean {
    return this.params.smt !== undefined && unit === Unit.Swap;
  }

  usesMemoryPort(unit: Unit): boolean {
    return this.isLoad(unit) || this.isStore(unit) || (this.params.assist !== undefined && unit === Unit.Prefetch);
  }

  /** The places that instructions for these units take. */
  needs(lanes: readonly { readonly valid: boolean; readonly unit: Unit }[]): Room {
    const count = (test: (unit: Unit) => boolean): number =>
      lanes.reduce((sum, { valid, unit }) => sum + Number(valid && test(unit)), 0);
    return {
      entries: count(() => true),
      alu: count((unit) => unit === Unit.Alu),
      mulDiv: count((unit) => unit === Unit.MulDiv),
      memory: count((unit) => this.usesMemoryPort(unit)),
      loads: count((unit) => this.isLoad(unit)),
      stores: count((unit) => this.isStore(unit)),
    };
  }

  /** How many entries in flight are older than this one. */
  age(entry: number, head: number): number {
    return wrap(entry + this.params.window - head, this.params.window);
  }

  /** No other part of the back end knows how entries are ordered. */
  discards(squash: ReadOnly<Squash>, entry: number): boolean {
    return (
      squash.valid && (this.threads > 1 ? holds(squash.doomed, entry) : this.age(entry, squash.head) >= squash.kept)
    );
  }

  /** Whether an entry is in flight for the thread that is being squashed, and stays. */
  spares(squash: ReadOnly<Squash>, entry: number): boolean {
    return this.threads > 1 ? holds(squash.survivors, entry) : !this.discards(squash, entry);
  }
}

export function holds(entries: readonly number[], entry: number): boolean {
  return has(entries[entry >>> 5] ?? 0, entry & 31);
}

/** Places in the window, the three issue queues, and the load and store queues. */
export interface Room {
  entries: number;
  alu: number;
  mulDiv: number;
  memory: number;
  loads: number;
  stores: number;
}

export const RESOURCES = ['entries', 'alu', 'mulDiv', 'memory', 'loads', 'stores'] as const;

export function fits(needs: Readonly<Room>, room: Readonly<Room>): boolean {
  return RESOURCES.every((resource) => needs[resource] <= room[resource]);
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
  thread?: number;
}

/** A source register: its value, or else the entry that will produce it. */
export interface Operand {
  ready: boolean;
  producer: number;
  value: number;
}

/** `register` as it stands after the `older` lanes of a group, given how it stood `before` them. In a group that mixes threads, it is `thread`'s. */
export function afterLanes(
  before: Operand,
  register: number,
  older: readonly { instruction: Instruction; entry: number }[],
  thread?: number,
): Operand {
  let { ready, producer, value } = before;
  for (const { instruction, entry } of older) {
    const { fetched, decoded, shortcut } = instruction;
    if (!fetched.valid || decoded.rd !== register || register === 0) continue;
    if (thread !== undefined && instruction.thread !== thread) continue;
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

/** What a unit has worked out, and from what. An immediate is `b`, and a branch's `result` is 1 if it is taken. */
export interface Computation {
  valid: boolean;
  entry: number;
  a: number;
  b: number;
  result: number;
}

export function isOnBus(results: readonly Result[], producer: number): boolean {
  return results.some(({ valid, entry }) => valid && entry === producer);
}

/** Of a producer that is on a bus. The bus is numbered first, so that each bit needs only a plain multiplexer. */
export function valueOnBus(results: readonly Result[], producer: number): number {
  const bus = results.reduce((found, { valid, entry }, i) => (i > 0 && valid && entry === producer ? i : found), 0);
  return results[bus].value;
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

/** The entries that are discarded in this cycle. Ask `Records` about it, since it has only half of these fields. */
export interface Squash {
  valid: boolean;
  /** With one thread: all but the `kept` oldest. */
  head: number;
  kept: number;
  /** With several: whose they are, and which of that thread's entries go and stay. */
  thread: number;
  doomed: number[];
  survivors: number[];
}
