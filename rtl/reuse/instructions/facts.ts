// A fact says that an operation on two values gives a third. It is true at any PC, in any thread and for ever, so no
// squash, alias or rewritten instruction can make a table of facts wrong.
import { WordAddress } from '../../core/memory/ports.js';
import { AluKind, Reason, Unit, Word, type Complaint, type Decoded, type Records } from '../../core/records.js';
import { bitsFor, bool, struct, uint, type Shape, type Value } from '../../hdl/index.js';

/** With `funct3` below it, an operation. */
enum Family {
  Plain,
  Alternate,
  MulDiv,
  Branch,
}

export const Operation = uint(5);
/** An immediate is `b`. A branch's result is 1 if it is taken. */
export const Fact = struct({ operation: Operation, a: Word, b: Word, result: Word });
export type Fact = Value<typeof Fact>;
export const StoredFact = struct({ valid: bool, fact: Fact });

/** What of an instruction can be reused. */
export enum Part {
  Nothing,
  Result,
  Condition,
  Address,
}

export function partOf({ unit, kind, serial }: Decoded): Part {
  if (serial) return Part.Nothing;
  if (unit === Unit.Load || unit === Unit.Store) return Part.Address;
  if (unit !== Unit.Alu && unit !== Unit.MulDiv) return Part.Nothing;
  if (kind === AluKind.Branch) return Part.Condition;
  return kind === AluKind.Registers || kind === AluKind.Immediate ? Part.Result : Part.Nothing;
}

/** Of an instruction that has such a part. An address is a sum like any other. */
export function operationOf({ unit, kind, funct3, alternate }: Decoded): number {
  if (unit === Unit.MulDiv) return (Family.MulDiv << 3) | funct3;
  if (unit !== Unit.Alu) return Family.Plain << 3;
  return ((kind === AluKind.Branch ? Family.Branch : alternate ? Family.Alternate : Family.Plain) << 3) | funct3;
}

export function isMulDiv(operation: number): boolean {
  return operation >> 3 === Family.MulDiv;
}

export function sameOperands(held: Omit<Fact, 'result'>, offered: Omit<Fact, 'result'>): boolean {
  return held.operation === offered.operation && held.a === offered.a && held.b === offered.b;
}

export function indexShape(entries: number): Shape<number> {
  return uint(bitsFor(entries - 1));
}

/** Each bit is made of one bit of `a`, one of `b` and at most one of the operation. `b` is turned, lest it cancel `a`. */
export function hashOf({ operation, a, b }: Omit<Fact, 'result'>, entries: number): number {
  const width = Math.log2(entries);
  const [low, turn] = [b & (entries - 1), width >> 1];
  return (a ^ (low << turn) ^ (low >>> (width - turn)) ^ (operation << Math.max(width - 5, 0))) & (entries - 1);
}

/** All the bits of a value, folded onto an index. */
export function foldOf(value: number, entries: number): number {
  let folded = 0;
  for (let low = 0; low < 32; low += Math.log2(entries)) folded ^= value >>> low;
  return folded & (entries - 1);
}

/** A branch's target, which is never reused, and where it was predicted to go. */
export const Course = struct({ pc: WordAddress, target: WordAddress, nextPc: WordAddress });
export type Course = Value<typeof Course>;

export function courseOf({ pc, nextPc }: { pc: number; nextPc: number }, { immediate }: Decoded): Course {
  return { pc, target: (pc + (immediate >>> 2)) & 0x3fff_ffff, nextPc };
}

/** It is valid if a branch whose condition is `result` goes elsewhere than predicted. */
export function mispredictionOf({ pc, target, nextPc }: Course, result: number, entry: number): Complaint {
  const next = result & 1 ? target : (pc + 1) & 0x3fff_ffff;
  return { valid: next !== nextPc, entry, reason: Reason.Misprediction, pc: next };
}

export interface Committed {
  valid: boolean;
  entry: number;
  pc: number;
  value: number;
}

/** An ordinary instruction of a full thread, as it commits. */
export function committedShape({ Entry }: Records): Shape<Committed> {
  return struct({ valid: bool, entry: Entry, pc: WordAddress, value: Word });
}
