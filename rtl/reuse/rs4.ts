import {
  Module,
  assert,
  bitsFor,
  bool,
  demand,
  input,
  output,
  reg,
  stat,
  uint,
  vec,
  wire,
  zero,
} from '../hdl/index.js';
import { FORMAT, STAGE_DEFAULTS, pick, rulesFor, type ReuseParams } from './config.js';
import { Instance, InstructionKind, Retired, StackAction, kindsIn, traceShape } from './records.js';

export const RS4_PARAMS = [...FORMAT, 'policy', 'domain'] as const;

export interface Rs4Params extends Pick<ReuseParams, (typeof RS4_PARAMS)[number]> {
  /** There is no Memo_Table_G, so single instructions and addresses are stored as traces. */
  unified: boolean;
}

/**
 * RS4, the trace builder, after commit. It offers each instruction to Memo_Table_G, then appends it to the open trace:
 * a source that the trace has not met becomes an input, and the destination an output. An instruction that does not fit
 * closes the trace and opens the next.
 *
 * Latency: an instruction is appended in the cycle after it retires. A trace leaves in that cycle if the instruction
 * cannot join it, or in the cycle after its own last instruction if nothing may follow that.
 * Flush: discards the open trace, and the instructions of this cycle and the last.
 */
export class Rs4 extends Module<Rs4Params> {
  static readonly defaults: Rs4Params = { ...pick(STAGE_DEFAULTS, RS4_PARAMS), unified: false };
  static readonly parameterRules = { ...rulesFor(RS4_PARAMS), unified: { oneOf: [false, true] } };

  private readonly kinds = kindsIn(this.params.domain);
  private readonly Trace = traceShape(this.params);
  private readonly reusedOnly = this.params.policy === 'reused-only';

  /** Committed instructions, in order. */
  readonly retired = input(Retired);
  /** Instructions were lost just before `retired`. */
  readonly gap = input(bool);
  /** Memo_Table_L already held the bytes that `retired` loads or stores. */
  readonly accessKnown = input(bool);
  /** Memo_Table_G already held the last cycle's `instance`. */
  readonly instanceKnown = input(bool);
  readonly flush = input(bool);

  /** The instruction to append. It waits here while Memo_Table_G is searched. */
  private readonly current = reg(Retired);
  private readonly afterGap = reg(bool);
  /** It is a load or store that cannot be skipped, so that only its address is worth keeping. */
  private readonly addressOnly = reg(bool);

  /** A trace is open. */
  private readonly building = reg(bool);
  /** The open trace can take no more. */
  private readonly sealed = reg(bool);
  private readonly open = reg(this.Trace, undefined, { reset: false });
  /** The slots of the open trace that are in use. */
  private readonly inputCount = reg(uint(bitsFor(this.params.inputs)));
  private readonly outputCount = reg(uint(bitsFor(this.params.outputs)));
  private readonly accessCount = this.params.accesses > 0 ? reg(uint(bitsFor(this.params.accesses))) : undefined;

  private readonly traces = stat();
  private readonly traceInstructions = stat();
  private readonly tooShort = stat();
  private readonly overflows = stat();
  private readonly gaps = stat();
  private readonly flushed = stat();

  /** The current instruction may be part of a trace. */
  private readonly eligible = wire(bool, () => {
    const { valid, kind } = this.current.value;
    const redundant = !this.reusedOnly || this.instanceKnown.value;
    return valid && this.kinds.includes(kind) && redundant && (this.params.unified || !this.addressOnly.value);
  });

  /** The sources that it needs: not x0, not the same register twice, and not the data of a store that is performed. */
  private readonly needed = wire(vec(2, bool), () => {
    const [first, second] = this.current.value.sources;
    return [
      first.register !== 0,
      second.register !== 0 && second.register !== first.register && !this.addressOnly.value,
    ];
  });

  /** The needed sources that the open trace has neither read nor written. */
  private readonly unmet = wire(vec(2, bool), () =>
    this.current.value.sources.map((source, i) => {
      const read = this.open.value.inputs.some(({ register }) => register === source.register);
      const written = this.open.value.outputs.some(({ register }) => register === source.register);
      return this.needed.value[i] && !read && !written;
    }),
  );

  /** The output slot for its destination: the one that has that register, or else the first free one. */
  private readonly outputSlot = wire(uint(bitsFor(this.params.outputs)), () => {
    let slot = this.outputCount.value;
    for (let i = 0; i < this.params.outputs; i++) {
      if (this.open.value.outputs[i].register === this.current.value.result.register) slot = i;
    }
    return slot;
  });

  /** The open trace has room for it. */
  private readonly fits = wire(bool, () => {
    const { kind, result } = this.current.value;
    const [first, second] = this.unmet.value;
    const inputsFit = this.inputCount.value + Number(first) + Number(second) <= this.params.inputs;
    const outputFits = result.register === 0 || this.outputSlot.value < this.params.outputs;
    const branchFits = kind !== InstructionKind.Branch || this.open.value.branches < this.params.branches;
    return inputsFit && outputFits && branchFits && this.accessFits();
  });

  /** It comes straight after the open trace, and would join it given room. */
  private readonly follows = wire(bool, () => {
    const extensible = this.building.value && !this.sealed.value;
    return extensible && this.eligible.value && !this.afterGap.value && !this.addressOnly.value;
  });

  private readonly joins = wire(bool, () => this.follows.value && this.fits.value);

  /** The open trace ends in this cycle. */
  private readonly closes = wire(bool, () => {
    return this.building.value && (this.sealed.value || (this.current.value.valid && !this.joins.value));
  });

