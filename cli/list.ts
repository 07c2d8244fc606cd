// nanotrace list: the built-in designs with their parameters, the cores and the workloads.
import type { Command } from 'commander';
import { CORES } from '../rtl/core/config.js';
import { describeRule } from '../rtl/hdl/parameters.js';
import { CORE_NAMES, describeCore } from '../sim/core/configurations.js';
import { listDesigns } from '../sim/designs.js';
import { listWorkloads } from '../sim/riscv/index.js';
import { flattenParameters } from '../sim/run/settings.js';
import { Outcome, table } from './output.js';

export function addListCommand(program: Command): void {
  program
    .command('list')
    .description('list the built-in designs, their parameters, the cores and the workloads')
    .option('--json', 'print one JSON object')
    .action((flags: { json?: boolean }) => Outcome.of(flags, list));
}

async function list(outcome: Outcome): Promise<string[]> {
  const designs = (await listDesigns()).map(({ name, description, moduleClass }) => ({
    name,
    description,
    module: moduleClass.name,
    params: moduleClass.defaults,
    rules: moduleClass.parameterRules,
  }));
  const cores = CORE_NAMES.map((name) => ({
    name,
    description: describeCore(CORES[name]),
    params: CORES[name],
  }));
  const workloads = listWorkloads();
  Object.assign(outcome.facts, { designs, cores, workloads });

  const designLines = designs.flatMap(({ name, description, params, rules }) => {
    const rows = flattenParameters(params).map(([path, value]) => [
      `${path}=${String(value)}`,
      path in rules ? describeRule(rules[path]) : '',
    ]);
    return [`  ${name}: ${description}`, ...table(rows, '      ')];
  });
  return [
    'Designs, for sim, emit and cosim. Change a parameter with --set name=value.',
    ...designLines,
    '',
    'Cores, for --core.',
    ...table(cores.map(({ name, description }) => [name, description])),
    '',
    'Workloads, for run and --program.',
    ...table(workloads.map(({ name, description }) => [name, description])),
  ];
}
