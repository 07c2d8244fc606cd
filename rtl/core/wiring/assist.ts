// Connects assisted execution, and the prefetcher.
import type { Nanothreads } from '../../assist/core/nanothreads.js';
import type { Prefetcher } from '../../assist/core/prefetcher.js';
import type { Parts } from '../parts.js';
import { inFlight } from './threads.js';

export function connectAssist(core: Parts, assist: Nanothreads): void {
  const { loadStore } = core;
  const { addresses, prefetches, heeded } = loadStore.assisting!;
  assist.settings.drive(core.bootAssist!);
  assist.group.drive(core.group);
  assist.missed.drive(core.memory.missed);
  assist.addresses.drive(addresses);
  assist.prefetches.drive(prefetches);
  assist.candidates.drive(core.candidates);
  assist.committed.drive(() => core.commit.counts.value.entries);
  assist.draining.drive(() => ({ ...loadStore.offer.value, valid: loadStore.offer.value.valid && heeded.value }));
  core.quotas!.reserving!.drive(assist.reserving);

  const [frontEnd] = core.frontEnds;
  const priority = core.fetchPriority!;
  priority.current.drive(frontEnd.status!.current);
  priority.able.drive(frontEnd.status!.able);
  priority.held.drive(() => core.issueQueues.map(({ held }) => held![0].value));
  priority.counts.drive(() => inFlight(core, 0));
  frontEnd.sharing!.choice.drive(priority.choice);
}

export function connectPrefetcher({ loadStore, memory }: Parts, prefetcher: Prefetcher): void {
  prefetcher.requests.drive(loadStore.assisting?.prefetches ?? (() => []));
  prefetcher.missed?.drive(memory.missed);
  prefetcher.busy.drive(memory.prefetching!);
  memory.prefetch!.drive(prefetcher.offer);
}
