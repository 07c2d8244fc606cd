// The check that programTraffic makes must be able to fail: here the unit's answers are tampered with on their way to it.
import { expect, test } from 'vitest';
import { ReuseUnit } from '../../rtl/index.js';
import { RAM_BASE, parseElf } from '../../sim/riscv/index.js';
import { programTraffic } from '../../sim/traffic/reuse-program.js';
import { BRANCH, LOAD, REGISTER, STORE, addi, exit, li, link, nop, poke, words } from '../riscv/assembler.js';
import { drive } from '../support/drive.js';
import { a0, a1, a2, a3, fence } from './examples.js';

const [count, one] = [20, 21];
const DATA = RAM_BASE + 0x2000;
const LOOP = [
  [addi(a0, a0, 0), BRANCH.beq(0, 0, 8), nop, LOAD.lw(a2, a1, 0), STORE.sw(a2, a1, 4), addi(a3, a0, 1), fence],
  // A store that is never silent, so that only its address is reused.
  [STORE.sw(count, a1, 8), fence, addi(count, count, -1), addi(a3, 0, 0), Array(13).fill(fence)],
  // The first trace's input is late.
  [Array(3).fill(REGISTER.mul(a0, a0, one)), fence],
];
const program = parseElf(
  link([
    poke(DATA, 7),
    li(a1, DATA),
    addi(a0, 0, 3),
    addi(one, 0, 1),
    addi(count, 0, 20),
    fence,
    LOOP,
    BRANCH.bne(count, 0, -4 * words(LOOP).length),
    exit(),
  ]),
  'loop.elf',
);

function runWith(tamper: (outputs: any) => void) {
  const tampered = function* (params, random) {
    const session = programTraffic(program)(params, random);
    let next = session.next();
    while (!next.done) {
      const outputs = structuredClone(yield next.value);
      tamper(outputs);
      next = session.next(outputs);
    }
    return next.value;
  };
  return drive(new ReuseUnit({ preset: 'rstm', traceWays: 1, instructionWays: 1 }), tampered, 6000).report;
}

const inLongTrace =
  (change) =>
  ({ reuse: [{ valid, trace }] }) =>
    valid && trace.length === 5 && change(trace);

test('an honest unit passes', () => {
  const report = runWith(() => {});
  const { traces, addresses, skippedLoads, skippedStores, confirmedGuesses } = report;
  expect(Math.min(traces, addresses, skippedLoads, skippedStores, confirmedGuesses)).toBeGreaterThan(5);
});

test.each<[string, (outputs: any) => void, RegExp]>([
  [
    'a wrong output',
    inLongTrace((trace) => (trace.outputs[1].value ^= 1)),
    /x12 after it is 0x00000006, but the model has 0x00000007/,
  ],
  ['a missing output', inLongTrace((trace) => (trace.outputs[2].register = 0)), /x13 after it/],
  ['an output too many', inLongTrace((trace) => (trace.outputs[3] = { register: 9, value: 1 })), /x9 after it/],
  ['a wrong input', inLongTrace((trace) => trace.inputs[0].value++), /its input x10/],
  ['a wrong next PC', inLongTrace((trace) => trace.nextPc++), /its next PC/],
  ['a wrong direction', inLongTrace((trace) => (trace.taken = 0)), /its mask of taken branches/],
  ['a wrong stack action', inLongTrace((trace) => (trace.stack = 1)), /its return-stack action/],
  ['a length that takes in a fence', inLongTrace((trace) => trace.length++), /which may not be reused/],
  ['stale data', inLongTrace((trace) => trace.accesses[0].data++), /its data for the load from 0x80002000/],
  ['another word', inLongTrace((trace) => trace.accesses[1].word--), /no record of the store to 0x80002004/],
  ['a missing access', inLongTrace((trace) => (trace.accesses[1].bytes = 0)), /its count of loads and stores/],
  ['a wrong address', ({ reuse: [{ trace }] }) => trace.addressOnly && trace.outputs[0].value++, /its address is/],
  ['a right guess called wrong', ({ outcome }) => (outcome.correct = false), /its guesses were right/],
  ['an outcome that never comes', ({ outcome }) => (outcome.valid = false), /its guesses have had no outcome/],
  ['an outcome for nothing', ({ outcome }) => (outcome.valid = true), /an outcome for entry 0, which awaits none/],
])('%s is caught', (_, tamper, message) => {
  expect(() => runWith(tamper)).toThrow(message);
});
