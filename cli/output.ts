// What the design commands print, and how they end.
import { constants } from 'node:os';
import { formatDiagnostic, siteOf, type Diagnostic } from '../gen/diagnostics.js';
import { KitError, SimulationError } from '../rtl/hdl/errors.js';
import { Mismatch } from '../sim/run/mismatch.js';

export const STATUS = {
  failed: 1,
  refused: 2,
  /** A fault in the kit, which must not pass for a verdict on the design. */
  internal: 70,
  interrupted: 128 + constants.signals.SIGINT,
  pipeClosed: 128 + constants.signals.SIGPIPE,
} as const;

/** Resolves once the text is taken, so that a slow reader slows the run instead of filling memory. */
export function print(text: string): Promise<void> {
  return new Promise((resolve) =>
    process.stdout.write(text, (error) => (error ? leaveOnWriteError(error) : resolve())),
  );
}

export function leaveOnWriteError(error: NodeJS.ErrnoException): never {
  if (error.code === 'EPIPE') process.exit(STATUS.pipeClosed);
  console.error(`error: cannot write the output: ${error.message}`);
  process.exit(STATUS.refused);
}

export function printJson(value: object): Promise<void> {
  return print(`${JSON.stringify(value, (_, each: unknown) => (typeof each === 'bigint' ? String(each) : each), 2)}\n`);
}

export function count(n: number, noun: string): string {
  return `${n.toLocaleString('en-US')} ${noun}${n === 1 ? '' : 's'}`;
}

/** Indented lines, with every column but the last padded. */
export function table(rows: readonly (readonly string[])[], indent = '  '): string[] {
  const widths: number[] = [];
  for (const row of rows) row.forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  return rows.map((row) => (indent + row.map((cell, i) => cell.padEnd(widths[i])).join('  ')).trimEnd());
}

function plain(diagnostic: Diagnostic): object {
  return { message: diagnostic.message, cure: diagnostic.cure, ...siteOf(diagnostic) };
}

/** One command's dealings with its user. With `--json` it prints exactly one object, whatever happens. */
export class Outcome {
  /** The fields of that object so far. */
  readonly facts: Record<string, unknown> = {};
  /** Lines to print under an error. */
  readonly notes: string[] = [];
  private readonly warnings: object[] = [];
  private readonly interruption = new AbortController();

  constructor(private readonly json: boolean) {}

  /** `action` gives the lines that a person is shown when it succeeds. */
  static async of(flags: { json?: boolean }, action: (outcome: Outcome) => Promise<string[]>): Promise<void> {
    const outcome = new Outcome(flags.json ?? false);
    await action(outcome).then(
      (lines) => outcome.succeed(lines),
      (error: unknown) => outcome.fail(error),
    );
    process.off('SIGINT', outcome.onSignal).off('SIGTERM', outcome.onSignal);
  }

  warn(warning: Diagnostic): void {
    console.error(formatDiagnostic(warning, 'warning'));
    this.warnings.push(plain(warning));
  }

  /** From now on Ctrl-C ends the run in good order. A second one, or any before this, ends it at once. */
  catchInterrupts(): AbortSignal {
    process.on('SIGINT', this.onSignal).on('SIGTERM', this.onSignal);
    return this.interruption.signal;
  }

  private readonly onSignal = (name: NodeJS.Signals): void => {
    const status = 128 + constants.signals[name];
    if (this.interruption.signal.aborted) process.exit(status);
    this.interruption.abort(status);
  };

  async fail(error: unknown): Promise<void> {
    // A simulator that was interrupted along with us has not failed.
    const interrupted = this.interruption.signal.aborted && !(error instanceof SimulationError);
    const diagnostic = interrupted ? { message: 'interrupted' } : error instanceof KitError ? error : internal(error);
    console.error([formatDiagnostic(diagnostic), ...this.notes.map((note) => `  ${note}`)].join('\n'));
    if (process.env.NANOTRACE_DEBUG) console.error(error);
    if (interrupted) process.exitCode = this.interruption.signal.reason as number;
    else if (error instanceof SimulationError) process.exitCode = STATUS.failed;
    else process.exitCode = error instanceof KitError ? STATUS.refused : STATUS.internal;
    const mismatch = error instanceof Mismatch ? { ...error.difference, ...error.saved } : undefined;
    if (this.json) await this.conclude({ error: plain(diagnostic), mismatch });
  }

  private async succeed(lines: readonly string[]): Promise<void> {
    process.exitCode = this.facts.ended === 'interrupt' ? (this.interruption.signal.reason as number) : 0;
    if (this.json) await this.conclude({});
    else if (lines.length > 0) await print(`${lines.join('\n')}\n`);
  }

  private conclude(ending: object): Promise<void> {
    return printJson({ ok: process.exitCode === 0, ...this.facts, ...ending, warnings: this.warnings });
  }
}

function internal(error: unknown): Diagnostic {
  return {
    message: `a fault in nanotrace itself: ${error instanceof Error ? error.message : String(error)}`,
    cure: 'Please report it with the design. Set NANOTRACE_DEBUG=1 to see where it happened.',
  };
}

export const number = (n: number): string => n.toLocaleString('en-US');

export const percent = (part: number, whole: number): string =>
  `${(whole === 0 ? 0 : (100 * part) / whole).toFixed(1)}%`;

/** Rows for `table`, with a title on the first. */
export function section(title: string, lines: readonly string[]): string[][] {
  return lines.map((line, i) => [i === 0 ? title : '', line]);
}
