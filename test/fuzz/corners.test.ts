// Corners of JavaScript that a translation can get wrong without a sign. JavaScript itself gives the right values.
import { describe, expect, test } from 'vitest';
import { needs } from '../support/tools.js';
import { compare, culprits } from './compare.js';
import { NPM_ENGINES, type Engine } from './engines.js';
import { designOf, type Snippet } from './snippet.js';

const CYCLES = 200;

const EXACT: Record<string, (Snippet | string)[]> = {
  'minus zero, NaN and undefined': [
    'Math.trunc(7 / (s * 0 || 1)) + v[-(a & 0)] + Math.sign(-a)',
    '(c ? NaN : a) || 3',
    'Number((c ? NaN : a) === (c ? NaN : a)) + 2 * Number([NaN].includes(c ? NaN : a))',
    'Math.min(c ? NaN : a, 3) || 0',
    'Number(v.find((x) => x > 5)! > 6) + 2 * Number(v.find((x) => x > 5)! <= 6)',
    '(v.find((x) => x > 5)! | 8) + ~v.find((x) => x < 2)!',
    'v[v.find((x) => x < 3)!] ?? 9',
    'const x = c ? null : a; return Number(x) + 16 * Number(x === null) + 32 * Number(x == undefined);',
    'let x: number | null = null; if (a === 0) x = 0; return Number(BigInt(x ?? 3) + (x === null ? 0n : BigInt(x)));',
    "typeof (c ? 1 : undefined) === 'number' ? 1 : 2",
    'const x = c ? v : a > 7 ? a : undefined; return Number(Array.isArray(x)) + 2 * [x].flat().length;',
  ],
  'numbers near the limits': [
    'Math.floor((w * 2 ** 21) / 3) % 1000',
    '((w * 2 ** 20) >>> 3) ^ (w % 2 ** 64) ^ (w & (2 ** 60)) ^ (w << (2 ** 40))',
    'bits(w * 1000, 40, 20) + bits(s, 60, 40) + (signed(w * 16, 36) % 1000)',
    'bits(w, a, 0) + bits(w, 3, a & 3)',
    '(-1) ** a * 10 ** (a & 3) + s ** 3',
    'Number((BigInt(w) * BigInt(w)) % 1000n) + Number(BigInt(w) >> BigInt(w))',
  ],
  'the order of things': [
    'let all = [0, 0]; if (c) { all = [a, a]; all[1] = 0; } return all[0] + 16 * all[1];',
    'let n = 0; switch (a) { case n++: case n++: break; case n++: n += 10; } return n;',
    'switch (a) { case 0: function f() { return 4; } return f(); default: return f() + 1; }',
    'let r = 0; for (let i = 0, f = () => i; i < 3; i++) { i += c ? 1 : 0; r += f() + i; } return r;',
    'const all = [...v]; return all.map((x) => ((all[3] = 1), x))[3] + all.filter((x, i) => ((all[i] = 0), x > 2)).length;',
    'const all = [...v]; let n = 0; for (const x of all) { n++; if (x > 5) all.pop(); } return n;',
    { members: 'r = reg(uint(2)); q = reg(uint(8)); clock() { this.q.next = this.r.next = this.w.value; }' },
  ],
  'values that are out of range but not needed': [
    'const x = v[a] + 1, y = v[a] > 2 ? 1 : 0, z = Math.max(v[a], 2); return a < 4 ? x + y + z : 0;',
    'const point = { ...p[a] }; return a < 3 ? point.x : 0;',
    'const point = structuredClone<Value<typeof Point>>(p[a]); if (a >= 3) return 0; point.x++; return point.x;',
    'let q = 0; if (a === 0) q = Math.trunc(w / a); return a === 0 ? 1 : q + 2;',
    'let n = 0; if (a < 4) for (let i = 0; c && i < v[(a * 5) % 16 - a * 4]; i++) n += i; return n;',
    { members: 't = wire(Point, () => this.p.value[this.a.value]);', logic: 'a < 3 ? this.t.value.x : 0' },
    { members: 'm = memory(3, Point, [{ x: 5, y: 0 }]);', logic: 'this.m.read(a)?.x ?? -1' },
  ],
  'names that the translator uses itself': [
    {
      members:
        'r = wire(vec(3, struct({ present: bool, truthy: bool })), () => this.p.value.map(({ x, y }) => ({ present: x > 7, truthy: y > 0 })));',
      logic:
        'const found = this.r.value.find((_, i) => v[i] > 4); return found ? +found.present + 2 * +found.truthy : 4;',
    },
  ],
  'arrays of a length that a signal decides': [
    'const kept = v.filter((x) => x > 3); return [...kept, ...Array(4 - kept.length).fill(9)][a & 3];',
    'Array.from({ length: a & 3 }, (_, i) => i).length + 4 * Array.from(c ? v : [1, 2]).length',
    'v.filter((x) => x & 1).reverse().concat([9]).reduceRight((all, x) => all * 8 + x)',
    'const make = () => { if (c) return [...v, a]; if (s < 0) return [a, ...v]; return [1, ...v]; }; return Object.values(make())[a % 5];',
    'v.toSpliced(s, a & 3, 7).reduce((all, x) => all * 8 + x, 1)',
  ],
  'keys and strings': [
    'let n = 0; for (const k in v) n += v[Number(k)] * Number(k); return n;',
    "(c ? 'ab' : 'c').toUpperCase() === 'AB' ? 1 : 2",
    { top: 'enum E { A = 1, B = 2, C = A | B }', logic: "(a & E.C) === E.B ? E.A : E[a] === 'C' ? 5 : 6" },
    {
      members:
        'r = reg(vec(4, uint(4))); clock() { for (const k in this.v.value) this.r.next[k as never as number] = this.v.value[k]; }',
    },
    {
      members: `clock() {
        if (this.a.value > 15 - (this.w.value & 0)) console.log(String.fromCharCode(this.a.value), JSON.stringify(this.p.value));
        assert((this.a.value ^ 1) !== this.a.value, \`\${this.v.value} \${this.w.value.toString(16).padStart(8, '0')}\`);
      }`,
    },
  ],
  'words of arrays as operands of a shift': [
    {
      members: `k = reg(vec(2, uint(4))); n = wire(vec(2, sint(4)), () => [this.s.value, this.a.value]);
        m = memory(2, uint(4), [9, 3]); clock() { this.k.next = [this.a.value, this.s.value]; }
        left = output(uint(4), () => this.k.value[0] << this.k.value[1]);
        right = output(uint(4), () => this.m.read(0) >> this.a.value);
        kept = output(sint(4), () => this.n.value[1] >> this.k.value[0]);`,
    },
  ],
  'a local array of bits with one that is never computed': [
    {
      members: `bus = output(vec(3, vec(2, bool)), () => {
        const all = Array.from({ length: 3 }, () => [this.a.value < 7, this.s.value !== 0]);
        all[0][0] = false;
        return all;
      });`,
    },
  ],
  'constant wires': [
    {
      members: 'none = wire(uint(4), () => 0); all = wire(uint(4), () => ~this.none.value);',
      logic: '+(a >= this.none.value) + +(a <= this.all.value) + s',
    },
    {
      top: 'enum E { A, B }',
      members: 'e = output(enumOf(E), () => { if ((this.a.value << 5) & 1) return E.B; return E.A; });',
    },
  ],
};

