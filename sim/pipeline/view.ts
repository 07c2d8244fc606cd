// What a Kanata log or a page is written from.
import type { Journey } from './journey.js';
import type { Labels } from './labels.js';

export interface View {
  /** The programs, and the core that ran them. */
  readonly title: string;
  readonly subtitle: string;
  /** The window, cut short if the run was. */
  readonly first: number;
  readonly last: number;
  /** The instructions that were fetched in it, in that order. All have ended. */
  readonly journeys: readonly Journey[];
  readonly labels: Labels;
  readonly isThreaded: boolean;
}
