import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { SimulationError, TestBench, compiled } from '../../sim/index.js';
import { CompiledModel } from '../../sim/compiled/model.js';
import { programOf } from '../../sim/compiled/programs.js';
import { portsOf } from '../../sim/run/frames.js';
import { Hazards, Use } from './designs/hazards.js';

const file = packagePath('test', 'compiled', 'designs', 'hazards.ts');
const lineOf = (mark: string) =>
  readFileSync(file, 'utf8')
    .split('\n')
    .findIndex((line) => line.endsWith(`// ${mark}`)) + 1;

const top = new Hazards();
const start = async () => new TestBench(top, await compiled(top));
const stateOf = (bench: TestBench) => [
  bench.cycle,
  bench.stats,
  ...['held', 'kept', 'slots', 'ram[0]', 'ram[1]'].map((path) => bench.get(path)),
];

function failureOf(action: () => unknown) {
  try {
    action();
  } catch (error) {
    if (error instanceof SimulationError) return error;
    throw error;
  }
  return expect.fail('it did not fail');
}

describe('run-time errors', () => {
  test.each([
    [Use.Wire, 5, 'entry', 'the index is outside the array of 5 elements (in table.entry)'],
    [Use.Output, 255, 'entry', 'the index is outside the array of 5 elements (in table.entry)'],
    [Use.Divisor, 0, 'quotient', 'the divisor is zero (in Hazards)'],
    [Use.WriteIndex, 50, 'write', '50 elements'],
    [Use.Address, 3, 'address', 'the address is outside ram, which has 3 words'],
    [Use.Branch, 50, 'slot', 'the index is outside the array of 50 elements'],
    [Use.Assertion, 3, 'assertion', 'assertion failed in Hazards: held -1 and 30000000000000000'],
  ])('use %i of index %i fails at its line, and changes nothing', async (use, index, mark, message) => {
    const [bench, untroubled] = [(await start()).run(4), (await start()).run(4)];
    for (const advance of [() => bench.step(), () => bench.run(9)]) {
      bench.set({ use, index });
      const failure = failureOf(advance);
      expect(failure.message).toContain(message);
      expect(failure.message).toMatch(/^cycle 4: /);
      expect(failure.site).toMatchObject({ file, line: lineOf(mark) });
      expect(stateOf(bench)).toEqual(stateOf(untroubled));
    }
    expect(stateOf(bench.set({ use: Use.Nothing }).run(3))).toEqual(stateOf(untroubled.run(3)));
  });

  test('a value that nothing needs is no error, until somebody looks at it', async () => {
    const bench = await start();
    for (const index of [0, 5, 200]) bench.step({ use: Use.Nothing, index });
    expect(failureOf(() => bench.get('doubled')).site?.line).toBe(lineOf('entry'));
    expect(bench.set({ index: 2 }).get('doubled')).toBe(24);
  });

  test('a signal that is not the one chosen may have no value', async () => {
    const bench = await start();
    bench.step({ use: Use.Chosen, enable: true, index: 200 });
    expect(bench.get('held')).toBe(200);
  });
});

describe('the test bench', () => {
  test('gives the same answers in both engines', async () => {
    const story = (bench: TestBench<Hazards>) => [
      bench.step({ use: Use.Output, index: 3 }),
      stateOf(bench.set({ use: Use.Divisor, index: 7 }).run(5000)),
      bench.get('table.entries[2]'),
      bench.get(bench.top.ripe),
      stateOf(bench.reset()),
      stateOf(bench.set({ use: Use.Nothing }).run(2)),
      bench.outputs,
    ];
    expect(story(await start())).toEqual(story(new TestBench(new Hazards())));
  });

  test('refuses an unknown signal, and an engine made for another module', async () => {
    const [bench, engine] = [await start(), await compiled(top)];
    expect(() => bench.get('ram[3]')).toThrow('the design has no signal ram[3]');
    expect(() => new TestBench(new Hazards(), engine)).toThrow('made for another module');
  });
});

describe('the loop inside the module', () => {
  const { inputs, outputs } = portsOf(top);
  const column = (path: string) => [...inputs.columns, ...outputs.columns].find((each) => each.path === path)!;

  test('hold stops ahead of the edge at which an output is set', async () => {
    const model = new CompiledModel(await programOf(top, false));
    const probe = model.probe(outputs);
    expect(model.hold(Infinity, [column('shown'), column('ripe')])).toBe(93);
    probe.sample();
    expect(column('ripe').read(probe.values)).toBe(true);
    expect(model.hold(10, [column('ripe')])).toBe(0);
    model.tick();
    expect(model.hold(10, [column('ripe')])).toBe(10);
    expect([model.cycle, model.stats()]).toEqual([104, { edges: 104 }]);
  });

  test('replay gives each frame its outputs, and names the cycle that fails', async () => {
    const model = new CompiledModel(await programOf(top, false));
    const tape = model.newTape(10_000, true);
    const frame = inputs.blank();
    column('use').write(frame, Use.Output);
    for (let cycle = 0; cycle < tape.cycles; cycle++) {
      column('index').write(frame, cycle === 9000 ? 5 : cycle % 5);
      model.words.set(frame, tape.inputs / 4 + cycle * inputs.length);
    }
    expect(failureOf(() => model.replay(tape)).message).toMatch(/^cycle 9000: the index is outside/);
    const shownIn = (cycle: number) =>
      column('shown').read(model.words.subarray(tape.outputs / 4 + cycle * outputs.length));
    expect([0, 1, 4097, 8999].map(shownIn)).toEqual([20, 22, 24, 28]);
    expect(model.stats()).toEqual({ edges: 9000 });
  });
});
