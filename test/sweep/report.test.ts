// The page, on made-up results whose figures are known.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { coreParams, type CoreChoice } from '../../sim/core/configurations.js';
import type { Point } from '../../sim/sweep/formats.js';
import { inScratchFolder, json, refusal, write } from '../cli/harness.js';
import { openPage } from '../support/browser.js';
import { madeUp, madeUpSweep } from './fixtures.js';

inScratchFolder();

const HOSTILE = '</script><img src=x onerror="window.ran=1">';

function area(file: string, choice: CoreChoice, luts: number, more = {}) {
  const params = Object.fromEntries(Object.entries(coreParams(choice)).reverse());
  const fields = { design: 'core', params, target: 'ecp5', luts, flipFlops: luts / 2, blockRams: 4, ...more };
  return write(file, Buffer.from(`\ufeff${JSON.stringify(fields)}`, 'utf16le'));
}

/** With 64 entries, route is four times as fast. */
function resultOf(point: Point) {
  const result = madeUp(
    point,
    point.set.includes('lvp.entries=64') && point.programs[0].name === 'route' ? 1000 : 4000,
  );
  return point.with.includes('dtm') ? { ...result, status: 'failed', error: HOSTILE } : result;
}

function sweep() {
  const paper = { speedUp: 1.5, source: HOSTILE };
  const variants = [16, 64].map((entries) => ({ with: 'lvp', set: { 'lvp.entries': entries } }));
  const study = {
    title: HOSTILE,
    workloads: ['route', 'parse'],
    set: { 'memory.latency': 99 },
    variants: [variants[0], { ...variants[1], paper }, { name: HOSTILE, with: 'dtm' }],
  };
  madeUpSweep('out/mine', [write('mine.json', JSON.stringify(study))], {}, resultOf);
}

test('the page draws each figure from the results, asks for nothing, and keeps names as text', async (context) => {
  sweep();
  const areas = [
    area('plain.json', {}, 10_000),
    area('lvp.json', { with: ['lvp'], set: ['lvp.entries=64'] }, 12_000),
    area('other.json', { core: 'wide' }, 30_000),
  ];
  const { status, file, warnings } = await json('report', 'mine', '--area', ...areas);
  expect(status).toBe(0);
  expect(warnings.map(({ message }: any) => message)).toEqual([
    '2 of 8 points have no result',
    'other.json is the area of a core that no point ran on',
  ]);

  const { page, problems } = await openPage(context, resolve(file));
  const figure = (title: string) => page.locator('figure', { hasText: title });
  const drawn = (title: string) =>
    figure(title)
      .locator('canvas')
      .evaluate((canvas: any) => {
        const { datasets } = (window as any).Chart.getChart(canvas).data;
        return Object.fromEntries(datasets.map(({ label, data }: any) => [label, data]));
      });

  expect(await drawn('Speed-up by workload')).toEqual({
    'lvp, lvp.entries=16': [1, 1, 1],
    'lvp, lvp.entries=64': [4, 1, 2],
    [HOSTILE]: [null, null, null],
  });
  expect(await drawn('beside the papers')).toEqual({ Here: [2], 'In the paper': [1.5] });
  expect(await drawn('against area on ecp5')).toMatchObject({
    'plain base': [{ x: 10_000, y: 1 }],
    'lvp, lvp.entries=64': [{ x: 12_000, y: 2 }],
  });
  expect(await drawn('Sensitivity to lvp.entries')).toEqual({ lvp: [1, 2] });
  await figure('Where the cycles went').locator('select').selectOption('route');
  expect(await drawn('Where the cycles went')).toEqual({
    retired: [12.5, 12.5, 12.5],
    'memory bound': [87.5, 87.5, 12.5],
  });

  const barPixels = await page
    .locator('canvas')
    .first()
    .evaluate((canvas: any) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return new Uint32Array(data.buffer).filter((pixel) => pixel === 0xff3a_a1ed).length;
    });
  expect(barPixels).toBeGreaterThan(2000);
  expect(await page.locator('h1').textContent()).toBe(HOSTILE);
  expect(await page.locator('pre').first().textContent()).toBe(HOSTILE);
  expect(await page.locator('img').count()).toBe(0);
  expect(problems).toEqual([]);
});

test('what is not a sweep, an area or the name of a page is refused', async () => {
  expect(await refusal('report')).toContain('is not the folder of a sweep');
  sweep();
  const withArea = (file: string) => refusal('report', 'mine', '--area', file);
  expect(await withArea(write('a.json', 'LUTs: 3'))).toContain('a.json is not JSON');
  expect(await withArea(area('a.json', {}, 1, { design: 'rs1' }))).toContain('is not of the design core');
  expect(await withArea(area('a.json', {}, 1, { luts: '3' }))).toContain('has no count of luts');
  expect(await refusal('report', 'mine', '-o', 'mine.json')).toContain('End it in .html');
  expect(existsSync('out/mine/report.html')).toBe(false);
});

test('it replaces its own page and no other, and a narrower sweep says what it hides', async () => {
  sweep();
  expect([(await json('report', 'mine')).status, (await json('report', 'mine')).status]).toEqual([0, 0]);
  expect(await refusal('report', 'mine', '-o', write('index.html', '<p>Mine</p>'))).toContain('would be lost');
  const { warnings } = await json('sweep', 'mine.json', 'route', '--with', 'none', '-o', 'out/mine');
  expect(warnings[0].message).toContain('will no longer show 7 points');
});
