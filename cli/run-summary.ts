// What `run` tells a person about a run: its progress, how it ended, and what the core did.
import type { CoreParams } from '../rtl/core/config.js';
import type { ReuseFigures } from '../sim/core/reuse-figures.js';
import { count, number, percent, section, table } from './output.js';

type Stats = Readonly<Record<string, number>>;

function rate(stats: Stats, whole: string, misses: string, noun: string): string {
  return `${percent(stats[misses], stats[whole])} of ${number(stats[whole])} ${noun}`;
}

/** Prediction and miss rates, and where the issue slots went. `more` are the mechanisms' rows. */
export function describeStats(
  stats: Stats,
  { width }: CoreParams,
  cycles: number,
  more: readonly string[][],
): string[] {
  const retired = stats['commit.instructions'];
  const caches = ['l1i', 'l1d', 'l2', 'l3'].filter((name) => `memory.${name}.accesses` in stats);
  const misses = caches.map((name) => {
    const writebacks = stats[`memory.${name}.writebacks`];
    const missed = rate(stats, `memory.${name}.accesses`, `memory.${name}.misses`, 'accesses');
    return [`${name.toUpperCase()} misses`, writebacks > 0 ? `${missed}; ${count(writebacks, 'write-back')}` : missed];
  });
  const slots = Object.entries({
    retired,
    'wrong path': stats['slots.dispatched'] - retired,
    recovering: stats['slots.recovering'],
    'instruction miss': stats['slots.instructionMiss'],
    'short fetch': stats['slots.fetchShort'],
    'memory bound': stats['slots.memoryBound'],
    'execution bound': stats['slots.executionBound'],
    ...('slots.nanothreads' in stats && { nanothreads: stats['slots.nanothreads'] }),
  }).map(([name, used], i) => [i === 0 ? 'Issue slots' : '', `${percent(used, width * cycles).padStart(6)} ${name}`]);
  const traps = stats['commit.traps'];
  const loads = `${number(stats['commit.loads'])}; ${number(stats['loadStore.forwarded'])} forwarded`;
  return table([
    ['Mispredicted', rate(stats, 'commit.branches', 'commit.branchMisses', 'branches')],
    ['', rate(stats, 'commit.jumps', 'commit.jumpMisses', 'jumps')],
    ...misses,
    ['Loads', `${loads}, ${count(stats['loadStore.violations'], 'ordering violation')}`],
    ...(traps > 0 ? [['Traps', number(traps)]] : []),
    ...slots,
    ...more,
  ]);
}

export function describeReuse(figures: ReuseFigures, retired: number): string[][] {
  const { reused, skipped, traces, guesses, overwritten, rejected, tables, storageBits, energyJoules } = figures;
  const share = (part: number): string => percent(part, retired).padStart(6);
  const guessed = guesses.right + guesses.wrong;
  const lengths = Object.entries(traces.lengths).filter(([, n]) => n > 0);
  return [
    ...section('Reused', [
      `${share(reused.single)} singly`,
      `${share(reused.inTraces)} in traces`,
      `${share(reused.address)} only the address`,
      ...(guessed > 0
        ? [
            `${share(reused.speculative)} on a guess, among those; ${percent(guesses.wrong, guessed)} of ${number(guessed)} guesses were wrong`,
          ]
        : []),
    ]),
    ['Traces', `${number(traces.count)}, of mean length ${traces.meanLength.toFixed(1)}`],
    ...section(
      '',
      lengths.length > 0
        ? [
            lengths
              .map(
                ([longest, n]) => `${longest === 'more' ? 'longer' : `up to ${longest}`}: ${percent(n, traces.count)}`,
              )
              .join(', '),
          ]
        : [],
    ),
    ...section(
      'Skipped',
      tables.L
        ? [
            `${count(skipped.loads, 'load')}, ${count(skipped.stores, 'store')}; ${count(overwritten, 'trace')} overwritten in flight`,
          ]
        : [],
    ),
    ...section(
      'Rejected',
      Object.entries(rejected).flatMap(([reason, n]) => (n > 0 ? [`${number(n).padStart(11)} ${reason}`] : [])),
    ),
    ...Object.entries(tables).map(([name, { reads, offers, writes }]) => [
      `Table ${name}`,
      `${count(reads, 'read')}, ${count(offers, 'offer')}, ${count(writes, 'write')}`,
    ]),
    ['Storage', `${number(storageBits)} bits`],
    ['Energy proxy', `${(energyJoules * 1e6).toFixed(1)} microjoules`],
  ];
}

const FIRST_AFTER_MS = 500;
const EVERY_MS = 200;

/** One line on a terminal's stderr, which keeps out of the way of the program's own output. */
export class Progress {
  private shown = false;
  private midLine = false;
  private started: number | undefined = undefined;
  private due = 0;

  /** Says what a long wait is for. */
  say(text: string): void {
    if (!process.stderr.isTTY || this.midLine) return;
    process.stderr.write(`\r${text.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    this.shown = true;
  }

  update(cycles: number, instructions: number): void {
    const now = performance.now();
    this.started ??= now;
    if (now < this.due || now - this.started < FIRST_AFTER_MS) return;
    this.due = now + EVERY_MS;
    const speed = number(Math.round(cycles / (now - this.started)));
    const ipc = (instructions / cycles).toFixed(2);
    this.say(`${count(cycles, 'cycle')}, ${count(instructions, 'instruction')}, IPC ${ipc}, ${speed}k cycles/s`);
  }

  /** Makes way for the console's output. */
  before(output: Uint8Array): void {
    this.clear();
    this.midLine = process.stdout.isTTY && output.at(-1) !== '\n'.charCodeAt(0);
  }

  clear(): void {
    if (this.shown) process.stderr.write('\r\x1b[K');
    this.shown = false;
  }

  /** Leaves the cursor at the start of an empty line. */
  end(): void {
    this.clear();
    if (this.midLine && process.stderr.isTTY) process.stderr.write('\n');
  }
}
