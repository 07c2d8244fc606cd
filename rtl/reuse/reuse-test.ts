import { Module, bitsFor, bool, enumOf, input, output, struct, uint, vec, wire, zero } from '../hdl/index.js';
import { wayNumber } from '../lib/set-associative-table.js';
import { FORMAT, STAGE_DEFAULTS, pick, rulesFor, type ReuseParams } from './config.js';
import {
  InstructionKind,
  candidatesShape,
  operandsShape,
  resultShape,
  reuseShape,
  traceShape,
  type Trace,
} from './records.js';

export const TEST_PARAMS = [
  'window',
  'traceWays',
  'instructionEntries',
  'instructionWays',
  'predictions',
  ...FORMAT,
] as const;
export type ReuseTestParams = Pick<ReuseParams, (typeof TEST_PARAMS)[number]>;

/** How a trace's inputs compare with the registers, from worst to best. */
export enum Match {
  Absent,
  /** An input that is ready has another value. */
  Differs,
  /** More inputs are not ready than may be guessed. */
  Unready,
  Guessable,
  Certain,
}

/**
 * The reuse test for one lane. It prefers the longest trace whose inputs are all ready and equal; then, if it may
 * guess, the most recent trace whose ready inputs are equal; then a single instruction.
 *
 * Latency: none. It has no state, and so nothing to flush.
 */
export class ReuseTest extends Module<ReuseTestParams> {
  static readonly defaults: ReuseTestParams = pick(STAGE_DEFAULTS, TEST_PARAMS);
  static readonly parameterRules = rulesFor(TEST_PARAMS);

  private readonly Trace = traceShape(this.params);
  private readonly Guesses = vec(this.params.predictions, resultShape(this.params.window));

  readonly candidates = input(candidatesShape(this.params));
  readonly operands = input(operandsShape(this.params));
  readonly mayGuess = input(bool);

  private readonly matches = wire(vec(this.params.traceWays, enumOf(Match)), () =>
    this.candidates.value.traces.map(({ valid, entry }, way) => {
      if (!valid) return Match.Absent;
      let unready = 0;
      let differs = false;
      entry.inputs.forEach(({ register, value }, i) => {
        const operand = this.operands.value.inputs[way][i];
        if (register !== 0 && !operand.ready) unready++;
        if (register !== 0 && operand.ready && operand.value !== value) differs = true;
      });
      if (differs) return Match.Differs;
      if (unready === 0) return Match.Certain;
      return unready <= this.params.predictions ? Match.Guessable : Match.Unready;
    }),
  );

  /** The best of the traces. */
  readonly best = output(struct({ match: enumOf(Match), way: wayNumber(this.params.traceWays) }), () => {
    const { traces } = this.candidates.value;
    const matches = this.matches.value;
    let best = 0;
    for (let way = 1; way < traces.length; way++) {
      const longer = traces[way].entry.length > traces[best].entry.length;
      const newer = traces[way].age < traces[best].age;
      const wins = matches[way] === Match.Certain ? longer : newer;
      if (matches[way] > matches[best] || (matches[way] === matches[best] && wins)) best = way;
    }
    return { match: matches[best], way: best };
  });

  /** `reuse` is the best trace, not an entry of Memo_Table_G. */
  readonly usesTrace = output(bool, () => {
    const { match } = this.best.value;
    return match === Match.Certain || (match === Match.Guessable && this.mayGuess.value);
  });

  /** The entry of Memo_Table_G whose operands are the instruction's. The address of a store needs only the first. */
  private readonly instance = wire(struct({ valid: bool, way: uint(bitsFor(this.params.instructionWays - 1)) }), () => {
    const [first, second] = this.operands.value.sources;
    const way = this.candidates.value.instances.findIndex(({ valid, entry: { kind, operands } }) => {
      const secondEqual = kind === InstructionKind.Memory || (second.ready && second.value === operands[1]);
      return valid && first.ready && first.value === operands[0] && secondEqual;
    });
    return { valid: way >= 0, way: Math.max(way, 0) };
  });

  readonly reuse = output(reuseShape(this.params), () => {
    const { match, way } = this.best.value;
    const single = !this.usesTrace.value && this.instance.value.valid;
    return {
      valid: this.usesTrace.value || single,
      speculative: this.usesTrace.value && match === Match.Guessable,
      trace: single ? this.instanceAsTrace() : this.candidates.value.traces[way].entry,
    };
  });

  /** If the best trace is guessable: what the producers of its unready inputs must give. */
  readonly guesses = output(this.Guesses, () => {
    const { way } = this.best.value;
    const guesses = zero(this.Guesses);
    let count = 0;
    this.candidates.value.traces[way].entry.inputs.forEach(({ register, value }, i) => {
      const { ready, producer } = this.operands.value.inputs[way][i];
      if (register === 0 || ready || count >= guesses.length) return;
      guesses[count] = { valid: true, entry: producer, value };
      count++;
    });
    return guesses;
  });

  private instanceAsTrace(): Trace {
    const { pc, kind, result, taken, stack } = this.candidates.value.instances[this.instance.value.way].entry;
    const branches = kind === InstructionKind.Branch;
    const jumps = kind === InstructionKind.Jump;
    const trace = { ...zero(this.Trace), pc, length: 1, stack };
    trace.nextPc = branches || jumps ? result : pc + 1;
    trace.branches = Number(branches);
    trace.taken = Number(taken);
    trace.addressOnly = kind === InstructionKind.Memory;
    trace.outputs[0].register = trace.addressOnly ? 0 : this.operands.value.destination;
    trace.outputs[0].value = jumps ? (pc + 1) * 4 : result;
    return trace;
  }
}
