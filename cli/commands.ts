// The list of commands. Nothing imported here loads the translator; a command that needs it does.
import { Console } from 'node:console';
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { packagePath } from '../gen/paths.js';
import { addCosimCommand } from './cosim.js';
import { addEmitCommand } from './emit.js';
import { addInitCommand } from './init.js';
import { addListCommand } from './list.js';
import { Outcome, STATUS, printJson } from './output.js';
import { addReportCommand } from './report.js';
import { addRunCommand } from './run.js';
import { addSimCommand } from './sim.js';
import { addSweepCommand } from './sweep.js';
import { addSynthCommand } from './synth.js';

const COMMANDS = [
  addListCommand,
  addSimCommand,
  addEmitCommand,
  addCosimCommand,
  addRunCommand,
  addSynthCommand,
  addSweepCommand,
  addReportCommand,
  addInitCommand,
];

/** Runs one command, and leaves its status in `process.exitCode`. */
export async function runCommandLine(args: readonly string[]): Promise<void> {
  const manifest = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as Record<string, string>;
  const program = new Command('nanotrace').description(manifest.description).version(manifest.version).exitOverride();
  for (const add of COMMANDS) add(program);
  for (const command of program.commands) command.showHelpAfterError(`  See \`nanotrace ${command.name()} --help\`.`);

  // What a design logs must not end up inside JSON or CSV.
  globalThis.console = new Console(process.stderr);
  const json = args.includes('--json');
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) return new Outcome(json).fail(error);
    if (error.exitCode === 0) return;
    // Commander has told stderr already.
    process.exitCode = STATUS.refused;
    if (json) await printJson({ ok: false, error: { message: error.message.replace(/^error: /, '') }, warnings: [] });
  }
}
