// The `direct` engine: runs the design's own classes. What it does is what a design means.
import { Stat, setTicking } from '../../rtl/hdl/checks.js';
import { elaborate, type Hierarchy } from '../../rtl/hdl/elaborate.js';
import { KitError, Refusal, SimulationError } from '../../rtl/hdl/errors.js';
import type { Memory } from '../../rtl/hdl/memory.js';
import { Module } from '../../rtl/hdl/module.js';
import { Timeline, type Instance, type Part } from '../../rtl/hdl/part.js';
import { Register } from '../../rtl/hdl/register.js';
import { Input, Output, type SignalPart } from '../../rtl/hdl/signals.js';
import type { BenchEngine } from './engine.js';

export class DirectEngine implements BenchEngine {
  readonly hierarchy: Hierarchy;
  /** Every signal, memory and counter, each module's before its children's. */
  readonly parts: readonly Part[];
  /** Clock edges so far. */
  cycle = 0;
  private readonly timeline = new Timeline();
  private readonly clocked: readonly Instance[];
  private readonly applied = new Map<Input, unknown>();

  constructor(top: Module<object>) {
    this.hierarchy = elaborate(top);
    this.parts = this.hierarchy.instances.flatMap((instance) => instance.parts);
    this.clocked = this.hierarchy.instances.filter(({ module }) => module.clock !== Module.prototype.clock);
    if (this.parts.some((part) => part.timeline)) {
      throw new Refusal('this module is already being simulated', { cure: 'Construct a new one for each run.' });
    }
    for (const part of this.parts) part.timeline = this.timeline;
    for (const port of this.hierarchy.top.parts) {
      if (!(port instanceof Input)) continue;
      this.applied.set(port, port.shape.zero());
      port.driver = { source: () => this.applied.get(port), origin: port.origin };
    }
  }

  /** Applies a top-level input, which holds until it is applied again. */
  apply(port: Input, value: unknown): void {
    this.applied.set(port, value);
    this.timeline.epoch++;
  }

  read(signal: SignalPart): unknown {
    try {
      return signal.value;
    } catch (error) {
      throw this.inThisCycle(error);
    }
  }

  readWord(memory: Memory, address: number): unknown {
    return memory.read(address);
  }

  run(cycles: number): void {
    const outputs = this.hierarchy.top.parts.filter((part) => part instanceof Output);
    for (let i = 0; i < cycles; i++) {
      for (const port of outputs) this.read(port);
      this.tick();
    }
  }

  /** One clock edge. If it fails, no state has changed. */
  tick(): void {
    const { timeline } = this;
    setTicking(timeline);
    try {
      for (const instance of this.clocked) {
        timeline.clocking = instance;
        instance.module.clock();
      }
      for (const state of timeline.pending) state.commit();
    } catch (error) {
      for (const state of timeline.pending) state.discard();
      throw this.inThisCycle(error);
    } finally {
      timeline.pending.length = 0;
      timeline.clocking = undefined;
      setTicking(undefined);
    }
    timeline.epoch++;
    this.cycle++;
  }

  /** Registers return to their initial values; memories, counters and `{ reset: false }` registers stay. */
  reset(): void {
    for (const part of this.parts) if (part instanceof Register) part.reset();
    this.timeline.epoch++;
  }

  stats(): Record<string, number> {
    return Object.fromEntries(this.parts.filter((part) => part instanceof Stat).map((each) => [each.path, each.total]));
  }

  private inThisCycle(error: unknown): unknown {
    if (error instanceof Refusal || !(error instanceof Error)) return error;
    const guess = /of undefined|undefined is not|Division by zero|NaN|Infinity/.test(error.message)
      ? 'An index was out of range or a divisor was zero; guard it with a condition.'
      : undefined;
    const { cure, origin = error } = error instanceof KitError ? error : { cure: guess };
    const located = new SimulationError(`cycle ${this.cycle}: ${error.message}`, { cure, origin });
    located.stack = origin.stack?.replace(/^.*/, () => `${located.name}: ${located.message}`);
    return located;
  }
}
