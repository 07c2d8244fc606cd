// A design's source files as the cache keeps them: enough to tell that none has changed, and to construct the
// design again, both without ts-morph.
import { existsSync, readFileSync, readdirSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join, resolve } from 'node:path';
import { compileFunction } from 'node:vm';
import { registerScript } from '../../gen/diagnostics.js';
import { CODE_ROOT, packagePath } from '../../gen/paths.js';
import * as language from '../../rtl/hdl/index.js';
import { digest } from '../../gen/cache-folder.js';

/** An import is of another source file, of the language, or of types that have no value. */
export type Import = { readonly file: string; readonly rivals: string } | 'language' | 'types';

export interface Source {
  readonly digest: string;
  /** By specifier. */
  readonly imports: ReadonlyMap<string, Import>;
  /** A CommonJS module, as the loader would run it; or the text of a JSON file. */
  readonly code: string;
}

export interface Sources {
  /** By path. */
  readonly files: ReadonlyMap<string, Source>;
  /** The name under which `code` calls the loader's tagger. */
  readonly tagger: string;
}

type Exports = Record<string, unknown>;

const CODE = /\.([cm]?[jt]s|json)$/;
const stemOf = (name: string): string => name.replace(CODE, '');

/** Every file that a relative import could mean, and where it leads. A new one may take the import from the old. */
export function rivalsOf(specifier: string, importer: string): string {
  if (!/^[./]/.test(specifier)) return '';
  const path = resolve(dirname(importer), specifier);
  const isRival = (name: string): boolean =>
    CODE.test(name) && [basename(path), stemOf(basename(path))].includes(stemOf(name));
  const beside = readdirSync(dirname(path))
    .filter(isRival)
    .sort()
    .map((name) => join(dirname(path), name));
  return [...beside, path, join(path, 'index.ts')]
    .map((each) => (existsSync(each) ? realpathSync(each) : ''))
    .join('\n');
}

export function areCurrent({ files }: Sources): boolean {
  try {
    return [...files].every(
      ([file, source]) =>
        digest(readFileSync(file)) === source.digest &&
        [...source.imports].every(
          ([specifier, to]) => typeof to === 'string' || to.rivals === rivalsOf(specifier, file),
        ),
    );
  } catch {
    return false;
  }
}

let kit: string | undefined;

/** Stands for the kit's version. It is made from the code, since a checkout changes without its number changing. */
export function kitDigest(): string {
  if (kit) return kit;
  const code = ['gen', 'rtl/hdl', 'sim/compiled'].flatMap((folder) =>
    readdirSync(join(CODE_ROOT, folder), { recursive: true, encoding: 'utf8' })
      .filter((name) => CODE.test(name))
      .map((name) => join(CODE_ROOT, folder, name)),
  );
  const packages = [packagePath('package.json'), createRequire(import.meta.url).resolve('ts-morph/package.json')];
  return (kit = digest([...packages, ...code.sort()].map((file) => digest(readFileSync(file))).join()));
}

/** Only a stack trace asks for this, so only an error pays for loading the translator. */
function locateIn(file: string): Parameters<typeof registerScript>[1] {
  return (line, column) => {
    try {
      const load = createRequire(import.meta.url);
      const { parse } = load('../../gen/load/source.js') as typeof import('../../gen/load/source.js');
      const { instrument } = load('../../gen/load/instrument.js') as typeof import('../../gen/load/instrument.js');
      return instrument(parse(file)).locate(line, column);
    } catch {
      return { file, line: 1, column: 1 };
    }
  };
}

/** Tags are for the translator. Each call gives back what it was to tag. */
const NO_TAGGER = new Proxy({}, { get: () => (tagged: unknown) => tagged });

export function evaluate(sources: Sources, file: string, loaded = new Map<string, Exports>()): Exports {
  const { code, imports } = sources.files.get(file)!;
  if (file.endsWith('.json')) return JSON.parse(code) as Exports;
  if (loaded.has(file)) return loaded.get(file)!;
  const exports: Exports = {};
  loaded.set(file, exports);
  const require = (specifier: string): Exports => {
    const to = imports.get(specifier)!;
    if (to === 'language') return { ...language, __esModule: true };
    return to === 'types' ? {} : evaluate(sources, to.file, loaded);
  };
  const filename = `nanotrace-cache:${file}`;
  registerScript(filename, locateIn(file));
  compileFunction(code, ['exports', 'require', sources.tagger], { filename })(exports, require, NO_TAGGER);
  return exports;
}
