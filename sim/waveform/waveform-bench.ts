// A test bench that records what it does.
import type { Module } from '../../rtl/hdl/module.js';
import type { BenchEngine } from '../bench/engine.js';
import type { Inputs, Outputs } from '../bench/ports.js';
import { TestBench } from '../bench/test-bench.js';
import { probeByValue } from '../run/model.js';
import { Watch, Waveform } from './waveform.js';

/** A `TestBench` that writes every signal in every cycle to a VCD file, which appears on `close()`. */
export class WaveformBench<M extends Module<object> = Module<object>> extends TestBench<M> {
  private readonly watch: Watch;
  private waveform: Waveform | undefined;

  constructor(top: M, vcd: string, engine?: BenchEngine) {
    super(top, engine);
    this.watch = new Watch(top, { probe: (layout) => probeByValue(layout, (signal) => this.get(signal)) });
    this.waveform = new Waveform(vcd, top, this.watch.layout);
  }

  override step(inputs?: Inputs<M>): Outputs<M> {
    if (inputs) this.set(inputs);
    this.waveform?.write(this.watch.sample);
    return super.step();
  }

  override run(cycles: number): this {
    if (!this.waveform) return super.run(cycles);
    for (let i = 0; i < cycles; i++) this.step();
    return this;
  }

  /** Ends the recording. The bench itself can go on. */
  close(): void {
    this.waveform?.commit();
    this.waveform = undefined;
  }
}
