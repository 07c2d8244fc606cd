// `npm start`: three commands that take a processor from TypeScript to checked Verilog.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const FOLDER = 'out/core';

const number = (n) => n.toLocaleString('en-US');
const share = (stats, part, whole) => `${((100 * stats[part]) / stats[whole]).toFixed(1)}%`;

/** Shows a command, runs it, and prints what `summarize` makes of its JSON. A failure ends the tour. */
function step(title, command, summarize) {
  console.log(`${title}\n  $ npx nanotrace ${command}`);
  const started = Date.now();
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['bin/nanotrace.js', ...command.split(' '), '--json'],
    {
      cwd: root,
      encoding: 'utf8',
    },
  );
  if (status !== 0) {
    console.error(stderr);
    process.exit(status ?? 1);
  }
  const seconds = ((Date.now() - started) / 1000).toFixed(1);
  console.log(`  ${summarize(JSON.parse(stdout)).join('\n  ')} (${seconds} s)\n`);
}

console.log('core is an out-of-order RISC-V processor, written in TypeScript. This is its smallest configuration.\n');

step(
  '1. Run a C program on it, an A* search, in lock step with a model of the instruction set',
  'run route --core small --check',
  ({ stdout, instructions, cycles, ipc, stats }) => [
    ...stdout
      .trimEnd()
      .split('\n')
      .map((line) => `| ${line}`),
    `${number(instructions)} instructions in ${number(cycles)} cycles, IPC ${ipc.toFixed(2)}; every one agrees with the model`,
    `${share(stats, 'commit.branchMisses', 'commit.branches')} of branches mispredicted, ${share(stats, 'memory.l1d.misses', 'memory.l1d.accesses')} of data accesses missed`,
  ],
);

step('2. Write its Verilog', `emit core --core small -o ${FOLDER}`, ({ files }) => {
  const lines = files.reduce((sum, file) => sum + readFileSync(join(root, file), 'utf8').split('\n').length - 1, 0);
  return [`${files.length} modules, ${number(lines)} lines, in ${FOLDER}`];
});

step(
  '3. Run those files in the wasm engine beside the TypeScript, on the same program',
  `cosim core --core small --program route --cycles 100000 --verilog ${FOLDER}`,
  ({ cycles, registers }) => [
    `Every output and register agrees in each of ${number(cycles)} cycles`,
    `${number(registers.toggled)} of ${number(registers.bits)} register bits toggled`,
  ],
);

console.log(`Next: compare rtl/core/back/alu.ts with ${FOLDER}/Alu.v, try \`npx nanotrace run sort --core wide\`,`);
console.log('or start your own design from examples/.');
