// Processor time, which other work on the machine disturbs less than it does the time on the wall.
import { readFileSync } from 'node:fs';

/** Linux counts in hundredths of a second. */
const TICKS = 100;

/** Children that have ended, and those still running. Other systems do not tell, so there they count for nothing. */
function childSeconds(pid: number): number {
  try {
    const running = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    const own = (child: string): number => parseInt(readFileSync(`/proc/${child}/schedstat`, 'utf8')) / 1e9;
    const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
    const ended = (Number(fields[13]) + Number(fields[14])) / TICKS;
    return running.reduce((sum, child) => sum + own(child) + childSeconds(Number(child)), ended);
  } catch {
    return 0;
  }
}

export const CLOCK = process.platform === 'linux' ? 'processor' : 'wall';

function ownSeconds(): number {
  if (CLOCK === 'wall') return performance.now() / 1000;
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Asking after the children takes time itself, so that is done outside the part that is timed. */
export async function timed<T>(action: () => T | Promise<T>): Promise<[seconds: number, result: T]> {
  const children = childSeconds(process.pid);
  const start = ownSeconds();
  const result = await action();
  const own = ownSeconds() - start;
  return [own + Math.max(0, childSeconds(process.pid) - children), result];
}

export function median(samples: readonly number[]): number {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Of two things that took turns. Each round is compared within itself, since the machine's pace drifts between them. */
export function medianRatio(over: readonly number[], under: readonly number[]): number {
  return median(over.map((sample, round) => sample / under[round]));
}
