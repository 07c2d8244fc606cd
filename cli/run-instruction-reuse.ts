// The rows of `run`'s summary for instruction reuse, trivial operations and load value prediction.
import {
  sumOf,
  type BufferFigures,
  type InstructionReuseFigures,
  type MulDivFigures,
  type PredictionFigures,
} from '../sim/core/instruction-reuse-figures.js';
import { count, number, percent, section } from './output.js';

function describeBuffer(figures: BufferFigures): string[][] {
  const { operations, reused, hits, chained, misses, redirects, writes, storageBits } = figures;
  const shares = (parts: Readonly<Record<string, number>>): string =>
    Object.entries(parts)
      .flatMap(([name, part]) => (part > 0 ? [`${percent(part, operations)} ${name}`] : []))
      .join(', ') || 'none';
  return section('Reuse buffer', [
    `${percent(sumOf(reused), operations)} of ${number(operations)} operations reused, counting each access twice`,
    `reused: ${shares(reused)}`,
    `found: ${shares({ ...hits, 'by chaining': chained })}`,
    `not found: ${shares({ 'with other operands': misses.differing, 'with operands not ready': misses.unready })}`,
    `${count(redirects, 'misprediction')} found early; ${percent(writes.dropped, writes.offered)} of ${count(writes.offered, 'write')} dropped`,
    `${number(storageBits)} bits`,
  ]);
}

function describeMulDiv({ operations, trivial, reused, crowded, storageBits }: MulDivFigures): string[][] {
  return section('Mul and div', [
    `${count(operations, 'operation')}: ${percent(trivial, operations)} trivial, ${percent(reused, operations)} reused, ${percent(crowded, operations)} known but kept off the bus`,
    ...(storageBits > 0 ? [`${number(storageBits)} bits`] : []),
  ]);
}

function describePrediction({ critical, right, wrong, flushes, storageBits }: PredictionFigures): string[][] {
  return section('Load values', [
    `${percent(right + wrong, critical)} of ${count(critical, 'missing load')} predicted, ${percent(right, right + wrong)} of them rightly`,
    `${number(flushes)} ${flushes === 1 ? 'flush' : 'flushes'}; ${number(storageBits)} bits`,
  ]);
}

export function describeInstructionReuse({ reuseBuffer, mulDiv, lvp }: InstructionReuseFigures): string[][] {
  return [
    ...(reuseBuffer ? describeBuffer(reuseBuffer) : []),
    ...(mulDiv ? describeMulDiv(mulDiv) : []),
    ...(lvp ? describePrediction(lvp) : []),
  ];
}
