// Runs a design in `direct` and in several builds of `compiled`, and compares them in every cycle.
import { expect } from 'vitest';
import { compile, type CompileOptions } from '../../gen/compile/compile.js';
import type { Module, ModuleClass } from '../../rtl/hdl/module.js';
import { CompiledModel } from '../../sim/compiled/model.js';
import { designOf } from '../../sim/compiled/programs.js';
import { Feed, type InputOptions } from '../../sim/run/feed.js';
import { Layout, observedOf, signalsOf } from '../../sim/run/frames.js';
import { startModel } from '../../sim/run/model.js';

/** Tiny functions make every routine cross the boundaries that only a large design would. */
const BUILDS: CompileOptions[] = [{}, { showsWires: true }, { showsWires: true, functionWeight: 24 }];

export async function expectLockstep(top: Module<object>, input: InputOptions<Module<object>>) {
  const twin = new (top.constructor as ModuleClass)(top.params);
  const direct = await startModel('direct', twin);
  const everything = (of: Module<object>) => new Layout(signalsOf(of));
  const expected = { some: direct.probe(observedOf(twin)), all: direct.probe(everything(twin)) };
  const [unknownInDirect, unknown] = [everything(top).blank(), everything(top).blank()];
  const design = await designOf(top);
  const builds = BUILDS.map((options) => {
    const model = new CompiledModel(compile(design, options));
    const layout = options.showsWires ? everything(top) : observedOf(top);
    return { options, model, layout, probe: model.probe(layout) };
  });

  const feed = await Feed.open(top, input);
  await feed.during(async () => {
    while (await feed.next()) {
      direct.apply(feed.inputs);
      expected.some.sample();
      expected.all.sample(unknownInDirect);
      for (const { options, model, layout, probe } of builds) {
        model.apply(feed.inputs);
        // Looking at a wire computes it, so in most cycles the design is left to ask for its own.
        if (options.showsWires && feed.cycles % 3 !== 0) continue;
        probe.sample(options.showsWires ? unknown : undefined);
        const { values } = options.showsWires ? expected.all : expected.some;
        const column = layout.columns.find(
          (each) =>
            !(options.showsWires && each.isSet(unknownInDirect)) &&
            (each.differs(values, probe.values) || (options.showsWires && each.isSet(unknown))),
        );
        if (column) {
          expect.fail(
            `${column.path} is ${column.read(probe.values)} in cycle ${model.cycle}, not ${column.read(values)}, with ${JSON.stringify(options)}`,
          );
        }
      }
      feed.observe(feed.inputs, expected.some.values);
      for (const model of [direct, ...builds.map((build) => build.model)]) model.tick();
    }
    return {};
  });
  expect(feed.cycles).toBeGreaterThan(0);
  for (const { model } of builds) expect(Object.entries(model.stats())).toEqual(Object.entries(direct.stats()));
}
