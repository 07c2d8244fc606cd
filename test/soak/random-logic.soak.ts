// 10,000 random programs. NANOTRACE_FIRST_SEED picks others; `-t "from 4000"` runs one thousand of them.
import { expect, test } from 'vitest';
import { campaign, seedsFrom, suitsIcarus } from '../fuzz/campaign.js';
import { NPM_ENGINES, type Engine } from '../fuzz/engines.js';
import { needs } from '../support/tools.js';

const FIRST = Number(process.env.NANOTRACE_FIRST_SEED ?? 0);

async function expectAgreement(seeds: number[], engines: Engine[]) {
  let passed = 0;
  for await (const { activity } of campaign(seeds, engines)) passed += activity.length;
  expect(passed).toBe(seeds.length);
}

const STARTS = seedsFrom(0, 10).map((part) => FIRST + 1000 * part);

test.each(STARTS)(`from %i, 1,000 programs agree in ${NPM_ENGINES.join(', ')}`, (first) =>
  expectAgreement(seedsFrom(first, 1000), NPM_ENGINES),
);

test('a share of 500 agree in Icarus, with no X', async (context) => {
  needs(context, 'iverilog');
  await expectAgreement(seedsFrom(FIRST, 1000).filter(suitsIcarus).slice(0, 500), ['icarus']);
});

test("a share of 500 pass Verilator's lint, and 100 agree in it", async (context) => {
  needs(context, 'verilator');
  await expectAgreement(seedsFrom(FIRST, 500), ['lint']);
  await expectAgreement(seedsFrom(FIRST, 100), ['verilator']);
});
