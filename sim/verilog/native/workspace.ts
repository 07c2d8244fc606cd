// A temporary folder and the processes that run in it. All are gone once it is closed, or this process ends.
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Refusal } from '../../../rtl/hdl/errors.js';

const DEBIAN_PACKAGES: Record<string, string | undefined> = {
  iverilog: 'iverilog',
  vvp: 'iverilog',
  verilator: 'verilator g++ make',
  'g++': 'g++',
  make: 'make',
};

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** How much of a tool's output is kept. */
const OUTPUT_LIMIT = 1 << 16;

export interface Ending {
  /** Whether the process exited by itself, with status 0. */
  readonly ok: boolean;
  /** How it ended, to follow its name. */
  readonly how: string;
}

export interface Child {
  readonly process: ChildProcessWithoutNullStreams;
  /** Comes after the last of its output. A tool that cannot be started is a `Refusal`. */
  readonly ended: Promise<Ending>;
}

const open = new Set<Workspace>();

function removeAll(): void {
  for (const workspace of open) workspace.remove();
}

function onSignal(signal: NodeJS.Signals): void {
  removeAll();
  if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
}

function cannotStart(tool: string, error: NodeJS.ErrnoException): Refusal {
  const packages = DEBIAN_PACKAGES[tool];
  if (!packages || error.code !== 'ENOENT') return new Refusal(`cannot start ${tool}: ${error.message}`);
  return new Refusal(`${tool} is not installed`, {
    cure: `Install it (on Debian: apt-get install ${packages}), or use the wasm engine, which needs nothing more.`,
  });
}

function onDisk<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new Refusal(`cannot write a temporary file: ${(error as Error).message}`, {
      cure: 'Set TMPDIR to a folder that can be written to and has room.',
    });
  }
}

export class Workspace {
  private readonly folder = onDisk(() => mkdtempSync(join(tmpdir(), 'nanotrace-')));
  private readonly children = new Set<Child>();

  constructor() {
    if (open.add(this).size > 1) return;
    process.on('exit', removeAll);
    for (const signal of SIGNALS) process.prependListener(signal, onSignal);
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  write(name: string, contents: string | Uint8Array): void {
    onDisk(() => {
      mkdirSync(dirname(this.path(name)), { recursive: true });
      writeFileSync(this.path(name), contents);
    });
  }

  /** The process leads a group of its own, so that its own children can be ended with it. */
  start(tool: string, args: readonly string[]): Child {
    const env = { ...process.env, TMPDIR: '.', TMP: '.', MAKEFLAGS: '', LC_ALL: 'C' };
    const started = spawn(tool, args, { cwd: this.folder, env, detached: true });
    // A write to a process that has died fails, and `ended` tells why.
    started.stdin.on('error', () => undefined);
    const ended = new Promise<Ending>((resolve, reject) => {
      started.on('error', (error) => reject(cannotStart(tool, error)));
      started.on('close', (status, signal) =>
        resolve({ ok: status === 0, how: signal ? `was ended by ${signal}` : `exited with status ${status}` }),
      );
    });
    const child = { process: started, ended: ended.finally(() => this.children.delete(child)) } as Child;
    this.children.add(child);
    return child;
  }

  /** Runs a tool to its end, or for at most `seconds`. */
  async run(tool: string, args: readonly string[], seconds?: number): Promise<Ending & { output: string }> {
    const child = this.start(tool, args);
    let output = '';
    child.process.stdin.end();
    for (const stream of [child.process.stdout, child.process.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => (output += output.length < OUTPUT_LIMIT ? text : ''));
    }
    let late = false;
    const timer = seconds === undefined ? undefined : setTimeout(() => (late = this.kill(child)), seconds * 1000);
    const ending = await child.ended.finally(() => clearTimeout(timer));
    if (!late) return { ...ending, output };
    throw new Refusal(`${tool} had not finished after ${seconds} s`, {
      cure: 'Look for a loop in the Verilog that never ends.',
    });
  }

  /** Tells whether there was anything to end. */
  kill(child: Child): boolean {
    const { pid } = child.process;
    try {
      return pid !== undefined && this.children.has(child) && process.kill(-pid, 'SIGKILL');
    } catch {
      return false;
    }
  }

  async close(): Promise<void> {
    for (const child of this.children) this.kill(child);
    await Promise.allSettled([...this.children].map(({ ended }) => ended));
    this.remove();
  }

  remove(): void {
    for (const child of this.children) this.kill(child);
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
    if (!open.delete(this) || open.size > 0) return;
    process.off('exit', removeAll);
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
}
