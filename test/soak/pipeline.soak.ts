// Pipeline views of random programs, in the compiled engine, against the retirement port and the core's counters.
import { expect, test } from 'vitest';
import { randomPrograms } from '../../sim/core/random/streams.js';
import { openDesign, runOnCore } from '../../sim/index.js';
import { inScratchFolder } from '../cli/harness.js';
import { checkWindow, logAndCheck } from '../pipeline/kanata.js';

inScratchFolder();

test.each([
  ['base', 'rstm', 'delayStages=2', ['traces', 'results']],
  ['base', 'hybrid,trivial,muldiv-reuse,lvp', 'l1d.bytes=1024', ['results', 'guesses']],
  ['base', 'smt', 'smt.threads=3 smt.decodeDepth=1 smt.copies=2', []],
  ['small', 'nanothreads,dtm', 'assist.nanothreads=2', ['traces']],
])('%s with %s and %s', async (name, mechanisms, settings, wanted) => {
  const choice = { core: name, with: mechanisms.split(','), set: ['memory.latency=8', ...settings.split(' ')] };
  const core: any = (await openDesign('core', { ...choice, compile: { showsWires: true } })).top;
  const seen: Record<string, number> = {};
  for (let seed = 1, logged = 0; logged < 5; seed++) {
    const programs = randomPrograms(seed, core.params, { latency: 8, rounds: 1 });
    const { cycles, stats } = await runOnCore(core, programs);
    if (cycles > 100_000) continue;
    logged++;
    const whole = await logAndCheck(core, programs, { check: true });
    expect(whole.result).toMatchObject({ exitCode: 0, cycles, stats });
    for (const share of [0.2, 0.5, 0.8]) {
      const first = Math.floor(cycles * share);
      await checkWindow(core, programs, whole, [first, first + 500]);
    }
    for (const [kind, count] of Object.entries(whole.counts)) seen[kind] = (seen[kind] ?? 0) + count;
  }
  expect(wanted.filter((kind) => seen[kind] === 0)).toEqual([]);
});
