// What the back end tells the front end. With `Fetched`, it is all that another front end would have to honour.
import { bool, struct, type Shape } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import { WordAddress } from '../memory/ports.js';
import { Word, type Fetched, type Records } from '../records.js';

export interface FrontEndParams {
  core: CoreParams;
  /** Those that it fetches for. It numbers them from 0, whatever the core calls them. */
  threads: number;
  /** Instructions that it fetches in a cycle. It has that share of the core's width of the predictor's tables. */
  slots: number;
}

export const Start = struct({ valid: bool, pc: WordAddress });

export interface Redirect {
  valid: boolean;
  thread?: number;
  /** The instruction that recovery is at. Fetching goes on from its `nextPc`. */
  culprit: Fetched;
  /** It stays in flight, so its own effect on the predictor stands. */
  passed: boolean;
}

export function redirectShape(records: Records): Shape<Redirect> {
  return struct({ valid: bool, culprit: records.Fetched, passed: bool, ...records.threadField });
}

/** An instruction that commits, with its true `nextPc`. */
export interface Training extends Fetched {
  mispredicted: boolean;
}

export function trainingShape(records: Records): Shape<Training> {
  return struct({
    valid: bool,
    pc: WordAddress,
    instruction: Word,
    nextPc: WordAddress,
    guess: records.Guess,
    mispredicted: bool,
  });
}
