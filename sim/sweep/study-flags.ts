// A study from the command line: flags alone, or a file with flags that change it.
import { existsSync } from 'node:fs';
import { suggest } from '../../gen/suggest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { CORE_NAMES, DEFAULT_CORE } from '../core/configurations.js';
import { HANDLERS, NANOTRAP_MODES } from '../core/handlers.js';
import { settingOf, type Setting } from './parameters.js';
import { isStudy, listStudies, readStudy } from './study-file.js';
import { DEFAULT_PRESENTATION, mechanismsIn, type Grid, type Study, type Variant } from './study.js';
import { oneOf, pieces, type Word } from './words.js';

/** Each text is a list of alternatives, with commas between them. */
export interface StudyFlags {
  readonly core?: readonly string[];
  readonly with?: readonly string[];
  readonly set?: readonly string[];
  readonly handler?: readonly string[];
  readonly nanotraps?: readonly string[];
  readonly only?: readonly string[];
  readonly maxCycles?: number;
  readonly check?: boolean;
  readonly baseline?: boolean;
}

function alternatives(flag: keyof StudyFlags, texts: readonly string[]): Word[] {
  // A comma inside brackets is part of an array.
  const words = texts.flatMap((text) => pieces({ text }, /,(?![^[]*\])/));
  if (words.length === 0) throw new Refusal(`--${flag} is empty`, { cure: 'Give it a value, or leave it out.' });
  return words;
}

function namesIn(flag: keyof StudyFlags, texts: readonly string[], what: string, names: readonly string[]): string[] {
  return alternatives(flag, texts).map((word) => oneOf(word, what, names));
}

function settingsIn(texts: readonly string[] = []): Setting[] {
  const settings = texts.map((text) => {
    const [, path, values] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (!path) throw new Refusal(`cannot read the setting '${text}'`, { cure: 'Write --set name=value,value.' });
    return settingOf({ text: path.trim() }, alternatives('set', [values]));
  });
  return [...new Set(settings.map(({ path }) => path))].map((path) => ({
    path,
    values: settings.filter((setting) => setting.path === path).flatMap(({ values }) => values),
  }));
}

function variantsIn(flags: StudyFlags, otherwise: readonly Variant[]): readonly Variant[] {
  let variants = flags.with
    ? alternatives('with', flags.with).map((word) => ({ with: mechanismsIn(word) }))
    : otherwise;
  for (const [flag, what, names] of [
    ['handler', 'handler', HANDLERS],
    ['nanotraps', 'mode of nanotraps', NANOTRAP_MODES],
  ] as const) {
    if (!flags[flag]) continue;
    const isAssisted = (variant: Variant): boolean => variant.with.includes('nanothreads');
    if (!flags.with || !variants.some(isAssisted))
      throw new Refusal(`--${flag} needs a core with nanothreads`, { cure: 'Add --with nanothreads.' });
    const values = namesIn(flag, flags[flag], what, names);
    variants = variants.flatMap((each) =>
      isAssisted(each) ? values.map((value) => ({ ...each, [flag]: value })) : each,
    );
  }
  return variants;
}

/** The core and settings of a lone variant with no mechanism stay, when `--with` takes its place. */
function withConditions(grid: Grid): Grid {
  const [only, other] = grid.variants;
  if (!only || other || only.with.length > 0) return grid;
  return { ...grid, cores: only.core ? [only.core] : grid.cores, set: [...grid.set, ...(only.set ?? [])] };
}

/** With no mechanism to compare, it is the cores and their parameters that are compared, with the first as it is. */
function withVariants(grid: Grid): Grid {
  const { cores, set, variants } = grid;
  if (variants.length > 0) return grid;
  return { ...grid, cores: [cores[0]], set: [], variants: cores.map((core) => ({ with: [], core, set })) };
}

function changed(given: Grid, workloads: readonly Word[], flags: StudyFlags): Grid {
  const grid = flags.with ? withConditions(given) : given;
  const cores = flags.core && namesIn('core', flags.core, 'core', CORE_NAMES);
  const set = settingsIn(flags.set);
  const variants = variantsIn(flags, grid.variants).map((variant) => ({
    ...variant,
    core: cores && variant.core === grid.cores[0] ? undefined : variant.core,
    set: variant.set?.filter(({ path }) => !set.some((setting) => setting.path === path)),
    workloads: workloads.length > 0 ? undefined : variant.workloads,
  }));
  return withVariants({
    ...(workloads.length > 0 ? { workloads, home: '.' } : { workloads: grid.workloads, home: grid.home }),
    cores: cores ?? grid.cores,
    set: [...grid.set, ...set],
    variants,
    maxCycles: flags.maxCycles ?? grid.maxCycles,
    check: flags.check ?? grid.check,
    baseline: flags.baseline !== false && grid.baseline,
  });
}

function fromFlags(workloads: readonly Word[], flags: StudyFlags): Study {
  const plain = { cores: [DEFAULT_CORE], set: [], variants: [], check: false, baseline: true };
  const grid = changed({ workloads: [{ text: 'all' }], home: '.', ...plain }, workloads, flags);
  const names = { name: 'sweep', title: 'Sweep' };
  return { ...names, experiments: [{ ...names, ...DEFAULT_PRESENTATION, grids: [grid] }] };
}

/** `operands` are workloads, after a study if there is one. */
export function studyFrom(operands: readonly string[], flags: StudyFlags): Study {
  const [file, another] = operands.filter(isStudy);
  if (another) throw new Refusal(`${file} and ${another} are both studies`, { cure: 'Sweep one at a time.' });
  const workloads = operands.filter((text) => text !== file).map((text) => ({ text }));
  if (file === undefined) {
    const slip = operands.length === 1 && !existsSync(operands[0]) ? suggest(operands[0], listStudies()) : '';
    if (slip.startsWith('Did you mean')) throw new Refusal(`there is no study '${operands[0]}'`, { cure: slip });
    if (flags.only)
      throw new Refusal('--only chooses experiments of a study', { cure: 'Name a study, or leave it out.' });
    if (operands.length === 0 && !flags.with && !flags.set && !flags.core) {
      throw new Refusal('there is nothing to sweep', {
        cure: 'Give a study or workloads, as in `nanotrace sweep route parse --with dtm,rst`.',
      });
    }
    return fromFlags(workloads, flags);
  }
  const study = readStudy(file);
  const names = study.experiments.map(({ name }) => name);
  const chosen = flags.only ? namesIn('only', flags.only, 'experiment', names) : names;
  const experiments = study.experiments
    .filter(({ name }) => chosen.includes(name))
    .map((each) => ({ ...each, grids: each.grids.map((grid) => changed(grid, workloads, flags)) }));
  return { ...study, experiments };
}
