// A running instance of a compiled design, seen as frames of raw bits.
import { MOST_WATCHED, type Entries, type Host, type Placed, type Program } from '../../gen/compile/program.js';
import { PAGE_BYTES } from '../../gen/wasm/encoder.js';
import { Refusal, SimulationError } from '../../rtl/hdl/errors.js';
import type { Column, Layout } from '../run/frames.js';
import type { Model, Probe } from '../run/model.js';
import { readLimbs, writeLimbs } from './values.js';

/** V8 swaps in a function's optimised code only between calls, so no call runs longer than this. */
const CYCLES_PER_CALL = 4096;

const modules = new WeakMap<Program, WebAssembly.Module>();

/** Room for the frames of a run, inside the module's own memory. */
export interface Tape {
  readonly cycles: number;
  /** The addresses of the first frames. Outputs are not kept if theirs is 0. */
  readonly inputs: number;
  readonly outputs: number;
}

export class CompiledModel implements Model {
  /** Clock edges so far. */
  cycle = 0;
  /** All of the module's memory. Making a tape replaces it. */
  words: Uint32Array;
  private readonly memory: WebAssembly.Memory;
  private readonly entries: Entries;
  private settled = false;
  private shown = false;

  constructor(readonly program: Program) {
    if (!modules.has(program)) modules.set(program, new WebAssembly.Module(program.wasm));
    const host: Host = { divide: (...args) => this.divide(...args) };
    const { exports } = new WebAssembly.Instance(modules.get(program)!, { host: { ...host } });
    this.entries = exports as unknown as Entries;
    this.memory = exports.memory as WebAssembly.Memory;
    this.words = new Uint32Array(this.memory.buffer);
    for (const { address, words } of program.image) this.write(address, words);
  }

  apply(inputs: Uint32Array): void {
    this.words.set(inputs, this.program.inputs.address / 4);
    this.settled = false;
  }

  /** Changes an input or some state from outside. */
  write(address: number, words: Uint32Array): void {
    const { inputs } = this.program;
    this.words.set(words, address / 4);
    this.settled = false;
    if (address >= inputs.address + inputs.bytes) this.entries.forget();
  }

  /** Where a signal or memory is. */
  find(path: string): Placed {
    const placed = this.program.parts.get(path);
    if (placed) return placed;
    throw new Refusal(`the compiled design does not show ${path}`, {
      cure: 'Read only signals of the design that is running.',
    });
  }

  /** Brings a signal's words up to date. Gives the code of a failure if it has no value, and otherwise 0. */
  refresh({ isInner, fault }: Placed): number {
    this.settle();
    if (isInner && !this.shown) {
      this.entries.show();
      this.shown = true;
    }
    return fault ? this.words[fault / 4] : 0;
  }

  probe(layout: Layout): Probe {
    const values = layout.blank();
    const sources = layout.signals.map((signal) => this.find(signal.path));
    const addresses = Uint32Array.from(
      sources.flatMap(({ address, bytes }) => Array.from({ length: bytes / 4 }, (_, i) => address / 4 + i)),
    );
    const doubtful = [...sources.entries()].filter(([, { isInner, fault }]) => isInner || fault);
    const sample = (unknown?: Uint32Array): void => {
      this.settle();
      unknown?.fill(0);
      let failed: Column[] | undefined;
      for (const [i, source] of doubtful) {
        const code = this.refresh(source);
        if (code === 0) continue;
        if (!unknown) throw this.failure(code);
        failed = layout.columns.filter(({ signal }) => signal === layout.signals[i]).concat(failed ?? []);
      }
      const { words } = this;
      for (let i = 0; i < addresses.length; i++) values[i] = words[addresses[i]];
      for (const column of failed ?? []) {
        column.write(values, 0n);
        column.write(unknown!, -1n);
      }
    };
    return { values, sample };
  }

  tick(): void {
    this.settle();
    try {
      this.entries.edge();
    } catch (error) {
      throw this.stopped(error);
    }
    this.settled = false;
    this.cycle++;
  }

