import { registerReads, type CoreParams } from '../../core/config.js';
import { NOP, controlOf } from '../../core/isa.js';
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
import { countWhere, has, indices } from '../../lib/masks.js';
import {
  Pc,
  RegisterValue,
  StackAction,
  dispatchShape,
  operandsShape,
  readsShape,
  reuseShape,
  type Operands,
} from '../records.js';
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
 * A longer trace is declined if the fetched stream is seen to miss its next PC, since a redirect from its end cannot
 * repair the branch history exactly. If that shows only later, the last instruction covered is a misprediction.
 *
 * Latency: none. A trace may run on into the following groups.
 * Flush: a squash ends a trace that is still running on, which it has discarded.
 */
export class Shortcuts extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly options = { ...this.params.reuse!, window: this.params.window };
  private readonly lanes = indices(this.params.width);
  private readonly Group = vec(this.params.width, this.records.Instruction);
  /** What is left of a trace. Its stream has `strayed` once a branch was predicted to go another way. */
  private readonly Cover = struct({
    length: uint(bitsFor(this.options.maxLength)),
    outputs: vec(this.options.outputs, RegisterValue),
    branches: uint(bitsFor(this.options.branches)),
    taken: uint(this.options.branches),
    nextPc: Pc,
    strayed: bool,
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
      if (this.coverBefore(lane).length > 0) return Fate.Joined;
      const { valid, trace } = this.reuse[lane].value;
      if (!valid || this.objections[lane].value !== Objection.None) return Fate.Executed;
      return trace.addressOnly ? Fate.Address : Fate.Head;
    }),
  );

  /** For a lane that a trace covers: how the instruction in it compares with the trace. */
  private readonly courses = this.lanes.map((lane) =>
    wire(struct({ covered: bool, branch: bool, taken: bool, deviates: bool, redirects: bool }), () => {
      const fate = this.fates[lane].value;
      if (fate !== Fate.Head && fate !== Fate.Joined)
        return { covered: false, branch: false, taken: false, deviates: false, redirects: false };
      const { pc, instruction, nextPc } = this.group.value[lane].fetched;
      const cover = this.coverAt(lane);
      const branch = controlOf(instruction).branch && cover.branches > 0 && !cover.strayed;
      const taken = has(cover.taken, cover.branches - 1);
      const deviates = branch && taken !== (nextPc !== pc + 1);
      return { covered: true, branch, taken, deviates, redirects: cover.length === 1 && nextPc !== cover.nextPc };
    }),
  );

  /** What is left of a trace after each lane. */
  private readonly covers: Signal<Value<typeof this.Cover>>[] = this.lanes.map((lane) =>
    wire(this.Cover, () => {
      const { covered, branch, deviates } = this.courses[lane].value;
      if (!covered) return this.coverBefore(lane);
      const cover = this.coverAt(lane);
      return {
        ...cover,
        length: cover.length - 1,
        outputs: [...cover.outputs.slice(1), { register: 0, value: 0 }],
        branches: cover.branches - Number(branch),
        strayed: cover.strayed || deviates,
      };
    }),
  );

  private readonly rewrites: Signal<Instruction>[] = this.lanes.map((lane) =>
    wire(this.records.Instruction, () => this.rewrite(lane)),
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

  /** A trace or an address of the group is reused on a guess. */
  readonly guessing =
    this.params.reuseBuffer &&
    output(bool, () =>
      this.fates.some(
        ({ value: fate }, lane) => (fate === Fate.Head || fate === Fate.Address) && this.reuse[lane].value.speculative,
      ),
    );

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

  /** The first trace that ends elsewhere than the fetched stream does. */
  readonly misprediction = output(this.records.Complaint, () => {
    const lane = this.courses.findIndex(({ value }) => value.redirects);
    const valid = lane >= 0 && this.goes.value;
    const at = Math.max(lane, 0);
    return { valid, entry: this.places[at].value, reason: Reason.Misprediction, pc: this.covers[at].value.nextPc };
  });

  override clock(): void {
    if (this.squashing.value) this.runningOn.next.length = 0;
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
    if (trace.length === 1 && !speculative) return Objection.None;
    let position = lane + trace.length - 1;
    for (const group of [this.group.value.map(({ fetched }) => fetched), ...this.coming.map(({ value }) => value)]) {
      const size = countWhere(group, ({ valid }) => valid);
      if (position < size)
        return group[position & (this.params.width - 1)].nextPc === trace.nextPc ? Objection.None : Objection.OffPath;
      position -= size;
    }
    // A guess is less to be trusted than the predictor, and a call or return must itself pass the return stack.
    return speculative || trace.stack !== StackAction.None ? Objection.OutOfSight : Objection.None;
  }

  private rewrite(lane: number): Instruction {
    const { fetched, decoded, thread } = this.group.value[lane];
    const fate = this.fates[lane].value;
    const { covered, taken, deviates, redirects } = this.courses[lane].value;
    const { outputs, strayed, length } = this.coverAt(lane);
    const [{ register, value }] = outputs;
    const shortcut = [{ result: covered, address: fate === Fate.Address, value }];
    if (!covered)
      return {
        fetched,
        decoded: { ...decoded, immediate: fate === Fate.Address ? 0 : decoded.immediate },
        shortcut,
        thread,
      };

    // The predictor learns the trace's own directions. A wrong target goes unnoticed until the trace ends.
    const { branch, jump } = controlOf(fetched.instruction);
    const valid = fate === Fate.Head || register !== 0 || redirects || ((branch || jump) && !strayed);
    const nextPc = deviates && length > 1 ? fetched.pc + (taken ? decoded.immediate >> 2 : 1) : fetched.nextPc;
    return {
      fetched: { ...fetched, valid, instruction: strayed ? NOP : fetched.instruction, nextPc },
      decoded: { ...decoded, unit: Unit.None, serial: false, rd: register },
      shortcut,
      thread,
    };
  }

  private coverBefore(lane: number): Value<typeof this.Cover> {
    return (lane > 0 ? this.covers[lane - 1] : this.runningOn).value;
  }

  /** The trace that covers a lane or starts at it, counting that lane. */
  private coverAt(lane: number): Value<typeof this.Cover> {
    const { length, outputs, branches, taken, nextPc } = this.reuse[lane].value.trace;
    return this.fates[lane].value === Fate.Joined
      ? this.coverBefore(lane)
      : { length, outputs, branches, taken, nextPc, strayed: false };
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
