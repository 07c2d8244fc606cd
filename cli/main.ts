// The command line. Nothing imported here loads the translator; a command that needs it does.
import { readFileSync } from 'node:fs';
import { Command, CommanderError } from 'commander';
import { packagePath } from '../gen/paths.js';
import { addCosimCommand } from './cosim.js';
import { addEmitCommand } from './emit.js';
import { addListCommand } from './list.js';
import { Outcome, STATUS, leaveOnWriteError, printJson } from './output.js';
import { addRunCommand } from './run.js';
import { addSimCommand } from './sim.js';

const { version, description } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as Record<
  string,
  string
>;
const json = process.argv.includes('--json');

process.stdout.on('error', leaveOnWriteError);
// With nobody reading stderr there is nobody to tell, and the exit status still counts.
process.stderr.on('error', () => {});
process.once('uncaughtException', (error) => void new Outcome(json).fail(error).then(() => process.exit()));

const program = new Command('nanotrace').description(description).version(version).exitOverride();
for (const add of [addListCommand, addSimCommand, addEmitCommand, addCosimCommand, addRunCommand]) add(program);
for (const command of program.commands) command.showHelpAfterError(`  See \`nanotrace ${command.name()} --help\`.`);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) await new Outcome(json).fail(error);
  else if (error.exitCode !== 0) {
    // Commander has told stderr already.
    process.exitCode = STATUS.refused;
    if (json) await printJson({ ok: false, error: { message: error.message.replace(/^error: /, '') }, warnings: [] });
  }
}