  /**
   * Makes up to `cycles` edges with the inputs held, without leaving the module. It stops ahead of the first edge at
   * which one of `wake`, columns of the top's outputs, is not zero. Gives the number of edges made. A tape, which
   * must be long enough, gets the outputs ahead of each.
   */
  hold(cycles: number, wake: readonly Column[] = [], tape?: Tape): number {
    const { watched, outputs } = this.program;
    let count = 0;
    for (const { offset, limbs } of wake) {
      if (count + limbs > MOST_WATCHED)
        throw new Refusal(`at most ${MOST_WATCHED} words of output can wake a test bench`);
      for (let i = 0; i < limbs; i++) this.words[watched / 4 + count++] = outputs.address + 4 * (offset + i);
    }
    return this.inCalls(cycles, (done, some) =>
      this.entries.hold(some, count, tape ? tape.outputs + done * outputs.bytes : 0),
    );
  }

  newTape(cycles: number, keepsOutputs: boolean): Tape {
    const inputBytes = cycles * this.program.inputs.bytes;
    const outputBytes = keepsOutputs ? cycles * this.program.outputs.bytes : 0;
    const inputs = this.memory.grow(Math.ceil((inputBytes + outputBytes) / PAGE_BYTES)) * PAGE_BYTES;
    this.words = new Uint32Array(this.memory.buffer);
    return { cycles, inputs, outputs: keepsOutputs ? inputs + inputBytes : 0 };
  }

  /** Runs the first `cycles` frames of a tape, without leaving the module. */
  replay(tape: Tape, cycles = tape.cycles): void {
    const { inputs, outputs } = this.program;
    this.inCalls(Math.min(cycles, tape.cycles), (done, some) =>
      this.entries.replay(some, tape.inputs + done * inputs.bytes, tape.outputs && tape.outputs + done * outputs.bytes),
    );
  }

  stats(): Record<string, number> {
    const entries = [...this.program.stats].map(([path, address]) => [path, Number(this.signed(address, 2))]);
    return Object.fromEntries(entries) as Record<string, number>;
  }

  failure(code: number): SimulationError {
    const { text, values, site, isAssertion } = this.program.failures[code - 1];
    const shown = values.map(({ address, bytes, radix }) => this.signed(address, bytes / 4).toString(radix));
    const message = text.map((piece, i) => piece + (shown[i] ?? '')).join('');
    const cure = isAssertion
      ? undefined
      : 'Guard it with a condition, so that nothing needs the value in such a cycle.';
    return new SimulationError(`cycle ${this.cycle}: ${message}`, { site, cure });
  }

  private settle(): void {
    if (this.settled) return;
    this.entries.settle();
    this.settled = true;
    this.shown = false;
  }

  private inCalls(cycles: number, call: (done: number, some: number) => void): number {
    const first = this.cycle;
    const progress = this.program.progress / 4;
    for (let isWoken = false; !isWoken && this.cycle - first < cycles;) {
      const some = Math.min(Math.ceil(cycles - (this.cycle - first)), CYCLES_PER_CALL);
      try {
        call(this.cycle - first, some);
      } catch (error) {
        this.cycle += this.words[progress];
        throw this.stopped(error);
      }
      this.cycle += this.words[progress];
      this.settled = isWoken = this.words[progress] < some;
      this.shown = false;
    }
    return this.cycle - first;
  }

  /** Words the failure that the module trapped on. */
  private stopped(error: unknown): unknown {
    const { failed } = this.program;
    const code = this.words[failed / 4] | 0;
    if (code === 0) return error;
    const failure = this.failure(Math.abs(code));
    this.words[failed / 4] = 0;
    this.settled = false;
    return failure;
  }

  private signed(address: number, limbs: number): bigint {
    return BigInt.asIntN(32 * limbs, readLimbs(this.words, address / 4, limbs));
  }

  private divide(result: number, dividend: number, divisor: number, limbs: number, wantsRemainder: number): void {
    const [a, b] = [this.signed(dividend, limbs), this.signed(divisor, limbs) || 1n];
    writeLimbs(this.words, result / 4, limbs, wantsRemainder ? a % b : a / b);
  }
}
