import { describe, expect, test } from 'vitest';
import { zero } from '../../rtl/hdl/index.js';
import { InstructionKind, Rs4, StackAction, traceShape, type Rs4Params } from '../../rtl/index.js';
import { TestBench } from '../../sim/bench/test-bench.js';
import { RAM_BASE } from '../../sim/riscv/index.js';
import { stepsOf } from '../../sim/traffic/reuse/steps.js';
import { traffic } from '../../sim/traffic/rs4.js';
import { LOAD, REGISTER, STORE, addi, boot, exit, jal, jalr, nop, type Code } from '../riscv/assembler.js';
import { drive } from '../support/drive.js';
import { SHIFTS, SHIFTS_INPUTS, SHIFTS_OUTPUTS, a0, a1, a2, a3, fence } from './examples.js';

const { Alu, Upper, MulDiv, Branch, Jump, Memory, Excluded } = InstructionKind;
const START = RAM_BASE / 4;
const DATA = RAM_BASE + 0x1000;

/** What the builder makes of some code, which runs up to a fence. */
function learn(code: Code, params: Partial<Rs4Params> = {}, registers = SHIFTS_INPUTS, known = true) {
  const hart = boot([code, fence, exit()]);
  for (const { register, value } of registers) hart.setRegister(register, value);
  const bench = new TestBench(new Rs4(params)).set({ instanceKnown: known, accessKnown: known });
  const cycles = [];
  for (const { retired } of stepsOf(hart)) {
    cycles.push(bench.step({ retired }));
    if (retired.kind === Excluded) break;
  }
  cycles.push(bench.step({ retired: { valid: false } }));
  return {
    traces: cycles.filter(({ insertTrace }) => insertTrace).map(({ trace }) => trace),
    instances: cycles.filter(({ insertInstance }) => insertInstance).map(({ instance }) => instance),
  };
}
const lengths = ({ traces }: ReturnType<typeof learn>) => traces.map(({ length }) => length);

describe("the papers' example", () => {
  test('is one trace with three inputs and two outputs', () => {
    const [pc, nextPc] = [START, START + 0x38 / 4];
    expect(learn(SHIFTS).traces).toMatchObject([
      { pc, nextPc, length: 6, inputs: SHIFTS_INPUTS, outputs: SHIFTS_OUTPUTS, branches: 1, taken: 1 },
    ]);
  });

  test('is six traces of one with two inputs and one output', () => {
    expect(lengths(learn(SHIFTS, { inputs: 2, outputs: 1, unified: true }))).toEqual([1, 1, 1, 1, 1, 1]);
  });

  test('gives Memo_Table_G six entries, in which an immediate is no operand', () => {
    expect(
      learn(SHIFTS).instances.map(({ pc, operands, result, taken }) => [(pc - START) * 4, ...operands, result, taken]),
    ).toEqual([
      [0x00, 6, 5, START + 0x24 / 4, true],
      [0x24, 3, 0, 5, false],
      [0x28, 5, 0, 0x50, false],
      [0x2c, 5, 0x50, 0x55, false],
      [0x30, 0x55, 0, 0x5500, false],
      [0x34, 0x5500, 0x55, 0x5555, false],
    ]);
  });

  test('forms no trace under reused-only until Memo_Table_G knows it', () => {
    expect(lengths(learn(SHIFTS, { policy: 'reused-only' }, SHIFTS_INPUTS, false))).toEqual([]);
    expect(lengths(learn(SHIFTS, { policy: 'reused-only' }))).toEqual([6]);
  });

  test('loses its branch when branches are outside the domain', () => {
    expect(lengths(learn(SHIFTS, { domain: ['alu'] }))).toEqual([5]);
  });
});

describe('traps', () => {
  const base = [{ register: a1, value: DATA }];

  test('x0 is never an input or an output', () => {
    const [{ inputs, outputs }] = learn([nop, REGISTER.add(0, 0, 0)]).traces;
    expect([...inputs, ...outputs]).toEqual(Array(5).fill({ register: 0, value: 0 }));
  });

  test('a register that is read and then written keeps its first value as the input', () => {
    const [{ inputs, outputs }] = learn([addi(a0, a0, 1), REGISTER.add(a0, a0, a0)]).traces;
    expect([inputs[0], inputs[1].register, outputs[0]]).toEqual([
      { register: a0, value: 6 },
      0,
      { register: a0, value: 14 },
    ]);
  });

  test('a call or a return is last, and its link is an output', () => {
    const { traces } = learn([nop, jal(1, 12), nop, jal(0, 12), nop, jalr(0, 1, 0)]);
    expect(traces.map(({ length, stack }) => [length, stack])).toEqual([
      [2, StackAction.Push],
      [2, StackAction.Pop],
      [2, StackAction.None],
    ]);
    expect(traces[0].outputs[0]).toEqual({ register: 1, value: RAM_BASE + 8 });
  });

  test('without Memo_Table_L, an access ends a trace and leaves its address', () => {
    const { traces } = learn([nop, STORE.sb(a0, a1, 3), nop], { unified: true }, base);
    expect(traces.map(({ addressOnly }) => addressOnly)).toEqual([false, true, false]);
    expect(traces[1]).toMatchObject({
      inputs: [...base, { register: 0 }, {}],
      outputs: [{ register: 0, value: DATA + 3 }, {}],
    });
  });

  test("Memo_Table_G gets a store's whole address, and not its data", () => {
    expect(learn(STORE.sb(a1, a1, 3), {}, base).instances).toMatchObject([{ operands: [DATA, 0], result: DATA + 3 }]);
  });

  test('a load into x0 keeps its slot', () => {
    const [{ accesses }] = learn([LOAD.lh(0, a1, 2), nop], { accesses: 1 }, base).traces;
    expect(accesses).toEqual([{ store: false, word: DATA / 4, bytes: 12, data: 0 }]);
  });

  test('accesses overlap within a trace only if both are loads', () => {
    const after = (second: number) => lengths(learn([nop, LOAD.lh(a2, a1, 0), second, nop], { accesses: 2 }, base));
    expect([LOAD.lb(a3, a1, 1), STORE.sb(0, a1, 1), STORE.sb(0, a1, 2)].map(after)).toEqual([[4], [2, 2], [4]]);
  });

  test('a device is never inside a trace', () => {
    const console = [{ register: a1, value: 0x1000_0000 }];
    expect(lengths(learn([nop, nop, LOAD.lb(a2, a1, 5), nop, nop], { accesses: 2 }, console))).toEqual([2, 2]);
  });

  test('instructions that go missing without a gap fail an assertion', () => {
    const bench = new TestBench(new Rs4()).set({ retired: { valid: true, kind: Alu, pc: 1, nextPc: 2 } });
    expect(() => bench.run(3)).toThrow('instructions are missing, but no gap was signalled');
  });
});

