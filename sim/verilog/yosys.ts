// Runs the WebAssembly build of Yosys on files held in memory. It has a thread of its own, so that it can be stopped.
import { on } from 'node:events';
import { Worker } from 'node:worker_threads';
import { packagePath } from '../../gen/paths.js';
import type { VerilogFile } from '../../gen/verilog/manifest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { Sources } from './sources.js';

export interface YosysOptions {
  /** Leaves the log out, so that `log` holds only what a command such as `write_json` prints. */
  readonly quiet?: boolean;
  /** Yosys is stopped after this long. There is no limit by default. */
  readonly seconds?: number;
  /** Places an error, where the files stand in for others. */
  readonly sources?: Sources;
  /** Is given what Yosys writes to standard error, as it comes. */
  readonly onStderr?: (text: string) => void;
}

export interface YosysResult {
  readonly log: string;
  /** Kept apart from the log only when it is quiet. */
  readonly warnings: string;
  /** The text of each file that the script created, by name. */
  readonly files: Readonly<Record<string, string>>;
}

interface Reply {
  readonly files?: Record<string, unknown>;
  readonly failure?: string;
  readonly stdout: Uint8Array;
  readonly stderr: Uint8Array;
}

/** Kept between runs, since Yosys takes half a second to load and gets faster as V8 optimises it. */
let worker: Worker | undefined;
let lastRun: Promise<unknown> = Promise.resolve();

function thread(): Worker {
  if (!worker) {
    const script = packagePath('sim', 'verilog', 'yosys-worker.js');
    worker = new Worker(script, { execArgv: [], resourceLimits: { stackSizeMb: 64 } });
    worker.unref();
  }
  return worker;
}

/** Starts loading Yosys in the background, for a caller that has other work to do first. */
export function preloadYosys(): void {
  thread();
}

async function ask(args: string[], files: Record<string, string>, options: YosysOptions): Promise<Reply> {
  const { seconds, onStderr } = options;
  const running = thread();
  const signal = seconds === undefined ? undefined : AbortSignal.timeout(Math.ceil(seconds * 1000));
  running.ref();
  running.postMessage({ args, files, watched: onStderr !== undefined });
  try {
    for await (const [message] of on(running, 'message', { signal }) as AsyncIterable<[Reply | string]>) {
      if (typeof message !== 'string') return message;
      onStderr?.(message);
    }
    throw new Error('Yosys gave no reply');
  } catch (error) {
    worker = undefined;
    await running.terminate();
    if (!signal?.aborted) throw error;
    throw new Refusal(`Yosys had not finished after ${seconds} s`, {
      cure: 'Look for a loop in the Verilog that never ends.',
    });
  } finally {
    running.unref();
  }
}

function decode(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
}

/** Runs a script, in which `files` are known by their names. An error from Yosys is a `Refusal`. */
export async function runYosys(
  script: string,
  files: readonly VerilogFile[] = [],
  options: YosysOptions = {},
): Promise<YosysResult> {
  const { quiet = false, sources = new Sources(files) } = options;
  const given = Object.fromEntries(files.map(({ name, text }) => [name, text]));
  const run = lastRun.then(() => ask([quiet ? '-q' : '-Q', '-T', '-p', script], given, options));
  lastRun = run.then(
    () => undefined,
    () => undefined,
  );
  const reply = await run;
  if (reply.failure) {
    const printed = `${decode(reply.stderr)}\n${decode(reply.stdout.subarray(-4096))}`;
    throw sources.refusal('Yosys', /^.*ERROR: .*/m.exec(printed)?.[0] ?? reply.failure);
  }
  const created = Object.entries(reply.files ?? {}).flatMap(([name, bytes]) =>
    bytes instanceof Uint8Array && !Object.hasOwn(given, name) ? [[name, decode(bytes)] as const] : [],
  );
  return { log: decode(reply.stdout), warnings: decode(reply.stderr), files: Object.fromEntries(created) };
}
