// The wasm engine: Yosys elaborates the Verilog, and its netlists are turned into a WebAssembly module.
import { Refusal } from '../../../rtl/hdl/errors.js';
import type { EngineOptions, VerilogJob, VerilogSimulator } from '../simulator.js';
import { Sources, replaceFinish } from '../sources.js';
import { runYosys } from '../yosys.js';
import { compile } from './compile.js';
import { FINISH_FORMAT } from './flatten.js';
import { instantiate, type Instance } from './instance.js';
import { Machine } from './machine.js';
import { parseRtlil } from './rtlil.js';

/** A loop without an end in the Verilog would keep Yosys unrolling it for ever. */
const YOSYS_SECONDS = 600;

/** Yosys only warns of a misspelt name, and makes a wire of it. That is right only if something drives the wire. */
function refuseUndeclared(instances: readonly Instance[], warnings: string, sources: Sources): void {
  for (const [, place, name] of warnings.matchAll(/^(\S+): Warning: Identifier `\\(\S+)' is implicitly declared/gm)) {
    for (const { netlist, drivers } of instances) {
      const wire = netlist.wires.get(`\\${name}`);
      if (!wire?.source.startsWith(`${place}.`) || drivers.of.has(wire)) continue;
      throw new Refusal(`${name} is not declared`, { site: sources.siteIn(wire.source) });
    }
  }
}

export async function startWasm(
  job: VerilogJob,
  { stallSeconds = YOSYS_SECONDS }: EngineOptions,
): Promise<VerilogSimulator> {
  const sources = new Sources(job.files);
  const files = sources.files.map(({ name, text }) => ({
    name,
    text: replaceFinish(text, `$write("${FINISH_FORMAT}")`),
  }));
  const script = [
    `read_verilog -nosynthesis -noblackbox ${sources.compiled.join(' ')}`,
    `hierarchy -check -top ${job.top}`,
    'write_rtlil',
  ];
  const { log, warnings } = await runYosys(script.join('; '), files, { quiet: true, seconds: stallSeconds, sources });
  const netlists = parseRtlil(log);
  const instances = instantiate(netlists, netlists.get(`\\${job.top}`)!);
  refuseUndeclared(instances, warnings, sources);
  return new Machine(compile(instances, job, sources), job, sources);
}
