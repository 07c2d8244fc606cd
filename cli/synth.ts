import type { Command } from 'commander';

export function addSynthCommand(program: Command): void {
  program.command('synth');
}
