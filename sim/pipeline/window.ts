// The cycles that a pipeline view shows.
import { Refusal } from '../../rtl/hdl/errors.js';

export const DEFAULT_CYCLES = 2000;
/** A view is held in memory, and a page by the browser. */
export const MOST_CYCLES = 100_000;

export interface PipelineOptions {
  /** A file for a view of the pipeline: a page if its name ends in `.html`, and otherwise a Kanata log. */
  readonly pipeline?: string;
  /** It shows the instructions that are fetched in these cycles. If `last` is `Infinity`, in 2,000 cycles. */
  readonly pipelineCycles?: readonly [first: number, last: number];
}

export function pipelineWindow({ pipeline, pipelineCycles }: PipelineOptions): [first: number, last: number] {
  if (pipelineCycles && pipeline === undefined) {
    throw new Refusal('--pipeline-cycles needs a view to apply to', { cure: 'Add --pipeline FILE.' });
  }
  const [first, end] = pipelineCycles ?? [0, Infinity];
  const last = end === Infinity ? first + DEFAULT_CYCLES - 1 : end;
  if (!(Number.isSafeInteger(first) && first >= 0 && last >= first)) {
    throw new Refusal(`the window of cycles ${first}..${last} is empty`, { cure: 'Give the earlier cycle first.' });
  }
  if (last - first <= MOST_CYCLES) return [first, last];
  throw new Refusal(
    `the window ${first}..${last} is over ${MOST_CYCLES.toLocaleString('en-US')} cycles, the limit of a pipeline view`,
    {
      cure: `Give a shorter one, such as ${last - DEFAULT_CYCLES}..${last}.`,
    },
  );
}
