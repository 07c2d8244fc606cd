// Co-simulation must catch Verilog that is wrong, and name the signal where it first shows.
import { describe, expect, test } from 'vitest';
import { emitVerilog, translate } from '../../gen/index.js';
import { Mismatch, cosimulate, openDesign } from '../../sim/index.js';
import { fixture } from '../cli/harness.js';

type Corruption = [fault: string, from: RegExp, to: string, signal: RegExp];

const CORRUPTIONS: Record<string, Corruption[]> = {
  dispatcher: [
    ['a wrong reset value in a child', /held_id <= 4'd0/, "held_id <= 4'd1", /^workers\[0\]\.held\.id$/],
    ['a lost memory power-on value', /results\[i\] = 16'd0/, "results[i] = {15'd0, i == 13}", /^looked$/],
    ['one wrong table entry', /= 4'd9;/, "= 4'd8;", /^workers\[0\]\.held\.data$/],
    ['a wrong next state', /phase <= Phase_Done/, 'phase <= Phase_Idle', /^workers\[0\]\.phase$/],
    ['a lost enable', /if \(start\)/, "if (1'b1)", /^workers\[0\]\.phase$/],
    ['a lost assignment', /held_cost <= job_cost;/, '', /^workers\[0\]\.held\.cost$/],
    ['counting the wrong way', /held_cost - /, 'held_cost + ', /^workers\[0\]\.held\.cost$/],
    ['an end one too early', /held_cost == 3'd0/, "held_cost <= 3'd1", /^workers\[0\]\./],
    ['a crossed connection', /\.job_id\(job_id\)/, '.job_id(query)', /^workers\[0\]\.held\.id$/],
    ['the wrong variant of a module', /Worker\w*2 (workers_1)/, 'Worker_twist1 $1', /^workers\[1\]\.held\.data$/],
    ['a lost pipeline stage', /answer = looked/, 'answer = results[query]', /^answer$/],
    ['a stuck address bit', /results\[query\]/, "results[query & 4'd7]", /^looked$/],
    ['the wrong element of an array', /served\[\w+\] \+/, 'served[0] +', /^served\[[12]\]$/],
    ['an assertion that is too strict', /!start \|\| idle|start && !idle/, 'start == collect', /^assert\(\)$/],
  ],
  identity: [
    ['a lost write mask', /if \(mask\[1\]\) (banks_0)/, '$1', /^stored\[1\]$/],
    ['a write to the wrong word', /banks_1\[(2'd)?3\]/, 'banks_1[1]', /^stored/],
    ['> for >=', /> 4'd12/, ">= 4'd12", /^before\.seen$/],
  ],
  arithmetic: [
    ['a lost carry', /\{1'b0, a\} \+ \{1'b0, b\}/, "{1'b0, a + b}", /^average$/],
    ['an unsigned comparison', /\$signed\(a\) < \$signed\(b\)/, 'a < b', /^signedLess$/],
    ['a logical shift', />>>/, '>>', /^arithmeticRight$/],
    ['a shift count that does not wrap', /<< n\[4:0\]/, '<< n', /^left$/],
    ['a lost sign extension', /\{24\{s\[7\]\}\}/, "24'd0", /^logicalRight$/],
    ['a wrong top bit of 64', /assign product = (.*);/, "assign product = ($1) & ~(64'd1 << 63);", /^product$/],
    ['one wrong value in 2^32', /unshifted = a;/, "unshifted = a == 32'h7fffffff ? 32'd0 : a;", /^unshifted$/],
  ],
};

describe.each(Object.entries(CORRUPTIONS))('%s', (name, corruptions) => {
  async function run(from = /^/, to = '') {
    const { top } = await openDesign(fixture(`${name}.ts`));
    const emitted = emitVerilog(translate(top));
    const victim = emitted.files.find(({ text }) => from.test(text));
    if (!victim) throw new Error(`the Verilog no longer has ${from}; bring this corruption up to date`);
    const files = emitted.files.map((file) =>
      file === victim ? { ...file, text: file.text.replace(from, to) } : file,
    );
    return cosimulate(top, { verilog: { ...emitted, files }, cycles: 2000, saveTo: false });
  }

  test('passes as it is emitted', async () => {
    expect((await run()).cycles).toBe(2000);
  });

  test.each(corruptions)('is caught with %s', async (_, from, to, signal) => {
    const error = await run(from, to).catch((error) => error);
    expect(error).toBeInstanceOf(Mismatch);
    expect(error.difference.signal).toMatch(signal);
  });
});
