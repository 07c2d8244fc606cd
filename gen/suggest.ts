// "Did you mean": the nearest of a list of names.

/** Two letters that have changed places count as one slip. */
function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  let earlier = row;
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? earlier[j - 2] + 1 : Infinity;
      next.push(Math.min(row[j] + 1, next[j - 1] + 1, row[j - 1] + Number(a[i - 1] !== b[j - 1]), swapped));
    }
    [earlier, row] = [row, next];
  }
  return row[b.length];
}

const LISTED = 12;

/** A cure for an unknown `name`: the nearest of `known` if one is near, and otherwise what there is. */
export function suggest(name: string, known: readonly string[]): string {
  if (known.length === 0) return 'There are none.';
  const typed = name.slice(0, 200).toLowerCase();
  const distances = known.map((each) => editDistance(typed, each.toLowerCase()));
  const least = distances.reduce((a, b) => Math.min(a, b));
  // A letter or two are near, or part of, almost any name.
  const isNear = least < typed.length && least <= Math.max(2, typed.length / 3);
  const holders = typed.length > 2 ? known.filter((each) => each.toLowerCase().includes(typed)) : [];
  if (isNear) return `Did you mean ${known[distances.indexOf(least)]}?`;
  if (holders.length > 0) return `Did you mean ${holders.reduce((a, b) => (b.length < a.length ? b : a))}?`;
  return `Choose from ${known.slice(0, LISTED).join(', ')}${known.length > LISTED ? ', …' : '.'}`;
}
