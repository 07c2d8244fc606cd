// Runs points in worker processes, and saves each result as it comes. A worker that dies fails only its own point.
import { fork, type ChildProcess } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { packagePath } from '../../gen/paths.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { coreParams } from '../core/configurations.js';
import type { SweepFolder } from './folder.js';
import { VERSION, type Failure, type Measurement, type Point, type Result } from './formats.js';
import { Schedule } from './schedule.js';
import type { Report } from './worker.js';

/** The translator keeps something of every core that it has built, so a worker that has grown this large is replaced. */
const MOST_HEAP_BYTES = 1 << 30;
const STDERR_KEPT = 2000;

export interface PoolOptions {
  readonly jobs: number;
  /** Ends the sweep at once. What was running is lost. */
  readonly signal?: AbortSignal;
  /** There are no `cycles` while its core is being built. */
  readonly onProgress?: (point: Point, cycles?: number) => void;
  readonly onResult?: (result: Result) => void;
}

class Worker {
  hardware: string | undefined = undefined;
  isSpent = false;
  private readonly child: ChildProcess;
  private readonly death: Promise<Failure>;

  constructor(folder: SweepFolder) {
    const script = packagePath('dist', 'sim', 'sweep', 'worker.js');
    this.child = fork(script, [folder.path], { execArgv: [], stdio: ['ignore', 'ignore', 'pipe', 'ipc'] });
    let stderr = '';
    this.child.stderr?.on('data', (text: Buffer) => (stderr = (stderr + text).slice(-STDERR_KEPT)));
    this.death = new Promise<string>((resolve) => {
      this.child.on('error', ({ message }) => resolve(`failed: ${message}`));
      this.child.on('close', (status, signal) => resolve(signal ? `was killed by ${signal}` : `ended with ${status}`));
    }).then((how) => {
      this.isSpent = true;
      return { status: 'failed', error: `error: its process ${how}\n${stderr}`.trimEnd() };
    });
  }

  async run(point: Point, onCycles: (cycles: number) => void): Promise<Measurement | Failure> {
    this.hardware = point.hardware;
    const ended = new Promise<Measurement | Failure>((resolve, reject) =>
      this.child.removeAllListeners('message').on('message', (report: Report) => {
        if (report.kind === 'running') return onCycles(report.cycles);
        if (report.kind === 'edited') {
          const cure = 'Run it again, on a copy of the kit if you mean to go on editing.';
          return reject(new Refusal('the hardware or the simulator was edited after the sweep began', { cure }));
        }
        this.isSpent = report.heapBytes > MOST_HEAP_BYTES;
        resolve(report.ending);
      }),
    );
    this.child.send(point, () => {});
    return Promise.race([ended, this.death]);
  }

  async stop(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.death;
  }
}

/** It throws only if the sweep as a whole cannot go on, as when the disk is full. */
export async function runPoints(folder: SweepFolder, points: readonly Point[], options: PoolOptions): Promise<void> {
  const { jobs, signal, onProgress, onResult } = options;
  const schedule = new Schedule(points);
  const workers = new Set<Worker>();
  const news = new EventEmitter().setMaxListeners(0);
  let stopped = signal?.aborted ?? false;

  function stop(): void {
    stopped = true;
    for (const worker of workers) void worker.stop();
    news.emit('change');
  }

  async function runOne(worker: Worker, point: Point): Promise<void> {
    const started = performance.now();
    const built = (): void => (schedule.built(point), void news.emit('change'));
    onProgress?.(point);
    const ending = await worker.run(point, (cycles) => (cycles === 0 && built(), onProgress?.(point, cycles)));
    built();
    if (stopped && ending.status === 'failed') return;
    if (ending.status !== 'failed') schedule.took(point, ending.cycles);
    const seconds = Math.round(performance.now() - started) / 1000;
    const params = coreParams(point);
    const result: Result = { format: 'nanotrace-result', version: VERSION, point, params, seconds, ...ending };
    folder.save(result);
    onResult?.(result);
  }

  async function work(): Promise<void> {
    let worker: Worker | undefined;
    try {
      while (!stopped && !schedule.isEmpty) {
        const point = schedule.take(worker?.hardware);
        if (!point) {
          await once(news, 'change');
          continue;
        }
        if (worker?.isSpent) await worker.stop();
        if (stopped) break;
        if (!worker || worker.isSpent) workers.add((worker = new Worker(folder)));
        await runOne(worker, point);
      }
    } catch (error) {
      stop();
      throw error;
    } finally {
      await worker?.stop();
    }
  }

  signal?.addEventListener('abort', stop);
  const endings = await Promise.allSettled(Array.from({ length: Math.min(jobs, points.length) }, work));
  signal?.removeEventListener('abort', stop);
  for (const ending of endings) if (ending.status === 'rejected') throw ending.reason;
}
