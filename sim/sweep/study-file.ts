// Finds a study by its name or its path.
import { readdirSync } from 'node:fs';
import { parse, resolve } from 'node:path';
import { packagePath } from '../../gen/paths.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { parsePointList } from './study-csv.js';
import { parseStudy } from './study-yaml.js';
import type { Study } from './study.js';
import { readText } from './text-file.js';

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
  return (
    [DOCUMENT, POINT_LIST, SPREADSHEET].some((kind) => kind.test(nameOrPath)) || listStudies().includes(nameOrPath)
  );
}

export function readStudy(nameOrPath: string): Study {
  const path = listStudies().includes(nameOrPath) ? packagePath('studies', `${nameOrPath}.yaml`) : nameOrPath;
  if (SPREADSHEET.test(path)) throw new Refusal(`${path} is a spreadsheet's own file`, { cure: 'Save it as CSV.' });
  const text = readText(path, 'the study', 'Give a YAML or JSON study, or a list of points saved as CSV.');
  return (DOCUMENT.test(path) ? parseStudy : parsePointList)(text, resolve(path));
}
