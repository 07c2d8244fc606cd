import type { CoreParams } from '../../core/config.js';
import { AluKind, Records, Unit, Word, type Instruction } from '../../core/records.js';
import {
  Module,
  bool,
  enumOf,
  input,
  output,
  struct,
  uint,
  vec,
  wire,
  zero,
  type Output,
  type Signal,
  type Value,
} from '../../hdl/index.js';
import { has, indices, maskWhere } from '../../lib/masks.js';
import { candidatesPerSlot } from './fact-table.js';
import { Fact, Operation, Part, StoredFact, operationOf, partOf } from './facts.js';
import { loadOfferShape } from './memory-table.js';
import { Known, trivialResult } from './trivial.js';

/** Where a result came from, or why there is none. */
export enum Finding {
  Missed,
  Unready,
  Own,
  Linked,
  Hashed,
  Trivial,
}

/** An instruction as a test sees it. `a` and `b` hold if it is `ready`: without the help of any lane of its group. */
export const Question = struct({ part: enumOf(Part), operation: Operation, ready: bool, a: Word, b: Word });
/** `fact` is the one that matched. It is `chained` if an older lane gave an operand, and `loaded` if the Mtable served. */
export const Answer = struct({ finding: enumOf(Finding), chained: bool, loaded: bool, fact: Fact });
export type Answer = Value<typeof Answer>;

export function isHit(finding: Finding): boolean {
  return finding >= Finding.Own;
}

/**
 * Tests the group at renaming against stored facts, and turns what matches into instructions that are complete, or
 * that have their addresses. An operand that an older lane writes is compared with each result that lane might reuse,
 * all at once, so only the bits that say which has matched ripple along the group.
 *
 * Latency and flush: none; it has no state.
 */
