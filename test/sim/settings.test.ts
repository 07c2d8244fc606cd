import { expect, test } from 'vitest';
import { Module } from '../../rtl/hdl/index.js';
import { overridesFrom } from '../../sim/run/settings.js';

const defaults = { preset: 'small', on: false, mask: 1n, taps: [1, 2], cache: { ways: 1, sets: 8 } };

class Tuned extends Module<typeof defaults> {
  static readonly defaults = defaults;

  constructor(overrides: Partial<typeof defaults> = {}) {
    super({ ...(overrides.preset === 'large' && { on: true, cache: { ways: 8, sets: 64 } }), ...overrides });
  }
}

const overrides = (...settings: string[]) => overridesFrom(Tuned, settings, (some) => new Tuned(some).params);

test.each([
  [['on=TRUE'], { on: true }],
  [['mask=0xffff_ffff_ffff_ffff'], { mask: 2n ** 64n - 1n }],
  [['taps=[3, 4, 5]'], { taps: [3, 4, 5] }],
  [['taps[1]=7'], { taps: [1, 7] }],
  [['cache.ways=2', 'cache.sets=4', 'cache.ways=3'], { cache: { ways: 3, sets: 4 } }],
])('%j takes the type of the default and names nothing else', (settings, expected) => {
  expect(overrides(...settings)).toEqual(expected);
});

test('a setting changes a preset in that one place', () => {
  const { params } = new Tuned(overrides('cache.ways=2', 'preset=large'));
  expect(params).toMatchObject({ on: true, cache: { ways: 2, sets: 64 } });
});

test.each([
  ['cache.way=2', 'Did you mean cache.ways?'],
  ['cache=2', 'such as cache.ways'],
  ['taps[2]=1', 'has 2 elements'],
  ['on=maybe', 'true or false'],
  ['cache.ways=', 'Its default is 1'],
])('%s is refused', (setting, cure) => {
  expect(() => overrides(setting)).toThrow(expect.objectContaining({ cure: expect.stringContaining(cure) }));
});
