// The wasm engine: Yosys elaborates the Verilog, and its netlists are turned into a WebAssembly module.
import { compileSeconds, type EngineOptions, type VerilogJob, type VerilogSimulator } from '../simulator.js';
import { Sources } from '../sources.js';
import { compile } from './compile.js';
import { elaborate } from './elaborate.js';
import { Machine } from './machine.js';

export async function startWasm(job: VerilogJob, { stallSeconds }: EngineOptions): Promise<VerilogSimulator> {
  const sources = new Sources(job.files);
  const elaboration = await elaborate(sources, job.top, stallSeconds ?? compileSeconds(job));
  return new Machine(compile(elaboration, job, sources), job, sources);
}
