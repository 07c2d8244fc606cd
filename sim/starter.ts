// A new project: a module, its test, and a copy of this package for it to depend on, since no registry has one.
import { spawnSync } from 'node:child_process';
import { lstatSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { packagePath } from '../gen/paths.js';
import { render } from '../gen/templates.js';
import { decodeText } from '../gen/load/encoding.js';
import { Refusal } from '../rtl/hdl/errors.js';
import { StagedFile, attempt } from './run/staged-file.js';

/** These are the starter, so one that is in the way is an error. */
const SOURCES = ['edge-log.ts', 'edge-log.test.ts'];
/** A project may have its own of these already. */
const SETTINGS = ['package.json', 'tsconfig.json', '.gitignore', 'README.md'];
const CURE = 'Give a folder that can be written to and has room.';

interface Manifest {
  readonly version?: string;
  readonly dependencies?: Record<string, string>;
  readonly devDependencies?: Record<string, string>;
}

export interface Starter {
  /** Relative to the folder. */
  readonly written: readonly string[];
  readonly kept: readonly string[];
  /** What to run there next. */
  readonly commands: readonly string[];
}

function readManifest(path: string): Manifest {
  const text = decodeText(attempt(`read ${path}`, 'Mend it, or choose another folder.', () => readFileSync(path)));
  try {
    return Object(JSON.parse(text)) as Manifest;
  } catch (error) {
    throw new Refusal(`${path} is not JSON: ${(error as Error).message}`, {
      cure: 'Mend it, or choose another folder.',
    });
  }
}

function packed(): Buffer {
  const folder = attempt('make a temporary folder', 'Set TMPDIR to a folder that can be written to.', () =>
    mkdtempSync(join(resolve(tmpdir()), 'nanotrace-')),
  );
  try {
    // On Windows npm needs a shell, so no path is on its command line.
    const env = { ...process.env, npm_config_pack_destination: folder };
    const npm = spawnSync('npm pack --offline --loglevel error', {
      cwd: packagePath(),
      env,
      shell: true,
      encoding: 'utf8',
    });
    const [archive] = readdirSync(folder);
    if (npm.status === 0 && archive) return readFileSync(join(folder, archive));
    throw new Refusal(`npm cannot pack Nanotrace: ${npm.error?.message ?? npm.stderr.trim()}`, {
      cure: 'Check that npm is on the PATH. In a checkout, run `npm ci` first.',
    });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Writes every file or none, and replaces none, even one that has appeared meanwhile. */
function create(folder: string, files: ReadonlyMap<string, string | Buffer>): void {
  const made: string[] = [];
  try {
    for (const [name, data] of files) {
      const path = join(folder, name);
      // It makes the folders, and words what stands in the way.
      new StagedFile(path).discard();
      attempt(`write ${path}`, CURE, () => {
        writeFileSync(path, '', { flag: 'wx' });
        made.push(path);
        writeFileSync(path, data);
      });
    }
  } catch (error) {
    for (const path of made) rmSync(path, { force: true });
    throw error;
  }
}

export function writeStarter(folder: string): Starter {
  const exists = (name: string): boolean =>
    attempt(`write in ${folder}`, CURE, () => lstatSync(join(folder, name), { throwIfNoEntry: false })) !== undefined;
  const inTheWay = SOURCES.find(exists);
  if (inTheWay) {
    throw new Refusal(`${join(folder, inTheWay)} exists already, and init replaces nothing`, {
      cure: 'Move it away, or give another folder.',
    });
  }
  const own = readManifest(packagePath('package.json'));
  const theirs = exists('package.json') ? readManifest(join(folder, 'package.json')) : undefined;
  const lacks = (name: string): boolean => !theirs?.dependencies?.[name] && !theirs?.devDependencies?.[name];
  const archive = lacks('nanotrace') ? `vendor/nanotrace-${own.version}.tgz` : '';
  const { typescript, vitest } = own.devDependencies!;
  const dependencies = { nanotrace: `file:${archive}`, typescript, vitest };
  const view = { name: packageName(folder), dependencies, archive };

  const kept = [...SETTINGS, ...(archive ? [archive] : [])].filter(exists);
  const names = [...SOURCES, ...SETTINGS].filter((name) => !kept.includes(name));
  // npm leaves a file named .gitignore out of a package.
  const files = new Map<string, string | Buffer>(
    names.map((name) => [name, render(`init/${name.replace(/^\./, '')}`, view)]),
  );
  if (archive && !kept.includes(archive)) files.set(archive, packed());
  create(folder, files);

  const wanted = Object.entries(dependencies).flatMap(([name, range]) => (lacks(name) ? [`"${name}@${range}"`] : []));
  const install = theirs && wanted.length > 0 ? `npm install --save-dev ${wanted.join(' ')}` : 'npm install';
  return { written: [...files.keys()], kept, commands: [install, theirs ? 'npx vitest run' : 'npm test'] };
}

function packageName(folder: string): string {
  const words = basename(resolve(folder))
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z\d]+/g);
  const name = words?.join('-').slice(0, 100) ?? '';
  // npm installs no package into one of the same name.
  return ['', 'nanotrace', 'typescript', 'vitest'].includes(name) ? 'hardware' : name;
}
