// The papers' worked examples, on the core.
import { describe, expect, test } from 'vitest';
import { emitVerilog, translate } from '../../../gen/index.js';
import { CORES } from '../../../rtl/core/config.js';
import { LoopDetector } from '../../../rtl/reuse/core/loop-detector.js';
import { Bench } from '../../../sim/core/bench.js';
import { Driver } from '../../../sim/core/driver.js';
import { FENCE } from '../../../sim/core/random/code.js';
import { randomProgram } from '../../../sim/core/random/program.js';
import { classMix, efficiencyIndex, energyOf, harmonicMean, reuseFigures } from '../../../sim/core/reuse-figures.js';
import { TestBench, openCore, openDesign, runOnCore } from '../../../sim/index.js';
import { CONSOLE_BASE } from '../../../sim/riscv/memory-map.js';
import { RAM_BASE, parseElf } from '../../../sim/riscv/index.js';
import {
  BRANCH,
  IMMEDIATE,
  LOAD,
  REGISTER,
  SHIFT,
  STORE,
  addi,
  csrr,
  exit,
  fenceI,
  jal,
  jalr,
  li,
  link,
  nop,
  words,
  type Code,
} from '../../riscv/assembler.js';
import { tamperedModel } from '../tamper.js';

const [T0, A0, A1, A2, A3, COUNT] = [5, 10, 11, 12, 13, 29];
const DATA = RAM_BASE + 0x10_0128;
/** Outside every domain, and it lets the pipeline empty, so that what follows finds its inputs ready. */
const barrier = csrr(0, 0x340);

const loop = (turns: number, body: Code): Code => [
  li(COUNT, turns),
  body,
  addi(COUNT, COUNT, -1),
  BRANCH.bne(COUNT, 0, -4 * (words(body).length + 1)),
];
const program = (code: Code) => parseElf(link([code, exit()]), 'vector.elf');

/** In lock step, so every value is checked. Gives the length of each trace that was reused. */
async function run(mode: string, code: Code, name = 'base') {
  const core = await openCore({ core: name, with: [mode] });
  const lengths: number[] = [];
  const onRetirement = ({ reused, length }) => void (reused && length > 1 && lengths.push(length));
  const { failure, exitCode, stats } = await runOnCore(core, program(code), { check: true, onRetirement });
  expect([failure?.message, exitCode]).toEqual([undefined, 0]);
  return { lengths, stats, figures: reuseFigures(core, stats) };
}

describe("da Costa's trace of six", () => {
  const trace = [
    BRANCH.bne(A0, A2, 8),
    nop,
    addi(A3, A1, 2),
    SHIFT.slli(A0, A3, 4),
    REGISTER.or(A3, A3, A0),
    SHIFT.slli(A0, A3, 8),
    REGISTER.or(A3, A0, A3),
  ];
  const visit = (setA1: Code) => [addi(A0, 0, 6), addi(A2, 0, 5), setA1, trace, barrier];

  test('is reused whole once it is learnt', async () => {
    const { lengths } = await run('dtm', loop(40, visit([addi(A1, 0, 3), barrier])));
    expect(lengths.filter((length) => length === 6).length).toBeGreaterThan(25);
  });

  /** a1 comes from the divider: 3, but 4 in the last turn. */
  const late = [
    IMMEDIATE.sltiu(T0, COUNT, 2),
    addi(T0, T0, 3),
    REGISTER.mul(T0, T0, COUNT),
    barrier,
    REGISTER.divu(A1, T0, COUNT),
  ];

  test('is guessed when a1 is late, and executed again when the guess is wrong', async () => {
    const { figures } = await run('rst', loop(100, visit(late)), 'wide');
    expect(figures.guesses.right).toBeGreaterThan(40);
    expect(figures.guesses.wrong).toBeGreaterThan(0);
    expect(figures.reused.speculative).toBeGreaterThan(6 * 40);
  });

  test('is not guessed without speculation', async () => {
    const { lengths, figures } = await run('dtm', loop(100, visit(late)));
    expect(lengths).not.toContain(6);
    expect(figures.rejected['inputs not ready']).toBeGreaterThan(80);
  });

  test('is forgotten at fence.i', async () => {
    expect((await run('dtm', loop(40, [visit([addi(A1, 0, 3), barrier]), fenceI]))).lengths).toEqual([]);
  });
});

