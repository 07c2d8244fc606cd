// Finds the place in a design that a stack or an error points at, and words it for a person.
import { readFileSync } from 'node:fs';
import { isAbsolute, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Details, Origin, Site } from '../rtl/hdl/errors.js';
import { CODE_ROOT } from './paths.js';

/** A refusal, a simulation error or a warning. */
export interface Diagnostic extends Details {
  readonly message: string;
  readonly stack?: string;
}

type Locate = (line: number, column: number) => Site;

const scripts = new Map<string, Locate>();

/** Tells how positions in a script that the loader generated map back to its source. */
export function registerScript(name: string, locate: Locate): void {
  scripts.set(name, locate);
}

const FRAME = /^\s+at (?:.*? \()?(.+):(\d+):(\d+)\)?$/;
const LANGUAGE = join(CODE_ROOT, 'rtl', 'hdl') + sep;
const TOOLS = ['gen', 'sim', 'cli'].map((folder) => join(CODE_ROOT, folder) + sep);

/** The frames of a stack that are design code, innermost first, up to where the kit called the design. */
export function designFrames(origin: Origin | undefined): Site[] {
  const sites: Site[] = [];
  for (const frame of origin?.stack?.split('\n') ?? []) {
    const match = FRAME.exec(frame);
    if (!match) continue;
    const [line, column] = [Number(match[2]), Number(match[3])];
    const file = match[1].startsWith('file:') ? fileURLToPath(match[1]) : match[1];
    const locate = scripts.get(match[1]);
    if (locate) sites.push(locate(line, column));
    else if (TOOLS.some((folder) => file.startsWith(folder))) break;
    else if (isAbsolute(file) && !file.startsWith(LANGUAGE)) sites.push({ file, line, column });
  }
  return sites;
}

export function siteOf(diagnostic: Diagnostic): Site | undefined {
  return diagnostic.site ?? designFrames(diagnostic.origin ?? diagnostic)[0];
}

/** `file.ts:line:column`, relative to the working folder if the file is inside it. */
export function formatSite({ file, line, column }: Site): string {
  const near = relative('', file);
  return `${near.startsWith('..') ? file : near}:${line}:${column}`;
}

const EXCERPT_COLUMNS = 160;

function excerpt({ file, line, column }: Site): string[] {
  let text: string | undefined;
  try {
    text = readFileSync(file, 'utf8')
      .replace(/^\uFEFF/, '')
      .split(/\r\n|\r|\n/)[line - 1];
  } catch {
    return [];
  }
  if (text === undefined) return [];
  const from = column > EXCERPT_COLUMNS ? column - EXCERPT_COLUMNS / 2 : 0;
  const shown = text.slice(from, from + EXCERPT_COLUMNS).replace(/\p{Cc}/gu, ' ');
  return [`  ${line} | ${shown}`, `  ${' '.repeat(String(line).length)} | ${' '.repeat(column - 1 - from)}^`];
}

/** The place, the message, the source text and the cure. */
export function formatDiagnostic(diagnostic: Diagnostic, severity: 'error' | 'warning' = 'error'): string {
  const site = siteOf(diagnostic);
  const head = `${site ? `${formatSite(site)}: ` : ''}${severity}: ${diagnostic.message}`;
  return [head, ...(site ? excerpt(site) : []), ...(diagnostic.cure ? [`  ${diagnostic.cure}`] : [])].join('\n');
}
