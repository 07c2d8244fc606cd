// `npm start`: three commands that take the trace-reuse unit from TypeScript to checked Verilog.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const FOLDER = 'out/reuse-unit';

const number = (n) => n.toLocaleString('en-US');

/** Shows a command, runs it, and prints what `summarize` makes of its JSON. A failure ends the tour. */
function step(title, command, summarize) {
  console.log(`${title}\n  $ npx nanotrace ${command}`);
  const started = Date.now();
  const { status, stdout } = spawnSync(process.execPath, ['bin/nanotrace.js', ...command.split(' '), '--json'], {
    cwd: root,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  if (status !== 0) process.exit(status ?? 1);
  const seconds = ((Date.now() - started) / 1000).toFixed(1);
  console.log(`  ${summarize(JSON.parse(stdout)).join('\n  ')} (${seconds} s)\n`);
}

console.log('reuse-unit remembers traces of instructions, so that a processor can skip them when they come again.\n');

step(
  '1. Run a RISC-V program, an A* search, through its TypeScript',
  'sim reuse-unit --program route --engine compiled',
  ({ report: { instructions, reused, reusedPercent, inTraces, traces, checked } }) => [
    `${number(reused)} of ${number(instructions)} instructions reused (${reusedPercent}%), ${number(inTraces)} of them in ${number(traces)} traces`,
    `${number(checked)} reuses checked against the instruction-set model`,
  ],
);

step('2. Write its Verilog', `emit reuse-unit -o ${FOLDER}`, ({ files }) => {
  const lines = files.reduce((sum, file) => sum + readFileSync(join(root, file), 'utf8').split('\n').length - 1, 0);
  return [`${files.length} modules, ${number(lines)} lines, in ${FOLDER}`];
});

step(
  '3. Run those files in the wasm engine beside the TypeScript, on traffic that hits, evicts and flushes',
  `cosim reuse-unit --verilog ${FOLDER}`,
  ({ cycles, registers }) => [
    `Every output and register agrees in each of ${number(cycles)} cycles`,
    `${number(registers.toggled)} of ${number(registers.bits)} register bits toggled`,
  ],
);

console.log(`Next: compare rtl/reuse/rs4.ts with ${FOLDER}/Rs4.v, or start your own design from examples/.`);
