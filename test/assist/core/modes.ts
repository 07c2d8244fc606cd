// Cores with nanothreads, and what must have happened on each for a run to count as a test of it.
import type { CoreOptions } from '../../../sim/index.js';
import { AWKWARD, type runStreams } from '../../core/streams.js';

export const assisted = ({ core, set = [] }: CoreOptions, settings: string, ...more: string[]): CoreOptions => ({
  core,
  with: ['nanothreads', ...more],
  set: [
    ...set,
    ...`patience=3000 ${settings}`
      .trim()
      .split(/\s+/)
      .map((setting) => `assist.${setting}`),
  ],
});

export const UNUSUAL = {
  'the least core, with nothing reserved': assisted(
    AWKWARD.least,
    'nanothreads=1 reserved=0 stages=1 sharedWritable=true',
  ),
  'an odd core, with seven': assisted(AWKWARD.odd, 'nanothreads=7 privateRegisters=31 fetch=round-robin', 'next-line'),
  'a cramped core': assisted(AWKWARD.cramped, 'nanothreads=2'),
  'small, with rstm': assisted({ core: 'small' }, '', 'rstm'),
};

export function missingAssistance({ events, params }: Awaited<ReturnType<typeof runStreams>>, mode?: number): string[] {
  return [
    ...['fifo.traps', 'fifo.creates', 'waitCycles', 'meter.responses'],
    ...['ends.returned', 'ends.forbidden', 'ends.outsideRam', 'ends.faults'],
    ...(params.assist!.nanothreads < 7 ? ['fifo.failedCreates'] : []),
    ...(mode === 1 || mode === undefined ? ['fifo.drops'] : []),
    ...(mode === 1 ? [] : ['fifo.stallCycles']),
  ]
    .map((name) => `assist.${name}`)
    .concat('commit.traps', 'TimerInterrupt')
    .filter((name) => !events[name]);
}
