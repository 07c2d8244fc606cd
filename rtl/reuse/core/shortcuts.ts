import { registerReads, type CoreParams } from '../../core/config.js';
import { controlOf } from '../../core/isa.js';
import { Reason, Records, Unit, afterLanes, type Instruction } from '../../core/records.js';
import {
  Module,
  bitsFor,
  bool,
  enumOf,
  input,
  output,
  reg,
  stat,
  struct,
  uint,
  vec,
  wire,
  type Output,
  type Signal,
  type Value,
} from '../../hdl/index.js';
import { countWhere, indices } from '../../lib/masks.js';
import { RegisterValue, dispatchShape, operandsShape, readsShape, reuseShape, type Operands } from '../records.js';
import { Fate, noteShape, type Note } from './notes.js';

/** Why a trace that passed the reuse test is executed all the same. */
enum Objection {
  None,
  OffPath,
  OutOfSight,
  Cautious,
  Unguarded,
}

/**
 * Applies the reuse unit's answers to the group at renaming. The instructions that a trace covers carry its outputs,
 * one each and already complete, so it needs no more ports than they would; the rest are dropped, but for branches.
 * A trace of two or more is taken only if the fetched stream is seen to arrive at its next PC, so it never redirects.
 *
 * Latency: none. A trace may run on into the following groups.
 * Flush: a squash ends a trace that is still running on, which it has discarded.
 */
