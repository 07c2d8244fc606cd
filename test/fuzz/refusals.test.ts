// What is not hardware, or would differ from JavaScript, is refused with its place, its source text and a cure.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { formatDiagnostic, type Diagnostic } from '../../gen/diagnostics.js';
import { construct, loadDesign, translate } from '../../gen/index.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { designOf, type Snippet } from './snippet.js';

/** Stands in a snippet where the diagnostic must point. */
const HERE = '▸';

const folder = mkdtempSync(join(tmpdir(), 'nanotrace-refusals-'));
afterAll(() => rmSync(folder, { recursive: true }));
let files = 0;

/** Translates the snippet. `expectAt` checks the place and the excerpt of a diagnostic, and gives its whole text. */
function attempt(snippet: Snippet | string) {
  const marked = designOf(snippet).split('\n');
  const line = marked.findIndex((each) => each.includes(HERE));
  const file = join(folder, `design${files++}.ts`);
  writeFileSync(file, marked.join('\n').replace(HERE, ''));
  return {
    run: () => translate(construct(loadDesign(file).moduleClass)),
    expectAt(diagnostic: Diagnostic) {
      const text = formatDiagnostic(diagnostic);
      expect(text).toContain(`.ts:${line + 1}:${marked[line].indexOf(HERE) + 1}: `);
      expect(text).toContain(marked[line].split(HERE)[1].slice(0, 40));
      return text;
    },
  };
}

function refusalOf(snippet: Snippet | string) {
  const { run, expectAt } = attempt(snippet);
  try {
    run();
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    expectAt(error);
    return error;
  }
  throw new Error('it was accepted');
}

const clocked = (logic: string, shape = 'uint(4)') => ({ members: `r = reg(${shape}); clock() { ${logic} }` });
const CHILD =
  'class Child extends Module { i = input(bool); r = reg(bool); o = output(bool, () => this.i.value); peek() { return this.r.value; } }';
const withChild = (members: string, logic?: string) => ({
  top: CHILD,
  members: `k = new Child(); connect() { this.k.i.drive(this.c); } ${members}`,
  logic,
});

