// Runs a compiled design, cycle by cycle.
import { Refusal } from '../../../rtl/hdl/errors.js';
import { ASSERTION_PREFIX, BARE_FINISH, failedInReset, parseAssertion } from '../messages.js';
import { frameLength, limbsFor, type FailedAssertion, type Samples, type VerilogJob } from '../simulator.js';
import type { VerilogSimulator } from '../simulator.js';
import type { Sources } from '../sources.js';
import type { Program } from './compile.js';
import { formatDisplay } from './format.js';
import { plainName } from './rtlil.js';

interface Exports {
  readonly memory: WebAssembly.Memory;
  readonly sample: () => void;
  readonly edge: () => void;
  readonly settle: () => void;
}

/** How many edges may cause one another at one instant. */
const MAX_RIPPLE = 1000;

const NO_LOOPS = 'Break the loop with a register.';

export class Machine implements VerilogSimulator {
  private readonly code: Exports;
  private readonly memory: Uint32Array;
  private readonly inputLength: number;
  private readonly frame: Uint32Array;
  /** A loop of words whose bits make no loop settles at least one bit per turn. */
  private readonly maxTurns: number;
  private values = new Uint32Array();
  /** The bits of the first frame that depend on what the registers held at power-on. */
  private unreset: Uint32Array | undefined;
  private failure: FailedAssertion | undefined;

  constructor(
    private readonly program: Program,
    private readonly job: VerilogJob,
    private readonly sources: Sources,
  ) {
    this.code = new WebAssembly.Instance(new WebAssembly.Module(program.code)).exports as unknown as Exports;
    this.memory = new Uint32Array(this.code.memory.buffer);
    this.inputLength = frameLength(job.inputs);
    const start = program.frame / 4;
    this.frame = this.memory.subarray(start, start + frameLength([...job.outputs, ...job.registers]));
    this.maxTurns = program.loops.reduce((sum, { width }) => sum + width, 2);

    // Garbage can happen to be right, but its opposite cannot be as well.
    const opposite = this.powerOn(-1).slice();
    const differences = this.powerOn(0).map((limb, i) => limb ^ opposite[i]);
    differences.fill(0, 0, frameLength(job.outputs));
    if (differences.some(Boolean)) this.unreset = differences;
    if (this.failure) throw failedInReset(this.failure);
  }

  async run(inputs: Uint32Array, cycles: number): Promise<Samples> {
    const { memory, frame, inputLength, program, code } = this;
    if (this.values.length < cycles * frame.length) this.values = new Uint32Array(cycles * frame.length);
    const inputsAt = program.inputs / 4;
    let done = 0;
    for (; done < cycles && !this.failure; done++) {
      for (let i = 0; i < inputLength; i++) memory[inputsAt + i] = inputs[done * inputLength + i];
      if (!program.plain) this.propagate();
      code.sample();
      this.values.set(frame, done * frame.length);
      this.tick();
    }
    const values = this.values.subarray(0, done * frame.length);
    let unknown: Uint32Array | undefined;
    if (this.unreset && done > 0) {
      unknown = new Uint32Array(values.length);
      unknown.set(this.unreset);
      this.unreset = undefined;
    }
    return { cycles: done, values, unknown, assertion: this.failure };
  }

  async close(): Promise<void> {}

  /** Fills the state with garbage, inverted by `flip`, and goes through reset. Gives the frame after that. */
  private powerOn(flip: number): Uint32Array {
    const { memory, program } = this;
    memory.fill(0);
    let noise = 0x2545_f491;
    for (const { address, width, words } of program.state) {
      const limbs = limbsFor(width);
      for (let i = 0; i < limbs * words; i++) {
        noise = Math.imul(noise, 0x0019_660d) + 0x3c6e_f35f;
        const spare = i % limbs === limbs - 1 ? -width & 31 : 0;
        memory[address / 4 + i] = (((noise ^ (noise >>> 15)) | 1) ^ flip) & (-1 >>> spare);
      }
    }
    for (const { address, width, words, value, mask } of program.presets) {
      for (let i = 0; i < limbsFor(width); i++) {
        const [bits, given] = [value, mask].map((each) => Number(BigInt.asIntN(32, each >> BigInt(32 * i))));
        for (let word = 0, at = address / 4 + i; word < words; word++, at += limbsFor(width)) {
          memory[at] = (memory[at] & ~given) | (bits & given);
        }
      }
    }
    this.failure = undefined;
    memory[program.reset / 4] = 1;
    if (!program.plain) this.propagate();
    this.tick();
    memory[program.reset / 4] = 0;
    if (!program.plain) this.propagate();
    this.code.sample();
    return this.frame;
  }

  private tick(): void {
    const { memory, program } = this;
    memory[program.clock / 4] = 1;
    if (program.plain) this.edge();
    else this.propagate();
    memory[program.clock / 4] = 0;
    if (!program.plain) this.propagate();
  }

  private edge(): void {
    this.code.edge();
    if (this.memory[this.program.stopped / 4]) this.failure ??= this.describeStop();
  }

  /** Follows a change of an input through latches, loops, asynchronous resets and derived clocks. */
  private propagate(): void {
    for (let ripple = 0; ripple < MAX_RIPPLE; ripple++) {
      this.settle();
      this.edge();
      if (!this.memory[this.program.active / 4]) return;
    }
    throw new Refusal(`the clocks of ${this.job.top} keep triggering one another`, { cure: NO_LOOPS });
  }

  private settle(): void {
    let changed = 0;
    for (let turn = 0; turn < this.maxTurns; turn++) {
      this.code.settle();
      changed = this.memory[this.program.unsettled / 4];
      if (changed === 0) return;
    }
    const { name, source } = this.program.loops[changed - 1];
    const through = name.startsWith('\\') ? ` through ${plainName(name)}` : '';
    const details = { site: this.sources.siteIn(source), cure: NO_LOOPS };
    throw new Refusal(`a combinational loop${through} never settles`, details);
  }

  private describeStop(): FailedAssertion {
    const stop = this.program.stops.find(
      ({ fired, format }) => this.memory[fired / 4] && format.startsWith(ASSERTION_PREFIX),
    );
    if (!stop) return BARE_FINISH;
    const { scope, format, args } = stop;
    const limbs = this.memory.subarray(args.address / 4, args.address / 4 + limbsFor(args.width));
    const packed = limbs.reduceRight((all, limb) => (all << 32n) | BigInt(limb), 0n);
    return { scope, message: parseAssertion(formatDisplay(format, packed)).message };
  }
}