export class Shortcuts extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly options = { ...this.params.reuse!, window: this.params.window };
  private readonly lanes = indices(this.params.width);
  private readonly Group = vec(this.params.width, this.records.Instruction);
  /** The instructions of a trace that are still to come, and the outputs that they must carry. */
  private readonly Cover = struct({
    left: uint(bitsFor(this.options.maxLength)),
    outputs: vec(this.options.outputs, RegisterValue),
  });

  readonly group = input(this.Group);
  readonly coming = indices(Math.min(this.options.lookahead, this.params.delayStages + 2)).map(() =>
    input(vec(this.params.width, this.records.Fetched)),
  );
  readonly goes = input(bool);
  readonly squashing = input(bool);
  readonly entries = input(vec(this.params.width, this.records.Entry));
  /** As `registerReads` orders them. */
  readonly registers = input(vec(registerReads(this.params), this.records.Operand));
  readonly reads = this.lanes.map(() => input(readsShape(this.options)));
  readonly reuse = this.lanes.map(() => input(reuseShape(this.options)));
  /** For traces with loads or stores: the PCs at which one has been caught out, and whether a guard is free. */
  readonly cautious = input(vec(this.params.width, bool));
  readonly guardFree = input(bool);

  private readonly runningOn = reg(this.Cover);

  private readonly offPath = stat();
  private readonly outOfSight = stat();
  private readonly wary = stat();
  private readonly unguarded = stat();
  private readonly redirects = stat();

  private readonly objections = this.lanes.map((lane) => wire(enumOf(Objection), () => this.objection(lane)));

  private readonly fates: Signal<Fate>[] = this.lanes.map((lane) =>
    wire(enumOf(Fate), () => {
      if (!this.group.value[lane].fetched.valid) return Fate.Executed;
      if (this.coverBefore(lane).left > 0) return Fate.Joined;
      const { valid, trace } = this.reuse[lane].value;
      if (!valid || this.objections[lane].value !== Objection.None) return Fate.Executed;
      return trace.addressOnly ? Fate.Address : Fate.Head;
    }),
  );

  /** What is left of a trace after each lane. */
  private readonly covers: Signal<Value<typeof this.Cover>>[] = this.lanes.map((lane) =>
    wire(this.Cover, () => {
      const fate = this.fates[lane].value;
      if (fate !== Fate.Head && fate !== Fate.Joined) return this.coverBefore(lane);
      const { left, outputs } = this.coverAt(lane);
      return { left: left - 1, outputs: [...outputs.slice(1), { register: 0, value: 0 }] };
    }),
  );

  private readonly rewrites: Signal<Instruction>[] = this.lanes.map((lane) =>
    wire(this.records.Instruction, () => {
      const { fetched, decoded } = this.group.value[lane];
      const fate = this.fates[lane].value;
      const complete = fate === Fate.Head || fate === Fate.Joined;
      const [{ register, value }] = this.coverAt(lane).outputs;
      const { branch, jump } = controlOf(fetched.instruction);
      return {
        fetched: { ...fetched, valid: fetched.valid && (fate !== Fate.Joined || register !== 0 || branch || jump) },
        decoded: {
          ...decoded,
          unit: complete ? Unit.None : decoded.unit,
          serial: decoded.serial && !complete,
          rd: complete ? register : decoded.rd,
          immediate: fate === Fate.Address ? 0 : decoded.immediate,
        },
        shortcut: [{ result: complete, address: fate === Fate.Address, value }],
      };
    }),
  );

  private readonly places = this.lanes.map((lane) =>
    wire(
      this.records.Entry,
      () => this.entries.value[countWhere(this.rewrites.slice(0, lane), ({ value }) => value.fetched.valid)],
    ),
  );

  readonly operands: Output<Operands>[] = this.lanes.map((lane) =>
    output(operandsShape(this.options), () => {
      const { traceWays, inputs } = this.options;
      const { rs1, rs2, rd } = this.group.value[lane].decoded;
      const older = indices(lane).map((i) => ({ instruction: this.rewrites[i].value, entry: this.places[i].value }));
      const read = (register: number, port: number): Operands['sources'][number] =>
        afterLanes(this.registers.value[port], register, older);
      const first = 2 * this.params.width + lane * traceWays * inputs;
      return {
        inputs: this.reads[lane].value.map((way, w) =>
          way.map((register, i) => read(register, first + w * inputs + i)),
        ),
        sources: [read(rs1, 2 * lane), read(rs2, 2 * lane + 1)],
        destination: rd,
      };
    }),
  );

  readonly dispatch = this.lanes.map((lane) =>
    output(dispatchShape(this.params.window), () => {
      const { valid, pc } = this.group.value[lane].fetched;
      const declines = this.reuse[lane].value.valid && this.objections[lane].value !== Objection.None;
      return {
        valid: valid && this.fates[lane].value !== Fate.Joined && !declines,
        pc,
        entry: this.places[lane].value,
      };
    }),
  );

  readonly rewritten = output(this.Group, () => this.rewrites.map(({ value }) => value));

  /** For each lane that takes an entry in this cycle. */
  readonly notes = output(
    vec(this.params.width, struct({ valid: bool, entry: this.records.Entry, note: noteShape(this.options) })),
    () =>
      this.lanes.map((lane) => ({
        valid: this.goes.value && this.rewrites[lane].value.fetched.valid,
        entry: this.places[lane].value,
        note: this.note(lane),
      })),
  );

  /** A reused branch or jump that was mispredicted needs no unit to say so. */
  readonly misprediction = output(this.records.Complaint, () => {
    const lane = this.lanes.findIndex((i) => {
      const { length, nextPc } = this.reuse[i].value.trace;
      return (
        this.goes.value &&
        this.fates[i].value === Fate.Head &&
        length === 1 &&
        nextPc !== this.group.value[i].fetched.nextPc
      );
    });
    const at = Math.max(lane, 0);
    return {
      valid: lane >= 0,
      entry: this.places[at].value,
      reason: Reason.Misprediction,
      pc: this.reuse[at].value.trace.nextPc,
    };
  });

  override clock(): void {
    if (this.squashing.value) this.runningOn.next.left = 0;
    if (!this.goes.value) return;
    this.runningOn.next = this.covers.at(-1)!.value;
    if (this.misprediction.value.valid) this.redirects.add();
    for (const lane of this.lanes) {
      if (
        !this.group.value[lane].fetched.valid ||
        this.fates[lane].value !== Fate.Executed ||
        !this.reuse[lane].value.valid
      )
        continue;
      const objection = this.objections[lane].value;
      if (objection === Objection.OffPath) this.offPath.add();
      if (objection === Objection.OutOfSight) this.outOfSight.add();
      if (objection === Objection.Cautious) this.wary.add();
      if (objection === Objection.Unguarded) this.unguarded.add();
    }
  }

  private objection(lane: number): Objection {
    const { speculative, trace } = this.reuse[lane].value;
    if (trace.accesses.some(({ bytes }) => bytes !== 0)) {
      if (this.cautious.value[lane]) return Objection.Cautious;
      if (!this.guardFree.value) return Objection.Unguarded;
    }
    // A guess that contradicts the predictor is the less likely of the two.
    if (trace.length === 1 && !speculative) return Objection.None;
    let position = lane + trace.length - 1;
    for (const group of [this.group.value.map(({ fetched }) => fetched), ...this.coming.map(({ value }) => value)]) {
      const size = countWhere(group, ({ valid }) => valid);
      if (position < size)
        return group[position & (this.params.width - 1)].nextPc === trace.nextPc ? Objection.None : Objection.OffPath;
      position -= size;
    }
    return Objection.OutOfSight;
  }

  private coverBefore(lane: number): Value<typeof this.Cover> {
    return (lane > 0 ? this.covers[lane - 1] : this.runningOn).value;
  }

  /** The trace that covers a lane or starts at it, counting that lane. */
  private coverAt(lane: number): Value<typeof this.Cover> {
    const { length, outputs } = this.reuse[lane].value.trace;
    return this.fates[lane].value === Fate.Joined ? this.coverBefore(lane) : { left: length, outputs };
  }

  private note(lane: number): Note {
    const fate = this.fates[lane].value;
    const { speculative, trace } = this.reuse[lane].value;
    const count = (stores: boolean): number =>
      fate === Fate.Head ? countWhere(trace.accesses, ({ bytes, store }) => bytes !== 0 && store === stores) : 0;
    return {
      fate,
      speculative: speculative && (fate === Fate.Head || fate === Fate.Address),
      length: fate === Fate.Head ? trace.length : Number(fate !== Fate.Joined),
      loads: count(false),
      stores: count(true),
    };
  }
}
