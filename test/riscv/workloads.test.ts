import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { Random } from '../../sim/bench/random.js';
import { CSR, Hart, Platform, RAM_BASE, listWorkloads, loadProgram } from '../../sim/riscv/index.js';
import { needs } from '../support/tools.js';
import * as asm from './assembler.js';

const scratch = mkdtempSync(join(tmpdir(), 'nanotrace-qemu-'));
afterAll(() => rmSync(scratch, { recursive: true }));

function onModel(file: string, drive = (hart: Hart) => hart.run(50_000_000)) {
  const output: number[] = [];
  const hart = new Hart(new Platform(loadProgram(file), { onConsole: (byte) => output.push(byte) }));
  drive(hart);
  return { status: hart.platform.exitCode, stdout: Buffer.from(output).toString('latin1'), hart };
}

function expectSameOnQemu(file: string) {
  // Into a pipe that is full, QEMU's console drops bytes.
  const log = join(scratch, 'console');
  const board = '-machine virt -m 16M -bios none -display none -monitor none'.split(' ');
  const qemu = spawnSync('qemu-system-riscv32', [...board, '-serial', `file:${log}`, '-kernel', file], {
    timeout: 60_000,
  });
  const { status, stdout } = onModel(file);
  expect({ status, stdout }).toEqual({ status: qemu.status, stdout: readFileSync(log, 'latin1') });
  return stdout;
}

test('the workloads are listed with a description, and say whether they fit the caches', () => {
  const names = (fits) => listWorkloads().flatMap(({ name, fitsCaches }) => (fitsCaches === fits ? [name] : []));
  expect(names(true)).toEqual(['filter', 'game', 'interpret', 'parse', 'route', 'sort']);
  expect(names(false)).toEqual(['chase', 'compress', 'hash', 'sparse', 'stencil']);
  for (const { description } of listWorkloads()) expect(description).toMatch(/^\w.{20,}/);
});

test.for(listWorkloads())('$name passes its own check, in as many instructions as the manual says', ({ name }) => {
  const run = onModel(name);
  expect(run.status).toBe(0);
  expect(run.stdout).toMatch(new RegExp(`${name}: ok\n$`));
  const count = run.hart.instructions.toLocaleString('en-US');
  expect(readFileSync(packagePath('docs', 'programs.md'), 'utf8')).toMatch(new RegExp(`\`${name}\` .* ${count} `));
});

test.for(['route', 'filter'])('%s does the same when stepped', (name) => {
  const run = onModel(name);
  const stepped = onModel(name, (hart) => {
    for (let i = 0; i < run.hart.instructions; i++) hart.step();
  });
  expect([stepped.status, stepped.stdout]).toEqual([0, run.stdout]);
});

test.for([
  { name: 'compress', symbol: 'restored' },
  { name: 'interpret', symbol: 'arrays' },
  { name: 'route', symbol: 'heap' },
  { name: 'chase', symbol: 'pool', record: 28, field: 16 },
  { name: 'filter', symbol: 'across', by: 4096 },
  { name: 'game', symbol: 'stones' },
  { name: 'hash', symbol: 'samples' },
  { name: 'parse', symbol: 'strings' },
  { name: 'sort', symbol: 'spare' },
  { name: 'sparse', symbol: 'right_side', by: 1000 },
  { name: 'stencil', symbol: 'grids', by: 4096 },
])('$name fails its check if stores to $symbol go wrong', ({ name, symbol, by = 1, record = 1, field = 0 }) => {
  const { address, size } = loadProgram(name).symbols.find((each) => each.name.split('.')[0] === symbol)!;
  const { stdout, status } = onModel(name, (hart) => {
    // Stepping is slow, so after some damage the rest is run.
    for (let i = 0, hits = 0; hits < 3500 && i < 10_000_000 && !hart.exited; i++) {
      const { memory } = hart.step();
      const isHit = memory?.store && memory.address >= address && memory.address < address + size;
      if (!isHit || (memory.address - address) % record !== field || ++hits % 7 !== 0) continue;
      hart.platform.poke(memory.address, memory.size, memory.data + by);
    }
    hart.run(50_000_000);
  });
  expect([status, stdout]).toEqual([1, expect.stringContaining('FAILED')]);
});

test.for(listWorkloads())('$name prints the same on QEMU', ({ file }, context) => {
  needs(context, 'qemu-system-riscv32');
  expectSameOnQemu(file);
});

test('random instructions and traps give the same results on QEMU', (context) => {
  needs(context, 'qemu-system-riscv32');
  const random = new Random(1);
  const [CONSOLE, DATA, SPARE] = [27, 28, 29];
  const register = () => random.below(16);
  const any = (family) => random.pick<any>(Object.values(family));
  const show = (x) => [0, 8, 16, 24].map((by) => [asm.SHIFT.srli(SPARE, x, by), asm.STORE.sb(SPARE, CONSOLE, 0)]);
  const makers = [
    (rd) => asm.li(rd, random.pick([-1, 1 << 31, random.below(2 ** 32), random.below(2 ** 32)])),
    (rd) => any(asm.REGISTER)(rd, register(), register()),
    (rd) => any(asm.REGISTER)(rd, register(), register()),
    (rd) => any(asm.IMMEDIATE)(rd, register(), random.below(4096)),
    (rd) => any(asm.SHIFT)(rd, register(), random.below(32)),
    (rd) => [any(asm.STORE)(register(), DATA, 4 * random.below(4)), any(asm.LOAD)(rd, DATA, 4 * random.below(4))],
    (rd) => [any(asm.BRANCH)(register(), register(), 8), asm.auipc(rd, random.below(2 ** 32))],
    (rd) => any(asm.SYSTEM)(rd, register(), CSR.mscratch),
    (rd) => random.pick([asm.ecall, asm.LOAD.lw(rd, 0, 4), asm.STORE.sw(rd, 0, 8), asm.SYSTEM.csrrw(rd, 1, CSR.cycle)]),
  ];
  const handler = [
    [CSR.mcause, CSR.mtval, CSR.mepc].map((csr) => [asm.csrr(26, csr), show(26)]),
    [asm.addi(26, 26, 4), asm.SYSTEM.csrrw(0, 26, CSR.mepc), asm.mret],
  ];
  const code = [
    asm.jal(0, 4 + 4 * asm.words(handler).length),
    handler,
    [asm.setCsr(CSR.mtvec, RAM_BASE + 4), asm.li(CONSOLE, 0x1000_0000), asm.li(DATA, RAM_BASE + 0x40_0000)],
    Array.from({ length: 16 }, (_, rd) => asm.li(rd, random.below(2 ** 32))),
    Array.from({ length: 5000 }, register).map((rd) => [random.pick(makers)(rd), show(rd)]),
    asm.exit(37),
  ];
  const file = join(scratch, 'random.elf');
  writeFileSync(file, asm.link(code));
  expect(expectSameOnQemu(file).length).toBeGreaterThan(20_000);
});

test('the committed ELF files are what their sources build', (context) => {
  needs(context, 'riscv64-unknown-elf-gcc');
  const built = spawnSync('node', [packagePath('scripts', 'build-workloads.js'), '--check'], { encoding: 'utf8' });
  const elfs = readdirSync(packagePath('workloads'), { recursive: true, encoding: 'utf8' }).filter((name) =>
    name.endsWith('.elf'),
  );
  const expected = elfs.map((file) => `${basename(file, '.elf')}: up to date\n`).sort();
  expect([built.stdout, built.stderr, built.status]).toEqual([expected.join(''), '', 0]);
});
