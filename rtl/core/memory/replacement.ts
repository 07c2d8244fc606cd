// Which line a miss replaces. Each set has a binary tree whose nodes point away from the way that was used last. Node 1
// is the root, node n has the children 2n and 2n + 1, and node n is kept at index n - 1.
import type { Geometry } from './geometry.js';

export function oldestWay(tree: readonly boolean[]): number {
  const ways = tree.length + 1;
  let way = 0;
  for (let first = 1; first < ways; first *= 2) way = 2 * way + Number(tree.slice(first - 1, 2 * first - 1)[way]);
  return way;
}

/** The nodes that a use of `way` changes, and their new values. It needs no read of the old ones. */
export function pathTo(way: number, ways: number): { mask: boolean[]; tree: boolean[] } {
  const mask: boolean[] = [];
  const tree: boolean[] = [];
  for (let span = ways; span > 1; span /= 2) {
    for (let node = 0; node < ways / span; node++) {
      mask.push(Math.floor(way / span) === node);
      tree.push(way % span < span / 2);
    }
  }
  return { mask, tree };
}

/** A miss under way. It has claimed a way of its line's set. */
export interface Claim {
  readonly valid: boolean;
  readonly line: number;
  readonly way: number;
}

/** The first `demand` misses are for loads and stores, and the rest for prefetches. */
export function freeMiss(
  misses: readonly Claim[],
  demand: number,
  prefetch: boolean,
): { valid: boolean; index: number } {
  const index = misses.findIndex(({ valid }, i) => !valid && i >= demand === prefetch);
  return { valid: index >= 0, index: Math.max(0, index) };
}

export function claimedWays(geometry: Geometry, misses: readonly Claim[], line: number): boolean[] {
  return Array.from({ length: geometry.ways }, (_, way) =>
    misses.some((miss) => miss.valid && miss.way === way && geometry.sameSet(miss.line, line)),
  );
}

/** Of the ways that are not claimed: an empty one, or else the oldest, or else any. */
export function chooseVictim(
  set: { readonly ways: readonly { readonly valid: boolean }[]; readonly oldest: number },
  claimed: readonly boolean[],
): { found: boolean; way: number } {
  const found = claimed.includes(false);
  const empty = set.ways.findIndex(({ valid }, way) => !valid && !claimed[way]);
  if (empty >= 0) return { found, way: empty };
  return { found, way: claimed[set.oldest] ? Math.max(0, claimed.indexOf(false)) : set.oldest };
}
