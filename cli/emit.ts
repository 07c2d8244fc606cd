// nanotrace emit: writes a design's Verilog.
import type { Command } from 'commander';
import { Refusal } from '../rtl/hdl/errors.js';
import { writeVerilog } from '../sim/run/verilog-folder.js';
import { verilogOf } from '../sim/run/verilog-run.js';
import { build, designCommand, type DesignFlags } from './design.js';
import { Outcome, count, table } from './output.js';

interface EmitFlags extends DesignFlags {
  readonly output: string;
  readonly force?: boolean;
}

export function addEmitCommand(program: Command): void {
  designCommand(program, 'emit', "write a design's Verilog and a file list")
    .requiredOption('-o, --output <folder>', 'where to write them')
    .option('--force', 'replace files of the same names that nanotrace did not write')
    .action((name: string, flags: EmitFlags) => Outcome.of(flags, (outcome) => emit(name, flags, outcome)));
}

async function emit(name: string, flags: EmitFlags, outcome: Outcome): Promise<string[]> {
  if (flags.output === '') throw new Refusal('the output folder has no name', { cure: 'For this folder, write -o .' });
  const verilog = await verilogOf((await build(name, flags, outcome)).top);
  // Ctrl-C has to wait until the files are all in place.
  outcome.catchInterrupts();
  const { files, fileList } = writeVerilog(verilog, flags.output, flags);
  Object.assign(outcome.facts, { top: verilog.top, files, fileList });
  const rows = verilog.files.map(({ text }, i) => [files[i], count(text.split('\n').length - 1, 'line')]);
  return [`${verilog.top}: ${count(files.length, 'module')}, listed in ${fileList}`, ...table(rows)];
}
