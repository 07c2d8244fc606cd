// Starts a Verilog engine. Each is loaded only when it is asked for.
import { Refusal } from '../../rtl/hdl/errors.js';
import type { VerilogEngine, VerilogJob, VerilogSimulator } from './simulator.js';

export async function startVerilog(engine: VerilogEngine, job: VerilogJob): Promise<VerilogSimulator> {
  throw new Refusal(`the ${engine} engine cannot run ${job.top} yet`);
}
