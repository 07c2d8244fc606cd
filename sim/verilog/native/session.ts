// A simulator in a process of its own. It is told a number of cycles on its standard input, takes their inputs from
// one file and leaves their samples in another, so nothing that the Verilog prints can be mistaken for data.
import { readFileSync, statSync } from 'node:fs';
import type { Socket } from 'node:net';
import { Refusal } from '../../../rtl/hdl/errors.js';
import { ASSERTION_PREFIX, BARE_FINISH, failedInReset, parseAssertion } from '../messages.js';
import { frameLength, type FailedAssertion, type Samples, type VerilogSimulator } from '../simulator.js';
import { BENCH, type Bench } from './bench.js';
import { Workspace, type Child, type Ending } from './workspace.js';

const STALL_SECONDS = 30;
const LINE_LIMIT = 1 << 16;

/** How one simulator is built and started, and how its files are laid out. */
export interface Tool {
  readonly name: string;
  /** Compiles the bench, and gives the command that runs it. */
  build(workspace: Workspace): Promise<readonly string[]>;
  encode(inputs: Uint32Array, cycles: number): Uint8Array;
  decode(file: Uint32Array): Omit<Samples, 'assertion'>;
}

class Session implements VerilogSimulator {
  private readonly child: Child;
  private onReady: (() => void) | undefined;
  private onEnd: (() => void) | undefined;
  private loaded = false;
  private over = false;
  private assertionText: string | undefined;
  private errorText = '';
  private misfit: Refusal | undefined;
  private failure: FailedAssertion | undefined;

  constructor(
    private readonly tool: Tool,
    private readonly bench: Bench,
    private readonly workspace: Workspace,
    [command, ...args]: readonly string[],
    private readonly stallSeconds: number,
  ) {
    this.child = workspace.start(command, args);
    const end = (): void => {
      this.over = true;
      this.onEnd?.();
    };
    this.child.ended.then(end, end);
    const { stdin, stdout, stderr } = this.child.process;
    for (const stream of [stdout, stderr]) {
      let partial = '';
      stream.setEncoding('utf8').on('data', (text: string) => {
        const lines = (partial + text).split('\n');
        partial = lines.pop()!.slice(0, LINE_LIMIT);
        for (const line of lines) this.hear(line, stream === stderr);
      });
    }
    // Only the watchdog keeps Node running, so a simulator that nobody closes does not.
    this.child.process.unref();
    for (const stream of [stdin, stdout, stderr]) (stream as Socket).unref();
  }

  async reset(): Promise<void> {
    await this.untilReady().finally(() => {
      if (this.misfit) throw this.misfit;
    });
    if (this.failure) throw failedInReset(this.failure);
  }

  async run(inputs: Uint32Array, cycles: number): Promise<Samples> {
    if (this.failure || cycles === 0) return { cycles: 0, values: new Uint32Array(), assertion: this.failure };
    const given = inputs.subarray(0, cycles * frameLength(this.bench.job.inputs));
    this.workspace.write(BENCH.inputs, this.tool.encode(given, cycles));
    this.workspace.write(BENCH.samples, '');
    this.assertionText = undefined;
    this.child.process.stdin.write(`${cycles}\n`);
    await this.untilReady();
    const file = readFileSync(this.workspace.path(BENCH.samples));
    const samples = this.tool.decode(new Uint32Array(file.buffer, file.byteOffset, file.length >>> 2));
    if (samples.cycles === cycles || this.failure) return { ...samples, assertion: this.failure };
    throw new Refusal(`${this.tool.name} could not write its samples`, { cure: 'Set TMPDIR to a folder with room.' });
  }

  close(): Promise<void> {
    this.child.process.ref();
    for (const stream of [this.child.process.stdout, this.child.process.stderr]) (stream as Socket).ref();
    return this.workspace.close();
  }

  private hear(line: string, isComplaint: boolean): void {
    const assertion = line.indexOf(ASSERTION_PREFIX);
    this.loaded ||= line.startsWith(BENCH.declared);
    if (line === BENCH.ready) this.onReady?.();
    else if (line.startsWith(BENCH.declared)) this.misfit ??= this.bench.check(line);
    else if (assertion >= 0) this.assertionText ??= line.slice(assertion);
    else if (isComplaint || /^%?(error|fatal)|: error/i.test(line)) this.errorText ||= line;
  }

  /** Waits for the bench to ask for more, or to reach a `$finish`. */
  private async untilReady(): Promise<void> {
    const { name } = this.tool;
    let [size, idle] = [-1, 0];
    const watchdog = setInterval(() => {
      const now = statSync(this.workspace.path(BENCH.samples), { throwIfNoEntry: false })?.size ?? 0;
      idle = now === size ? idle + 1 : 0;
      size = now;
      if (idle >= this.stallSeconds) this.workspace.kill(this.child);
    }, 1000);
    // Racing a promise that outlives every chunk would keep each chunk's callbacks.
    const ending = await new Promise<Ending | undefined>((resolve, reject) => {
      this.onReady = () => resolve(undefined);
      this.onEnd = () => void this.child.ended.then(resolve, reject);
      if (this.over) this.onEnd();
    }).finally(() => clearInterval(watchdog));
    if (!ending) return;
    if (idle >= this.stallSeconds) {
      throw new Refusal(`${name} did not get through a cycle in ${this.stallSeconds} s`, {
        cure: 'Look for a combinational loop in the Verilog, or a loop that never ends.',
      });
    }
    // Icarus exits with status 0 even when it cannot load a program.
    if (!ending.ok || !this.loaded) throw this.bench.refusal(name, this.errorText || `it ${ending.how}`);
    this.failure = this.assertionText === undefined ? BARE_FINISH : this.describe(this.assertionText);
  }

  private describe(text: string): FailedAssertion {
    const { path, message } = parseAssertion(text);
    const below = path.slice(path.indexOf(BENCH.instance) + 1);
    return { scope: this.bench.sources.instancesIn(this.bench.job.top, below), message };
  }
}

export async function startSession(tool: Tool, bench: Bench, stallSeconds = STALL_SECONDS): Promise<VerilogSimulator> {
  const workspace = new Workspace();
  let session: Session | undefined;
  try {
    session = new Session(tool, bench, workspace, await tool.build(workspace), stallSeconds);
    await session.reset();
    return session;
  } catch (error) {
    await (session ?? workspace).close();
    throw error;
  }
}
