// A study as it was asked for, whether by flags or by a file.
import { MECHANISMS } from '../core/mechanisms.js';
import type { MeanKind, MetricName } from './metrics.js';
import type { Setting } from './parameters.js';
import { folded, oneOf, pieces, type Word } from './words.js';

export const TABLE_KINDS = ['workloads', 'means', 'points'] as const;
export type TableKind = (typeof TABLE_KINDS)[number];

export interface PaperFigure {
  readonly metric: MetricName;
  readonly value: number;
  readonly source: string;
}

/** What is compared with the baseline. */
export interface Variant {
  readonly name?: string;
  readonly place?: Word;
  readonly with: readonly string[];
  /** The baseline has neither this core nor these settings. */
  readonly core?: string;
  readonly set?: readonly Setting[];
  readonly handler?: string;
  readonly nanotraps?: string;
  /** In place of the grid's. */
  readonly workloads?: readonly Word[];
  readonly paper?: readonly PaperFigure[];
}

/** Every combination of these. */
export interface Grid {
  readonly workloads: readonly Word[];
  /** The folder that the paths of programs start from. */
  readonly home: string;
  readonly cores: readonly string[];
  /** For the baseline as well. A mechanism's parameter is for the variants that have it. */
  readonly set: readonly Setting[];
  /** With none, and none from the flags, it is the cores and their parameters that are compared. */
  readonly variants: readonly Variant[];
  readonly maxCycles?: number;
  readonly check: boolean;
  readonly baseline: boolean;
}

export interface Presentation {
  readonly name: string;
  readonly title: string;
  readonly description?: string;
  /** Of speed-ups and other ratios. */
  readonly mean: MeanKind;
  /** By default, the chief ones of the mechanisms. */
  readonly columns?: readonly MetricName[];
  readonly tables: readonly TableKind[];
}

export interface Experiment extends Presentation {
  readonly grids: readonly Grid[];
}

export interface Study {
  /** Names its folder. */
  readonly name: string;
  readonly title: string;
  readonly description?: string;
  readonly experiments: readonly Experiment[];
}

export const DEFAULT_PRESENTATION = { mean: 'geometric', tables: ['workloads', 'means'] } as const;

/** `rcb+lvp`, `rcb, lvp` or `none`. */
export function mechanismsIn(word: Word): string[] {
  return pieces(word, /[+,;\s]/)
    .filter(({ text }) => folded(text) !== 'none')
    .map((name) => oneOf(name, 'mechanism', Object.keys(MECHANISMS)));
}
