// nanotrace sweep: many runs of the core, saved in a folder and shown as tables.
import { Option, type Command } from 'commander';
import { wholeNumber } from './design.js';
import { Outcome } from './output.js';
import type { SweepFlags } from './sweep-run.js';

const repeated = (each: string, all: string[] = []): string[] => [...all, each];

const EXAMPLES = `
A comma separates alternatives, and + joins mechanisms, or programs that run side by side.

  nanotrace sweep route parse --with dtm,rst,rcb+lvp
  nanotrace sweep route --with rcb --set reuseBuffer.entries=64,256,1024 --core base,wide
  nanotrace sweep game+sort --with smt --set smt.fetch=icount,round-robin
  nanotrace sweep multithreading --only pairs

Run it again to resume. The exit status is 1 if a point failed.`;

export function addSweepCommand(program: Command): void {
  program
    .command('sweep')
    .description('run every combination of workloads, cores, mechanisms and parameters')
    .argument('[study|workload...]', "a study's name or file (YAML, JSON or CSV); workloads or programs (default: all)")
    .option('--core <names>', 'cores to try', repeated)
    .option('--with <mechanisms>', 'mechanisms to try', repeated)
    .option('--set <path=values>', 'values of a parameter to try; may be repeated', repeated)
    .option('--handler <names>', 'handlers to try, with nanothreads', repeated)
    .option('--nanotraps <modes>', 'modes to try, with a handler', repeated)
    .option('--max-cycles <n>', 'measure only this many cycles of each run', wholeNumber(1))
    .option('--check', 'compare every retirement with the instruction-set model')
    .option('--no-baseline', 'leave out the runs on the plain core, and so the speed-ups')
    .option('--only <experiments>', 'just these experiments of the study', repeated)
    .option('-o, --output <folder>', 'for the results (default: out/STUDY, or out/sweep)')
    .option('-j, --jobs <n>', 'processes at once (default: all processors); with --slurm, tasks', wholeNumber(1))
    .option('--slurm', 'submit the points as a job array')
    .addOption(new Option('--sbatch <option>', 'pass an option to sbatch').argParser(repeated).implies({ slurm: true }))
    .option('--dry-run', 'list the points and which are saved, and write nothing')
    .addOption(new Option('--csv', 'print a row for each point, in place of the tables').conflicts(['json', 'dryRun']))
    .option('--json', 'print one JSON object')
    .addHelpText('after', EXAMPLES)
    .action((operands: string[], flags: SweepFlags) =>
      // The other commands should not wait for the readers of YAML and CSV.
      Outcome.of(flags, async (outcome) => (await import('./sweep-run.js')).sweep(operands, flags, outcome)),
    );
}
