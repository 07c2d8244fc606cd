// A netlist as Verilog that any engine can run: its cells, with Yosys's models of what the vendor's cells do.
import type { Verilog } from '../../gen/verilog/manifest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import type { JsonNetlist } from './netlist.js';
import { NETLIST_FILE } from './script.js';
import type { Flow } from './synthesize.js';
import { FAMILIES } from './targets.js';

/** Yosys has only the ports of these. */
const SHELLS = /^(RAMB(18|36)E1|DP16KD|PDPW16KD|MULT18X18D)$/;

/** It has the ports of `verilog`. Its registers have been merged and renamed, so it lists none. */
export async function netlistVerilog(verilog: Verilog, json: string, flow: Flow): Promise<Verilog> {
  const { target, yosys, onProgress } = flow;
  const { top } = verilog;
  const module = (JSON.parse(json) as JsonNetlist).modules[top];
  const types = Object.values(module.cells).map(({ type }) => type);
  const shells = [...new Set(types.filter((type) => SHELLS.test(type)))];
  if (shells.length > 0) {
    const counts = shells.map((shell) => `${types.filter((type) => type === shell).length} ${shell}`);
    throw new Refusal(
      `the ${FAMILIES[target].name} netlist cannot be simulated: Yosys has no model of its ${counts.join(' and ')}`,
      { cure: 'Use --netlist ice40, where every cell has one.' },
    );
  }
  const product = `${top}.netlist.v`;
  const commands = [
    `read_json ${NETLIST_FILE}`,
    `read_verilog -defer +/${target}/cells_sim.v`,
    // Single bits keep the engines from seeing loops between the words of a vector.
    `hierarchy -simcheck -top ${top}; setattr -mod -unset whitebox; proc; flatten; splitnets; opt_clean -purge`,
    `write_verilog -noattr ${product}`,
  ];
  const files = [{ name: NETLIST_FILE, text: JSON.stringify({ modules: { [top]: module } }) }];
  const text = await yosys.run(
    { steps: [['adding the models of the cells', commands.join('; ')]], files, product },
    onProgress,
  );
  return { ...verilog, files: [{ name: product, text }], registers: [] };
}