/** The trace of some instructions, however large it comes out. */
function condense(run: any[]) {
  const [inputs, outputs] = [new Map<number, number>(), new Map<number, number>()];
  for (const { sources, result, addressOnly, access, offset } of run) {
    for (const { register, value } of sources.slice(0, addressOnly ? 1 : 2)) {
      if (register !== 0 && !inputs.has(register) && !outputs.has(register)) inputs.set(register, value);
    }
    if (addressOnly) outputs.set(0, access.word * 4 + offset);
    else if (result.register !== 0) outputs.set(result.register, result.value);
  }
  const slots = (map: Map<number, number>) => [...map].map(([register, value]) => ({ register, value }));
  const branches = run.filter(({ kind }) => kind === Branch);
  return {
    pc: run[0].pc,
    nextPc: run.at(-1).nextPc,
    length: run.length,
    inputs: slots(inputs),
    outputs: slots(outputs),
    branches: branches.length,
    taken: parseInt(`0${branches.map(({ taken }) => Number(taken)).join('')}`, 2),
    stack: run.at(-1).stack,
    addressOnly: run[0].addressOnly,
    accesses: run.filter(({ kind, addressOnly }) => kind === Memory && !addressOnly).map(({ access }) => access),
  };
}

function isLegal(run: any[], params: Rs4Params) {
  const { inputs, outputs, branches, accesses } = condense(run);
  const conflict = accesses.some((a, i) =>
    accesses.slice(0, i).some((b) => (a.store || b.store) && a.word === b.word && a.bytes & b.bytes),
  );
  const fits = inputs.length <= params.inputs && outputs.length <= params.outputs && branches <= params.branches;
  return fits && accesses.length <= params.accesses && !conflict;
}

test.each<Partial<Rs4Params>>([
  {},
  { unified: true, inputs: 2, outputs: 1, branches: 1, maxLength: 3 },
  { unified: true, inputs: 5, outputs: 3, accesses: 3, domain: ['alu', 'memory', 'mulDiv'] },
  { policy: 'reused-only', inputs: 8, outputs: 8, branches: 30, accesses: 1, maxLength: 40 },
])('with %j it cuts the stream where a naive builder does', (overrides) => {
  const rs4 = new Rs4(overrides);
  const { params } = rs4;
  const classOf = {
    [Alu]: 'alu',
    [Upper]: 'upper',
    [MulDiv]: 'mulDiv',
    [Branch]: 'branch',
    [Jump]: 'branch',
    [Memory]: 'memory',
  };
  const selective = params.policy === 'reused-only';
  const blank = zero(traceShape(params));
  let [run, current]: [any[], any] = [[], undefined];

  const { stats } = drive(rs4, traffic, 4000, ({ insertTrace, trace }, cycle) => {
    const last = run.at(-1);
    const sealed = last && (last.stack !== StackAction.None || last.addressOnly || run.length === params.maxLength);
    const eligible =
      current &&
      params.domain.includes(classOf[current.kind]) &&
      (!selective || rs4.instanceKnown.value) &&
      (params.unified || !current.addressOnly);
    const joins = eligible && !current.gap && !current.addressOnly && isLegal([...run, current], params);
    const closed = sealed || (current && !joins) ? run.splice(0) : [];
    if (eligible) run.push(current);

    expect(insertTrace, `cycle ${cycle}`).toBe(closed.length >= (params.unified ? 1 : 2));
    if (insertTrace) {
      const expected = condense(closed);
      for (const slots of ['inputs', 'outputs', 'accesses'])
        expected[slots] = Object.assign([...blank[slots]], expected[slots]);
      expect(trace, `cycle ${cycle}`).toEqual(expected);
    }

    const retired = rs4.retired.value;
    const skippable = params.accesses > 0 && retired.access.bytes !== 0 && (!selective || rs4.accessKnown.value);
    current = retired.valid && { ...retired, gap: rs4.gap.value, addressOnly: retired.kind === Memory && !skippable };
    if (rs4.flush.value) [run, current] = [[], undefined];
  });
  expect(Math.min(stats.traces, stats.overflows, stats.gaps, stats.flushed)).toBeGreaterThan(3);
});
