// From flags and files to points. Nothing here runs a core.
import { copyFileSync, existsSync, mkdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { describePoint } from '../../sim/sweep/formats.js';
import { listStudies } from '../../sim/sweep/study-file.js';
import { inScratchFolder, json, refusal, write } from '../cli/harness.js';
import { needs } from '../support/tools.js';
import { planOf } from './fixtures.js';

inScratchFolder();

/** Each comparison, as `point < baselines`. */
function comparisons(...args: Parameters<typeof planOf>) {
  const { points, experiments } = planOf(...args);
  const named = (id: string) => describePoint(points.find((point) => point.id === id)!);
  const cases = experiments.flatMap(({ series }) => series.flatMap((each) => each.cases));
  return cases.map(({ point, baselines }) => `${named(point)} < ${baselines.map(named).join(' + ')}`);
}

const labels = (...args: Parameters<typeof planOf>) => planOf(...args).experiments[0].series.map(({ label }) => label);

describe('flags', () => {
  test("a core's parameter is the baseline's too, and a mechanism's is only for those that have it", () => {
    const flags = { with: ['dtm,rcb+lvp'], set: ['lvp.entries=16,0x40', 'memory.latency=9'] };
    expect(comparisons(['route'], flags)).toEqual([
      'route on base with dtm, memory.latency=9 < route on base, memory.latency=9',
      'route on base with rcb+lvp, lvp.entries=16, memory.latency=9 < route on base, memory.latency=9',
      'route on base with rcb+lvp, lvp.entries=64, memory.latency=9 < route on base, memory.latency=9',
    ]);
    expect(labels(['route'], flags)).toEqual(['dtm', 'rcb+lvp, lvp.entries=16', 'rcb+lvp, lvp.entries=64']);
    expect(planOf(['route'], flags).points).toHaveLength(4);
  });

  test('with no mechanism, cores and settings are compared with the first core as it is', () => {
    expect(comparisons(['route'], { core: ['small,wide'], set: ['alus=3'] })).toEqual([
      'route on small, alus=3 < route on small',
      'route on wide, alus=3 < route on small',
    ]);
  });

  test('so they are in a study with no variants, and in a list; --with then keeps the settings', () => {
    const study = write('a.yaml', 'workloads: route\nset: { memory.latency: [10, 200] }');
    const list = write('a.csv', 'workload,memory.latency\nroute,10\n# route,50\nroute,200');
    const each = (line: (slow: string) => string) => [10, 200].map((n) => line(`memory.latency=${n}`));
    for (const file of [study, list]) {
      expect(comparisons([file])).toEqual(each((slow) => `route on base, ${slow} < route on base`));
      expect(comparisons([file], { with: ['rcb'] })).toEqual(
        each((slow) => `route on base with rcb, ${slow} < route on base, ${slow}`),
      );
    }
  });

  test('programs side by side have a baseline each, and handlers multiply only nanothreads', () => {
    expect(comparisons(['game+sort'], { with: ['smt'] })).toEqual([
      'game+sort on base with smt < game on base + sort on base',
    ]);
    expect(labels(['sparse'], { with: ['next-line,nanothreads'], handler: ['sequential,stride'] })).toEqual([
      'next-line',
      'nanothreads sequential',
      'nanothreads stride',
    ]);
  });

  test('brackets keep an array together', () => {
    expect(labels(['route'], { with: ['rst'], set: ['reuse.domain=[alu,branch],memory'] })).toEqual([
      'rst, reuse.domain=[alu,branch]',
      'rst, reuse.domain=[memory]',
    ]);
  });

  test('they narrow and change a study', () => {
    expect(comparisons(['trace-reuse', 'route'], { only: ['shares'], core: ['base'] })).toEqual([
      'route on base with rstm < route on base',
    ]);
  });

  test('a dry run writes nothing', async () => {
    expect((await json('sweep', 'all', '--with', 'dtm', '--dry-run')).points).toHaveLength(22);
    expect(existsSync('out')).toBe(false);
  });

  test.each([
    ['', 'there is nothing to sweep'],
    ['rout', 'Did you mean route?'],
    ['multithreadin', 'Did you mean multithreading?'],
    ['--with dtm+rst', 'dtm cannot be combined with rst'],
    ['--with dtm --set lvp.entries=4', 'is for a mechanism that is off'],
    ['--with lvp --set lvp.entries=1,024', 'looks like the end of a number'],
    ['--with lvp --set lvp.entries=1.000', 'can be read in two ways'],
    ['--with dtm --handler stride', '--handler needs a core with nanothreads'],
    ['game+sort --with dtm', 'there are 2 programs, but the core has one thread'],
    ['multithreading --only pair', 'Did you mean pairs?'],
    [['alus', 'window', 'width', 'delayStages'].map((path) => `--set ${path}=1,2,3,4,5,6`).join(' '), 'over 10,000'],
  ])('sweep %s is refused', async (args, message) => {
    expect(await refusal('sweep', ...args.split(' ').filter(Boolean))).toContain(message);
    expect(existsSync('out')).toBe(false);
  });
});

const YAML = `title: Été
workloads: [route, parse]
check: true
maxCycles: 4096
variants:
  - with: rcb
    set: { reuseBuffer.entries: [16, 64], reuseBuffer.chaining: false }
`;
const CSV = `workload,with,reuseBuffer.entries,reuseBuffer.chaining,maxCycles,check
route,rcb,16,false,4096,true
parse,rcb,16,false,4096,true
route,rcb,64,false,4096,true
parse,rcb,64,false,4096,true
`;
const utf16 = (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le');

describe('files as people save them', () => {
  const set = { reuseBuffer: { entries: [16, 64], chaining: false } };
  const object = { workloads: ['route', 'parse'], check: true, maxCycles: 4096, variants: [{ with: 'rcb', set }] };

  test.each([
    ['a.yaml', 'a byte-order mark and CRLF', `\ufeff${YAML.replaceAll('\n', '\r\n')}`],
    ['a.yml', 'UTF-16', utf16(YAML)],
    ['a.yaml', 'big-endian UTF-16', utf16(YAML).swap16()],
    ['a.yaml', 'capitals', YAML.toUpperCase().replace('MAXCYCLES', 'Max cycles')],
    ['a.yaml', 'literals', YAML.replace('16, 64', "0b1_0000, 8'h40").replace('4096', '0x1000')],
    ['a.json', 'JSON with tabs and nested parameters', JSON.stringify(object, undefined, '\t')],
    ['a.csv', 'a list of points', CSV],
    ['a.csv', 'semicolons under a title', `Points, of May;;\n;;\n${CSV.replaceAll(',', ';')};;\n`],
    ['a.txt', 'tabs in UTF-16', utf16(CSV.replaceAll(',', '\t').replaceAll('\n', '\r\n'))],
    ['a.csv', 'quotes, spaces and blank rows', CSV.replace(/[^,\n]+/g, ' "$&" ').replaceAll('\n', '\n\n')],
    ['A.CSV', 'capitals and literals', CSV.toUpperCase().replaceAll(',64,', ",7'd64,").replaceAll(',16,', ',16.0,')],
  ])('%s with %s', (name, _, data) => {
    const read = (file: string) => {
      const { points, experiments } = planOf([file]);
      return { points, series: experiments[0].series };
    };
    const clean = read(write('clean.yaml', YAML));
    expect(clean.points).toHaveLength(6);
    expect(read(write(name, data))).toEqual(clean);
  });

  test('accents survive Windows-1252', () => {
    expect(planOf([write('a.yaml', Buffer.from(YAML, 'latin1'))]).title).toBe('Été');
  });

  test("a program's path starts from the study, and may hold spaces, accents, commas and plus signs", () => {
    const file = 'mes études/a+b, é.elf';
    mkdirSync('mes études');
    copyFileSync(packagePath('workloads', 'route', 'route.elf'), file);
    const [own, shipped] = planOf([write('mes études/s.yaml', 'workloads: ["a+b, é.elf", route]')]).points;
    expect(own.programs).toEqual([{ name: 'a+b, é.elf', digest: shipped.programs[0].digest }]);
  });

  const bomb = [...'abcdefgh'].map(
    (name, i) => `${name}: &${name} [${Array(9).fill(i ? `*${'abcdefgh'[i - 1]}` : 1)}]`,
  );

  test.each([
    ['a.csv', CSV.replace('4096', '1.23E+18'), /a\.csv:2:20: error: row 2, column maxCycles: .* may have been rounded/],
    ['a.csv', CSV.replace(',64,', ',48,'), /row 4, column reuseBuffer.entries: .* out of range/],
    ['a.csv', CSV.replace('4096', '4,096'), /row 2, column 7: 'true' is under no heading/],
    ['a.csv', CSV.replace(',true', ''), /row 2 ends before the column check/],
    ['a.yaml', YAML.replace('rcb', 'rcb, lvp'), /a\.yaml:6:11: error: a comma .* two ways/],
    ['a.csv', CSV.replace('parse', ''), /row 3: there is no workload/],
    ['a.csv', CSV.replace('parse', '#N/A'), /row 3, column workload/],
    ['a.csv', CSV.replace('check', 'WITH'), /two columns with/],
    ['a.csv', CSV.replace('check', 'chek'), /Did you mean check\?/],
    ['a.csv', CSV.replace('parse', '"parse'), /quotation mark/],
    ['a.csv', 'a,b\n1,2\n', /no row has a column named workload/],
    ['a.csv', '\n'.repeat(2 ** 20 + 1), /is over 1 MiB/],
    ['a.csv', 'PK\x03\x04\0\0', /is not a text file/],
    ['a.yaml', '', /the study is empty/],
    ['a.yaml', YAML.replace('check', 'chek'), /a\.yaml:3:1: .*Did you mean check\?/s],
    ['a.yaml', YAML.replace('64', '48'), /a\.yaml:7:38: .*out of range/],
    ['a.yaml', YAML.replace('  - with', '\t- with'), /a\.yaml:6:1: .*Indent with spaces/s],
    ['a.yaml', `${YAML}Check: no`, /Check is given twice/],
    ['a.yaml', bomb.join('\n'), /over 200000 values/],
    ['a.yaml', 'variants: &a [*a]', /32 levels/],
    ['a.json', '['.repeat(20_000), /cannot read the study/],
  ])('%s %# is refused, with its place', async (name, text, message) => {
    expect(await refusal('sweep', write(name, text), '--dry-run')).toMatch(message);
  });
});

test.for(listStudies())('the study %s can be planned', (name, context) => {
  if (name.endsWith('kernels')) needs(context, 'riscv64-unknown-elf-gcc');
  for (const { series } of planOf([name]).experiments) expect(series.length).toBeGreaterThan(0);
});
