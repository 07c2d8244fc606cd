// The long runs: `npm run soak`, or `npm run soak -- NAME` for one.
import { defineConfig } from 'vitest/config';
import quick from '../vitest.config.js';

export default defineConfig({
  ...quick,
  test: { ...quick.test, include: ['test/soak/*.soak.ts'], testTimeout: 3_600_000 },
});
