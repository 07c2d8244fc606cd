// Finds a study's file, and reads it in whichever encoding it was saved.
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { parse, resolve } from 'node:path';
import { packagePath } from '../../gen/paths.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { attempt } from '../run/staged-file.js';
import { parsePointList } from './study-csv.js';
import { parseStudy } from './study-yaml.js';
import type { Study } from './study.js';

const LARGEST_FILE = 1 << 20;
const DOCUMENT = /\.(ya?ml|json)$/i;
const POINT_LIST = /\.(csv|tsv|txt)$/i;
const SPREADSHEET = /\.(xlsx?|ods|numbers)$/i;

/** Those that come with the kit. */
export function listStudies(): string[] {
  return readdirSync(packagePath('studies'))
    .filter((file) => DOCUMENT.test(file))
    .map((file) => parse(file).name)
    .sort();
}

/** As against a program. */
export function isStudy(nameOrPath: string): boolean {
  return [DOCUMENT, POINT_LIST, SPREADSHEET].some((kind) => kind.test(nameOrPath)) || listStudies().includes(nameOrPath);
}

export function readStudy(nameOrPath: string): Study {
  const path = listStudies().includes(nameOrPath) ? packagePath('studies', `${nameOrPath}.yaml`) : nameOrPath;
  const cure = 'Give a YAML or JSON study, or a list of points saved as CSV.';
  if (!existsSync(path)) throw new Refusal(`there is no study ${path}`, { cure });
  const bytes = attempt(`read the study ${path}`, cure, () => {
    const status = statSync(path);
    if (!status.isFile()) throw new Refusal(`the study ${path} is not a file`, { cure });
    if (status.size > LARGEST_FILE) {
      throw new Refusal(`the study ${path} is over ${LARGEST_FILE >> 20} MiB`, {
        cure: 'Give lists of values in place of their combinations, or split it.',
      });
    }
    return readFileSync(path);
  });
  const text = decode(bytes).replace(/\r\n?/g, '\n');
  if (text.includes('\0') || SPREADSHEET.test(path)) throw new Refusal(`the study ${path} is not a text file`, { cure });
  return (DOCUMENT.test(path) ? parseStudy : parsePointList)(text, resolve(path));
}

function decode(bytes: Buffer): string {
  const [a, b] = bytes;
  if ((a === 0xff && b === 0xfe) || (a && b === 0)) return new TextDecoder('utf-16le').decode(bytes);
  if ((a === 0xfe && b === 0xff) || (a === 0 && b)) return new TextDecoder('utf-16be').decode(bytes);
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    // What Excel calls plain CSV, in western Europe and the Americas.
    return new TextDecoder('windows-1252').decode(bytes);
  }
}
