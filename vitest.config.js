import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^nanotrace$/, replacement: source('rtl/hdl/index.ts') },
      { find: 'nanotrace/blocks', replacement: source('rtl/index.ts') },
      { find: 'nanotrace/gen', replacement: source('gen/index.ts') },
      { find: 'nanotrace/sim', replacement: source('sim/index.ts') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.ts'],
    // Tests leave the user's own cache alone.
    env: { NANOTRACE_CACHE: source('node_modules/.cache/nanotrace') },
    maxWorkers: 2,
    testTimeout: 300_000,
    hookTimeout: 300_000,
  },
});
