// A design's Verilog in an engine, taking inputs a chunk at a time and answering in the design's own terms.
import type { Net, Verilog } from '../../gen/verilog/manifest.js';
import type { Module } from '../../rtl/hdl/module.js';
import { designOf } from '../compiled/programs.js';
import type { FailedAssertion, Samples, VerilogEngine, VerilogSimulator } from '../verilog/simulator.js';
import type { Sample } from '../waveform/vcd.js';
import { portsOf, type Column, type Layout } from './frames.js';
import { PinMap, pinOf } from './pin-map.js';

const CHUNK_LIMBS = 1 << 20;
const CHUNK_CYCLES = 2048;

/** The translator takes a while to load, so only a run that needs it pays. */
export async function verilogOf(top: Module<object>): Promise<Verilog> {
  const { emitVerilog } = await import('../../gen/index.js');
  return emitVerilog(await designOf(top));
}

export class VerilogRun {
  /** The most cycles in a chunk. */
  readonly capacity: number;
  /** Cycles waiting to be run. */
  queued = 0;
  private readonly inputs: Uint32Array;
  private readonly values: Uint32Array;
  private readonly unknown: Uint32Array;

  private constructor(
    private readonly top: Module<object>,
    private readonly verilog: Verilog,
    private readonly simulator: VerilogSimulator,
    private readonly inputMap: PinMap,
    private readonly observedMap: PinMap,
    observed: Layout,
  ) {
    const limbs = Math.max(inputMap.length, observed.length, 1);
    this.capacity = Math.max(1, Math.min(CHUNK_CYCLES, Math.floor(CHUNK_LIMBS / limbs)));
    this.inputs = new Uint32Array(this.capacity * inputMap.length);
    this.values = observed.blank();
    this.unknown = observed.blank();
  }

  /** `observed` has the outputs, and may go on with the registers. */
  static async start(
    engine: VerilogEngine,
    top: Module<object>,
    verilog: Verilog,
    observed: Layout,
  ): Promise<VerilogRun> {
    const { files, inputs, outputs } = verilog;
    const registers = observed.signals.some(({ kind }) => kind === 'register') ? verilog.registers : [];
    const inputMap = new PinMap(portsOf(top).inputs, inputs);
    const observedMap = new PinMap(observed, [...outputs, ...registers]);
    const { startVerilog } = await import('../verilog/index.js');
    const simulator = await startVerilog(engine, {
      files,
      top: verilog.top,
      inputs: inputs.map(pinOf),
      outputs: outputs.map(pinOf),
      registers: registers.map(pinOf),
    });
    return new VerilogRun(top, verilog, simulator, inputMap, observedMap, observed);
  }

  queue(inputs: Uint32Array): void {
    this.inputMap.pack(inputs, this.inputs, this.queued++);
  }

  /** Runs the queued cycles. */
  async run(): Promise<Samples> {
    const cycles = this.queued;
    this.queued = 0;
    if (cycles === 0) return { cycles, values: new Uint32Array() };
    const samples = await this.simulator.run(this.inputs.subarray(0, cycles * this.inputMap.length), cycles);
    if (samples.cycles === cycles || samples.assertion) return samples;
    throw new Error(`the Verilog engine gave ${samples.cycles} of ${cycles} cycles`);
  }

  /** The inputs of a cycle of the last chunk. */
  inputsAt(index: number, into: Uint32Array): Uint32Array {
    return this.inputMap.unpack(this.inputs, index, into);
  }

  /** One cycle of a chunk, valid until the next call. */
  sampleAt({ values, unknown }: Samples, index: number): Sample {
    return {
      values: this.observedMap.unpack(values, index, this.values),
      unknown: unknown && this.observedMap.unpack(unknown, index, this.unknown),
    };
  }

  netOf(column: Column): Net {
    return this.observedMap.nets.get(column)!;
  }

  /** Worded as the model words it. */
  describe({ scope, message }: FailedAssertion): string {
    const path = this.verilog.scopes.find((each) => each.scope.join('.') === scope.join('.'))?.path ?? scope.join('.');
    return `assertion failed in ${path || this.top.constructor.name}: ${message}`;
  }

  close(): Promise<void> {
    return this.simulator.close();
  }
}
