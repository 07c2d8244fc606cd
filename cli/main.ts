// The process around the command line.
import { runCommandLine } from './commands.js';
import { Outcome, leaveOnWriteError } from './output.js';

const args = process.argv.slice(2);

process.stdout.on('error', leaveOnWriteError);
// With nobody reading stderr there is nobody to tell, and the exit status still counts.
process.stderr.on('error', () => {});
process.once('uncaughtException', (error) => {
  void new Outcome(args.includes('--json')).fail(error).then(() => process.exit());
});

await runCommandLine(args);
