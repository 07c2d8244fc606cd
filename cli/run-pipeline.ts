// The flags of `run` for a view of the pipeline, and its line in the summary.
import { statSync } from 'node:fs';
import { InvalidArgumentError, type Command } from 'commander';
import { Refusal } from '../rtl/hdl/errors.js';
import type { CoreRunResult } from '../sim/core/run.js';
import { DEFAULT_CYCLES, pipelineWindow, type PipelineOptions } from '../sim/pipeline/window.js';
import { requireOwnView } from '../sim/run/own-views.js';
import { StagedFile } from '../sim/run/staged-file.js';
import { parseWindow } from '../sim/waveform/selection.js';
import { count } from './output.js';

/** As commander's own error, a bad window gets the exit status of `run`. */
function windowFlag(text: string): [first: number, last: number] {
  try {
    return parseWindow(text);
  } catch (error) {
    throw new InvalidArgumentError((error as Refusal).cure!);
  }
}

export function addPipelineFlags(command: Command): Command {
  return command
    .option('--pipeline <file>', 'write a view of the pipeline: a page for .html, otherwise a Kanata log for Konata')
    .option(
      '--pipeline-cycles <first..last>',
      `the cycles that it shows (default: the first ${DEFAULT_CYCLES})`,
      windowFlag,
    );
}

function identity(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

/** Refuses what it can ahead of the wait for the core. */
export function requirePipeline(options: PipelineOptions, programs: readonly string[]): void {
  pipelineWindow(options);
  const { pipeline } = options;
  if (pipeline === undefined) return;
  // With its file name forgotten, the flag takes one of several programs for it.
  if (/\.(c|h|s|elf)$/i.test(pipeline) || (identity(pipeline) && programs.map(identity).includes(identity(pipeline)))) {
    throw new Refusal(`the pipeline view would replace ${pipeline}, which is a program`, {
      cure: 'Give --pipeline a name of its own, such as pipeline.html or pipeline.log.',
    });
  }
  // To open a named pipe twice would end its reader's input.
  if (!identity(pipeline) || !statSync(pipeline).isFIFO()) new StagedFile(pipeline).discard();
  requireOwnView(pipeline);
}

export function describePipeline({ pipeline, cycles }: CoreRunResult): string[] {
  if (!pipeline) return [];
  const { file, first, last, instructions } = pipeline;
  if (last >= first)
    return [`  ${file} shows the ${count(instructions, 'instruction')} fetched in cycles ${first}..${last}`];
  return [
    `warning: ${file} is empty: the run ended after ${count(cycles, 'cycle')}, and the window begins at ${first}`,
  ];
}
