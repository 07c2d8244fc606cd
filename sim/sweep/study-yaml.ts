// A study from YAML or JSON.
import { dirname, parse } from 'node:path';
import { CORE_NAMES, DEFAULT_CORE } from '../core/configurations.js';
import { HANDLERS, NANOTRAP_MODES } from '../core/handlers.js';
import { MEAN_KINDS, METRIC_NAMES } from './metrics.js';
import { settingOf, type Setting } from './parameters.js';
import { DEFAULT_PRESENTATION, TABLE_KINDS, mechanismsIn } from './study.js';
import type { Experiment, PaperFigure, Study, Variant } from './study.js';
import { cycleLimitIn, oneOf, pieces, refuse, truthIn, type Word } from './words.js';
import { entriesOf, fieldsOf, isBlank, listOf, parseItems, wordOf, type Item } from './yaml-nodes.js';

/** An experiment takes these from its study, unless it has its own. */
const INHERITED = [
  'workloads',
  'cores',
  'variants',
  'set',
  'maxCycles',
  'check',
  'baseline',
  'mean',
  'columns',
  'tables',
] as const;
const VARIANT = ['name', 'with', 'set', 'core', 'handler', 'nanotraps', 'workloads', 'paper'] as const;

type Fields = Partial<Record<(typeof INHERITED)[number], Item>>;

const textOf = (item: Item | undefined, what: string): string | undefined => item && wordOf(item, what).text;
const wordsOf = (item: Item, what: string): Word[] => listOf(item, what).map((each) => wordOf(each, what));

function namesOf<Name extends string>(item: Item, what: string, names: readonly Name[]): Name[] {
  return wordsOf(item, `the list of ${what}s`)
    .flatMap((word) => pieces(word, /,/))
    .map((word) => oneOf(word, what, names));
}

export function parseStudy(text: string, file: string): Study {
  const root = parseItems(text, file);
  if (isBlank(root)) refuse(root, 'the study is empty', 'Start with a line such as `variants: [dtm, rst]`.');
  const fields = fieldsOf(root, 'a study', [...INHERITED, 'experiments', 'title', 'description']);
  const { name } = parse(file);
  const title = textOf(fields.title, 'title') ?? name;
  const home = dirname(file);
  const experiments = fields.experiments
    ? entriesOf(fields.experiments, 'experiments').map(([key, item]): Experiment => {
        const own = fieldsOf(item, 'an experiment', [...INHERITED, 'title', 'description']);
        return {
          name: key.text,
          title: textOf(own.title, 'title') ?? key.text,
          description: textOf(own.description, 'description'),
          ...experimentOf({ ...fields, ...own }, [fields.set, own.set], home),
        };
      })
    : [{ name, title, ...experimentOf(fields, [fields.set], home) }];
  if (experiments.length === 0) refuse(fields.experiments!, 'experiments is empty', 'Give one, or leave it out.');
  return { name, title, description: textOf(fields.description, 'description'), experiments };
}

function experimentOf(
  { workloads, cores, variants, maxCycles, check, baseline, mean, columns, tables }: Fields,
  sets: readonly (Item | undefined)[],
  home: string,
): Omit<Experiment, 'name' | 'title'> {
  const grid = {
    workloads: workloads ? wordsOf(workloads, 'workloads') : [{ text: 'all' }],
    home,
    cores: cores ? namesOf(cores, 'core', CORE_NAMES) : [DEFAULT_CORE],
    set: sets.flatMap((set) => (set ? settingsOf(set) : [])),
    variants: variants ? listOf(variants, 'variants').flatMap(variantsOf) : [],
    maxCycles: maxCycles && cycleLimitIn(wordOf(maxCycles, 'maxCycles')),
    check: check ? truthIn(wordOf(check, 'check'), 'check') : false,
    baseline: baseline ? truthIn(wordOf(baseline, 'baseline'), 'baseline') : true,
  };
  return {
    grids: [grid],
    mean: mean ? oneOf(wordOf(mean, 'mean'), 'mean', MEAN_KINDS) : DEFAULT_PRESENTATION.mean,
    columns: columns && namesOf(columns, 'column', METRIC_NAMES),
    tables: tables ? namesOf(tables, 'table', TABLE_KINDS) : DEFAULT_PRESENTATION.tables,
  };
}

function settingsOf(item: Item, prefix = ''): Setting[] {
  return entriesOf(item, 'set').flatMap(([key, value]) => {
    const path = prefix + key.text;
    if (value.entries) return settingsOf(value, `${path}.`);
    // A list inside the list is one value, of a parameter that is an array.
    const values = listOf(value, path).map((each) =>
      each.items ? { ...each, text: `[${each.items.map((word) => wordOf(word, path).text)}]` } : wordOf(each, path),
    );
    return [settingOf({ ...key, text: path }, values)];
  });
}

function variantsOf(item: Item): Variant[] {
  if (!item.entries)
    return pieces(wordOf(item, 'a variant'), /,/).map((word) => ({ place: word, with: mechanismsIn(word) }));
  const fields = fieldsOf(item, 'a variant', VARIANT);
  const { core, handler, nanotraps, workloads, paper, set } = fields;
  if (!fields.with?.items && fields.with && wordOf(fields.with, 'with').text.includes(',')) {
    refuse(fields.with, 'a comma in `with` can be read in two ways', 'Join mechanisms with +, or write two variants.');
  }
  const variant = {
    name: textOf(fields.name, 'name'),
    place: item,
    with: fields.with ? (fields.with.items ?? [fields.with]).flatMap((each) => mechanismsIn(wordOf(each, 'with'))) : [],
    core: core && oneOf(wordOf(core, "a variant's core"), 'core', CORE_NAMES),
    set: set && settingsOf(set),
    handler: handler && oneOf(wordOf(handler, 'handler'), 'handler', HANDLERS),
    nanotraps: nanotraps && oneOf(wordOf(nanotraps, 'nanotraps'), 'mode of nanotraps', NANOTRAP_MODES),
    workloads: workloads && wordsOf(workloads, 'workloads'),
    paper: paper && listOf(paper, 'paper').flatMap(figuresOf),
  };
  return [variant];
}

function figuresOf(item: Item): PaperFigure[] {
  const entries = entriesOf(item, "a paper's figure");
  const source = entries.find(([key]) => key.text.toLowerCase() === 'source');
  if (!source) refuse(item, "a paper's figure has no source", 'Add one, as in `{ speedUp: 1.1, source: Molina }`.');
  return entries
    .filter((entry) => entry !== source)
    .map(([key, figure]) => {
      const { text } = wordOf(figure, key.text);
      if (!/^-?\d+(\.\d+)?$/.test(text)) refuse(figure, `'${text}' is not a number`, 'Write one such as 1.08.');
      return { metric: oneOf(key, 'column', METRIC_NAMES), value: Number(text), source: textOf(source[1], 'source')! };
    });
}
