// `nanotrace sweep instruction-reuse` checks the workloads with the standard tables; this covers the rest.
import { describe, expect, test } from 'vitest';
import { SCHEMES } from '../../rtl/reuse/instructions/options.js';
import { coreParams } from '../../sim/core/configurations.js';
import { randomPrograms } from '../../sim/core/random/streams.js';
import { openCore, runOnCore } from '../../sim/index.js';
import { listWorkloads, loadProgram } from '../../sim/riscv/index.js';
import { expectAgreement } from '../core/cosimulation.js';
import { OPTIONS, coreWith, missingHits, tiny } from '../core/instruction-reuse/modes.js';
import { mutant } from '../core/mutant.js';
import { AWKWARD, expectSuccess, runStreams } from '../core/streams.js';

const REST = 'trivial,muldiv-reuse,lvp';
const MEMORY = 'reuseBuffer.memoryEntries=64';
const EAGER = 'reuse.confidenceThreshold=0 lvp.confidenceThreshold=0';

const COMBINED = {
  nanothreads: coreWith('base', `nanothreads,rcb,${REST}`, MEMORY),
  'four threads': coreWith('base', `smt,hybrid,${REST}`, MEMORY),
  'mixed groups': coreWith('base', `smt,${REST}`, 'smt.decodeDepth=1 smt.commitWindow=2'),
  rstm: coreWith('base', `rstm,hybrid,${REST}`, `${MEMORY} ${EAGER}`),
  'rst and two threads': coreWith('base', 'smt,rst,rcb,lvp', `smt.threads=2 ${MEMORY} ${EAGER}`),
  'deep, three slots of depth 3': coreWith('deep', `rcb,${REST}`, `${MEMORY} reuseBuffer.slots=3 reuseBuffer.depth=3`),
  odd: coreWith('base', `erc,${REST}`, `${AWKWARD.odd.set.join(' ')} reuseBuffer.depth=2 reuseBuffer.banks=1`),
  cramped: coreWith('wide', `hybrid,${REST}`, `${AWKWARD.cramped.set.join(' ')} ${MEMORY}`),
  least: coreWith('small', `rcb,${REST}`, `${AWKWARD.least.set.join(' ')} ${MEMORY}`),
};

describe('streams', () => {
  test.each([
    ...OPTIONS.map((name) => [name, coreWith('base', name)] as const),
    ...OPTIONS.slice(1).map((name) => [`${name} with two entries`, tiny('base', name)] as const),
    ...Object.entries(COMBINED),
  ])('%s', async (_, options) => {
    expect(missingHits(await runStreams(options, 1000, 500_000))).toEqual([]);
  });
});

test.each([
  ['fact.operation === operation', 'true', 'group-test'],
  ['operand.ready && operand.value', 'operand.value', 'group-test'],
  ['this.unhindered.value && ', '', 'memory-table'],
  ['valid && !isOutdated', 'valid', 'memory-table'],
  ['() => this.open.value)', '() => [0])', 'load-predictor'],
])('the streams catch a mutant without %s', async (sound, broken, file) => {
  const params = coreParams(coreWith('base', 'erb,lvp', `${MEMORY} reuseBuffer.entries=32`));
  const core = mutant(params, `../reuse/instructions/${file}.ts`, sound, broken);
  let failure: Error | undefined;
  for (let seed = 1; seed <= 40 && !failure; seed++) {
    const programs = randomPrograms(seed, params, { latency: 50, rounds: 3 });
    ({ failure } = await runOnCore(core, programs, { check: true }));
  }
  expect(failure?.message).toContain('instruction-set model');
});

describe('the Verilog agrees', () => {
  test.for(Object.keys(SCHEMES))('with %s', async (scheme, context) => {
    const options = coreWith('base', `${scheme},${REST}`, scheme === 'erc' ? '' : MEMORY);
    const { stats } = await expectAgreement(context, 'wasm', options, 40_000);
    expect(stats['reuseBuffer.notebook.results']).toBeGreaterThan(0);
  });

  test('in Icarus, with no unknown bit', async (context) => {
    await expectAgreement(context, 'icarus', { ...tiny('small', `rcb,${REST}`), program: 'route' }, 1500);
  });
});

test.each(Object.keys(SCHEMES))('workloads, with %s and the rest at two entries', async (scheme) => {
  const top = await openCore(tiny('base', `${scheme},${REST}`));
  const events: Record<string, number> = {};
  for (const { name } of listWorkloads()) {
    const result = await runOnCore(top, loadProgram(name), { check: true });
    expectSuccess(result, name);
    for (const [path, count] of Object.entries(result.stats)) events[path] = (events[path] ?? 0) + count;
  }
  expect(missingHits({ events, params: top.params })).toEqual([]);
});
