// Verilator at its best: optimised, without assertions, with its stimulus in memory in the ports' own types.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { emitVerilog, type Net } from '../gen/index.js';
import { render } from '../gen/templates.js';
import { PinMap } from '../sim/run/pin-map.js';
import { limbsFor } from '../sim/verilog/simulator.js';
import { timed } from './clock.js';
import type { Contender, Entry } from './contenders.js';
import { requireOutputs } from './recording.js';

const MODULE = 'nanotrace_harness';
const VERILATE = [
  ...['--cc', '--exe', '-O3', '--x-assign', 'fast', '--x-initial', 'fast', '--noassert', '-DSYNTHESIS', '--no-timing'],
  ...[
    '+1364-2005ext+v',
    '-Wno-fatal',
    '-Wno-lint',
    '-Wno-style',
    '--unroll-count',
    '65536',
    '--unroll-stmts',
    '10000000',
  ],
  ...['--Mdir', 'build', '--prefix', 'Harness', '--top-module', MODULE],
];
const MAKE = ['-s', '-C', 'build', '-f', 'Harness.mk', 'CURDIR=.', 'OPT_FAST=-O2', 'OPT_GLOBAL=-O2', 'OBJCACHE='];

function portsOf(nets: readonly Net[]): object[] {
  let limbs = 0;
  return nets.map(({ name, width, elements }, index) => {
    const limb = limbs;
    limbs += limbsFor(width * elements);
    return { name, index, limb, width: width * elements };
  });
}

interface Build {
  readonly folder: string;
  readonly seconds: number;
}

/** By the text that they were built from, since one build serves every workload. They last as long as the process. */
const builds = new Map<string, Build>();

async function runIn(folder: string, command: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(command, args, { cwd: folder, maxBuffer: 1 << 26 })).stdout;
}

async function build(files: readonly { name: string; text: string }[]): Promise<Build> {
  const key = JSON.stringify(files);
  if (builds.has(key)) return builds.get(key)!;
  const folder = mkdtempSync(join(tmpdir(), 'nanotrace-bench-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  for (const { name, text } of files) writeFileSync(join(folder, name), text);
  const [seconds] = await timed(async () => {
    await runIn(folder, 'verilator', ...VERILATE, ...files.map(({ name }) => name));
    await runIn(folder, 'make', ...MAKE, `-j${availableParallelism()}`);
  });
  return builds.set(key, { folder, seconds }).get(key)!;
}

/**
 * Verilator evaluates all that depends on an input in each `eval()`, and again after the edge. With `registered`,
 * the inputs pass through a register outside the design, which spares it that and costs a copy.
 */
export async function verilatorContender({ recording, design }: Entry, registered: boolean): Promise<Contender> {
  const { cycles, ports, inputs, outputs } = recording;
  const [emitSeconds, verilog] = await timed(() => emitVerilog(design));
  const [inputMap, outputMap] = [new PinMap(ports.inputs, verilog.inputs), new PinMap(ports.outputs, verilog.outputs)];
  const view = {
    ...{ module: MODULE, top: verilog.top, registered },
    ...{ inputs: portsOf(verilog.inputs), inputLimbs: inputMap.length },
    ...{ outputs: portsOf(verilog.outputs), outputLimbs: outputMap.length },
  };
  const { folder, seconds } = await build([
    ...verilog.files,
    { name: `${MODULE}.v`, text: render('speed/harness.v', view) },
    { name: 'main.cpp', text: render('speed/harness.cpp', view) },
  ]);
  const run = (...args: string[]): Promise<string> => runIn(folder, 'build/Harness', String(cycles), ...args);

  const pins = new Uint32Array(cycles * inputMap.length);
  for (let cycle = 0; cycle < cycles; cycle++) inputMap.pack(inputs.at(cycle), pins, cycle);
  writeFileSync(join(folder, 'inputs.bin'), pins);
  await run('outputs.bin');
  const found = new Uint32Array(new Uint8Array(readFileSync(join(folder, 'outputs.bin'))).buffer);
  const frame = ports.outputs.blank();
  for (let cycle = 0; cycle < cycles; cycle++) {
    requireOutputs('verilator', ports.outputs, outputs.at(cycle), outputMap.unpack(found, cycle, frame), cycle);
  }
  return { cycles, buildSeconds: emitSeconds + seconds, round: async () => Number(await run()) };
}
