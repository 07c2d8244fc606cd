// The check must fail for a broken core. Most faults are put between a sound core and its bench.
import { beforeAll, expect, test } from 'vitest';
import { BusCommand } from '../../rtl/core/memory/ports.js';
import { Bench } from '../../sim/core/bench.js';
import { Driver } from '../../sim/core/driver.js';
import { randomProgram } from '../../sim/core/random/program.js';
import { Divergence, openCore, runOnCore } from '../../sim/index.js';
import { CSR, Cause, RAM_BASE, parseElf } from '../../sim/riscv/index.js';
import * as asm from '../riscv/assembler.js';
import { mutant } from './mutant.js';
import { tamperedModel } from './tamper.js';

let core: Awaited<ReturnType<typeof openCore>>;
beforeAll(async () => void (core = await openCore({ core: 'small' })));

interface Fault {
  inputs?: (inputs: any) => object;
  outputs?: (outputs: any) => unknown;
  request?: (request: any) => unknown;
}

async function runWith({ inputs, outputs, request }: Fault) {
  class Broken extends Bench {
    override drive() {
      const sound = super.drive();
      return { ...sound, ...inputs?.(sound) };
    }
    override follow(sound) {
      outputs?.(sound);
      super.follow(sound);
    }
    override observe(sound) {
      request?.(sound.busRequest);
      super.observe(sound);
    }
  }
  for (let seed = 1; seed <= 12; seed++) {
    const bench = new Broken([randomProgram(seed, { latency: 10, rounds: 1 })], core.params, { check: true });
    new Driver(core, await tamperedModel(core, outputs), bench).run(100_000);
    expect(bench.finished).toBe(true);
  }
}

const retired = (change: (record: any) => unknown): Fault => ({
  outputs: ({ retired: [record] }) => record.valid && change(record),
});
const stored = (change: (store: any) => unknown): Fault => ({
  outputs: ({ stored }) => stored.valid && change(stored),
});
const request = (command: BusCommand, change: (request: any) => unknown): Fault => ({
  request: (busRequest) => busRequest.command === command && change(busRequest),
});

test('the sound core passes', () => runWith({}));

test.each<[string, Fault, RegExp]>([
  ['a wrong result', retired((it) => it.rd === 30 && (it.value ^= 1)), /writes 0x\w+ to t5, but .* writes 0x\w+ to t5/],
  ['a wrong register', retired((it) => it.rd === 30 && (it.rd = 0)), /writes no register, but/],
  ['a lost instruction', retired((it) => it.rd === 30 && (it.valid = false)), /runs this next, but/],
  ['a stale instruction', retired((it) => it.rd === 30 && (it.instruction = 0x13)), /runs 0x00000013 .*, but/],
  ['a lost trap', retired((it) => it.value >>> 31 === 0 && (it.trapped = false)), /retires it, but .* traps/],
  ['a wrong cause', retired((it) => it.trapped && it.value < 16 && (it.value ^= 16)), /traps \(.*\), but .* traps/],
  [
    'a wrong mip',
    retired(
      (it) =>
        it.instruction >>> 20 === CSR.mip && (it.instruction & 0x7f) === 0x73 && !it.trapped && (it.value ^= 0x80),
    ),
    /writes 0x000000\w\w to .*, but/,
  ],
  ['wrong store data', stored((it) => (it.data ^= 0x0101_0101)), /stores 0x.*, but .* stores 0x/],
  ['a wrong byte mask', stored((it) => (it.bytes = 15)), /byte mask 1111 .*, but/],
  ['a wrong store address', stored((it) => it.word++), /stores 0x.*, but .* stores 0x/],
  ['stores that are never made', stored((it) => (it.valid = false)), /never makes its store/],
  ['a store on the wrong path', { outputs: ({ stored }) => (stored.valid = true) }, /has retired no such store/],
  ['a corrupt write-back', request(BusCommand.WriteLine, (it) => it.data.fill(7)), /loaded from|runs 0x/],
  ['a wrong device address', request(BusCommand.Load, (it) => (it.address ^= 4)), /loads \d bytes? from .*, but/],
  ['wrong device data', request(BusCommand.Store, (it) => (it.data[0] ^= 2)), /stores \d bytes? \(.*, but/],
  [
    'a wrong answer from a device',
    { inputs: ({ busResponse: it }) => (it.data[1] ? {} : { busResponse: { ...it, data: it.data.with(0, 0) } }) },
    /writes 0x00000000 to .* loaded from 0x0200/,
  ],
  ['an interrupt that nobody asked for', { inputs: () => ({ timerInterrupt: true }) }, /no such interrupt pending/],
  ['an interrupt that is ignored', { inputs: () => ({ timerInterrupt: false }) }, /takes the pending timer/],
  [
    'an interrupt while they are disabled',
    retired((it) => Object.assign(it, { trapped: true, value: Cause.TimerInterrupt })),
    /has it disabled/,
  ],
])('it catches %s', async (_, fault, message) => {
  const running = runWith(fault);
  await expect(running).rejects.toThrow(Divergence);
  await expect(running).rejects.toThrow(message);
});

test('a fault in the hardware is shown with the last retirements, disassembled, with symbols', async () => {
  const broken = mutant(core.params, 'back/alu.ts', '? a >> b :', '? a >>> b :');
  const code = [asm.li(10, -64), asm.SHIFT.srai(11, 10, 2), asm.exit()];
  const program = parseElf(asm.link(code, { main: [RAM_BASE, 64] }), 'shift.elf');
  const { failure, history, exitCode } = await runOnCore(broken, program, { check: true });
  expect(exitCode).toBeUndefined();
  expect(failure?.message.replace(/^cycle \d+: /, '')).toBe(
    'at pc 0x80000008 (main+0x8) the core writes 0x3ffffff0 to a1, but the instruction-set model writes 0xfffffff0 to a1',
  );
  expect(history.slice(2).map((line) => line.trim().split(/ {2,}/).slice(1))).toEqual([
    ['0x80000000', 'main', 'lui a0, 0x0', '0x00000537', 'a0 = 0x00000000'],
    ['0x80000004', 'main+0x4', 'addi a0, a0, -64', '0xfc050513', 'a0 = 0xffffffc0'],
    ['0x80000008', 'main+0x8', 'srai a1, a0, 2', '0x40255593', 'a1 = 0x3ffffff0'],
  ]);
});
