// What `sweep` shows while it works: a line for each point that ends, and on a terminal what is running.
import { describePoint, type Point, type Result } from '../sim/sweep/formats.js';
import { count, number } from './output.js';
import { Progress } from './run-summary.js';

/** A name must not move the cursor. */
export const printable = (text: string): string => text.replace(/[^\P{Cc}\n]/gu, ' ');

export function describeFailure(point: Point, error: string): string {
  return printable(`${describePoint(point)}: ${error}`);
}

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export class SweepProgress {
  private readonly line = new Progress();
  private readonly running = new Map<string, string>();
  private readonly started = performance.now();
  private ended = 0;

  constructor(private readonly total: number) {}

  readonly onProgress = (point: Point, cycles?: number): void => {
    const doing = cycles === undefined ? 'building' : `${number(Math.round(cycles / 1000))}k cycles`;
    this.running.set(point.id, `${point.programs.map(({ name }) => name).join('+')}: ${doing}`);
    const elapsed = (performance.now() - this.started) / 1000;
    const left = this.ended > 2 ? `, about ${duration((elapsed / this.ended) * (this.total - this.ended))} left` : '';
    this.line.say(printable([`${this.ended} of ${this.total}${left}`, ...this.running.values()].join(' | ')));
  };

  readonly onResult = (result: Result): void => {
    this.running.delete(result.point.id);
    this.line.clear();
    const tally = `[${String(++this.ended).padStart(String(this.total).length)}/${this.total}]`;
    const ending = result.status === 'failed' ? 'failed' : count(result.cycles, 'cycle');
    console.error(printable(`${tally} ${describePoint(result.point)}: ${ending}, ${result.seconds.toFixed(1)} s`));
  };

  end(): void {
    this.line.end();
  }
}
