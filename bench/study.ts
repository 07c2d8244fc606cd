// What the scripts that measure a mechanism share.
import type { Command } from 'commander';
import { formatDiagnostic } from '../gen/diagnostics.js';
import { KitError } from '../rtl/hdl/errors.js';
import type { CoreParams } from '../rtl/core/config.js';
import { openCore, type CoreOptions } from '../sim/core/open.js';
import { runOnCore, type CoreRunOptions, type CoreRunResult } from '../sim/core/run.js';
import { loadProgram } from '../sim/riscv/index.js';

/** Runs workloads side by side, to their ends or to `maxCycles`. Anything else is thrown. */
export async function measure(
  choice: CoreOptions,
  workloads: readonly string[],
  options: CoreRunOptions = {},
): Promise<CoreRunResult & { params: CoreParams }> {
  console.error([choice.core, choice.with, choice.set, options.handler, workloads].flat().filter(Boolean).join(' '));
  const core = await openCore(choice);
  const result = await runOnCore(
    core,
    workloads.map((name) => loadProgram(name)),
    options,
  );
  if (result.exitCode !== 0 && result.cycles !== options.maxCycles)
    throw result.failure ?? new Error(`${workloads.join(', ')} exits with ${result.exitCode}`);
  return { ...result, params: core.params };
}

/** As Markdown, with the first column to the left. */
export function printTable(header: readonly string[], rows: readonly (readonly string[])[]): void {
  const lines = [header, header.map((_, column) => (column === 0 ? '---' : '--:')), ...rows];
  console.log(`${lines.map((line) => `| ${line.join(' | ')} |`).join('\n')}\n`);
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export async function runStudy(command: Command): Promise<void> {
  try {
    await command.parseAsync();
  } catch (error) {
    console.error(error instanceof KitError ? formatDiagnostic(error) : error);
    process.exitCode = 1;
  }
}
