// Submits points as a Slurm job array. The tasks save into the sweep's folder, which every node must see.
import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';
import { packagePath } from '../../gen/paths.js';
import { render } from '../../gen/templates.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { digestOf } from './fingerprints.js';
import type { SweepFolder } from './folder.js';
import type { Point } from './formats.js';
import { groupBy } from './series.js';

/** Slurm's default `MaxArraySize` allows this many. */
const MOST_TASKS = 1000;

export interface Submission {
  readonly job: string;
  readonly tasks: number;
  /** The folder of its script and logs. */
  readonly logs: string;
}

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** Equal shares, in which the points of a core stay together. */
function shareOut(points: readonly Point[], tasks: number): Point[][] {
  const ordered = [...groupBy(points, ({ hardware }) => hardware).values()].flat();
  const start = (task: number): number => Math.floor((task * ordered.length) / tasks);
  return Array.from({ length: tasks }, (_, task) => ordered.slice(start(task), start(task + 1)));
}

/** `options` are for sbatch, and come after ours so that they prevail. */
export function submit(
  folder: SweepFolder,
  points: readonly Point[],
  mostTasks: number = MOST_TASKS,
  options: readonly string[] = [],
): Submission {
  const shares = shareOut(points, Math.min(points.length, mostTasks));
  // A later submission must not change what the waiting tasks of this one will read.
  const batch = join('slurm', digestOf(shares));
  const logs = resolve(folder.path, batch);
  if (logs.includes('\\'))
    throw new Refusal(`Slurm would drop the backslash from ${logs}`, { cure: 'Give -o a folder without one.' });
  const list = resolve(folder.write(join(batch, 'tasks.json'), JSON.stringify(shares)));
  const command = [process.execPath, packagePath('dist', 'sim', 'sweep', 'slurm-task.js'), resolve(folder.path), list];
  const script = folder.write(join(batch, 'job.sh'), render('slurm/job.sh', { command: command.map(quoted) }));

  // Slurm expands % in the name of a log.
  const log = join(logs.replaceAll('%', '%%'), '%A_%a.log');
  const ours = ['--parsable', `--array=0-${shares.length - 1}`, `--chdir=${logs}`, `--output=${log}`];
  const { error, stdout, stderr } = spawnSync('sbatch', [...ours, ...options, resolve(script)], { encoding: 'utf8' });
  if (error) {
    const isAbsent = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new Refusal(`--slurm needs sbatch, which ${isAbsent ? 'is not installed' : `failed: ${error.message}`}`, {
      cure: "Run this on the cluster's login node, or leave out --slurm to run here.",
    });
  }
  // With --wait its status is that of the tasks, so only the number says that the job was taken.
  const job = /^\d+(?=;|$)/m.exec(stdout)?.[0];
  if (job) return { job, tasks: shares.length, logs };
  throw new Refusal(`sbatch did not take the job: ${stderr.trim() || stdout.trim()}`, {
    cure: 'Give what your cluster asks for, as in --sbatch=--partition=short; --jobs limits the size of the array.',
  });
}
