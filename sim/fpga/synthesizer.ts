// Yosys as the FPGA flow uses it: the WebAssembly build or a native one, with progress, and cached by content.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { deflateSync, inflateSync } from 'node:zlib';
import { packagePath } from '../../gen/paths.js';
import type { VerilogFile } from '../../gen/verilog/manifest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { digest, readEntry, writeEntry } from '../../gen/cache-folder.js';
import { Workspace } from '../verilog/native/workspace.js';
import { runYosys } from '../verilog/yosys.js';
import type { Step } from './script.js';

export type Progress = (doing: string) => void;

export interface YosysJob {
  readonly steps: readonly Step[];
  readonly files: readonly VerilogFile[];
  /** The file that the steps write. */
  readonly product: string;
}

const STEP_MARK = 'nanotrace-step-';
const NATIVE_CURE =
  'Give --yosys the path of a Yosys of version 0.55 or later, or leave it out to use the one from npm.';
const OLDEST_MINOR = 55;

export class Synthesizer {
  /** Jobs that were not in the cache. */
  runs = 0;

  private constructor(
    /** `Yosys 0.55` */
    readonly version: string,
    /** Tells builds apart, for the cache. */
    private readonly build: string,
    readonly sharesLatticeFiles: boolean,
    private readonly native?: string,
  ) {}

  /** `native` is a path, or a name to look for on PATH. */
  static async open(native?: string): Promise<Synthesizer> {
    if (native === undefined) {
      const manifest = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
      const pinned: string = manifest.dependencies['@yowasp/yosys'];
      return new Synthesizer(`Yosys ${pinned.replace(/\.\d+$/, '')}`, `npm ${pinned}`, false);
    }
    if (native === '') throw new Refusal('--yosys names no program', { cure: NATIVE_CURE });
    const program = /[\\/]/.test(native) ? resolve(native) : native;
    const workspace = new Workspace();
    try {
      const { output } = await workspace.run(program, ['-T', '-p', 'help synth_ecp5'], 60).catch(() => {
        throw new Refusal(`cannot run ${native}`, { cure: NATIVE_CURE });
      });
      const [build, version, major, minor] = /(Yosys (\d+)\.(\d+)\S*) \(.*/.exec(output) ?? [];
      if (!build) throw new Refusal(`${native} is not Yosys`, { cure: NATIVE_CURE });
      if (major === '0' && Number(minor) < OLDEST_MINOR) {
        throw new Refusal(`${native} is ${version}, which is too old`, { cure: NATIVE_CURE });
      }
      return new Synthesizer(version, build, output.includes('synth_lattice'), program);
    } finally {
      await workspace.close();
    }
  }

  /** The text of the job's product. */
  async run(job: YosysJob, onProgress?: Progress): Promise<string> {
    const { steps, files, product } = job;
    const key = `yosys ${digest(JSON.stringify([this.build, steps.map(([, commands]) => commands), files]))}`;
    const entry = readEntry(key);
    if (entry instanceof Uint8Array) return inflateSync(entry).toString();

    this.runs++;
    const script = steps.map(([, commands], i) => `log -stderr ${STEP_MARK}${i}; ${commands}`).join('; ');
    let [heard, next] = ['', 0];
    const onStderr = (text: string): void => {
      heard = heard.slice(-2 * STEP_MARK.length) + text;
      while (next < steps.length && heard.includes(STEP_MARK + next)) {
        const [doing] = steps[next++];
        onProgress?.(doing);
      }
    };
    const text = await (this.native === undefined
      ? runYosys(script, files, { quiet: true, onStderr }).then((result) => result.files[product], withCureForCrash)
      : runNative(this.native, script, job, onStderr));
    writeEntry(key, deflateSync(text, { level: 1 }));
    return text;
  }
}

function withCureForCrash(error: unknown): never {
  if (!(error instanceof Refusal) || !error.message.includes('it crashed')) throw error;
  throw new Refusal(error.message, {
    cure: 'The Yosys from npm has at most 4 GB of memory. Try --by-module, or a native one with --yosys PATH.',
  });
}

async function runNative(
  program: string,
  script: string,
  { files, product }: YosysJob,
  onStderr: (text: string) => void,
): Promise<string> {
  const workspace = new Workspace();
  try {
    for (const { name, text } of files) workspace.write(name, text);
    const { process: yosys, ended } = workspace.start(program, ['-q', '-T', '-p', script]);
    let last = '';
    yosys.stdin.end();
    yosys.stdout.resume();
    yosys.stderr.setEncoding('utf8').on('data', (text: string) => {
      last = last.slice(-4096) + text;
      onStderr(text);
    });
    const { ok, how } = await ended;
    if (ok) return readFileSync(workspace.path(product), 'utf8');
    throw new Refusal(`${program} failed: ${/ERROR: (.*)/.exec(last)?.[1] ?? `it ${how}`}`, {
      cure: 'Leave out --yosys to use the one from npm.',
    });
  } finally {
    await workspace.close();
  }
}
