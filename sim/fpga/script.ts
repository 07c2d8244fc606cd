// The Yosys script of each target. It is `synth_ice40`, `synth_ecp5` or `synth_xilinx` without the passes that take
// long and gain little here (share, fsm, autoname, check), and with a LUT mapper that keeps the names of nets.
import type { Target } from './targets.js';

export const NETLIST_FILE = 'netlist.json';

/** What is being done, for a person who waits, and the commands that do it. */
export type Step = readonly [doing: string, commands: string];

export interface ScriptInput {
  readonly top: string;
  readonly sources: readonly string[];
  /** Files whose modules stay black boxes. */
  readonly stubs?: readonly string[];
  /** Later versions of Yosys keep the ECP5's files with those of its relatives. */
  readonly sharesLatticeFiles: boolean;
}

interface Recipe {
  readonly library: string;
  readonly arithmetic: string;
  readonly memories: string;
  readonly gates: string;
  readonly luts: string;
}

const TIDY = 'opt_expr; opt_clean';
/** `abc -dress` names most LUTs after a net of the same function. Mapping them to cells would lose those names. */
const KEEP_NAMES = 'setattr -set keep 1 w:$abc$*';

/** Yosys leaves out the multiplexers when it weighs flip-flops against RAM, and with many readers those are the most. */
const PREFER_RAM =
  'setattr -set ram_style "distributed" t:$mem_v2 r:WR_PORTS=1 %i r:RD_PORTS>=8 %i r:SIZE>=16 %i r:SIZE<=128 %i';

function ice40({ top }: ScriptInput): Recipe {
  const run = (labels: string): string => `synth_ice40 -top ${top} -run ${labels}`;
  return {
    library: 'read_verilog -D ICE40_HX -lib -nooverwrite +/ice40/cells_sim.v',
    arithmetic: 'techmap -map +/cmp2lut.v -D LUT_WIDTH=4',
    memories: run('map_ram:map_ffram'),
    gates: run('map_ffram:map_luts'),
    luts: `abc -dress -lut 4; ice40_wrapcarry -unwrap; techmap -map +/ice40/ff_map.v; clean; opt_lut -tech ice40; ${KEEP_NAMES}; ${run('map_cells:check')}`,
  };
}

function ecp5({ top, sharesLatticeFiles }: ScriptInput): Recipe {
  const run = (labels: string): string => `synth_ecp5 -top ${top} -run ${labels}`;
  const dspMap = sharesLatticeFiles ? '+/lattice/dsp_map_18x18.v' : '+/ecp5/dsp_map.v';
  const widths = ['A', 'B'].map((port) => `-D DSP_${port}_MAXWIDTH=18 -D DSP_${port}_MINWIDTH=2`).join(' ');
  return {
    library: run('begin:coarse'),
    arithmetic: `techmap -map +/cmp2lut.v -D LUT_WIDTH=4; techmap -map +/mul2dsp.v -map ${dspMap} ${widths} -D DSP_NAME=$__MUL18X18; chtype -set $mul t:$__soft_mul`,
    memories: `${PREFER_RAM}; ${run('map_ram:map_ffram')}`,
    gates: run('map_ffram:map_luts'),
    luts: `abc -dress -lut 4; clean; ${KEEP_NAMES}; ${run('map_cells:check')}`,
  };
}

function xilinx({ top }: ScriptInput): Recipe {
  const run = (labels: string): string => `synth_xilinx -top ${top} -noiopad -noclkbuf -run ${labels}`;
  return {
    library: 'read_verilog -lib +/xilinx/cells_sim.v',
    arithmetic: `${run('map_dsp:coarse')}; techmap -map +/cmp2lut.v -map +/cmp2lcu.v -D LUT_WIDTH=6`,
    memories: `${PREFER_RAM}; ${run('map_memory:map_ffram')}`,
    gates:
      run('map_ffram:map_ffs') + '; dfflegalize -cell $_DFFE_?P?P_ 01 -cell $_SDFFE_?P?P_ 01 -cell $_DLATCH_?P?_ 01',
    luts: [
      `opt_expr -mux_undef -noclkinv; abc -dress -lut 6; clean; ${KEEP_NAMES}`,
      'techmap -map +/xilinx/ff_map.v; xilinx_srl -fixed -minlen 3',
      'techmap -map +/xilinx/lut_map.v -map +/xilinx/cells_map.v -D LUT_WIDTH=6',
      'xilinx_dffopt; opt_lut_ins -tech xilinx; clean',
    ].join('; '),
  };
}

const RECIPES: Record<Target, (input: ScriptInput) => Recipe> = { ice40, ecp5, xilinx };

export function synthesisScript(target: Target, input: ScriptInput): Step[] {
  const { top, sources, stubs = [] } = input;
  const { library, arithmetic, memories, gates, luts } = RECIPES[target](input);
  const read = [...stubs.map((name) => `read_verilog -lib ${name}`), `read_verilog ${sources.join(' ')}`];
  return [
    ['reading the Verilog', [...read, library, `hierarchy -check -top ${top}`, 'proc', TIDY].join('; ')],
    [
      'simplifying',
      `flatten; delete t:$scopeinfo; ${TIDY}; opt_merge; opt_muxtree; opt_reduce; opt; wreduce; peepopt; opt_clean`,
    ],
    ['mapping arithmetic', `${arithmetic}; ${TIDY}; alumacc; opt`],
    ['mapping memories', `memory -nomap; opt_clean; ${memories}`],
    ['mapping to gates', gates],
    ['mapping to LUTs', luts],
    [
      'writing the netlist',
      `blackbox =A:whitebox; hierarchy -purge_lib -top ${top}; setattr -unset src -unset hdlname -unset keep; write_json ${NETLIST_FILE}`,
    ],
  ];
}
