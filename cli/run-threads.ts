// The lines of a run's summary that are about prefetching, nanothreads and multithreading.
import type { AssistFigures, MemoryFigures } from '../sim/core/assist-figures.js';
import type { CoreRunResult } from '../sim/core/run.js';
import type { ThreadFigures } from '../sim/core/thread-figures.js';
import { count, number, percent, section } from './output.js';

const ABORTS: Record<keyof AssistFigures['aborted'], string> = {
  faults: 'for a misaligned access or a bad jump',
  outsideRam: 'for a load or store of a device, or outside RAM',
  forbidden:
    'for an instruction that a nanothread may not run, such as a write to x1 to x27; a handler in C needs --set assist.privateRegisters=31',
  overdue:
    'for not ending while the main thread waited assist.patience cycles; nanotraps then stop until nctl is written',
};

export function describeMemory(
  { blockingCycles, missRate, primaryMissRate, prefetches }: MemoryFigures,
  cycles: number,
): string[][] {
  const { asked, started, bad } = prefetches;
  return [
    ['Blocking', `${percent(blockingCycles, cycles)} of cycles`],
    ['Miss rate', `${percent(missRate, 1)} in the last level; ${percent(primaryMissRate, 1)} primary`],
    ['Prefetches', `${number(started)} started of ${number(asked)} asked for; ${percent(bad, started)} bad`],
  ];
}

export function describeAssist(figures: AssistFigures, cycles: number): string[][] {
  const { events, started, ended, aborted, response, concurrency, waitCycles } = figures;
  const aborts = Object.entries(ABORTS).map(([why, words]) => [aborted[why as keyof typeof ABORTS], words] as const);
  const refused = started.refused > 0 ? `, ${number(started.refused)} refused` : '';
  return [
    ['Nanotraps', `${count(events.raised, 'event')}, ${number(events.dropped)} dropped`],
    ...section('Nanothreads', [
      `${number(started.byTraps)} started by traps, ${number(started.created)} created${refused}; ${number(ended.returned)} returned`,
      ...aborts.filter(([n]) => n > 0).map(([n, words]) => `${number(n)} aborted ${words}`),
      ...(ended.running > 0 ? [`${number(ended.running)} still running at the end`] : []),
      ...(waitCycles > 0 ? [`the main thread waited for them in ${percent(waitCycles, cycles)} of cycles`] : []),
    ]),
    ['Activity', `${percent(figures.activity, 1)}: ${count(figures.instructions, 'instruction')}`],
    ...(response === undefined ? [] : [['Response', `${response.toFixed(1)} cycles to the first prefetch`]]),
    ['Concurrency', concurrency.map((n, running) => `${running}: ${percent(n, cycles)}`).join(', ')],
  ];
}

export function describeThreads({ contexts, fairness }: ThreadFigures, { programs }: CoreRunResult): string[][] {
  const outcomes = programs.map(({ name, exitCode, instructions, cycles }) => {
    const ending = exitCode === undefined ? 'not ended' : `exit status ${exitCode}`;
    const ipc = (instructions / Math.max(cycles, 1)).toFixed(2);
    return `${name}: ${ending} after ${count(instructions, 'instruction')} in ${count(cycles, 'cycle')}, IPC ${ipc}`;
  });
  return [
    ...section('Programs', programs.length > 1 ? outcomes : []),
    ...contexts.map(({ context, instructions, fetched, fetchMisses, loadMisses, commitStalls }) => [
      `Thread ${context}`,
      `${number(instructions)} retired of ${number(fetched)} fetched; ${count(fetchMisses, 'turn')} to fetch without the line; ${count(loadMisses, 'load')} missed; ${count(commitStalls, 'commit stall')}`,
    ]),
    ['Fairness', fairness.toFixed(2)],
  ];
}
