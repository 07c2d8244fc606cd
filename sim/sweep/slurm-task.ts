// One task of a job array. Its arguments are the sweep's folder, the list of all tasks, and its own number.
import { readFileSync } from 'node:fs';
import { formatDiagnostic } from '../../gen/diagnostics.js';
import { KitError } from '../../rtl/hdl/errors.js';
import { SweepFolder } from './folder.js';
import { describePoint, type Point, type Result } from './formats.js';
import { runPoints } from './pool.js';

const [path, list, task] = process.argv.slice(2);
const folder = new SweepFolder(path);
const share = (JSON.parse(readFileSync(list, 'utf8')) as Point[][])[Number(task)];

function log(result: Result): void {
  console.log(
    `${describePoint(result.point)}: ${result.status === 'failed' ? result.error : `${result.cycles} cycles`}`,
  );
  if (result.status === 'failed') process.exitCode = 1;
}

// A task that Slurm starts again skips what it has saved.
const points = share.filter((point) => folder.find(point).standing !== 'saved');
await runPoints(folder, points, { jobs: 1, onResult: log }).catch((error: unknown) => {
  console.error(error instanceof KitError ? formatDiagnostic(error) : error);
  process.exitCode = 2;
});
