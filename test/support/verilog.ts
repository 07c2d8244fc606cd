// Checks on Verilog text by outside tools: Verilator's lint and Yosys's synthesis.
import type { VerilogFile } from '../../gen/verilog/manifest.js';
import { Workspace } from '../../sim/verilog/native/workspace.js';
import { runYosys } from '../../sim/verilog/yosys.js';

interface Source {
  readonly top: string;
  readonly files: readonly VerilogFile[];
}

/** What `verilator --lint-only -Wall` says, a line per finding, apart from unused bits. Call `needs` first. */
export async function lint({ top, files }: Source) {
  const workspace = new Workspace();
  try {
    for (const { name, text } of files) workspace.write(name, text);
    const flags = ['--lint-only', '-Wall', '-Wno-UNUSEDSIGNAL', '+1364-2005ext+v', '--top-module', top];
    const { ok, how, output } = await workspace.run('verilator', [...flags, ...files.map(({ name }) => name)]);
    const findings = output.split('\n').filter((line) => /^%(?!Error: Exiting due to)/.test(line));
    return ok || findings.length > 0 ? findings : [`verilator ${how}`];
  } finally {
    await workspace.close();
  }
}

/**
 * Synthesises for the iCE40 until its memories are mapped, which is the quick half, or with `luts` to the end.
 * It throws at a loop, or a wire with no driver or two. `logicMemories` missed block RAM.
 */
export async function synthesize({ top, files }: Source, { luts = false } = {}) {
  const script = [
    `read_verilog ${files.map(({ name }) => name).join(' ')}`,
    `synth_ice40 -top ${top} -run :coarse`,
    'tee -q -o early.json stat -json',
    'opt_expr; opt_clean; tee -q -o check.txt check',
    `synth_ice40 -top ${top} -run coarse:map_ffram`,
    'tee -q -o memories.txt select -list t:$mem_v2',
    ...(luts ? [`synth_ice40 -top ${top} -run map_ffram:`] : []),
    'tee -q -o late.json stat -json',
  ];
  const { files: reports } = await runYosys(script.join('; '), files, { quiet: true });
  if (!reports['check.txt'].includes('reported 0 problems')) throw new Error(reports['check.txt']);
  const count = (report: string, type: RegExp) =>
    Object.entries<number>(JSON.parse(reports[report]).design.num_cells_by_type ?? {})
      .filter(([name]) => type.test(name))
      .reduce((sum, [, cells]) => sum + cells, 0);
  return {
    latches: count('early.json', /latch/),
    blockRams: count('late.json', /^SB_RAM/),
    logicMemories: [...(reports['memories.txt'] ?? '').matchAll(/\/(.+)/g)].map((match) => match[1]),
    luts: luts ? count('late.json', /^SB_LUT4/) : undefined,
    flipFlops: luts ? count('late.json', /^SB_DFF/) : undefined,
  };
}
