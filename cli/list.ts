// nanotrace list: the built-in designs with their parameters, the cores, mechanisms and workloads.
import type { Command } from 'commander';
import { CORES, OPTION_RULES } from '../rtl/core/config.js';
import { describeRule, type ParameterRules } from '../rtl/hdl/parameters.js';
import { CORE_NAMES, describeCore } from '../sim/core/configurations.js';
import { MECHANISMS, optionsFor } from '../sim/core/mechanisms.js';
import { listDesigns } from '../sim/designs.js';
import { listParallelWorkloads, listWorkloads } from '../sim/riscv/index.js';
import { flattenParameters } from '../sim/run/settings.js';
import { shownParameters } from './design.js';
import { Outcome, table } from './output.js';

export function addListCommand(program: Command): void {
  program
    .command('list')
    .description('list the built-in designs, their parameters, the cores, mechanisms and workloads')
    .option('--json', 'print one JSON object')
    .action((flags: { json?: boolean }) => Outcome.of(flags, list));
}

function parameterLines(params: object, rules: ParameterRules): string[] {
  const rows = flattenParameters(params).map(([path, value]) => [
    `${path}=${String(value)}`,
    path in rules ? describeRule(rules[path]) : '',
  ]);
  return table(rows, '      ');
}

async function list(outcome: Outcome): Promise<string[]> {
  const designs = (await listDesigns()).map(({ name, description, moduleClass }) => ({
    name,
    description,
    module: moduleClass.name,
    params: shownParameters(name, moduleClass.defaults),
    rules: moduleClass.parameterRules,
  }));
  const cores = CORE_NAMES.map((name) => ({
    name,
    description: describeCore(CORES[name]),
    params: CORES[name],
  }));
  const mechanisms = Object.entries(MECHANISMS).map(([name, { description }]) => {
    const params = optionsFor([name], [], CORES.base);
    const rules = Object.keys(params).map((key) => OPTION_RULES[key as keyof typeof OPTION_RULES]);
    return { name, description, params, rules: Object.assign({}, ...rules) as ParameterRules };
  });
  const workloads = listWorkloads();
  const parallelWorkloads = listParallelWorkloads();
  Object.assign(outcome.facts, { designs, cores, mechanisms, workloads, parallelWorkloads });

  const designLines = designs.flatMap(({ name, description, params, rules }) => [
    `  ${name}: ${description}`,
    ...parameterLines(Object.fromEntries(Object.entries(params).filter(([key]) => key !== 'core')), rules),
    ...('core' in params ? ['      core.NAME, for each parameter of core; small by default'] : []),
  ]);
  return [
    'Designs, for sim, emit, cosim and synth. Change a parameter with --set name=value.',
    ...designLines,
    '',
    'Cores, for --core.',
    ...table(cores.map(({ name, description }) => [name, description])),
    '',
    'Mechanisms, for --with. Parameters that several share are shown as the first has them.',
    ...table(mechanisms.map(({ name, description }) => [name, description])),
    ...Object.entries(OPTION_RULES).flatMap(([key, rules]) => {
      const { params } = mechanisms.find(({ params }) => key in params)!;
      return parameterLines({ [key]: params[key as keyof typeof params] }, rules);
    }),
    '',
    'Workloads, for run and --program.',
    ...table(workloads.map(({ name, description }) => [name, description])),
    '',
    'Parallel workloads, which use every idle context of a core with smt.',
    ...table(parallelWorkloads.map(({ name, description }) => [name, description])),
  ];
}
