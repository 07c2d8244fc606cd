// How the Verilog reads. That it means the right thing is the business of test/fuzz.
import { describe, expect, test } from 'vitest';
import { construct, emitVerilog, loadDesign, translate } from '../../gen/index.js';
import { packagePath } from '../../gen/paths.js';
import { NanotrapFifo } from '../../rtl/index.js';
import { cosimulate } from '../../sim/index.js';
import { needs } from '../support/tools.js';
import { lint, synthesize } from '../support/verilog.js';

function build(design: string, overrides = {}) {
  const [file, name] = design.split('#');
  return construct(loadDesign(packagePath('test', 'designs', file), name).moduleClass, overrides);
}

const emit = (design: string, overrides = {}) => emitVerilog(translate(build(design, overrides)));
const text = (design: string, overrides = {}) => emit(design, overrides).files.at(-1)!.text;
const squeezed = (verilog: string) => verilog.replace(/\s+/g, ' ');

const FORMS = ['forms.ts#Search', 'forms.ts#Variants', 'forms.ts#Machine'];
const SAMPLES = ['arithmetic.ts', 'dispatcher.ts', 'identity.ts', 'names.ts'];

describe('names', () => {
  test('ports are the fields, a leaf to a bus', () => {
    const { top, inputs, outputs } = emit('identity.ts');
    expect(top).toBe('Identity');
    expect([...inputs, ...outputs].map(({ name, width, elements }) => `${name} ${elements}x${width}`)).toEqual([
      ...['lanes 2x4', 'mask 2x1', 'address 1x2'],
      ...['total 1x5', 'tallies_sum 2x6', 'tallies_seen 2x1', 'stored 2x4'],
    ]);
  });

  test('only a reserved or colliding name changes', () => {
    const { inputs, registers } = emit('names.ts');
    expect(inputs.map(({ name }) => name)).toEqual(['input_', 'pair_begin', 'pair_end_2', 'pair_end', 'table_']);
    expect(registers.map(({ name }) => name)).toEqual(['reg_', 'clk_2']);
  });

  test('members of two enums of one name keep their own values', () => {
    const verilog = squeezed(text('namesakes.ts'));
    expect(verilog).toContain("localparam [2:0] Op_Go = 3'd1; localparam [2:0] Op_Go_2 = 3'd4;");
    expect(verilog).toContain('going[2] = ops[8:6] == Op_Go_2;');
  });

  test('instances that are alike share a module, and variants are named by what differs', () => {
    expect(emit('forms.ts#Variants').files.map(({ name }) => name)).toEqual([
      'Search_bias1.v',
      'Search_bias2.v',
      'Variants.v',
    ]);
  });
});

describe('form', () => {
  test('a long loop stays a loop, with its own names', () => {
    const verilog = squeezed(text('forms.ts#Search'));
    expect(verilog).toContain('for (slot = 0; slot < 100; slot = slot + 1) begin if (!returned && entries_valid[slot]');
    expect(verilog).toContain("total = total + {6'd0, entries_valid[i]};");
    expect(verilog).toContain('reg [7:0] entries_tag [0:99];');
    expect(verilog.length).toBeLessThan(squeezed(text('forms.ts#Search', { entries: 8 })).length * 1.1);
  });

  test('comments carry over, and each block cites its line', () => {
    const verilog = squeezed(text('forms.ts#Search'));
    expect(verilog).toContain('// Tags, searched in parallel. module Search (');
    expect(verilog).toContain('// What to look for. input wire [7:0] tag,');
    expect(verilog).toContain("// The newest entry goes last. entries_valid[cursor] <= 1'b1;");
    expect(verilog).toContain('// hit (forms.ts:22) always @*');
  });

  test('a comment cannot give orders to a tool', () => {
    expect(text('forms.ts#Machine')).not.toMatch(/\/\/ Verilator|translate_off|\\\n/);
  });

  test('a switch on an enum is a case on localparams', () => {
    const verilog = squeezed(text('forms.ts#Machine'));
    expect(verilog).toContain("localparam [1:0] Mode_Slow = 2'd1;");
    expect(verilog).toMatch(/case \(mode\) Mode_Off: .* Mode_Slow: .* default: mode <= Mode_Off; endcase/);
  });

  test('an index into a bus is linear, and a memory is filled by a loop', () => {
    const verilog = squeezed(text('forms.ts#Machine'));
    expect(verilog).toContain('lanes[lane * 15 + 5 +: 5]');
    expect(verilog).toContain("for (i = 0; i < 512; i = i + 1) counters[i] = 8'd1; counters[7] = 8'd0;");
  });

  test('a wire that reads no bit of any signal is a constant, since always @* would never run', () => {
    expect(text('forms.ts#Machine')).toContain("assign nothing = 4'd6;");
  });
});

describe('stability', () => {
  test('the same design gives the same bytes, with no path of this machine', () => {
    const [first, second] = [0, 1].map(() => emitVerilog(translate(new NanotrapFifo())).files);
    expect(first).toEqual(second);
    expect(first[0].text).toContain('(rtl/assist/nanotrap-fifo.ts:');
    expect(first[0].text).not.toContain(packagePath());
  });

  test('a small change gives a small diff', () => {
    const [before, after] = [1, 3].map((bias) => text('forms.ts#Search', { bias }).split('\n'));
    expect(after.filter((line, i) => line !== before[i])).toEqual([
      '// Parameters: entries=100 bias=3',
      "  assign biased = {1'b0, tag} + 9'd3;",
    ]);
  });
});

describe('outside tools', () => {
  test.for([...FORMS, ...SAMPLES])('Verilator has nothing to say about %s', async (design, context) => {
    needs(context, 'verilator');
    expect(await lint(emit(design))).toEqual([]);
  });

  test.for(FORMS)('%s co-simulates in Icarus', async (design, context) => {
    needs(context, 'iverilog');
    const { registers } = await cosimulate(build(design), { cycles: 300, against: 'icarus' });
    expect(registers.toggled).toBeGreaterThan(registers.bits / 3);
  });

  test('a read into a register is a block RAM', async () => {
    expect(await synthesize(emit('forms.ts#Machine'))).toMatchObject({ latches: 0, blockRams: 1, logicMemories: [] });
  });
});
