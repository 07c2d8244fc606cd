// What `run` tells a person about a run: its progress, how it ended, and what the core did.
import type { CoreParams } from '../rtl/core/config.js';
import { count, table } from './output.js';

type Stats = Readonly<Record<string, number>>;

const number = (n: number): string => n.toLocaleString('en-US');
const percent = (part: number, whole: number): string => `${(whole === 0 ? 0 : (100 * part) / whole).toFixed(1)}%`;

function rate(stats: Stats, whole: string, misses: string, noun: string): string {
  return `${percent(stats[misses], stats[whole])} of ${number(stats[whole])} ${noun}`;
}

/** Prediction and miss rates, and where the issue slots went. */
export function describeStats(stats: Stats, { width }: CoreParams, cycles: number): string[] {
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
  ]);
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
