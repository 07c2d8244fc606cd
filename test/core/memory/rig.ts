// A memory system on a bus of fixed latency, driven one access at a time.
import { expect } from 'vitest';
import { MemorySystem, type MemoryParams } from '../../../rtl/core/memory/memory-system.js';
import { Outcome, RAM } from '../../../rtl/core/memory/ports.js';
import { Random, TestBench, compiled, type Inputs, type Outputs } from '../../../sim/index.js';
import { Outside } from './outside.js';

export const LATENCY = 40;

/** The address of a word of a line of RAM. */
export const at = (line: number, word = 0) => RAM.base / 4 + 8 * line + word;

export const probe = (word: number, pc = 0, store = false) => ({ valid: true, store, word, pc });

export class Rig {
  readonly outside = new Outside(new Random(1), { ready: 1, latency: [LATENCY, LATENCY] });
  readonly missed: Outputs<MemorySystem>['missed'][] = [];

  private constructor(readonly bench: TestBench<MemorySystem>) {}

  static async of(params: MemoryParams) {
    const top = new MemorySystem(params);
    return new Rig(new TestBench(top, await compiled(top)));
  }

  /** One cycle with only these inputs. Gives the outputs of the next cycle, which answer them. */
  step(inputs: Inputs<MemorySystem> = {}) {
    const off = { valid: false };
    const probes = Array.from({ length: this.bench.top.params.memoryPorts }, () => off);
    this.bench.set({ fetches: [off], probes, store: off, prefetch: off, synchronize: false });
    const { busRequest, missed } = this.bench.step({ ...this.outside.inputs(), ...inputs });
    this.outside.observe(busRequest);
    if (missed.valid) this.missed.push(missed);
    return this.bench.outputs;
  }

  idle(cycles: number) {
    for (let i = 0; i < cycles; i++) this.step();
  }

  /** Repeats the inputs until `done`. */
  until(done: (seen: Outputs<MemorySystem>) => boolean, inputs: Inputs<MemorySystem> = {}) {
    for (let cycles = 1; ; cycles++) {
      const seen = this.step(inputs);
      if (done(seen)) return { seen, cycles };
      expect(cycles).toBeLessThan(5000);
    }
  }

  /** Sleeps on a miss, as the pipeline does. A hit takes one cycle. */
  load(word: number, pc = 0) {
    const start = this.bench.cycle;
    for (;;) {
      const [{ outcome, data }] = this.step({ probes: [probe(word, pc)] }).answers;
      if (outcome === Outcome.Hit) return { data, cycles: this.bench.cycle - start };
      if (outcome !== Outcome.Retry) this.until(({ filled }) => filled.valid);
      this.step();
      expect(this.bench.cycle - start).toBeLessThan(50_000);
    }
  }

  store(word: number, data: number) {
    this.until(({ stored }) => stored, { store: { valid: true, word, bytes: 15, data } });
    this.step();
  }

  fetch(word: number) {
    const { seen, cycles } = this.until(({ fetched }) => fetched[0].hit, { fetches: [{ valid: true, word }] });
    return { words: seen.fetched[0].words, cycles };
  }

  synchronize() {
    const { cycles } = this.until(({ synchronized }) => synchronized, { synchronize: true });
    this.step({ synchronize: true });
    return cycles;
  }

  prefetch(word: number) {
    while (this.bench.outputs.prefetching) this.step();
    this.step({ prefetch: { valid: true, word } });
  }
}