const entries = Object.values(EXACT)
  .flat()
  .map((snippet, seed) => ({ source: designOf(snippet), seed }));

async function expectAgreement(engines: Engine[], cycles: number) {
  const { failure } = await compare(entries, engines, cycles);
  const blamed =
    failure && (await culprits(entries, engines, cycles)).map(({ seed }) => Object.values(EXACT).flat()[seed]);
  expect(failure, JSON.stringify(blamed)).toBeUndefined();
}

describe(Object.keys(EXACT).join('; '), () => {
  test(`agree with JavaScript in ${NPM_ENGINES.join(', ')}`, () => expectAgreement(NPM_ENGINES, CYCLES));

  test('show no X in Icarus', async (context) => {
    needs(context, 'iverilog');
    await expectAgreement(['icarus'], CYCLES);
  });

  test("pass Verilator's lint", async (context) => {
    needs(context, 'verilator');
    await expectAgreement(['lint'], 1);
  });
});

// JavaScript turns each of these into a number that looks right, so `direct` cannot know. The Verilog's is another.
describe('an error that JavaScript would hide is caught', () => {
  test.each([
    ['v[a] | 0', /index is outside the array of 4/],
    ['v[a] ? 1 : 0', /index is outside the array of 4/],
    ['Number(v[a] >= 0)', /index is outside the array of 4/],
    ['const y = v[a] + 1; return y < 100 ? 1 : 0;', /index is out/],
    ['const y = v[a] + 1; return y ? 1 : 0;', /index is out/],
    ['Math.min(v[a], 0) === 0 ? 1 : 0', /index is out/],
    ['const all = [0, 0]; all[a & 3] = 1; return all.length;', /index is outside the array/],
    ['w % a || 0', /divisor is zero/],
    ['2 ** s >= 1 ? 1 : 0', /exponent is negative/],
  ])('%s', async (logic, message) => {
    const { failure } = await compare([{ source: designOf(logic), seed: 1 }], ['compiled'], CYCLES);
    expect(failure).toMatchObject({ stage: 'compiled', message: expect.stringMatching(message) });
    expect(failure!.message).toMatch(/program0\.ts:15:\d+/);
  });
});

describe('a choice among objects that is made again and again stays small', () => {
  test.each([
    `const all = Array.from({ length: 8 }, (_, i) => ({ key: bits(w, 4 * i + 3, 4 * i) }));
     for (let i = 0; i < 8; i++) for (let j = 0; j < 7; j++) if (all[j].key > all[j + 1].key) [all[j], all[j + 1]] = [all[j + 1], all[j]];
     all[0].key++;
     return all[0].key + 32 * all[7].key;`,
    `let state = { inner: { n: a } };
     for (let i = 0; i < 16; i++) if ((w >> i) & 1) (state = structuredClone(state)).inner.n ^= i;
     return state.inner.n;`,
    'return Array.from({ length: 32 }, (_, i) => ({ key: (w >>> i) & 15, i })).reduce((x, y) => (y.key > x.key ? y : x)).i;',
    'let best = Infinity; for (let i = 0; i < 32; i++) if ((w >> i) & 1 && (a ^ i) < best) best = a ^ i; return Math.min(best, 99);',
  ])('%s', async (logic) => {
    const { failure, verilog } = await compare([{ source: designOf(logic), seed: 1 }], ['ir', 'wasm'], CYCLES);
    expect(failure).toBeUndefined();
    expect(verilog!.files[0].text.length).toBeLessThan(60_000);
  });
});

test.each(['wasm', 'compiled', 'direct'] as const)(
  'an assertion gives numbers in the radix asked for, in %s',
  async (engine) => {
    const members =
      'clock() { assert(this.a.value !== 11, `0x${this.a.value.toString(16)} is ${this.a.value.toString(2)}`); }';
    const { failure } = await compare([{ source: designOf({ members }), seed: 1 }], [engine], CYCLES);
    expect(failure!.message).toContain('0xb is 1011');
  },
);
