// The part of a run that a waveform shows: a window of cycles and a subset of signals.
import { suggest } from '../../gen/suggest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Column, Layout } from '../run/frames.js';

export interface Selection {
  /** The first cycle and the last that the waveform shows. By default it shows all. */
  readonly vcdCycles?: readonly [first: number, last: number];
  /** Paths of instances, signals or fields, in which `*` stands for any text. By default it shows all. */
  readonly vcdSignals?: readonly string[];
}

/** `100..200`, `100..` or `..200`. */
export function parseWindow(text: string): [first: number, last: number] {
  const [, first, last] = /^(\d*)\.\.(\d*)$/.exec(text.replace(/[\s_]/g, '')) ?? [];
  if (first !== undefined) return [Number(first), last === '' ? Infinity : Number(last)];
  throw new Refusal(`cannot read the window of cycles '${text}'`, { cure: 'Write FIRST..LAST, FIRST.. or ..LAST.' });
}

export function windowOf({ vcdCycles: [first, last] = [0, Infinity] }: Selection): [first: number, last: number] {
  if (Number.isSafeInteger(first) && first >= 0 && last >= first) return [first, last];
  throw new Refusal(`the window of cycles ${first}..${last} is empty`, { cure: 'Give the earlier cycle first.' });
}

export function columnsOf({ columns }: Layout, { vcdSignals }: Selection): readonly Column[] {
  if (!vcdSignals) return columns;
  const paths = columns.map((column) => column.path);
  const patterns = vcdSignals.map((text) => {
    const pattern = new RegExp(
      `^${text
        .trim()
        .replace(/[^\w*]/g, '\\$&')
        .replace(/\*+/g, '.*')}($|[.[])`,
    );
    if (paths.some((path) => pattern.test(path))) return pattern;
    const known = new Set(columns.flatMap(({ signal }) => [signal.owner!.path || signal.path, signal.path]));
    throw new Refusal(`the waveform can show no signal '${text}'`, { cure: suggest(text, [...known]) });
  });
  return columns.filter((_, i) => patterns.some((pattern) => pattern.test(paths[i])));
}