export class GroupTest extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly options = this.params.reuseBuffer!;
  private readonly slots = indices(this.options.slots);
  private readonly candidates = candidatesPerSlot(this.options);
  private readonly Group = vec(this.params.width, this.records.Instruction);

  /** Lanes that trace reuse has dealt with pass as they are. */
  readonly group = input(this.Group);
  readonly enabled = input(bool);
  /** Each slot's sources, as they stood before the group. */
  readonly sources = input(vec(this.slots.length, vec(2, this.records.Operand)));
  readonly stored = (this.candidates > 0 ? this.slots : []).map(() => input(vec(this.candidates, StoredFact)));
  readonly load = this.options.memoryEntries > 0 ? input(loadOfferShape(this.params.width)) : undefined;

  /** For each source of a slot, the youngest older lane that writes it, as a set. */
  private readonly writers = this.slots.map((slot) =>
    wire(vec(2, uint(this.slots.length)), () => {
      const { rs1, rs2 } = this.group.value[slot].decoded;
      return [rs1, this.hasImmediate(slot) ? 0 : rs2].map((register) => {
        let youngest = 0;
        this.group.value.slice(0, slot).forEach(({ fetched, decoded }, older) => {
          if (fetched.valid && register !== 0 && decoded.rd === register) youngest = 1 << older;
        });
        return youngest;
      });
    }),
  );

  readonly questions = this.slots.map((slot) =>
    output(Question, () => {
      const { fetched, decoded, shortcut } = this.group.value[slot];
      const [a, b] = [this.operand(slot, 0), this.operand(slot, 1)];
      // A branch that would trap if it were taken is left to an ALU.
      const traps = decoded.kind === AluKind.Branch && (decoded.immediate & 2) !== 0;
      const isOpen = this.enabled.value && fetched.valid && !shortcut[0].address && !traps;
      return {
        part: isOpen ? partOf(decoded) : Part.Nothing,
        operation: operationOf(decoded),
        ready: a.ready && b.ready && this.writers[slot].value.every((writer) => writer === 0),
        a: a.value,
        b: b.value,
      };
    }),
  );

  /** A result that needs no stored fact: a trace's, or a trivial one. */
  private readonly given = this.slots.map((slot) =>
    wire(Known, () => {
      const { decoded, shortcut } = this.group.value[slot];
      const { part, ready, a, b } = this.questions[slot].value;
      const mayBeTrivial = part === Part.Result && decoded.unit === Unit.MulDiv && ready;
      if (this.params.trivial?.atDispatch && mayBeTrivial) return trivialResult(decoded.funct3, a, b);
      return { valid: shortcut[0].result, value: shortcut[0].value };
    }),
  );

  /** The stored facts that hold for each slot. */
  private readonly matches: Signal<number>[] = this.slots.map((slot) =>
    wire(uint(Math.max(this.candidates, 1)), () => {
      const { part, operation } = this.questions[slot].value;
      if (part === Part.Nothing) return 0;
      return maskWhere(
        this.factsOf(slot),
        ({ valid, fact }) =>
          valid && fact.operation === operation && this.supplies(slot, 0, fact.a) && this.supplies(slot, 1, fact.b),
      );
    }),
  );

  private readonly loaded: Signal<boolean>[] = this.slots.map((slot) =>
    wire(bool, () => {
      if (!this.load) return false;
      const { valid, lane, address } = this.load.value;
      return valid && lane === slot && this.reuses(slot, address);
    }),
  );

  readonly answers: Output<Answer>[] = this.slots.map((slot) =>
    output(Answer, () => {
      const matches = this.matches[slot].value;
      const fact = this.factsOf(slot).find((_, i) => has(matches, i))?.fact ?? zero(Fact);
      const chained = matches !== 0 && !this.questions[slot].value.ready;
      return { finding: this.finding(slot), chained, loaded: this.loaded[slot].value, fact };
    }),
  );

  readonly rewritten = output(this.Group, () =>
    this.group.value.map((instruction, lane) =>
      lane < this.slots.length ? this.rewrite(lane) : (instruction as Instruction),
    ),
  );

  private finding(slot: number): Finding {
    const matches = this.matches[slot].value;
    if (this.questions[slot].value.part === Part.Nothing) return Finding.Missed;
    if (this.given[slot].value.valid) return Finding.Trivial;
    if (matches !== 0) return matches % 2 ** this.options.depth !== 0 ? Finding.Own : Finding.Linked;
    const isAtHand = (source: number): boolean => {
      const writer = this.writers[slot].value[source];
      if (writer === 0) return this.operand(slot, source).ready;
      return this.chains && indices(slot).some((older) => has(writer, older) && this.completes(older));
    };
    return isAtHand(0) && isAtHand(1) ? Finding.Missed : Finding.Unready;
  }

  private rewrite(slot: number): Instruction {
    const instruction = this.group.value[slot] as Instruction;
    const { finding, loaded, fact } = this.answers[slot].value;
    if (!isHit(finding)) return instruction;
    const { decoded } = instruction;
    if (this.questions[slot].value.part !== Part.Address) {
      const value = finding === Finding.Trivial ? this.given[slot].value.value : fact.result;
      const shortcut = [{ result: true, address: false, value }];
      return { ...instruction, decoded: { ...decoded, unit: Unit.None }, shortcut };
    }
    // Even a load that has its value keeps its unit, and so its place in the load queue.
    const value = this.load && loaded ? this.load.value.value : fact.result;
    const shortcut = [{ result: loaded, address: !loaded, value }];
    return { ...instruction, decoded: { ...decoded, immediate: 0 }, shortcut };
  }

  /** Whether a source of the slot is sure to have that value. */
  private supplies(slot: number, source: number, value: number): boolean {
    const writer = this.writers[slot].value[source];
    if (writer !== 0)
      return this.chains && indices(slot).some((older) => has(writer, older) && this.writes(older, value));
    const operand = this.operand(slot, source);
    return operand.ready && operand.value === value;
  }

  /** Whether the slot is sure to write that value to its register. */
  private writes(slot: number, value: number): boolean {
    const given = this.given[slot].value;
    if (given.valid) return given.value === value;
    if (this.questions[slot].value.part === Part.Result) return this.reuses(slot, value);
    return this.loaded[slot].value && this.load?.value.value === value;
  }

  private completes(slot: number): boolean {
    const hasResult = this.questions[slot].value.part === Part.Result && this.matches[slot].value !== 0;
    return this.given[slot].value.valid || hasResult || this.loaded[slot].value;
  }

  private reuses(slot: number, result: number): boolean {
    return this.factsOf(slot).some(({ fact }, i) => has(this.matches[slot].value, i) && fact.result === result);
  }

  private operand(slot: number, source: number): { ready: boolean; value: number } {
    const { ready, value } = this.sources.value[slot][source];
    const { immediate } = this.group.value[slot].decoded;
    return source === 1 && this.hasImmediate(slot) ? { ready: true, value: immediate } : { ready, value };
  }

  private hasImmediate(slot: number): boolean {
    return this.group.value[slot].decoded.kind === AluKind.Immediate;
  }

  private factsOf(slot: number): readonly Value<typeof StoredFact>[] {
    return this.stored[slot]?.value ?? [];
  }

  private get chains(): boolean {
    return this.options.chaining && this.candidates > 0;
  }
}
