// Source files: reading, parsing, resolving their imports and type-checking them, through ts-morph.
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, resolve, sep } from 'node:path';
import { Project, ts } from 'ts-morph';
import { Refusal, type Site } from '../../rtl/hdl/errors.js';
import { packagePath } from '../paths.js';
import { decodeText } from './encoding.js';

const MAX_SOURCE_BYTES = 8 << 20;

export const ENTRIES: Readonly<Record<string, string>> = {
  nanotrace: packagePath('rtl', 'hdl', 'index.ts'),
  'nanotrace/blocks': packagePath('rtl', 'index.ts'),
  'nanotrace/gen': packagePath('gen', 'index.ts'),
  'nanotrace/sim': packagePath('sim', 'index.ts'),
};

const project = new Project({
  compilerOptions: {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2023.d.ts'],
    module: ts.ModuleKind.ES2022,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    allowImportingTsExtensions: true,
    allowJs: true,
    // For a name such as TOP.TS.
    allowNonTsExtensions: true,
    resolveJsonModule: true,
    skipLibCheck: true,
    noEmit: true,
    types: [],
    paths: Object.fromEntries(Object.entries(ENTRIES).map(([name, file]) => [name, [file]])),
  },
});

// The two globals outside ECMAScript that designs use. The DOM library would double the time to check.
project.createSourceFile(
  packagePath('globals.d.ts'),
  `declare const console: Record<'log' | 'info' | 'warn' | 'error' | 'debug', (...data: unknown[]) => void>;
   declare function structuredClone<T>(value: T): T;`,
);

export function siteAt(source: ts.SourceFile, position: number): Site {
  const { line, character } = source.getLineAndCharacterOfPosition(position);
  return { file: resolve(source.fileName), line: line + 1, column: character + 1 };
}

export function siteOfNode(node: ts.Node): Site {
  return siteAt(node.getSourceFile(), node.getStart());
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function readText(file: string): string {
  if (!isFile(file)) throw new Refusal(`there is no file ${file}`, { cure: 'Give the path of a TypeScript file.' });
  if (statSync(file).size > MAX_SOURCE_BYTES) {
    throw new Refusal(`${file} is over ${MAX_SOURCE_BYTES >> 20} MiB, the size limit for a source file`, {
      cure: 'Compute large tables in the design, or split it into several files.',
    });
  }
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new Refusal(`cannot read ${file}: ${(error as NodeJS.ErrnoException).code}`);
  }
  return decodeText(bytes);
}

function refuse(diagnostics: readonly ts.Diagnostic[], kind: string): void {
  if (diagnostics.length === 0) return;
  const [{ file, start, messageText, code }] = diagnostics;
  const more = diagnostics.length - 1;
  throw new Refusal(`${kind} error TS${code}: ${ts.flattenDiagnosticMessageText(messageText, '\n  ')}`, {
    site: file && siteAt(file, start ?? 0),
    cure: `Correct it; a design must compile as strict TypeScript.${more > 0 ? ` ${more} more may follow from it.` : ''}`,
  });
}

/** The syntax tree of a file as it is on disk now. Unchanged text gives the same tree. */
export function parse(file: string): ts.SourceFile {
  const text = readText(file);
  let source = project.getSourceFile(file);
  if (source?.getFullText() !== text) {
    if (source) project.removeSourceFile(source);
    source = project.createSourceFile(file, text, { overwrite: true });
  }
  // The public way to these builds a whole program, which the package's own blocks do not need.
  refuse((source.compilerNode as unknown as { parseDiagnostics: ts.Diagnostic[] }).parseDiagnostics, 'syntax');
  return source.compilerNode;
}

/** The file that a relative or `nanotrace` import means; none for other packages. */
export function resolveImport(specifier: string, importer: string): string | undefined {
  if (Object.hasOwn(ENTRIES, specifier)) return ENTRIES[specifier];
  if (!/^(\.{0,2}\/|\.{1,2}$)/.test(specifier)) return undefined;
  const path = resolve(dirname(importer), specifier);
  const candidates = [path.replace(/\.(m?)js$/, '.$1ts'), path, `${path}.ts`, `${path}.js`, resolve(path, 'index.ts')];
  const found = candidates.find(isFile);
  return found && realpathSync(found);
}

export function isInPackage(file: string, ...folder: string[]): boolean {
  return file.startsWith(packagePath(...folder) + sep);
}

/** Without Node's declarations its modules and globals are merely untyped. */
function concernsNode({ code, file, start = 0, length = 0 }: ts.Diagnostic): boolean {
  return (
    code === 2580 || code === 2591 || (code === 2307 && isBuiltin(file!.text.slice(start + 1, start + length - 1)))
  );
}

/** Type-checks `entry` and what it imports, apart from the package's own code. */
export function typeCheck(entry: string): void {
  const sources = new Map<string, ts.SourceFile>();
  const visit = (file: string | undefined): void => {
    if (!file || sources.has(file) || file.endsWith('.json')) return;
    if (['rtl', 'gen', 'sim'].some((folder) => isInPackage(file, folder))) return;
    const source = parse(file);
    sources.set(file, source);
    for (const { fileName } of ts.preProcessFile(source.text).importedFiles) visit(resolveImport(fileName, file));
  };
  visit(entry);
  if (sources.size === 0) return;
  // Designs checked earlier would otherwise stay roots of every later program.
  for (const earlier of project.getSourceFiles()) {
    const file = resolve(earlier.getFilePath());
    if (!sources.has(file) && !isInPackage(file)) project.removeSourceFile(earlier);
  }
  const program = project.getProgram().compilerObject;
  const diagnostics = [...sources.keys()].flatMap((file) =>
    program.getSemanticDiagnostics(program.getSourceFile(file)),
  );
  refuse(
    diagnostics.filter((each) => each.category === ts.DiagnosticCategory.Error && !concernsNode(each)),
    'type',
  );
}
