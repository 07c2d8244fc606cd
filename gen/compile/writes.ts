// Makes writes cheap: neighbouring fields move together, and state that is seldom written keeps a log.
import { CHUNK_BYTES } from './program.js';
import { Cell, mapInner, placeRead, sameExpr, type Place, type Region, type Routine } from './steps.js';
import type { Step, StepOf, Steps } from './steps.js';

/** Logging a chunk and replaying it costs as much as copying this many bytes at every edge. */
const LOG_COST_IN_BYTES = 96;

type Write = StepOf<'store' | 'copy' | 'fill'>;

const isWrite = (step: Step): step is Write => step.kind === 'store' || step.kind === 'copy' || step.kind === 'fill';

function bytesOf(write: Write): number {
  return write.kind === 'copy' ? write.bytes : write.kind === 'fill' ? 4 * write.words.length : write.to.cell.bytes;
}

function isBeside(a: Place, b: Place): boolean {
  return a.cell.region === b.cell.region && sameExpr(a.index, b.index);
}

function follows(first: Place, bytes: number, second: Place): boolean {
  return first.cell.offset + bytes === second.cell.offset && isBeside(first, second);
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
  return a.from.cell.routine === b.from.cell.routine ? { ...a, bytes: a.bytes + b.bytes } : undefined;
}

export function withMoves(body: Steps): Steps {
  const steps: Step[] = [];
  for (const given of body) {
    const step = asMove(mapInner(given, withMoves));
    const both = steps.length > 0 && merged(steps.at(-1)!, step);
    if (both) steps[steps.length - 1] = both;
    else steps.push(step);
  }
  return steps;
}

/** Calls `chunk` once for each chunk of state that a run of writes touches, at the first write that does. */
function forEachChunk(body: Steps, chunk: (start: Place) => void, pass: (step: Step) => void): void {
  let open: Place | undefined;
  for (const step of body) {
    if (isWrite(step) && step.to.cell.region.kind === 'state') {
      const { cell, index } = step.to;
      const isInOpen = open && isBeside(open, step.to) && cell.offset >= open.cell.offset;
      const first = Math.max(cell.offset, isInOpen ? open!.cell.offset + CHUNK_BYTES : 0);
      for (let offset = first; offset < cell.offset + bytesOf(step); offset += CHUNK_BYTES) {
        chunk((open = { cell: new Cell(cell.region, offset, 32), index }));
      }
    } else if (step.kind !== 'count') open = undefined;
    pass(step);
  }
}

/** Chooses the state that keeps a log, and adds the steps that write it. Gives the most entries of one cycle. */
export function addLogs(clocks: readonly Routine[], state: readonly Region[]): number {
  const expected = new Map<Region, number>();
  const estimate = (body: Steps, chance: number): void =>
    forEachChunk(
      body,
      ({ cell: { region } }) => expected.set(region, (expected.get(region) ?? 0) + chance),
      (step) => mapInner(step, (inner) => (estimate(inner, chance * (step.kind === 'if' ? 0.35 : 1)), inner)),
    );
  for (const { body } of clocks) estimate(body, 1);
  for (const region of state) {
    const chunks = expected.get(region) ?? 0;
    region.logged = chunks === 0 || region.bytes > LOG_COST_IN_BYTES * Math.max(chunks, 0.5);
  }

  let entries = 0;
  const logged = (body: Steps): Steps => {
    const steps: Step[] = [];
    const note = (to: Place): void => {
      if (!to.cell.region.logged) return;
      steps.push({ kind: 'log', to });
      entries++;
    };
    forEachChunk(body, note, (step) => steps.push(mapInner(step, logged)));
    return steps;
  };
  for (const clock of clocks) clock.body = logged(clock.body);
  return entries;
}
