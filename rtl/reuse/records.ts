// The records that pass between a core and its reuse logic, and between the stages of that logic.
// A PC is a word address: the byte address over four. An entry is a number in the core's reorder buffer.
import { bitsFor, bool, enumOf, struct, uint, vec, type Shape, type Value } from '../hdl/index.js';
import { wayNumber, wayShape, type Way } from '../lib/set-associative-table.js';
import { requireDomain, type InstructionClass, type ReuseParams, type TraceFormat } from './config.js';

export enum InstructionKind {
  /** Ends any trace: a CSR, fence or system instruction, a trap, an interrupt, or a reused trace of two or more. */
  Excluded,
  Alu,
  Upper,
  MulDiv,
  Branch,
  Jump,
  Memory,
}

const KINDS: Record<InstructionClass, InstructionKind[]> = {
  alu: [InstructionKind.Alu],
  branch: [InstructionKind.Branch, InstructionKind.Jump],
  memory: [InstructionKind.Memory],
  upper: [InstructionKind.Upper],
  mulDiv: [InstructionKind.MulDiv],
};

export function kindsIn(domain: readonly InstructionClass[]): InstructionKind[] {
  requireDomain(domain);
  return domain.flatMap((name) => KINDS[name]);
}

/** What a jump does to the return-address stack. A jump that does anything is the last of its trace. */
export enum StackAction {
  None,
  Push,
  Pop,
  PopThenPush,
}

export const Pc = uint(30);
export const RegisterNumber = uint(5);

/** x0 is never an input or an output, so it marks an unused slot. */
export const RegisterValue = struct({ register: RegisterNumber, value: uint(32) });

/** Some bytes of a word of memory, each in its own lane of `data`. Other lanes are zero. */
export const WordBytes = struct({ word: uint(30), bytes: uint(4), data: uint(32) });

/** A load or a store. With no `bytes` it is an unused slot. */
export const Access = struct({ store: bool, ...WordBytes.fields });

/** An instruction as it commits. */
export const Retired = struct({
  valid: bool,
  kind: enumOf(InstructionKind),
  pc: Pc,
  nextPc: Pc,
  /** One that is not used is x0, with the value 0. */
  sources: vec(2, RegisterValue),
  result: RegisterValue,
  taken: bool,
  stack: enumOf(StackAction),
  /** A load or a store gives its word. It gives `bytes` only if it is aligned and reaches ordinary RAM. */
  access: Access,
  /** The low bits of its address. */
  offset: uint(2),
});

/** An entry of Memo_Table_G. `result` is the address of a load or store, and the next PC of a branch or jump. */
export const Instance = struct({
  pc: Pc,
  operands: vec(2, uint(32)),
  result: uint(32),
  kind: enumOf(InstructionKind),
  taken: bool,
  stack: enumOf(StackAction),
});

export const Lookup = struct({ valid: bool, pc: Pc });

/** An entry of Memo_Table_T. Slots are filled from 0, in the order of first use. */
export interface Trace {
  pc: number;
  nextPc: number;
  length: number;
  inputs: Value<typeof RegisterValue>[];
  outputs: Value<typeof RegisterValue>[];
  /** How many conditional branches it has, and their directions, with the last in bit 0. */
  branches: number;
  taken: number;
  stack: StackAction;
  /** It is one load or store, which must still be performed. Its address is the value of output 0. */
  addressOnly: boolean;
  accesses: Value<typeof Access>[];
}

export function traceShape(format: TraceFormat): Shape<Trace> {
  return struct({
    pc: Pc,
    nextPc: Pc,
    length: uint(bitsFor(format.maxLength)),
    inputs: vec(format.inputs, RegisterValue),
    outputs: vec(format.outputs, RegisterValue),
    branches: uint(bitsFor(format.branches)),
    taken: uint(format.branches),
    stack: enumOf(StackAction),
    addressOnly: bool,
    accesses: vec(format.accesses, Access),
  });
}

export type CandidateFormat = TraceFormat & Pick<ReuseParams, 'traceWays' | 'instructionEntries' | 'instructionWays'>;

