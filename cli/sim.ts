// nanotrace sim: runs a design in one engine.
import { Option, type Command } from 'commander';
import { ENGINES, simulate, type Engine } from '../sim/run/simulate.js';
import { addInputFlags, build, describeRun, designCommand, engineOption, runOn, section } from './design.js';
import type { InputFlags } from './design.js';
import { Outcome, print } from './output.js';

interface SimFlags extends InputFlags {
  readonly engine: Engine;
  readonly csv?: boolean;
}

export function addSimCommand(program: Command): void {
  addInputFlags(designCommand(program, 'sim', 'simulate a design'))
    .addOption(engineOption('--engine', ENGINES))
    .addOption(new Option('--csv', 'print every cycle, in the format of a stimulus').conflicts('json'))
    .action((name: string, flags: SimFlags) => Outcome.of(flags, (outcome) => sim(name, flags, outcome)));
}

async function sim(name: string, flags: SimFlags, outcome: Outcome): Promise<string[]> {
  const { engine } = flags;
  const compile = engine === 'compiled' ? { showsWires: flags.vcd !== undefined } : undefined;
  const design = await build(name, { ...flags, compile }, outcome);
  const csv = flags.csv ? print : undefined;
  outcome.facts.engine = engine;
  const result = await runOn(design, flags, outcome, (input) => simulate(design.top, { ...input, engine, csv }));
  if (csv) return [];

  const { report, stats } = result;
  const outputs = Object.entries(result.outputs).map(([path, value]) => [path, String(value)]);
  const figures = [...section('Report', report), ...section('Counters', stats)];
  return [
    `${design.top.constructor.name}: ${describeRun(result, flags)} in ${engine}`,
    ...(figures.length > 0 ? figures : section('Outputs in the last cycle', Object.fromEntries(outputs))),
  ];
}
