import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runOnCore } from '../../sim/index.js';
import { samplerOf } from '../../sim/pipeline/ports.js';
import { RAM_BASE } from '../../sim/riscv/index.js';
import { inScratchFolder, nanotrace, write } from '../cli/harness.js';
import { LOAD, REGISTER, addi, ecall, exit, li, link, lui, spin } from '../riscv/assembler.js';
import { checkWindow, course, logAndCheck, readKanata, stageOf } from './kanata.js';
import { STEADY, coreWith, direct, programOf, repeat } from './programs.js';

inScratchFolder();

test("a log has the core's timing, its dependences and its wrong path, and changes nothing", async () => {
  const program = programOf(repeat(3, [REGISTER.mul(5, 9, 9), addi(6, 5, 1)]));
  const whole = await logAndCheck(coreWith(), program, direct);
  const [first, product, user] = whole.ops;
  expect([first.label, first.details]).toEqual(['80000000: addi s1, zero, 3', 'main\\nEntry 0\\ns1 = 0x00000003']);
  expect([first, product, user].map(course)).toEqual([
    'F1 Dc1 Rn1 Is1 X1 Cm1',
    'F1 Dc1 Rn1 Is1 X3 Cm1',
    'F1 Dc1 Rn1 Iq2 Is1 X1 Cm1',
  ]);
  expect(user.producers).toEqual([product]);

  const branch = whole.ops.findIndex(({ label }) => label === '80000010: bne s1, zero, main+0x4 [mispredicted]');
  expect(whole.ops[branch].flushed).toBe(false);
  expect(whole.ops[branch + 1]).toMatchObject({ flushed: true, end: stageOf(whole.ops[branch], 'X')!.end! + 1 });
  expect(whole.ops[branch + 1].details).toContain('Squashed: mispredicted at 0x80000010');

  const { cycles, stats } = whole.result;
  expect(await runOnCore(coreWith(), program, direct)).toMatchObject({ cycles, stats });
  expect(await checkWindow(coreWith(), program, whole, [first.end! + 2, first.end! + 14], direct)).toBeGreaterThan(4);
});

test('reused traces are marked, down to the instructions that take no entry', async () => {
  const { ops, counts } = await logAndCheck(coreWith('dtm'), programOf(STEADY), direct);
  expect(counts.traces).toBeGreaterThan(0);
  const covered = ops.filter(({ label }) => label.includes('trace'));
  expect(covered.some((op) => stageOf(op, 'Sk'))).toBe(true);
  expect(covered.filter((op) => stageOf(op, 'X'))).toEqual([]);
});

test('so are reused instructions', async () => {
  expect((await logAndCheck(coreWith('erb'), programOf(STEADY), direct)).counts.results).toBeGreaterThan(4);
});

test("each thread has its own program's names", async () => {
  const programs = ['a', 'b\tb\nR\\n'].map((name) => programOf(repeat(2, addi(5, 5, 1)), `${name}.elf`, name));
  const { ops } = await logAndCheck(coreWith('smt', 'smt.threads=2'), programs, direct);
  const firsts = [0, 1].map((thread) =>
    ops
      .find((op) => op.thread === thread)!
      .details.split('\\n')
      .slice(0, 2),
  );
  expect(firsts).toEqual([
    ['Thread 0: a.elf', 'a'],
    ['Thread 1: b b R/n.elf', 'b b R/n'],
  ]);
});

test('a nanothread is followed from its miss to its end', async () => {
  const program = programOf([lui(5, RAM_BASE + 0x8000), LOAD.lw(6, 5, 0), li(7, 1), repeat(20, [])]);
  const core = coreWith('nanothreads', 'assist.nanothreads=1', 'prefetch.degree=1');
  const { ops } = await logAndCheck(core, program, { ...direct, handler: 'sequential' });
  const labels = ops.filter(({ thread, flushed }) => thread === 1 && !flushed).map(({ label }) => label);
  expect(labels).toContainEqual(expect.stringContaining('prefetch.r'));
  expect(labels.at(-1)).toContain('nrett');
});

test('a run that fails keeps its log', async () => {
  const { failure } = await runOnCore(coreWith(), programOf(ecall), { ...direct, pipeline: 'trap.log' });
  expect(failure?.message).toContain('trap with no handler');
  expect(readKanata('trap.log')[0].label).toContain('ecall');
});

test('a port that has gone is named', async () => {
  const core = coreWith();
  const renamed = new Proxy(core.commit, { get: (commit, name) => (name === 'writes' ? undefined : commit[name]) });
  const changed = Object.create(core, { commit: { value: renamed } });
  expect(() => samplerOf(changed, undefined as any)).toThrow('cannot find a port of this core: writes');
});

test.each([
  ['--pipeline-cycles 1..5', /needs a view.*Add --pipeline/s],
  ['--pipeline p.log --pipeline-cycles 9..5', /9\.\.5 is empty/],
  ['--pipeline p.log --pipeline-cycles ..900000', /over 100,000 cycles.*898000\.\.900000/s],
  ['--pipeline p.log --engine iss', /--pipeline is for the core/],
  ['--pipeline ./program', /would replace \.\/program/],
  ['--pipeline other.c', /would replace other\.c/],
  ['--pipeline program/p.log', /cannot write program\/p\.log/],
])('run %s is refused', async (flags, message) => {
  const program = link([exit(), spin]);
  const { status, stderr } = await nanotrace('run', write('program', program), ...flags.split(' '));
  expect([status, stderr]).toEqual([125, expect.stringMatching(message)]);
  expect([readdirSync('.'), readFileSync('program')]).toEqual([['program'], program]);
});

test('a window that the run never reaches gives an empty view', async () => {
  const options = { ...direct, pipeline: 'late.log', pipelineCycles: [5000, Infinity] as const };
  const { pipeline } = await runOnCore(coreWith(), programOf([]), options);
  expect(pipeline).toEqual({ file: 'late.log', first: 5000, last: 4999, instructions: 0 });
  expect(existsSync('late.log') && readKanata('late.log')).toEqual([]);
});
