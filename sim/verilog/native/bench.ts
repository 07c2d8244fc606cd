// The test bench around a job's top module, and what a compiler's complaints about it mean.
import { render } from '../../../gen/templates.js';
import type { Refusal } from '../../../rtl/hdl/errors.js';
import { MISSING, misfit, pinRefusal } from '../messages.js';
import { CLOCK, RESET, frameLength, limbsFor, type Pin, type VerilogJob } from '../simulator.js';
import { Sources } from '../sources.js';
import type { Workspace } from './workspace.js';

/** The names that the templates, the tools and the session agree on. */
export const BENCH = {
  module: 'nanotrace_bench',
  instance: 'dut',
  /** The folder for the job's own files. */
  design: 'design',
  inputs: 'inputs.bin',
  samples: 'samples.bin',
  /** Printed for each pin at the start, with its number, its width and its words, which are 0 for a vector. */
  declared: 'nanotrace:pin',
  /** Printed when the bench waits to be told a number of cycles. */
  ready: 'nanotrace:ready',
} as const;

export class Bench {
  readonly sources: Sources;
  private readonly pins: readonly Pin[];
  private lines: string[] = [];

  constructor(readonly job: VerilogJob) {
    this.sources = new Sources(job.files);
    this.pins = [CLOCK, RESET, ...job.inputs, ...job.outputs, ...job.registers];
  }

  /** The job's files, as arguments for a compiler. */
  get files(): string[] {
    return [`-I${BENCH.design}`, ...this.sources.compiled.map((name) => `${BENCH.design}/${name}`)];
  }

  get view(): object {
    const { top, inputs, outputs, registers } = this.job;
    const observed = [...outputs, ...registers];
    const [inputLimbs, frameLimbs] = [frameLength(inputs), frameLength(observed)];
    return {
      ...BENCH,
      top,
      inputLimbs,
      frameLimbs,
      // Verilog has no empty vectors or arrays.
      inputBits: 32 * Math.max(inputLimbs, 1),
      inputWords: Math.max(inputLimbs, 1),
      frameWords: Math.max(frameLimbs, 1),
      pins: this.describe(this.pins, 0),
      inputPins: this.describe(inputs, 2),
      observedPins: this.describe(observed, 2 + inputs.length),
    };
  }

  /** Writes the job's files, and the bench that `template` makes. */
  write(workspace: Workspace, template: string, name: string): void {
    for (const file of this.sources.files) workspace.write(`${BENCH.design}/${file.name}`, file.text);
    const text = render(template, this.view);
    this.lines = text.split('\n');
    workspace.write(name, text);
  }

  /** Each line of the bench that names a pin ends with its number, so an error there is about that pin. */
  refusal(tool: string, error: string): Refusal {
    const line = new RegExp(`${BENCH.module}\\.s?v:(\\d+)`).exec(error)?.[1];
    const pin = line && /\/\/ pin (\d+)$/.exec(this.lines[Number(line) - 1] ?? '')?.[1];
    if (pin) return this.refusePin(Number(pin), `${MISSING}, or is not the same kind of signal there`);
    // Icarus reports a missing port at the head of the instance.
    const port = line && /port ``(\S+)'' is not a port/.exec(error)?.[1];
    const index = this.pins.findIndex(({ name }) => name === port);
    return index < 0 ? this.sources.refusal(tool, error) : this.refusePin(index, MISSING);
  }

  /** Takes a line that starts with `BENCH.declared`. */
  check(line: string): Refusal | undefined {
    const [index, width, words] = line.split(/ +/).slice(1).map(Number);
    const problem = misfit(this.pins[index], width, words || undefined);
    return problem === undefined ? undefined : this.refusePin(index, problem);
  }

  private refusePin(index: number, problem: string): Refusal {
    const pin = this.pins[index];
    return pinRefusal(this.job, pin, problem, this.sources.siteOf(this.job.top, pin));
  }

  private describe(pins: readonly Pin[], firstIndex: number): object[] {
    let limb = 0;
    return pins.map((pin, i) => {
      const { name, width, words = 0 } = pin;
      const path = [BENCH.instance, ...pin.scope, name].join('.');
      const limbs = limbsFor(width);
      const view = { index: firstIndex + i, name, path, width, words, limbs, limb, bit: 32 * limb };
      limb += frameLength([pin]);
      const parts = Array.from({ length: limbs }, (_, part) => ({ part, low: 32 * part }));
      return { ...view, parts };
    });
  }
}