const REFUSED: Record<string, [snippet: Snippet | string, message: RegExp, cure: RegExp][]> = {
  'hidden state': [
    [{ members: 'n = 0; clock() { ▸this.n += 1; }' }, /`this.n \+= 1` would keep state outside a register/, /reg\(\)/],
    [{ top: 'let calls = 0;', logic: '▸calls++' }, /assigning calls, which outlives the cycle/, /reg\(\)/],
    [{ top: 'const log: number[] = [];', logic: '▸log.push(a)' }, /state outside a register/, /reg\(\)/],
    [{ top: 'const seen = new Set<number>();', logic: '▸seen.add(a).size' }, /state outside a register/, /reg\(\)/],
    [{ top: 'const memo: number[] = [];', logic: '(▸memo[3] ??= a)' }, /state outside a register/, /reg\(\)/],
    [{ top: 'const T = [3, 1];', logic: '▸T.sort((x, y) => x - y)[0]' }, /state outside a register/, /a copy/],
    [
      { top: 'const T = [{ n: 1 }];', logic: 'const all = [...T]; ▸all[0].n = a; return a;' },
      /state outside/,
      /a copy/,
    ],
    [{ top: 'const count = ((n) => () => ▸n++)(0);', logic: 'count()' }, /assigning n/, /reg\(\)/],
  ],
  '.next and .value': [
    [clocked('const draft = ▸this.r.next; draft.x = 1;', 'Point'), /r.next can only be assigned/, /in a local/],
    [clocked('Object.assign(▸this.r.next, { x: 1 });', 'Point'), /r.next can only be assigned/, /in a local/],
    [clocked('▸this.r.next += 1;'), /r.next can only be assigned/, /Read .value/],
    [clocked('▸this.r.next.x++;', 'Point'), /r.next can only be assigned/, /Read .value/],
    [{ members: 'r = reg(uint(4));', logic: '(▸this.r.next = a)' }, /r.next is assigned in a wire/, /clock\(\)/],
    ['const all = [...p] as Value<typeof Point>[]; ▸all[0].x = 1; return a;', /value is read-only/, /copy/],
    ['▸v.reverse()[0]', /value is read-only/, /\[\.\.\.x\]/],
    [clocked('▸this.r.next = [1, 2, 3];', 'vec(2, uint(4))'), /array of 3 .* has 2 elements/, /exactly 2/],
    [{ members: 'm = memory(4, uint(4));', logic: '▸this.m.write(0, a); return a;' }, /written in a wire/, /clock\(\)/],
    ["▸assert(c, 'set'); return a;", /assert\(\) is called in a wire/, /clock\(\)/],
  ],
  'other modules': [
    [withChild('', 'Number(▸this.k.r.value)'), /k.r is read from outside its module/, /ports/],
    [{ ...withChild('', 'Number(this.k.peek())'), top: CHILD.replace('this.r', '▸this.r') }, /k.r is read/, /ports/],
    [withChild('clock() { ▸this.k.r.next = true; }'), /k.r is assigned from outside/, /ports/],
    ['▸reg(uint(4)).value', /cannot be created or connected inside logic/, /field initialiser/],
    [{ top: CHILD, logic: 'Number(▸new Child().o.value)' }, /cannot be created/, /field initialiser/],
    [{ top: 'const loose = reg(uint(4));', logic: '▸loose.value' }, /held by no field/, /field/],
  ],
  'fractions and rounding': [
    ['(▸a / 2) | 0', /`a \/ 2` may be a fraction/, /Math.trunc\(a \/ b\)/],
    ['Math.ceil(▸a / 3)', /may be a fraction/, /round up/],
    ['Math.floor(▸a * 0.5)', /0.5 cannot be combined/, /whole numbers/],
    ['Math.floor(▸Math.log2(a))', /needs arguments that are known/, /clz32/],
    ['(▸a + NaN) || 1', /NaN cannot be combined/, /whole numbers/],
    [clocked('▸this.r.next = 7 / 2;'), /3.5 is stored into r/, /whole number/],
    ['Number(▸Object.is(-a, 0))', /has no hardware/, /outside logic/],
    ['▸w * w', /product `w \* w` can pass 2\^53/, /Math.imul.*BigInt/],
    ['(▸w * 2 ** 21 + w) % 7', /sum .* can pass 2\^53/, /BigInt/],
    ['▸Number(BigInt(w) << 30n) & 1', /conversion .* can pass 2\^53/, /Mask/],
    ['▸a ** a', /has no hardware/, /constant/],
    ['▸a % 0', /divisor is zero/, /guard/],
    ['▸v[4] + a', /index 4 is outside the array of 4/, /guard/],
  ],
  'no bound': [
    ['let x = w, n = 0; ▸while (x) { x &= x - 1; n++; } return n;', /no bound on this loop/, /fixed limit and `break`/],
    ['let x = w; ▸while (x > 1) x = x & 1 ? 3 * x + 1 : x >>> 1; return x;', /no bound on this loop/, /fixed limit/],
    ['▸for (;;) {} return a;', /no bound on this loop is known within 65536 turns/, /fixed limit/],
    [
      { top: 'const gcd = (x: number, y: number): number => (y ? ▸gcd(y, x % y) : x);', logic: 'gcd(w, w >>> 5)' },
      /recursion/,
      /`for`/,
    ],
  ],
  'size limits': [
    ['▸Array(1e6).fill(a)[0]', /1000000 elements; the size limit is 65536/, /memory\(\)/],
    ['Number((▸1n << BigInt(w)) & 1n)', /over 131072 bits, the size limit/, /Mask/],
    [{ members: 'r = reg(vec▸(1e6, bool));' }, /65536, the size limit/, /memory\(\)/],
    [{ members: 'r = reg(uint▸(33));' }, /from 1 to 32/, /wide\(n\)/],
  ],
  'what hardware does not have': [
    ['Math.floor(▸Math.random() * 4)', /`Math.random\(\)` calls a function that has no hardware/, /outside logic/],
    ['▸Date.now() & 1', /has no hardware/, /outside logic/],
    ["if (c) ▸throw new Error('no'); return a;", /no exceptions/, /assert\(\)/],
    ['▸try { return a; } finally {}', /no exceptions/, /assert\(\)/],
    [{ top: 'function* all() { yield 1; }', logic: '[...▸all()][0]' }, /generators and async/, /array/],
    ['▸var x = a; return x;', /block-scoped/, /let or const/],
    ['▸new Uint8Array(2)[0]', /cannot be constructed inside logic/, /an array/],
    ['▸a.toString(2).length', /a string has no .length/, /bits\(\)/],
    ["Number(▸`${a}` === '3')", /compares a string/, /numbers/],
    ['Number(▸p[0] === { x: 1, y: 1 } as unknown)', /by identity/, /fields/],
  ],
  'what JavaScript does by surprise': [
    ['▸[...v].sort()[0]', /orders numbers as strings/, /\(a, b\) => a - b/],
    ['▸Array(3).map(() => a)[0] ?? 9', /holes/, /fill\(0\)/],
    ['▸Array(3).concat([a]).length', /holes/, /fill\(0\)/],
    ['const all = [...v]; ▸all.forEach((x) => x > 5 && all.pop()); return a;', /may get shorter/, /copy/],
    ['const it = v.keys(); return [...it].length + ▸[...it].length;', /used up/, /new one/],
    [{ top: 'const T = Uint8Array.of(1);', logic: 'const t = T.slice(); ▸t[0] = w; return t[0];' }, /state/, /local/],
    ['▸structuredClone([p[0], p[a % 3]])[0].x', /one object or two/, /each by itself/],
  ],
  TypeScript: [
    ['(a + ▸)', /syntax error TS1109/, /strict TypeScript/],
    ['▸this.a + 1', /type error TS2365/, /strict TypeScript/],
    [clocked('this.r.▸value = 1;'), /type error TS2540.*read-only/, /strict TypeScript/],
    [{ top: "import { gone } from ▸'./gone.js';" }, /type error TS2307/, /strict TypeScript/],
  ],
};

