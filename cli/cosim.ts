// nanotrace cosim: compares a design with its Verilog.
import { Option, type Command } from 'commander';
import type { Verilog } from '../gen/verilog/manifest.js';
import { Refusal } from '../rtl/hdl/errors.js';
import type { Module } from '../rtl/hdl/module.js';
import type { Toggles } from '../sim/cosim/activity.js';
import { DEFAULT_AGAINST, cosimulate } from '../sim/cosim/cosimulate.js';
import { TARGETS, type Target } from '../sim/fpga/targets.js';
import { Mismatch, listSome } from '../sim/run/mismatch.js';
import { MODEL_ENGINES, type ModelEngine } from '../sim/run/model.js';
import { readVerilog } from '../sim/run/verilog-folder.js';
import { verilogOf } from '../sim/run/verilog-run.js';
import { VERILOG_ENGINES, type VerilogEngine } from '../sim/verilog/simulator.js';
import { preloadYosys } from '../sim/verilog/yosys.js';
import { addInputFlags, build, describeRun, designCommand, engineOption, runOn, section } from './design.js';
import type { InputFlags } from './design.js';
import { Outcome, count } from './output.js';
import { openFlow, yosysOption } from './synth-flow.js';

interface CosimFlags extends InputFlags {
  readonly engine: ModelEngine;
  readonly against: VerilogEngine;
  readonly verilog?: string;
  readonly netlist?: Target;
  readonly yosys?: string;
}

export function addCosimCommand(program: Command): void {
  addInputFlags(designCommand(program, 'cosim', 'compare a design with its Verilog, cycle by cycle'))
    .addOption(engineOption('--against', VERILOG_ENGINES, DEFAULT_AGAINST))
    .addOption(engineOption('--engine', MODEL_ENGINES))
    .option('--verilog <folder>', 'check the files in this folder instead of fresh ones')
    .addOption(
      new Option('--netlist <family>', 'check the synthesized netlist instead of the Verilog')
        .choices(TARGETS)
        .conflicts('verilog'),
    )
    .addOption(yosysOption())
    .action((name: string, flags: CosimFlags) => Outcome.of(flags, (outcome) => cosim(name, flags, outcome)));
}

async function netlistOf(top: Module<object>, emitted: Verilog, target: Target, yosys?: string): Promise<Verilog> {
  const fpga = await import('../sim/fpga/index.js');
  const flow = await openFlow(target, yosys);
  return fpga.netlistVerilog(emitted, await fpga.mapWhole(await fpga.subjectFor(top, emitted), flow), flow);
}

async function cosim(name: string, flags: CosimFlags, outcome: Outcome): Promise<string[]> {
  const { engine, against, netlist } = flags;
  if (flags.yosys !== undefined && !netlist) {
    throw new Refusal('--yosys is for synthesis, and there is none', { cure: 'Add --netlist FAMILY.' });
  }
  // Yosys starts on another core while the design is translated.
  if (against === 'wasm') preloadYosys();
  const design = await build(name, flags, outcome);
  const emitted = await verilogOf(design.top);
  const read = flags.verilog === undefined ? emitted : readVerilog(emitted, flags.verilog);
  const verilog = netlist ? await netlistOf(design.top, emitted, netlist, flags.yosys) : read;
  Object.assign(outcome.facts, { engine, against, netlist });
  const result = await runOn(design, flags, outcome, (input) =>
    cosimulate(design.top, { ...input, engine, against, verilog, outputsOnly: netlist !== undefined }),
  ).catch((error: unknown) => {
    if (error instanceof Mismatch) outcome.notes.push(...notesOn(error, name, flags));
    throw error;
  });

  const { registers, outputs, report } = result;
  if ((registers.bits > 0 ? registers : outputs).toggled === 0) {
    outcome.warn({
      message: `no ${registers.bits > 0 ? 'register' : 'output'} bit toggled, so this run shows very little`,
      cure: 'Run more cycles, or give input that puts the design to work.',
    });
  }
  return [
    `${design.top.constructor.name}: the model and its ${netlist ? `${netlist} netlist` : 'Verilog'} in ${against} agree on ${describeRun(result, flags)}`,
    ...(netlist ? ['  Only the outputs were compared, since synthesis merges and renames registers'] : []),
    ...describeToggles('register', registers),
    ...describeToggles('output', outputs),
    ...section('Report', report),
  ];
}

function describeToggles(kind: string, { bits, toggled, idle }: Toggles): string[] {
  if (bits === 0) return [];
  const share = `${toggled.toLocaleString('en-US')} of ${count(bits, `${kind} bit`)} toggled`;
  const still = idle.length > 0 ? `; none in ${listSome(idle)}` : '';
  return [`  ${share} (${Math.floor((100 * toggled) / bits)}%)${still}`];
}

function notesOn({ saved, unsaved }: Mismatch, name: string, flags: CosimFlags): string[] {
  const { core, set = [], against, verilog, netlist, yosys } = flags;
  if (!saved) return unsaved ? [`The stimulus and waveform were not saved: ${unsaved}.`] : [];
  const words = [
    name,
    ...(core ? ['--core', core] : []),
    ...(flags.with ? ['--with', flags.with.join()] : []),
    ...(netlist ? ['--netlist', netlist] : []),
    ...(yosys ? ['--yosys', yosys] : []),
    ...set.flatMap((each) => ['--set', each]),
    '--against',
    against,
  ];
  words.push(...(verilog === undefined ? [] : ['--verilog', verilog]));
  // A soc has no inputs: its program is all that decides a run.
  words.push(...(name === 'soc' && flags.program ? ['--program', flags.program] : ['--stimulus', saved.stimulus]));
  const quoted = words.map((word) => (/^[\w./=#,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`));
  return [`Waveform: ${saved.waveform}`, `Replay:   nanotrace cosim ${quoted.join(' ')}`];
}
