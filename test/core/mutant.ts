import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { construct, loadDesign } from '../../gen/index.js';
import { packagePath } from '../../gen/paths.js';
import type { CoreParams } from '../../rtl/core/config.js';
import type { Module } from '../../rtl/hdl/index.js';

/** A core built from a copy of the sources in which one piece of text, in a file under rtl/core, is replaced. */
export function mutant(params: CoreParams, file: string, sound: string, broken: string) {
  const folder = mkdtempSync(join(tmpdir(), 'nanotrace-mutant-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(packagePath('rtl'), folder, { recursive: true, filter: (path) => path !== packagePath('rtl', 'hdl') });
  symlinkSync(packagePath('rtl', 'hdl'), join(folder, 'hdl'), 'junction');
  const path = join(folder, 'core', file);
  const text = readFileSync(path, 'utf8');
  expect(text).toContain(sound);
  writeFileSync(path, text.replace(sound, broken));
  return construct(loadDesign(join(folder, 'core', 'core.ts')).moduleClass, params) as Module<CoreParams>;
}