  /** Offers `instance` to Memo_Table_G. */
  readonly insertInstance = output(bool, () => {
    return !this.params.unified && this.retired.value.valid && this.kinds.includes(this.retired.value.kind);
  });

  readonly instance = output(Instance, () => {
    const { kind, pc, nextPc, sources, result, taken, stack, access, offset } = this.retired.value;
    const isMemory = kind === InstructionKind.Memory;
    const isTransfer = kind === InstructionKind.Branch || kind === InstructionKind.Jump;
    return {
      pc,
      operands: [sources[0].value, isMemory ? 0 : sources[1].value],
      result: isMemory ? (access.word << 2) | offset : isTransfer ? nextPc : result.value,
      kind,
      taken: kind === InstructionKind.Branch && taken,
      stack,
    };
  });

  /** Offers `trace` to Memo_Table_T. A single instruction is left to Memo_Table_G, if there is one. */
  readonly insertTrace = output(bool, () => this.closes.value && (this.params.unified || this.open.value.length > 1));
  readonly trace = output(this.Trace, () => this.open.value);

  override connect(): void {
    demand(
      !(this.reusedOnly && this.params.unified),
      'the policy reused-only needs Memo_Table_G to tell which instructions repeat, but the tables are unified',
      'Split the tables, or use the policy reusable.',
    );
  }

  override clock(): void {
    this.takeRetired();

    if (this.closes.value) this.building.next = false;
    if (this.eligible.value) {
      if (!this.joins.value) this.startTrace();
      this.appendInputs();
      this.appendOutput();
      this.appendAccess();
      this.appendControl();
    }

    if (this.flush.value) {
      this.current.next.valid = false;
      this.building.next = false;
    }
    this.count();
  }

  private takeRetired(): void {
    const { valid, kind, sources, access } = this.retired.value;
    assert(
      !valid || sources.every(({ register, value }) => register !== 0 || value === 0),
      'an unused source is not 0',
    );
    const skippable = this.params.accesses > 0 && access.bytes !== 0 && (!this.reusedOnly || this.accessKnown.value);
    this.current.next = this.retired.value;
    this.afterGap.next = this.gap.value;
    this.addressOnly.next = kind === InstructionKind.Memory && !skippable;
  }

  private startTrace(): void {
    // Empty every slot. The instruction then fills those that it needs.
    this.open.next = zero(this.Trace);
    this.open.next.pc = this.current.value.pc;
    this.open.next.addressOnly = this.addressOnly.value;
    this.building.next = true;
  }

  private appendInputs(): void {
    // A register that is read and then written keeps the value that it had on entry.
    const added = this.joins.value ? this.unmet.value : this.needed.value;
    const firstSlot = this.joins.value ? this.inputCount.value : 0;
    const secondSlot = firstSlot + Number(added[0]);
    if (added[0]) this.open.next.inputs[firstSlot] = this.current.value.sources[0];
    if (added[1]) this.open.next.inputs[secondSlot] = this.current.value.sources[1];
    this.inputCount.next = secondSlot + Number(added[1]);
  }

  private appendOutput(): void {
    // A register that is written twice keeps its slot, and the last value wins.
    const { result, access, offset } = this.current.value;
    const outputsUsed = this.joins.value ? this.outputCount.value : 0;
    const slot = this.joins.value ? this.outputSlot.value : 0;
    const writes = result.register !== 0;
    if (this.params.unified && this.addressOnly.value) this.open.next.outputs[0].value = (access.word << 2) | offset;
    else if (writes) this.open.next.outputs[slot] = result;
    this.outputCount.next = outputsUsed + Number(writes && slot === outputsUsed);
  }

  private appendAccess(): void {
    if (!this.accessCount) return;
    const { kind, access } = this.current.value;
    const accessSlot = this.joins.value ? this.accessCount.value : 0;
    const accesses = kind === InstructionKind.Memory && !this.addressOnly.value;
    if (accesses) this.open.next.accesses[accessSlot] = access;
    this.accessCount.next = accessSlot + Number(accesses);
  }

  private appendControl(): void {
    const { kind, pc, nextPc, taken, stack } = this.current.value;
    const open = this.open.value;
    const joins = this.joins.value;
    assert(!joins || pc === open.nextPc, 'instructions are missing, but no gap was signalled');
    const length = joins ? open.length + 1 : 1;
    this.open.next.length = length;
    this.open.next.nextPc = nextPc;
    this.open.next.stack = stack;
    if (kind === InstructionKind.Branch) {
      this.open.next.branches = joins ? open.branches + 1 : 1;
      this.open.next.taken = (joins ? open.taken << 1 : 0) | Number(taken);
    }
    // Nothing may follow a call, a return or an access that is still to be performed.
    this.sealed.next = stack !== StackAction.None || this.addressOnly.value || length === this.params.maxLength;
  }

  private count(): void {
    if (this.insertTrace.value) {
      this.traces.add();
      this.traceInstructions.add(this.open.value.length);
    }
    if (this.closes.value && !this.insertTrace.value) this.tooShort.add();
    if (this.follows.value && !this.fits.value) this.overflows.add();
    if (this.current.value.valid && this.afterGap.value) this.gaps.add();
    if (this.flush.value && this.building.value) this.flushed.add();
  }

  /** All of a trace's accesses are proved against memory as it is on entry, so none may depend on another. */
  private accessFits(): boolean {
    const { kind, access } = this.current.value;
    if (!this.accessCount || kind !== InstructionKind.Memory) return true;
    const conflicts = this.open.value.accesses.some(
      ({ store, word, bytes }) => (store || access.store) && word === access.word && (bytes & access.bytes) !== 0,
    );
    return this.accessCount.value < this.params.accesses && !conflicts;
  }
}
