import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import tseslint from 'typescript-eslint';

/** Keeps the files of one layer from importing the layers above it. */
function layer(files, regex, message) {
  return { files: [files], rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] } };
}

export default defineConfig(
  { ignores: ['dist', 'out', 'test/designs/refused'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: { console: 'readonly', process: 'readonly', URL: 'readonly' } } },
  {
    files: ['{rtl,gen,sim,cli,bench}/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    // A page's scripts are joined into one, and say in comments what they share.
    files: ['templates/pipeline/*.js'],
    languageOptions: {
      sourceType: 'script',
      globals: Object.fromEntries(
        ['document', 'addEventListener', 'devicePixelRatio', 'getComputedStyle', 'Option'].map((name) => [
          name,
          'readonly',
        ]),
      ),
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  layer('rtl/**', '^[^.]|^(\\.\\./)+(gen|sim|cli)/', 'Hardware imports only from rtl.'),
  layer('rtl/lib/**', '^(?!\\./|\\.\\./hdl/)', 'rtl/lib imports only from rtl/hdl.'),
  layer('rtl/hdl/**', '^(?!\\./)', 'The language imports nothing.'),
  layer('gen/**', '^(\\.\\./)+(sim/|cli/|rtl/(?!hdl/))', 'gen imports only from rtl/hdl.'),
  layer('sim/**', '^(\\.\\./)+cli/', 'sim imports only from rtl and gen.'),
);
