// Which point a free worker takes next. Each core is compiled by one worker, and the others find it in the cache.
import type { Point } from './formats.js';
import { groupBy } from './series.js';

const workloadOf = ({ programs, maxCycles }: Point): string =>
  [maxCycles, ...programs.map(({ digest }) => digest)].join();

export class Schedule {
  /** By hardware. */
  private readonly waiting: Map<string, Point[]>;
  private readonly cores = new Map<string, 'building' | 'built'>();
  private readonly cycles = new Map<string, number>();

  constructor(points: readonly Point[]) {
    this.waiting = groupBy(points, ({ hardware }) => hardware);
  }

  get isEmpty(): boolean {
    return this.waiting.size === 0;
  }

  /**
   * A worker keeps to the core that it holds, then starts a core that nobody has, and at last helps with another's.
   * It gets nothing if all that is left waits for a core that is being built.
   */
  take(held?: string): Point | undefined {
    const all = [...this.waiting.keys()];
    const built = all.filter((each) => this.cores.get(each) === 'built');
    const fullest = built.sort((a, b) => this.waiting.get(b)!.length - this.waiting.get(a)!.length)[0];
    const hardware = all.find((each) => each === held) ?? all.find((each) => !this.cores.has(each)) ?? fullest;
    if (hardware === undefined) return undefined;
    if (!this.cores.has(hardware)) this.cores.set(hardware, 'building');

    // The longest first, so that the sweep ends on short ones. A workload that has never run may be long.
    const points = this.waiting.get(hardware)!;
    const length = (point: Point): number => this.cycles.get(workloadOf(point)) ?? Infinity;
    const longest = points.reduce((best, point) => (length(point) > length(best) ? point : best));
    points.splice(points.indexOf(longest), 1);
    if (points.length === 0) this.waiting.delete(hardware);
    return longest;
  }

  /** Also if that failed: each point then fails for itself. */
  built({ hardware }: Point): void {
    this.cores.set(hardware, 'built');
  }

  took(point: Point, cycles: number): void {
    this.cycles.set(workloadOf(point), cycles);
  }
}
