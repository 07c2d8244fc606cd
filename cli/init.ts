// nanotrace init: a project to start from.
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { Outcome } from './output.js';

const quoted = (path: string): string =>
  /^[\w./][\w./-]*$/.test(path) ? path : `'${resolve(path).replaceAll("'", "'\\''")}'`;

export function addInitCommand(program: Command): void {
  program
    .command('init')
    .description('start a project, with a module and its test; no file is replaced')
    .argument('[folder]', 'it is made if need be', '.')
    .option('--json', 'print one JSON object')
    .action((folder: string, flags: { json?: boolean }) =>
      Outcome.of(flags, async (outcome) => {
        const starter = (await import('../sim/starter.js')).writeStarter(folder);
        Object.assign(outcome.facts, { folder, ...starter });
        const { written, kept, commands } = starter;
        const steps = resolve(folder) === resolve() ? commands : [`cd ${quoted(folder)}`, ...commands];
        return [
          `Wrote ${written.join(', ')}`,
          ...(kept.length > 0 ? [`Kept your ${kept.join(', ')}`] : []),
          'Next:',
          ...steps.map((step) => `  ${step}`),
        ];
      }),
    );
}
