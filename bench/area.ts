// `npm run area`: what each mechanism adds to a core. It saves each synthesis for `nanotrace report --area`.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { packagePath } from '../gen/paths.js';
import { MECHANISMS } from '../sim/core/mechanisms.js';
import type { Figures } from '../sim/fpga/synthesize.js';
import { markdownOf } from '../sim/sweep/tables.js';

interface Flags {
  readonly core: string;
  readonly target: string;
  readonly yosys?: string;
  readonly output: string;
}

const RESOURCES = ['luts', 'flipFlops', 'blockRams'] as const;
const HEADER = ['', 'LUTs', 'Flip-flops', 'Block RAMs', 'Depth in LUTs'];

/** By module, so that what a mechanism leaves alone is mapped once and counts the same in each. */
function synthesize(mechanism: string | undefined, { core, target, yosys, output }: Flags): Figures {
  const args = [
    ...['synth', 'core', '--core', core, '--target', target, '--by-module', '--json'],
    ...(mechanism ? ['--with', mechanism] : []),
    ...(yosys ? ['--yosys', yosys] : []),
  ];
  console.error(`nanotrace ${args.join(' ')}`);
  const { status, stdout } = spawnSync(process.execPath, [packagePath('bin', 'nanotrace.js'), ...args], {
    stdio: ['ignore', 'pipe', 'inherit'],
    encoding: 'utf8',
    maxBuffer: Infinity,
  });
  if (status !== 0) process.exit(status ?? 1);
  mkdirSync(output, { recursive: true });
  writeFileSync(join(output, `${core}-${mechanism ?? 'plain'}-${target}.json`), stdout);
  return JSON.parse(stdout) as Figures;
}

function printAreas(mechanisms: readonly string[], flags: Flags): void {
  const plain = synthesize(undefined, flags);
  const rows = [[flags.core, ...RESOURCES.map((name) => plain[name].toLocaleString('en-US')), `${plain.depth.luts}`]];
  for (const mechanism of mechanisms.length > 0 ? mechanisms : Object.keys(MECHANISMS)) {
    const own = synthesize(mechanism, flags);
    const added = RESOURCES.map((name) => (own[name] - plain[name]).toLocaleString('en-US', { signDisplay: 'always' }));
    rows.push([mechanism, ...added, `${own.depth.luts}`]);
  }
  console.log(markdownOf({ caption: '', header: HEADER, rows, labels: 1 }).join('\n'));
}

new Command('npm run area --')
  .description('synthesize a core without and with each mechanism')
  .argument('[mechanism...]', 'as for --with (default: each one)')
  .option('--core <name>', 'the configuration', 'base')
  .option('--target <family>', 'the family of FPGA', 'xilinx')
  .option('--yosys <path>', 'a native Yosys')
  .option('-o, --output <folder>', 'for the results', join('out', 'area'))
  .action(printAreas)
  .parse();
