// Cuts a failing program down, by simplifying the decisions that generated it for as long as it still fails.
import { undecided, type Decisions } from './generator/dice.js';
import { generate, type Program } from './generator/program.js';

/** Simpler versions of one node, the boldest first. */
function* simpler({ picks, parts }: Decisions): Generator<Decisions> {
  yield undecided();
  for (let i = parts.length - 1; i >= 0; i--) yield { picks, parts: parts.toSpliced(i, 1) };
  const below = parts.flatMap((part) => part.parts);
  yield* [...parts, ...below, ...below.flatMap((part) => part.parts)].filter((part) => part.picks.length > 0);
  for (const [i, pick] of picks.entries()) if (pick > 0) yield { picks: picks.with(i, 0), parts };
}

function replaced(tree: Decisions, [first, ...rest]: number[], node: Decisions): Decisions {
  if (first === undefined) return node;
  return { picks: tree.picks, parts: tree.parts.with(first, replaced(tree.parts[first], rest, node)) };
}

export async function shrink(start: Program, fuel: number, fails: (source: string) => Promise<boolean>, tries = 600) {
  let best = start;
  const tried = new Set<string>();
  const nodeAt = (path: number[]) => path.reduce<Decisions | undefined>((node, i) => node?.parts[i], best.decisions);

  async function improve(path: number[]) {
    for (const node of simpler(nodeAt(path) ?? undecided())) {
      const candidate = nodeAt(path) && tried.size < tries && generate(replaced(best.decisions, path, node), fuel);
      if (!candidate || candidate.source.length >= best.source.length || tried.has(candidate.source)) continue;
      tried.add(candidate.source);
      if (!(await fails(candidate.source))) continue;
      best = candidate;
      return true;
    }
    return false;
  }

  for (let before; before !== best;) {
    before = best;
    const paths: number[][] = [[]];
    for (const path of paths) {
      while (await improve(path));
      paths.push(...(nodeAt(path)?.parts.map((_, i) => [...path, i]) ?? []));
    }
  }
  return best;
}
