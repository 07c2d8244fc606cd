import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { runOnCore } from '../../sim/index.js';
import { inScratchFolder } from '../cli/harness.js';
import { openPage } from '../support/browser.js';
import { STEADY, coreWith, direct, programOf } from './programs.js';

inScratchFolder();

test('the page shows traces, squashes and threads, and names stay text', async (context) => {
  const name = '</script><!--<img src=x> é & {{b}}';
  const programs = [programOf(STEADY, name, '<b>'), programOf([], 'short.elf')];
  const core = coreWith('dtm,smt', 'smt.threads=2');
  const { instructions, stats } = await runOnCore(core, programs, { ...direct, pipeline: 'a é.HTML' });
  const { page, problems } = await openPage(context, resolve('a é.HTML'));
  const texts = (selector: string) => page.locator(selector).allTextContents();

  expect(await texts('h1')).toEqual([`${name}, short.elf`]);
  expect(await texts('#thread option')).toEqual(['All threads', `Thread 0: ${name}`, 'Thread 1: short.elf']);
  const reused = stats['reuse.ledger.inTraces'] + stats['reuse.ledger.singles'];
  expect((await texts('dd')).slice(1, 3)).toEqual([String(instructions), String(reused)]);
  expect(new Set(await texts('.row .thread'))).toEqual(new Set(['0', '1']));

  await page.selectOption('#thread', '0');
  expect(new Set(await texts('.row .thread'))).toEqual(new Set(['0']));
  expect((await texts('.place'))[1]).toBe('<b>+0x4');
  expect(await texts('.blame')).toContain('mispredicted');
  expect(await page.locator('.row.squashed').count()).toBeGreaterThan(0);
  await page.uncheck('#squashed');
  expect(await page.locator('.row.squashed').count()).toBe(0);

  await page.locator('.label', { hasText: 'addi t0, t0, 4' }).first().hover();
  expect((await texts('#details'))[0]).toMatch(/<b>\+0x8 +addi t0, t0, 4.*retired in cycle.*t0 = 0x00000007/);

  // Scrolling down brings the later cycles into sight too.
  await page.locator('main').evaluate((main) => (main.scrollTop = 800));
  await expect.poll(() => page.inputValue('#cycle').then(Number)).toBeGreaterThan(50);
  const { x } = (await page.locator('.row[style*="top: 820px"] .F').boundingBox())!;
  expect(x).toBeGreaterThan(392);
  expect(x).toBeLessThan(450);
  expect(await texts('.spared')).toContainEqual(expect.stringMatching(/^trace of \d reused$/));
  expect(problems).toEqual([]);
});
