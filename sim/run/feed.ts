// Feeds a run: chooses its stimulus, counts its cycles, prints its CSV, and lets signals and I/O through.
import { setImmediate } from 'node:timers/promises';
import { Refusal, show } from '../../rtl/hdl/errors.js';
import type { Module } from '../../rtl/hdl/module.js';
import { Random } from '../bench/random.js';
import type { Report, Traffic } from '../bench/traffic.js';
import { csvHeader, csvRow } from '../stimulus/csv-output.js';
import { RandomInput } from '../stimulus/random-input.js';
import type { Stimulus } from '../stimulus/stimulus.js';
import { TrafficInput } from '../stimulus/traffic-input.js';
import { portsOf, type Ports } from './frames.js';

export const DEFAULT_CYCLES = 10_000;
export const DEFAULT_SEED = 1;

export interface InputOptions<M extends Module<object>> {
  /** The path of a CSV file. */
  readonly stimulus?: string;
  /** Used when there is no `stimulus`. With neither, the input is random. */
  readonly traffic?: Traffic<M>;
  /** By default a stimulus's rows, and otherwise 10,000. `Infinity` runs traffic to its end. */
  readonly cycles?: number;
  /** For traffic and random input; 1 by default. */
  readonly seed?: number;
  /** Ends the run early, with `ended: 'interrupt'`. */
  readonly signal?: AbortSignal;
}

export interface RunResult {
  readonly cycles: number;
  readonly input: 'stimulus' | 'traffic' | 'random';
  /** Whether the input ran out, the number of cycles was reached, or the signal was aborted. */
  readonly ended: 'input' | 'cycles' | 'interrupt';
  /** What the traffic generator returned, or how many expectations a stimulus had. */
  readonly report: Report;
}

export type CsvSink = (text: string) => void | Promise<void>;

const REST_EVERY_MS = 50;

export class Feed {
  /** The inputs of the latest cycle given out. */
  readonly inputs: Uint32Array;
  /** Cycles given out. */
  cycles = 0;
  private ended: RunResult['ended'] | undefined;
  private restAt = 0;
  private text: string;

  private constructor(
    readonly ports: Ports,
    private readonly stimulus: Stimulus,
    readonly input: RunResult['input'],
    private readonly limit: number,
    private readonly signal: AbortSignal | undefined,
    private readonly csv: CsvSink | undefined,
  ) {
    this.inputs = ports.inputs.blank();
    this.text = csv ? csvHeader(ports) : '';
  }

  static async open<M extends Module<object>>(top: M, options: InputOptions<M> & { csv?: CsvSink }): Promise<Feed> {
    const { stimulus, traffic, cycles, seed = DEFAULT_SEED, signal, csv } = options;
    if (cycles !== undefined && !(cycles >= 1 && Math.floor(cycles) === cycles)) {
      throw new Refusal(`cycles must be a whole number of at least 1, not ${show(cycles)}`);
    }
    if (!Number.isSafeInteger(seed)) throw new Refusal(`seed must be a whole number, not ${show(seed)}`);
    const ports = portsOf(top);
    if (stimulus !== undefined) {
      const { CsvInput } = await import('../stimulus/csv-input.js');
      const file = await CsvInput.open(stimulus, ports, cycles === Infinity ? undefined : cycles);
      return new Feed(ports, file, 'stimulus', cycles ?? Infinity, signal, csv);
    }
    const random = new Random(seed);
    const source = traffic
      ? new TrafficInput(ports, () => typeof traffic === 'function' && traffic(top.params, random))
      : new RandomInput(ports.inputs, random);
    return new Feed(ports, source, traffic ? 'traffic' : 'random', cycles ?? DEFAULT_CYCLES, signal, csv);
  }

  get reactive(): boolean {
    return this.stimulus.reactive;
  }

  /** Moves `inputs` on by a cycle. False at the end of the run. */
  async next(): Promise<boolean> {
    if (this.ended) return false;
    if (performance.now() >= this.restAt) await this.rest();
    if (this.signal?.aborted) this.ended = 'interrupt';
    else if (this.cycles >= this.limit) this.ended = 'cycles';
    else if (!(await this.stimulus.next(this.inputs))) this.ended = 'input';
    else this.cycles++;
    return !this.ended;
  }

  /** Takes each cycle's ports, in order. */
  observe(inputs: Uint32Array, outputs: Uint32Array): void {
    if (this.csv) this.text += csvRow(this.ports, inputs, outputs);
    this.stimulus.observe?.(outputs);
  }

  /** Runs `action`, and then closes the stimulus and prints the last rows, whatever happens. */
  async during<T>(action: () => Promise<T>): Promise<RunResult & T> {
    let result: T;
    try {
      result = await action();
    } catch (error) {
      if (!(error instanceof Refusal)) await this.print();
      try {
        this.stimulus.close?.();
      } catch {
        // The first failure is the one to tell.
      }
      throw error;
    }
    await this.print();
    const report = this.stimulus.close?.() ?? {};
    return { cycles: this.cycles, input: this.input, ended: this.ended ?? 'input', report, ...result };
  }

  private async rest(): Promise<void> {
    if (this.cycles > 0) await this.print();
    await setImmediate();
    this.restAt = performance.now() + REST_EVERY_MS;
  }

  private async print(): Promise<void> {
    const { text } = this;
    this.text = '';
    if (text !== '') await this.csv!(text);
  }
}
