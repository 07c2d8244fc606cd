// Lets neighbouring fields move together.
import { placeRead, type Place } from './cells.js';
import { mapInner, sameExpr, type Step, type StepOf, type Steps } from './steps.js';

type Write = StepOf<'store' | 'copy' | 'fill'>;

const isWrite = (step: Step): step is Write => step.kind === 'store' || step.kind === 'copy' || step.kind === 'fill';

function bytesOf(write: Write): number {
  return write.kind === 'copy' ? write.bytes : write.kind === 'fill' ? 4 * write.words.length : write.to.cell.bytes;
}

function follows(first: Place, bytes: number, second: Place): boolean {
  return first.cell.address + bytes === second.cell.address && sameExpr(first.index, second.index);
}

/** A store as a move of bytes, if that is all it is. */
function asMove(step: Step): Step {
  if (step.kind !== 'store') return step;
  const { to, value } = step;
  const { bytes } = to.cell;
  if (value.op === 'const') {
    const words = Array.from({ length: bytes / 4 }, (_, i) =>
      Number(BigInt.asUintN(32, value.value >> BigInt(32 * i))),
    );
    return { kind: 'fill', to, words };
  }
  const from = placeRead(value);
  return from?.cell.bytes === bytes ? { kind: 'copy', to, from, bytes } : step;
}

function merged(a: Step, b: Step): Step | undefined {
  if (!isWrite(a) || !isWrite(b) || !follows(a.to, bytesOf(a), b.to)) return undefined;
  if (a.kind === 'fill' && b.kind === 'fill')
    return a.words.length < 64 ? { ...a, words: [...a.words, ...b.words] } : undefined;
  if (a.kind !== 'copy' || b.kind !== 'copy' || !follows(a.from, a.bytes, b.from)) return undefined;
  return { ...a, bytes: a.bytes + b.bytes };
}

export function withMoves(body: Steps): Steps {
  const steps: Step[] = [];
  for (const given of body) {
    const step = asMove(mapInner(given, withMoves));
    const last = steps.at(-1);
    // A line that shifts upward is written from its far end. At an index, only the given order is known to be safe.
    const mayTurn = step.kind === 'copy' && !step.to.index && !step.from.index;
    const both = last && (merged(last, step) ?? (mayTurn ? merged(step, last) : undefined));
    if (both) steps[steps.length - 1] = both;
    else steps.push(step);
  }
  return steps;
}
