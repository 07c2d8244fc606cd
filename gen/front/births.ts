// Which paths an object exists on. One made inside an `if` has no value to keep on the path that skips the `if`.
import type { Cell } from './values.js';

/** An arm of a branch, or a block that exits lead out of. Times are those of `Place`. */
export interface Region {
  readonly outer: Region | undefined;
  readonly kind: 'arm' | 'block';
  ended: number;
  /** When the arm, or the exits of the block, joined the path that goes on after it. */
  rejoined: number;
}

export function openRegion(kind: Region['kind'], outer: Region | undefined): Region {
  return { outer, kind, ended: Infinity, rejoined: Infinity };
}

/** False only if the path that was evaluated at `time` cannot have made the cell. */
export function mayExist({ birth }: Cell, time: number): boolean {
  if (!birth) return true;
  let exists = true;
  for (let at = birth.region; at && at.ended < time; at = at.outer) {
    if (at.kind === 'arm') exists &&= at.rejoined < time;
    else exists ||= at.rejoined < time;
  }
  return exists && birth.time < time;
}
