// nanotrace emit: writes a design's Verilog, and on request a test bench for it.
import { join } from 'node:path';
import type { Command } from 'commander';
import { Refusal } from '../rtl/hdl/errors.js';
import { writeVerilog, type Companion } from '../sim/run/verilog-folder.js';
import { verilogOf } from '../sim/run/verilog-run.js';
import { addStimulusFlags, build, describeRun, designCommand, runOn, type InputFlags } from './design.js';
import { requireFolderName, requireProgramInRam } from './design.js';
import { Outcome, count, table } from './output.js';

interface EmitFlags extends InputFlags {
  readonly output: string;
  readonly force?: boolean;
  readonly testbench?: boolean;
}

export function addEmitCommand(program: Command): void {
  const command = designCommand(program, 'emit', "write a design's Verilog and a file list")
    .requiredOption('-o, --output <folder>', 'where to write them')
    .option('--force', 'replace files of the same names that nanotrace did not write')
    .option('--testbench', 'also write a self-checking bench and its vectors, from the input chosen below');
  addStimulusFlags(command).action((name: string, flags: EmitFlags) =>
    Outcome.of(flags, (outcome) => {
      if (!flags.testbench) refuseInput(name, flags, command);
      return emit(name, flags, outcome);
    }),
  );
}

function refuseInput(name: string, flags: EmitFlags, command: Command): void {
  const given = ['stimulus', 'random', 'cycles', 'seed'].find((flag) => command.getOptionValueSource(flag) === 'cli');
  if (given) throw new Refusal(`--${given} is for a test bench, and there is none`, { cure: 'Add --testbench.' });
  requireProgramInRam(name, flags, 'Add --testbench, or leave out --program.');
}

async function emit(name: string, flags: EmitFlags, outcome: Outcome): Promise<string[]> {
  requireFolderName(flags.output);
  const design = await build(name, flags, outcome);
  const verilog = await verilogOf(design.top);
  const { recordTestbench } = await import('../sim/run/verilog-testbench.js');
  let companions: readonly Companion[] = [];
  const run =
    flags.testbench &&
    (await runOn(design, flags, outcome, async (input) => {
      const { files, ...result } = await recordTestbench(design.top, verilog, input);
      companions = files;
      return result;
    }));
  // Ctrl-C has to wait until the files are all in place.
  outcome.catchInterrupts();
  const { files, fileList } = writeVerilog(verilog, flags.output, { force: flags.force, companions });
  const [testbench, vectors] = companions.map((file) => join(flags.output, file.name));
  Object.assign(outcome.facts, { top: verilog.top, files, fileList, testbench, vectors });
  const rows = verilog.files.map(({ text }, i) => [files[i], count(text.split('\n').length - 1, 'line')]);
  return [
    `${verilog.top}: ${count(files.length, 'module')}, listed in ${fileList}`,
    ...table(rows),
    ...(run ? [`Test bench: ${testbench}, which checks ${describeRun(run, flags)} from ${vectors}`] : []),
  ];
}
