// nanotrace synth: the area and depth of a design on an FPGA.
import { Option, type Command } from 'commander';
import { designOf } from '../sim/compiled/programs.js';
import { FAMILIES, TARGETS, type Target } from '../sim/fpga/targets.js';
import { verilogOf } from '../sim/run/verilog-run.js';
import { build, designCommand, type DesignFlags } from './design.js';
import { Outcome, } from './output.js';
import { figureLines } from './synth-summary.js';

interface SynthFlags extends DesignFlags {
  readonly target: Target;
  readonly yosys?: string;
  readonly byModule?: boolean;
}

export function addSynthCommand(program: Command): void {
  designCommand(program, 'synth', "find a design's area and depth on an FPGA")
    .addOption(new Option('--target <family>', 'the family of FPGA').choices(TARGETS).makeOptionMandatory())
    .option('--yosys <path>', 'a native Yosys, which is faster than the one from npm')
    .option('--by-module', 'map and cache each module alone: quicker after an edit, and a little larger')
    .action((name: string, flags: SynthFlags) => Outcome.of(flags, (outcome) => synth(name, flags, outcome)));
}

async function synth(name: string, flags: SynthFlags, outcome: Outcome): Promise<string[]> {
  const { target, byModule = false } = flags;
  const { Synthesizer } = await import('../sim/fpga/synthesizer.js');
  const { subjectOf, unitsOf } = await import('../sim/fpga/subject.js');
  const { figuresByModule, figuresOfWhole, mapWhole } = await import('../sim/fpga/synthesize.js');
  const yosys = await Synthesizer.open(flags.yosys);
  const { top } = await build(name, flags, outcome);
  const verilog = await verilogOf(top);
  const subject = subjectOf(verilog.top, verilog.files, unitsOf(await designOf(top), verilog));
  const flow = { target, yosys, onProgress: (doing: string) => console.error(`${(performance.now() / 1000).toFixed(1)} s ${doing}`) };
  const figures = byModule ? await figuresByModule(subject, flow) : figuresOfWhole(subject, await mapWhole(subject, flow));
  Object.assign(outcome.facts, { target, yosys: yosys.version, byModule, cached: yosys.runs === 0 }, figures);
  return [`${verilog.top} on ${FAMILIES[target].name}, by ${yosys.version}`, ...figureLines(figures, target, byModule)];
}