describe.each(Object.entries(REFUSED))('%s', (_, cases) => {
  test.each(cases)('%j', (snippet, message, cure) => {
    expect(refusalOf(snippet)).toMatchObject({
      message: expect.stringMatching(message),
      cure: expect.stringMatching(cure),
    });
  });
});

describe('a signed 32-bit result that is compared with an unsigned one', () => {
  test.each([
    'Number(▸(w & 0x80000000) === 0x80000000)',
    'Number(▸(w ^ 1) < w)',
    'const masked = ~w; return Number(▸w !== masked);',
  ])('is warned of in %s', (logic) => {
    const { run, expectAt } = attempt(logic);
    const { warnings } = run();
    expect(warnings).toHaveLength(1);
    expect(expectAt(warnings[0])).toMatch(/bit 31 is set[^]*>>> 0/);
  });

  test('is not, where bit 31 cannot go wrong', () => {
    const logic = '+((w & 0x80000000) !== 0) + +((w & 255) === w) + +((w ^ 1) >>> 0 === w) + +((w | 0) < (~w | 0))';
    expect(attempt(logic).run().warnings).toEqual([]);
  });
});

test('a public field that only names a port is warned of, and a private one is not', () => {
  const { run, expectAt } = attempt({ members: 'readonly ▸again = this.a; private readonly short = this.a;' });
  const { warnings } = run();
  expect(warnings).toHaveLength(1);
  expect(expectAt(warnings[0])).toMatch(/again is only another name for a, so the Verilog has no such port/);
});

test('logic that unrolls beyond the size limit is refused', () => {
  const { run } = attempt(
    'let t = 0; for (let i = 0; i < 60000; i++) for (let j = 0; j < 60000; j++) t ^= j; return t;',
  );
  expect(run).toThrow('unrolling this logic takes over 1000000 steps, the size limit');
});
