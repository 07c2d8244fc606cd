// The cache on disk: a file for each entry, in the user's cache folder. Whatever goes wrong here costs only time.
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync, readdirSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';

/** Beyond this, the entries used longest ago are removed. */
const MOST_BYTES = 512 << 20;
const CHECKSUM_BYTES = 32;
/** Entries, and what a process that was killed left of one. Nothing else in the folder is ever removed. */
const OWN_FILE = /^[0-9a-f]{64}\.compiled(\.[0-9a-f-]{36})?$/;

export function digest(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}

/** None if the cache is switched off. */
export function cacheFolder(): string | undefined {
  const { NANOTRACE_CACHE: chosen, XDG_CACHE_HOME: xdg, LOCALAPPDATA: local } = process.env;
  if (chosen) return chosen === 'off' ? undefined : chosen;
  if (xdg && isAbsolute(xdg)) return join(xdg, 'nanotrace');
  if (process.platform === 'win32' && local) return join(local, 'nanotrace', 'Cache');
  return join(homedir(), process.platform === 'darwin' ? 'Library/Caches' : '.cache', 'nanotrace');
}

function quietly<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

/** An entry holds code that will be run, so one that another user could have written is not trusted. */
function isPrivate(file: string): boolean {
  const { uid, mode } = statSync(file);
  return !process.getuid || (uid === process.getuid() && (mode & 0o022) === 0);
}

/** The checksum covers the key, so that an entry is of no use under another name. */
function checksum(key: string, body: Uint8Array): Buffer {
  return createHash('sha256').update(key).update(body).digest();
}

const nameOf = (key: string): string => `${digest(key)}.compiled`;

export function readEntry(key: string): unknown {
  return quietly(() => {
    const folder = cacheFolder();
    if (!folder) return undefined;
    const file = join(folder, nameOf(key));
    if (!isPrivate(file)) return undefined;
    const bytes = readFileSync(file);
    const body = bytes.subarray(CHECKSUM_BYTES);
    if (!checksum(key, body).equals(bytes.subarray(0, CHECKSUM_BYTES))) return undefined;
    quietly(() => utimesSync(file, new Date(), new Date()));
    return deserialize(body);
  });
}

/** The entry appears whole or not at all, so any number of processes may write it at once. */
export function writeEntry(key: string, entry: unknown, mostBytes = MOST_BYTES): void {
  const folder = quietly(cacheFolder);
  if (!folder) return;
  const file = join(folder, nameOf(key));
  const partial = `${file}.${randomUUID()}`;
  quietly(() => {
    const body = serialize(entry);
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    writeFileSync(partial, Buffer.concat([checksum(key, body), body]), { mode: 0o600 });
    renameSync(partial, file);
    trim(folder, mostBytes);
  });
  quietly(() => rmSync(partial, { force: true }));
}

function trim(folder: string, mostBytes: number): void {
  const files = readdirSync(folder)
    .filter((name) => OWN_FILE.test(name))
    .flatMap((name) => quietly(() => ({ file: join(folder, name), ...statSync(join(folder, name)) })) ?? [])
    .sort((a, b) => b.mtimeMs - a.mtimeMs);
  let bytes = 0;
  for (const { file, size } of files) if ((bytes += size) > mostBytes) rmSync(file, { force: true });
}
