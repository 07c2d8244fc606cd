// TypeScript to CommonJS, a file at a time. On the core that is half of a cold start, so the results can be kept.
import { ts } from 'ts-morph';
import { readEntry, writeEntry } from '../cache-folder.js';

export interface Transpiled {
  readonly code: string;
  /** Its source map, as JSON. */
  readonly map: string;
}

const OPTIONS = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS, sourceMap: true };

export function transpile(text: string): Transpiled {
  const { outputText, sourceMapText } = ts.transpileModule(text, { fileName: 'design.ts', compilerOptions: OPTIONS });
  return { code: outputText, map: sourceMapText! };
}

/** There is one entry for each file, which an edit replaces. */
export function transpileOnce(text: string, file: string): Transpiled {
  const key = JSON.stringify(['transpiled', ts.version, OPTIONS, file]);
  const kept = readEntry(key) as (Transpiled & { text: string }) | undefined;
  if (kept?.text === text) return kept;
  const fresh = transpile(text);
  writeEntry(key, { ...fresh, text });
  return fresh;
}