describe('a trace with two loads', () => {
  const setUp = [li(A1, DATA), addi(T0, 0, 0xac), STORE.sw(T0, A1, 0), addi(A3, 0, 0x9f), STORE.sw(A3, A1, 4)];
  // Memo_Table_L learns of one access in a cycle, so they must not commit together.
  const trace = [LOAD.lw(A0, A1, 0), nop, LOAD.lw(A2, A1, 4), REGISTER.add(A0, A0, A2), barrier];

  test('is reused, also after a store that changes nothing', async () => {
    const { figures } = await run('rstm', [setUp, loop(40, [STORE.sw(T0, A1, 0), nop, barrier, trace])]);
    expect(figures.skipped.loads).toBeGreaterThan(60);
    expect(figures.skipped.stores).toBeGreaterThan(30);
  });

  test('is squashed by a late store to one of its bytes', async () => {
    // It goes to another word, but in the last turn to the third byte of the first.
    const lateByte = [
      IMMEDIATE.sltiu(T0, COUNT, 2),
      SHIFT.slli(T0, T0, 3),
      REGISTER.divu(A3, COUNT, COUNT),
      REGISTER.sub(T0, A3, T0),
      REGISTER.add(T0, T0, A1),
      STORE.sb(A3, T0, 9),
    ];
    expect((await run('rstm', [setUp, loop(20, [barrier, lateByte, FENCE, trace])])).figures.overwritten).toBe(1);
  });

  test('reaches a device every time', async () => {
    const { figures } = await run('rstm', [
      li(A1, CONSOLE_BASE),
      loop(40, [LOAD.lbu(A0, A1, 5), LOAD.lbu(A2, A1, 5), barrier]),
    ]);
    expect(figures.skipped.loads).toBe(0);
  });
});

describe('the loop detector', () => {
  const follow = (steps: [pc: number, instruction: number, nextPc: number][]) => {
    const bench = new TestBench(new LoopDetector());
    return steps
      .map(([pc, instruction, nextPc]) =>
        Number(
          bench.step({ commits: [{ valid: true, pc: pc / 4, instruction: instruction >>> 0, nextPc: nextPc / 4 }] })
            .inside,
        ),
      )
      .join('');
  };
  const back = BRANCH.blt(1, 2, -12);
  const turn = (nextPc: number): [number, number, number][] => [
    [0x100, nop, 0x104],
    [0x104, nop, 0x108],
    [0x108, nop, 0x10c],
    [0x10c, back, nextPc],
  ];

  test('covers eight instructions of three turns', () => {
    expect(follow([...turn(0x100), ...turn(0x100), ...turn(0x110), [0x110, nop, 0x114]])).toBe('0000111111110');
  });

  test('follows a call out of the range, and ends at a return from the function', () => {
    const [call, ret] = [jal(1, 0x100), jalr(0, 1, 0)];
    expect(
      follow([
        [0x10c, back, 0x100],
        [0x100, call, 0x200],
        [0x200, nop, 0x204],
        [0x204, ret, 0x104],
        [0x104, ret, 0x108],
        [0x108, nop, 0x10c],
      ]),
    ).toBe('011110');
  });
});

test('the measures give the published figures', () => {
  expect(efficiencyIndex(1.047778, { branch: 0.1446, alu: 0.5 }, ['branch'])).toBeCloseTo(7.25, 2);
  expect(harmonicMean([1.200219, 1.227496, 1.101941, 1.033232, 1.289934, 1.19021])).toBeCloseTo(1.167634, 5);
  expect(
    energyOf({ captures: 774_394_021, data: 556_419_100, instruction: 4_712_146_814, predictor: 805_940_507 }),
  ).toBeCloseTo(0.737, 3);
  const mix = classMix(program(loop(1000, [REGISTER.mul(A0, A0, A0), nop])));
  expect([mix.mulDiv, mix.alu, mix.branch].map((share) => share.toFixed(2))).toEqual(['0.25', '0.50', '0.25']);
});

test.each<[string, (record: any) => unknown, RegExp]>([
  ['an output that is left out', (it) => it.length === 0 && (it.rd = 0), /after a reused trace/],
  ['a trace that is too short', (it) => it.length > 1 && it.length--, /runs this next|after a reused trace/],
])('the check catches %s', async (_, damage, message) => {
  const damageAll = ({ retired }) => retired.forEach((record) => record.valid && damage(record));
  class Broken extends Bench {
    override follow(outputs) {
      damageAll(outputs);
      super.follow(outputs);
    }
  }
  const core = await openCore({ core: 'base', with: ['dtm'] });
  const bench = new Broken([randomProgram(2, { latency: 50, rounds: 3, steady: true })], core.params, { check: true });
  const driver = new Driver(core, await tamperedModel(core, damageAll), bench);
  expect(() => driver.run(1_000_000)).toThrow(message);
});

test('the check catches a skipped store that was not silent', () => {
  const { checker } = new Bench([program([li(A1, DATA), STORE.sw(A1, A1, 0)])], CORES.base, { check: true });
  const claim = {
    valid: true,
    pc: RAM_BASE,
    instruction: 0,
    rd: A1,
    value: DATA,
    trapped: false,
    reused: true,
    length: 3,
  };
  expect(() => checker!.retired(claim)).toThrow(/skips sw a1, 0\(a1\).* changes memory at 0x80100128/);
});

test('a core without reuse has none of its logic', async () => {
  const { files } = emitVerilog(translate((await openDesign('core', { core: 'small' })).top));
  expect(files.filter(({ text }) => /rtl\/reuse|shortcut/.test(text)).map(({ name }) => name)).toEqual([]);
});
