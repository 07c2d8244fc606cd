// Cores with instruction reuse, and what must have happened on each for a run to count as a test of it.
import type { CoreParams } from '../../../rtl/core/config.js';
import { Finding } from '../../../rtl/reuse/instructions/group-test.js';
import { SCHEMES } from '../../../rtl/reuse/instructions/options.js';
import type { CoreOptions } from '../../../sim/index.js';

export const OPTIONS = ['trivial', 'muldiv-reuse', ...Object.keys(SCHEMES), 'lvp'];

export const coreWith = (core: string, names: string, settings = ''): CoreOptions => ({
  core,
  with: names.split(','),
  set: settings.split(/\s+/).filter(Boolean),
});

/** Every table has two entries, so that all instructions alias, and every value that is found is trusted. */
export function tiny(core: string, names: string, settings = ''): CoreOptions {
  const buffer = 'reuseBuffer.entries=2 reuseBuffer.valueEntries=2';
  const tables = {
    'muldiv-reuse': 'mulDivReuse.entries=2',
    erb: `${buffer} reuseBuffer.memoryEntries=2`,
    rcb: `${buffer} reuseBuffer.memoryEntries=2`,
    erc: buffer,
    hybrid: `${buffer} reuseBuffer.memoryEntries=2`,
    lvp: 'lvp.entries=2 lvp.confidenceThreshold=0',
  };
  return coreWith(core, names, [...names.split(',').map((name) => tables[name] ?? ''), settings].join(' '));
}

/** The counters that stayed at 0, of those that such a core should have moved. */
export function missingHits({ events, params }: { events: Record<string, number>; params: CoreParams }): string[] {
  const { trivial, mulDivReuse, reuseBuffer, lvp } = params;
  const wanted = [
    ...(trivial ? ['mulDivReuse.trivial'] : []),
    ...(mulDivReuse ? ['mulDivReuse.reused'] : []),
    ...(lvp ? ['loadPredictor.right', 'loadPredictor.wrong'] : []),
  ];
  if (reuseBuffer) {
    const { byPc, linked, hashed } = SCHEMES[reuseBuffer.scheme];
    // Two entries seldom hold both ends of a chain, or a load's address, until its next turn.
    const isRoomy = reuseBuffer.entries > 2;
    const counters = {
      results: true,
      conditions: true,
      redirects: isRoomy,
      addresses: byPc,
      chained: byPc && isRoomy && reuseBuffer.slots > 1,
      loads: reuseBuffer.memoryEntries > 0 && isRoomy,
      [`findings[${Finding.Own}]`]: byPc,
      [`findings[${Finding.Linked}]`]: linked,
      [`findings[${Finding.Hashed}]`]: hashed,
      [`findings[${Finding.Trivial}]`]: trivial?.atDispatch,
    };
    wanted.push(...Object.keys(counters).flatMap((name) => (counters[name] ? [`reuseBuffer.notebook.${name}`] : [])));
  }
  return wanted.filter((name) => !events[name]);
}

/** The quick tests share these, since building a core takes longer than running it. */
export const QUICK = {
  linked: coreWith('base', 'rcb,lvp', 'reuseBuffer.memoryEntries=64'),
  hashed: coreWith('base', 'erc,lvp'),
};
