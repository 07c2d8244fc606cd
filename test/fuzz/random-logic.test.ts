// Random logic means the same in every engine as in JavaScript. The long run is test/soak/random-logic.soak.ts.
import { describe, expect, test } from 'vitest';
import type { Expr, Unit } from '../../gen/ir/ir.js';
import { exprsOf, forEachStatement } from '../../gen/ir/walk.js';
import { needs } from '../support/tools.js';
import { campaign, fuelFor, programFor, seedsFrom, suitsIcarus } from './campaign.js';
import { compare } from './compare.js';
import { NPM_ENGINES } from './engines.js';
import { generate } from './generator/program.js';
import { shrink } from './shrink.js';

const SEEDS = seedsFrom(0, 300);

function operationsIn(unit: Unit, found: Set<string>) {
  const visit = (expr: Expr): void => (found.add(expr.op), expr.args.forEach(visit));
  for (const process of [unit.clock, ...unit.signals.map(({ logic }) => logic)]) {
    forEachStatement(
      process?.body ?? [],
      (statement) => (found.add(statement.kind), exprsOf(statement).forEach(visit)),
    );
  }
  for (const child of unit.children) operationsIn(child, found);
}

test(`${SEEDS.length} programs agree in ${NPM_ENGINES.join(', ')}, and reach every part of the translator`, async () => {
  const operations = new Set<string>();
  let [text, signals, idle] = ['', 0, 0];
  for await (const { design, verilog, activity } of campaign(SEEDS, NPM_ENGINES)) {
    operationsIn(design!.top, operations);
    for (const file of verilog!.files) if (file.name !== 'Batch.v') text += file.text;
    for (const each of activity) [signals, idle] = [signals + each.all, idle + each.idle.length];
  }
  const expected = `add sub mul div rem and or xor shl shr eq ne lt le gt ge negate invert clz32 both either not slice
    extend pack mux select checked const load assign if block exit assert check count note`;
  expect([...operations].sort()).toEqual(expected.split(/\s+/).sort());
  // What the emitter makes for itself: rolled loops, cases, tables, enum names and moving part-selects.
  const logic = text.replace(/^ {2}initial begin[^]*?^ {2}end$/gm, '');
  expect(logic.match(/\bfor \(/g)!.length).toBeGreaterThan(100);
  for (const made of [/\bcase \(/, /\bfunction /, /\blocalparam /, / \+: /, />>>/]) expect(logic).toMatch(made);
  expect(idle / signals, 'the share of outputs and registers that never change').toBeLessThan(0.4);
});

test('the first 50 show no X in Icarus', async (context) => {
  needs(context, 'iverilog');
  for await (const { failure } of campaign(SEEDS.slice(0, 50).filter(suitsIcarus), ['icarus']))
    expect(failure).toBeUndefined();
});

test("the first 50 pass Verilator's lint, and 8 agree in it", async (context) => {
  needs(context, 'verilator');
  for await (const { failure } of campaign(SEEDS.slice(0, 50), ['lint'])) expect(failure).toBeUndefined();
  for await (const { failure } of campaign(SEEDS.slice(1, 9), ['verilator'])) expect(failure).toBeUndefined();
});

describe('the generator', () => {
  test('takes every form that it has, and every width, within these seeds', () => {
    const taken = new Map<string, number>();
    const programs = SEEDS.map(programFor);
    for (const [form, count] of programs.flatMap((program) => [...program.taken])) {
      taken.set(form, (taken.get(form) ?? 0) + count);
    }
    expect(taken.size).toBeGreaterThan(150);
    expect([...taken].filter(([, count]) => count === 0)).toEqual([]);
    const source = programs.map((program) => program.source).join('\n');
    const shapes = seedsFrom(1, 32).flatMap((width) => [`uint(${width})`, `sint(${width})`]);
    const operators = '+ - * / % ** & | ^ << >> >>> < <= > >= === !== == != && || ?? += -= ^= |= &= ||= &&= ??=';
    const wanted = [...shapes, ...operators.split(' ').map((operator) => ` ${operator} `)];
    expect(wanted.filter((each) => !source.includes(each))).toEqual([]);
  });

  test('makes the same program from its seed and from its decisions', () => {
    for (const seed of SEEDS) {
      const { source, decisions } = programFor(seed);
      expect(generate(decisions, fuelFor(seed)).source).toBe(source);
    }
  });

  test('shrinks a program to little more than what is wrong with it, and keeps it valid', async () => {
    const isWrong = (source: string) => source.includes('Math.imul');
    const seed = SEEDS.find((each) => each % 16 === 0 && isWrong(programFor(each).source))!;
    const { source } = await shrink(programFor(seed), fuelFor(seed), async (each) => isWrong(each));
    expect(source).toContain('Math.imul');
    expect(source.length).toBeLessThan(programFor(seed).source.length / 2);
    expect((await compare([{ source, seed }], ['ir'], 10)).failure).toBeUndefined();
  });
});

test.each(NPM_ENGINES)('a difference is noticed in %s', async (engine) => {
  // Each engine is given an instance of its own, and here no two are alike.
  const source = `import { Module, output, uint } from 'nanotrace';
    let built = 0;
    export class Program extends Module { serial = built++; readonly shown = output(uint(8), () => this.serial); }`;
  const { failure } = await compare([{ source, seed: 0 }], [engine], 10);
  expect(failure).toMatchObject({ stage: engine, message: expect.stringMatching(/outputs\[0\]\[0\] is \d+ in cycle/) });
});
