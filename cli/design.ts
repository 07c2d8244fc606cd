// What the commands that build a design share: their flags, and the way from a name to checked hardware.
import { statSync } from 'node:fs';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { Refusal } from '../rtl/hdl/errors.js';
import type { Module } from '../rtl/hdl/module.js';
import { designOf } from '../sim/compiled/programs.js';
import { CORE_NAMES, DEFAULT_CORE } from '../sim/core/configurations.js';
import { MECHANISMS } from '../sim/core/mechanisms.js';
import { openDesign, type DesignOptions, type OpenDesign } from '../sim/designs.js';
import { DEFAULT_CYCLES, DEFAULT_SEED, type InputOptions, type RunResult } from '../sim/run/feed.js';
import { DEFAULT_ENGINE, isFailedAssertion } from '../sim/run/model.js';
import { requireEngine } from '../sim/run/simulate.js';
import { parseLiteral } from '../sim/stimulus/literals.js';
import { parseWindow, type Selection } from '../sim/waveform/selection.js';
import { count, table, type Outcome } from './output.js';

export interface DesignFlags {
  readonly set?: string[];
  readonly core?: string;
  readonly with?: string[];
  readonly json?: boolean;
}

export interface InputFlags extends DesignFlags, Selection {
  readonly stimulus?: string;
  readonly program?: string;
  readonly random?: boolean;
  readonly cycles?: number;
  readonly seed: number;
  readonly vcd?: string;
}

export function designCommand(program: Command, name: string, description: string): Command {
  const command = program.command(name).description(description);
  command.argument('<design>', 'a built-in name, file.ts or file.ts#Class');
  return addParameterFlags(command).option('--json', 'print one JSON object');
}

export function addParameterFlags(command: Command): Command {
  return command
    .option(
      '--core <name>',
      `a configuration of the core: ${CORE_NAMES.join(', ')} (default: ${DEFAULT_CORE}; small for soc)`,
    )
    .option('--with <mechanisms>', `mechanisms to add to the core: ${Object.keys(MECHANISMS).join(', ')}`, commaList)
    .option('--set <path=value>', 'set a parameter; may be repeated', (each, all: string[] = []) => [...all, each]);
}

function commaList(text: string, all: string[] = []): string[] {
  return [...all, ...text.split(',')];
}

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    const value = Number(/^\d+e\d+$/.test(text) ? text : parseLiteral(text)?.value);
    if (Number.isSafeInteger(value) && value >= least) return value;
    throw new InvalidArgumentError(`Give a whole number of at least ${least}.`);
  };
}

export function programOption(description = 'for core, soc or reuse-unit'): Option {
  return new Option('--program <program>', `a workload, ELF file or C file, ${description}`);
}

/** The flags that choose a run's input. */
export function addStimulusFlags(command: Command): Command {
  const cycles = `cycles to run (default: a whole stimulus or program, otherwise ${DEFAULT_CYCLES})`;
  return command
    .option('--stimulus <file>', 'a CSV file of inputs and expected outputs; - for standard input')
    .addOption(programOption().conflicts('stimulus'))
    .addOption(new Option('--random', "random input, not the design's traffic").conflicts(['stimulus', 'program']))
    .option('--cycles <n>', cycles, wholeNumber(1))
    .option('--seed <n>', 'for traffic and random input', wholeNumber(0), DEFAULT_SEED);
}

export function addInputFlags(command: Command): Command {
  return addStimulusFlags(command)
    .option('--vcd <file>', 'write a waveform')
    .option('--vcd-cycles <first..last>', 'only these cycles in the waveform', parseWindow)
    .option('--vcd-signals <paths>', 'only these instances, signals or fields; * stands for any text', commaList);
}

export function engineOption(flag: string, engines: readonly string[], fallback: string = DEFAULT_ENGINE): Option {
  const option = new Option(`${flag} <engine>`, engines.join(', '));
  return option.argParser((name) => requireEngine(name, engines)).default(fallback, fallback);
}

/** The words of the program in a soc are too many to show. */
export function shownParameters(design: string, params: object): object {
  return design === 'soc' ? Object.fromEntries(Object.entries(params).filter(([key]) => key !== 'program')) : params;
}

