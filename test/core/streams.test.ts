import { expect, test } from 'vitest';
import { CONFIGURATIONS, missingEvents, runStreams } from './streams.js';

test.each(Object.keys(CONFIGURATIONS))('random instruction streams agree with the model on %s', async (name) => {
  const streams = await runStreams(CONFIGURATIONS[name], 1, 150_000);
  expect(missingEvents(streams)).toEqual([]);
});
