// Digests of all that a result depends on, by which a saved one is known to be current or stale.
import { createHash } from 'node:crypto';
import { readFileSync, readdirSync } from 'node:fs';
import { packagePath } from '../../gen/paths.js';
import type { Program } from '../riscv/program.js';

/** The hardware, what compiles it, and its test bench. */
const MEASURING_CODE = ['rtl', 'gen', 'sim/compiled', 'sim/core', 'sim/riscv', 'sim/run'];
const DIGITS = 20;

function digestOfParts(parts: readonly (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest('hex').slice(0, DIGITS);
}

/** Of JSON data, whatever the order of its keys. */
export function digestOf(data: unknown): string {
  const sorted = (_: string, value: unknown): unknown =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  return digestOfParts([JSON.stringify(data, sorted)]);
}

/** The latency of memory belongs to the test bench, so it changes neither the compiled core nor its area. */
export function hardwareDigest(params: object): string {
  return digestOf({ ...params, memory: undefined });
}

export function programDigest({ entry, tohost, segments }: Program): string {
  return digestOfParts([`${entry} ${tohost}`, ...segments.flatMap(({ address, bytes }) => [String(address), bytes])]);
}

/** It is read afresh each time. */
export function codeDigest(): string {
  const sources = MEASURING_CODE.flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true, encoding: 'utf8' })
      .filter((name) => /^[^.].*\.ts$/.test(name.split(/[\\/]/).at(-1)!))
      .map((name) => `${folder}/${name.replaceAll('\\', '/')}`),
  );
  const files = [...sources.sort(), 'workloads/runtime/handlers.elf'];
  return digestOfParts(files.flatMap((file) => [file, readFileSync(packagePath(file))]));
}