/** What the tables hold for one PC. */
export interface Candidates {
  pc: number;
  traces: Way<Trace>[];
  instances: Way<Value<typeof Instance>>[];
}

export function candidatesShape(format: CandidateFormat): Shape<Candidates> {
  const { traceWays, instructionWays } = format;
  return struct({
    pc: Pc,
    traces: vec(traceWays, wayShape(traceWays, traceShape(format))),
    instances: vec(format.instructionEntries > 0 ? instructionWays : 0, wayShape(instructionWays, Instance)),
  });
}

/** The registers that one lane's candidates need: for each way, its inputs. */
export function readsShape(format: CandidateFormat): Shape<number[][]> {
  return vec(format.traceWays, vec(format.inputs, RegisterNumber));
}

export function entryShape(window: number): Shape<number> {
  return uint(bitsFor(window - 1));
}

/** A register as renaming sees it: its value, or else the entry that will produce it. */
export interface Operand {
  ready: boolean;
  value: number;
  producer: number;
}

/** The registers as they stand just before one lane's instruction, older lanes of its group included. */
export interface Operands {
  /** The answers to the lane's `reads`. */
  inputs: Operand[][];
  /** For Memo_Table_G: the instruction's own sources, ready and 0 if unused, and its destination. */
  sources: Operand[];
  destination: number;
}

export function operandsShape(format: CandidateFormat & Pick<ReuseParams, 'window'>): Shape<Operands> {
  const Operand = struct({ ready: bool, value: uint(32), producer: entryShape(format.window) });
  return struct({
    inputs: vec(format.traceWays, vec(format.inputs, Operand)),
    sources: vec(2, Operand),
    destination: RegisterNumber,
  });
}

/** What can be skipped from one lane on. A hit in Memo_Table_G is given as a trace of one, with no inputs. */
export interface Reuse {
  valid: boolean;
  /** Some inputs are guessed. The trace must not commit before its outcome. */
  speculative: boolean;
  trace: Trace;
}

export function reuseShape(format: TraceFormat): Shape<Reuse> {
  return struct({ valid: bool, speculative: bool, trace: traceShape(format) });
}

/** The instruction at `pc` takes `entry` in this cycle, and is reused if its lane says that it can be. */
export interface Dispatch {
  valid: boolean;
  pc: number;
  entry: number;
}

export function dispatchShape(window: number): Shape<Dispatch> {
  return struct({ valid: bool, pc: Pc, entry: entryShape(window) });
}

/** A way of Memo_Table_T that has just been of use. */
export function touchShape(ways: number): Shape<{ valid: boolean; way: number }> {
  return struct({ valid: bool, way: wayNumber(ways) });
}

/** The value that an entry produces, or is guessed to produce. */
export interface Result {
  valid: boolean;
  entry: number;
  value: number;
}

export function resultShape(window: number): Shape<Result> {
  return struct({ valid: bool, entry: entryShape(window), value: uint(32) });
}

export type PredictionFormat = Pick<ReuseParams, 'window' | 'predictions' | 'counters'>;

/** The guesses made for the trace at `entry`. A shadow was not acted on, and only trains its confidence counter. */
export interface Prediction {
  valid: boolean;
  shadow: boolean;
  entry: number;
  counter: number;
  guesses: Result[];
}

export function counterShape(counters: number): Shape<number> {
  return uint(bitsFor(counters - 1));
}

export function predictionShape({ window, predictions, counters }: PredictionFormat): Shape<Prediction> {
  return struct({
    valid: bool,
    shadow: bool,
    entry: entryShape(window),
    counter: counterShape(counters),
    guesses: vec(predictions, resultShape(window)),
  });
}

/** How a prediction turned out. */
export interface Outcome extends Omit<Prediction, 'guesses'> {
  correct: boolean;
}

export function outcomeShape({ window, counters }: PredictionFormat): Shape<Outcome> {
  return struct({
    valid: bool,
    shadow: bool,
    entry: entryShape(window),
    counter: counterShape(counters),
    correct: bool,
  });
}
