// Simulation: everything that `import … from 'nanotrace/sim'` offers.
export { Refusal, SimulationError } from '../rtl/hdl/errors.js';
export type { Inputs, Outputs } from './bench/ports.js';
export { Random } from './bench/random.js';
export { TestBench } from './bench/test-bench.js';
export type { Report, Session, Traffic } from './bench/traffic.js';
export { compiled } from './compiled/engine.js';
export type { Toggles } from './cosim/activity.js';
export { cosimulate, type CosimulateOptions, type Cosimulation } from './cosim/cosimulate.js';
export { openDesign, type DesignOptions, type OpenDesign } from './designs.js';
export { Mismatch, type Difference } from './run/mismatch.js';
export { simulate, type Engine, type SimulateOptions, type Simulation } from './run/simulate.js';
export { readVerilog, writeVerilog } from './run/verilog-folder.js';
export type { VerilogEngine } from './verilog/simulator.js';
export { WaveformBench } from './waveform/waveform-bench.js';
