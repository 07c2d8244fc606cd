// A process that runs the points that it is sent, one at a time, and keeps its last core for the next.
import { formatDiagnostic } from '../../gen/diagnostics.js';
import type { CoreParams } from '../../rtl/core/config.js';
import { KitError } from '../../rtl/hdl/errors.js';
import type { Module } from '../../rtl/hdl/module.js';
import { openCore } from '../core/open.js';
import { codeDigest } from './fingerprints.js';
import { SweepFolder } from './folder.js';
import type { Failure, Measurement, Point } from './formats.js';
import { measure } from './measure.js';

export type Report =
  | { readonly kind: 'running'; readonly cycles: number }
  | { readonly kind: 'ended'; readonly ending: Measurement | Failure; readonly heapBytes: number }
  /** The code is no longer that of the plan, so nothing measured now belongs to it. */
  | { readonly kind: 'edited' };

const PROGRESS_EVERY_MS = 250;

const folder = new SweepFolder(process.argv[2]);
let last: { key: string; core: Promise<Module<CoreParams>> } | undefined;

const send = (report: Report): void => void process.send!(report, undefined, undefined, () => {});

async function run(point: Point): Promise<Report> {
  const choice = { core: point.core, with: point.with, set: point.set };
  const key = JSON.stringify(choice);
  if (last?.key !== key) {
    last = { key, core: openCore(choice) };
    await last.core.catch(() => {});
    if (codeDigest() !== point.code) return { kind: 'edited' };
  }
  let due = 0;
  const onProgress = (cycles: number): void => {
    if (performance.now() < due) return;
    due = performance.now() + PROGRESS_EVERY_MS;
    send({ kind: 'running', cycles });
  };
  let ending: Measurement | Failure;
  try {
    const core = await last.core;
    onProgress(0);
    const programs = point.programs.map((program) => folder.readProgram(program));
    ending = await measure(core, programs, point, onProgress);
  } catch (error) {
    const text = error instanceof KitError ? formatDiagnostic(error) : `error: ${(error as Error).stack ?? error}`;
    ending = { status: 'failed', error: text };
  }
  return { kind: 'ended', ending, heapBytes: process.memoryUsage().heapUsed };
}

process.on('message', (point: Point) => void run(point).then(send));
// The sweep decides what Ctrl-C means. However it ends, even by SIGKILL, the channel closes.
process.on('SIGINT', () => {});
process.on('disconnect', () => process.exit());