/** Refuses a --program that would change nothing, in a command that does not simulate. */
export function requireProgramInRam(name: string, { program }: { program?: string }, cure: string): void {
  if (program === undefined || name === 'soc') return;
  throw new Refusal(`only soc holds a program, and ${name} would be the same without one`, { cure });
}

export function requireFolderName(folder: string | undefined): void {
  if (folder === '') throw new Refusal('the output folder has no name', { cure: 'For this folder, write -o .' });
}

/** Every command translates, so that none accepts what is not hardware. With `compile`, the cache may vouch for that. */
export async function build(name: string, options: DesignOptions, outcome: Outcome): Promise<OpenDesign> {
  outcome.facts.design = name;
  const opened = await openDesign(name, options);
  const { top, cached } = opened;
  Object.assign(outcome.facts, { module: top.constructor.name, params: shownParameters(name, top.params), cached });
  for (const warning of opened.warnings ?? (await designOf(top)).warnings) outcome.warn(warning);
  return opened;
}

function identity(path: string | undefined): string | undefined {
  try {
    const status = statSync(path ?? '', { bigint: true });
    return status.isFile() ? `${status.dev}:${status.ino}` : undefined;
  } catch {
    return undefined;
  }
}

/** Runs `action` on the input that the flags choose. */
export async function runOn<R extends RunResult>(
  design: OpenDesign,
  flags: InputFlags,
  outcome: Outcome,
  action: (options: InputOptions<Module<object>> & Selection & { vcd?: string }) => Promise<R>,
): Promise<R> {
  const { stimulus, program, seed, vcd, vcdCycles, vcdSignals } = flags;
  if (vcd === undefined && (vcdCycles || vcdSignals)) {
    throw new Refusal(`--vcd-${vcdCycles ? 'cycles' : 'signals'} needs a waveform to apply to`, {
      cure: 'Add --vcd FILE.',
    });
  }
  if (identity(vcd) && [design.file, stimulus, program].map(identity).includes(identity(vcd))) {
    throw new Refusal(`the waveform would replace ${vcd}, which this run reads`, { cure: 'Give --vcd another name.' });
  }
  const traffic = flags.random ? undefined : design.traffic;
  const cycles = flags.cycles ?? (program === undefined ? undefined : Infinity);
  Object.assign(outcome.facts, { stimulus, program, seed, vcd });
  try {
    const result = await action({
      stimulus,
      traffic,
      cycles,
      seed,
      vcd,
      vcdCycles,
      vcdSignals,
      signal: outcome.catchInterrupts(),
    });
    Object.assign(outcome.facts, result);
    return result;
  } catch (error) {
    if (stimulus === undefined && !traffic && isFailedAssertion(error)) {
      outcome.notes.push(
        'The input was random. To keep to a protocol, give --stimulus or export a `traffic` generator.',
      );
    }
    throw error;
  }
}

/** `200 cycles of fifo.csv` */
export function describeRun({ cycles, input, ended }: RunResult, { stimulus, program, seed }: InputFlags): string {
  const file = stimulus === '-' ? 'standard input' : stimulus;
  const source = file ?? program ?? `${input === 'random' ? 'random input' : 'traffic'} (seed ${seed})`;
  return `${count(cycles, 'cycle')} of ${source}${ended === 'interrupt' ? ', then interrupted' : ''}`;
}

const MOST_FIGURES = 60;

/** Figures under a title; nothing if there are none. */
export function section(title: string, figures: Readonly<Record<string, unknown>>): string[] {
  const entries = Object.entries(figures);
  const show = (value: unknown): string =>
    typeof value === 'number' ? value.toLocaleString('en-US') : String(value).trimEnd().replaceAll('\n', '\n    ');
  const rows = table(entries.slice(0, MOST_FIGURES).map(([name, value]) => [name, show(value)]));
  if (entries.length > MOST_FIGURES) rows.push(`  and ${entries.length - MOST_FIGURES} more, which --json gives`);
  return rows.length > 0 ? [title, ...rows] : [];
}
