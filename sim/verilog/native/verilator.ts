// The verilator engine: the Verilog is compiled to C++, and that to a program.
import { availableParallelism } from 'node:os';
import { render } from '../../../gen/templates.js';
import {
  compileSeconds,
  frameLength,
  type EngineOptions,
  type Samples,
  type VerilogJob,
  type VerilogSimulator,
} from '../simulator.js';
import { BENCH, Bench } from './bench.js';
import { startSession } from './session.js';
import type { Workspace } from './workspace.js';

const VERILATE = [
  ...['--cc', '--exe', '--no-timing', '+1364-2005ext+v', '--Mdir', 'build', '--prefix', 'Bench'],
  ...['-Wno-fatal', '-Wno-lint', '-Wno-style', '--x-assign', 'unique', '--x-initial', 'unique'],
  // Verilator takes a non-blocking write to an array in a loop only if it may unroll the loop.
  ...['--unroll-count', '65536', '--unroll-stmts', '10000000', '--output-split-cfuncs', '1000'],
  ...['-CFLAGS', '-DVL_USER_FINISH', '-CFLAGS', '-DVL_USER_STOP'],
];

// Verilator's makefile turns down a folder with a space in its path, though it needs only relative paths.
const MAKE = ['-s', '-C', 'build', '-f', 'Bench.mk', 'CURDIR=.', 'OPT_FAST=-O1', 'OPT_GLOBAL=-O0'];

/** A spare word ends each frame, so that even empty frames can be counted. */
function decode(file: Uint32Array, length: number): Omit<Samples, 'assertion'> {
  const cycles = Math.floor(file.length / (length + 1));
  for (let cycle = 1; cycle < cycles; cycle++) {
    file.copyWithin(cycle * length, cycle * (length + 1), cycle * (length + 1) + length);
  }
  return { cycles, values: file.subarray(0, cycles * length) };
}

function encode(inputs: Uint32Array): Uint8Array {
  return new Uint8Array(inputs.buffer, inputs.byteOffset, inputs.byteLength);
}

export function startVerilator(job: VerilogJob, { stallSeconds }: EngineOptions): Promise<VerilogSimulator> {
  const name = 'Verilator';
  const bench = new Bench(job);
  const length = frameLength([...job.outputs, ...job.registers]);

  async function build(workspace: Workspace): Promise<string[]> {
    const source = `${BENCH.module}.sv`;
    bench.write(workspace, 'bench/verilator.sv', source);
    workspace.write('main.cpp', render('bench/verilator.cpp', bench.view));
    const args = [...VERILATE, '--top-module', BENCH.module, source, ...bench.files, 'main.cpp'];
    const verilated = await workspace.run('verilator', args, compileSeconds(job));
    if (!verilated.ok) throw bench.refusal(name, /^%Error.*/m.exec(verilated.output)?.[0] ?? `it ${verilated.how}`);
    await workspace.run('g++', ['--version']);
    const made = await workspace.run('make', [...MAKE, `-j${availableParallelism()}`]);
    if (!made.ok) throw bench.refusal('g++', /^.*error.*/im.exec(made.output)?.[0] ?? `make ${made.how}`);
    return ['build/Bench'];
  }

  return startSession({ name, build, encode, decode: (file) => decode(file, length) }, bench, stallSeconds);
}
