import { expect, test } from 'vitest';
import { CONFIGURATIONS, missingEvents, runStreams } from '../core/streams.js';

const INSTRUCTIONS = 3_000_000;
const SHOWN = ['programs', 'commit.instructions', 'commit.traps', 'commit.branchMisses', 'loadStore.violations'];

test.for(Object.keys(CONFIGURATIONS).map((name, index) => ({ name, firstSeed: 10_000 * (index + 1) })))(
  'random instruction streams agree with the model on $name',
  async ({ name, firstSeed }) => {
    const streams = await runStreams(CONFIGURATIONS[name], firstSeed, INSTRUCTIONS);
    expect(missingEvents(streams)).toEqual([]);
    console.log(`${name}: ${SHOWN.map((event) => `${event} ${streams.events[event]}`).join(', ')}`);
  },
);
