// nanotrace cosim: compares a design with its Verilog.
import type { Command } from 'commander';
import type { Toggles } from '../sim/cosim/activity.js';
import { DEFAULT_AGAINST, cosimulate } from '../sim/cosim/cosimulate.js';
import { Mismatch, listSome } from '../sim/run/mismatch.js';
import { MODEL_ENGINES, type ModelEngine } from '../sim/run/model.js';
import { readVerilog } from '../sim/run/verilog-folder.js';
import { verilogOf } from '../sim/run/verilog-run.js';
import { VERILOG_ENGINES, type VerilogEngine } from '../sim/verilog/simulator.js';
import { preloadYosys } from '../sim/verilog/yosys.js';
import { addInputFlags, build, describeRun, designCommand, engineOption, runOn, section } from './design.js';
import type { InputFlags } from './design.js';
import { Outcome, count } from './output.js';

interface CosimFlags extends InputFlags {
  readonly engine: ModelEngine;
  readonly against: VerilogEngine;
  readonly verilog?: string;
}

export function addCosimCommand(program: Command): void {
  addInputFlags(designCommand(program, 'cosim', 'compare a design with its Verilog, cycle by cycle'))
    .addOption(engineOption('--against', VERILOG_ENGINES, DEFAULT_AGAINST))
    .addOption(engineOption('--engine', MODEL_ENGINES))
    .option('--verilog <folder>', 'check the files in this folder instead of fresh ones')
    .action((name: string, flags: CosimFlags) => Outcome.of(flags, (outcome) => cosim(name, flags, outcome)));
}

async function cosim(name: string, flags: CosimFlags, outcome: Outcome): Promise<string[]> {
  const { engine, against } = flags;
  // Yosys starts on another core while the design is translated.
  if (against === 'wasm') preloadYosys();
  const design = await build(name, flags, outcome);
  const emitted = await verilogOf(design.top);
  const verilog = flags.verilog === undefined ? emitted : readVerilog(emitted, flags.verilog);
  Object.assign(outcome.facts, { engine, against });
  const result = await runOn(design, flags, outcome, (input) =>
    cosimulate(design.top, { ...input, engine, against, verilog }),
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
    `${design.top.constructor.name}: the model and its Verilog in ${against} agree on ${describeRun(result, flags)}`,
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
  const { core, set = [], against, verilog } = flags;
  if (!saved) return unsaved ? [`The stimulus and waveform were not saved: ${unsaved}.`] : [];
  const words = [
    name,
    ...(core ? ['--core', core] : []),
    ...set.flatMap((each) => ['--set', each]),
    '--against',
    against,
  ];
  words.push(...(verilog === undefined ? [] : ['--verilog', verilog]), '--stimulus', saved.stimulus);
  const quoted = words.map((word) => (/^[\w./=#,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`));
  return [`Waveform: ${saved.waveform}`, `Replay:   nanotrace cosim ${quoted.join(' ')}`];
}
