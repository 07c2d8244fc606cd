// Starts a Verilog engine. Each is loaded only when it is asked for.
import type { EngineOptions, VerilogEngine, VerilogJob, VerilogSimulator } from './simulator.js';

export async function startVerilog(
  engine: VerilogEngine,
  job: VerilogJob,
  options: EngineOptions = {},
): Promise<VerilogSimulator> {
  switch (engine) {
    case 'wasm':
      return (await import('./wasm/index.js')).startWasm(job, options);
    case 'icarus':
      return (await import('./native/icarus.js')).startIcarus(job, options);
    case 'verilator':
      return (await import('./native/verilator.js')).startVerilator(job, options);
  }
}
