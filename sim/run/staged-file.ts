// A file that appears whole or not at all: it is written beside its place, and renamed into it.
import { closeSync, existsSync, mkdirSync, openSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { Refusal } from '../../rtl/hdl/errors.js';

const FLUSH_CHARACTERS = 1 << 16;

const unfinished = new Set<StagedFile>();
let staged = 0;

/** Runs a file operation. A failure of the system's becomes "cannot `doing`: no space left on device". */
export function attempt<T>(doing: string, cure: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { errno, code } = error as NodeJS.ErrnoException;
    if (errno === undefined) throw error;
    const reason = code === 'EEXIST' ? 'a file is in the way' : (getSystemErrorMap().get(errno)?.[1] ?? code);
    throw new Refusal(`cannot ${doing}: ${reason}`, { cure });
  }
}

export class StagedFile {
  private readonly target: string;
  /** None for a device or pipe, which is written as it is. */
  private readonly partial: string | undefined;
  private descriptor: number | undefined;
  private buffered = '';

  constructor(readonly path: string) {
    const existing = this.attempt(() => statSync(path, { throwIfNoEntry: false }));
    if (existing?.isDirectory() || /(^|[\\/])$/.test(path)) {
      throw new Refusal(`cannot write '${path}': it is a directory`, { cure: 'Give the name of a file.' });
    }
    this.target = existing?.isFile() ? realpathSync(path) : path;
    this.partial = existing && !existing.isFile() ? undefined : `${this.target}.${process.pid}-${staged++}.partial`;
    this.descriptor = this.attempt(() => {
      makeDirectory(dirname(path));
      return openSync(this.partial ?? path, 'w', existing?.mode);
    });
    if (unfinished.size === 0) process.on('exit', discardUnfinished);
    unfinished.add(this);
  }

  write(data: string | Uint8Array): void {
    if (typeof data !== 'string') {
      this.flush();
      return this.attempt(() => writeFileSync(this.descriptor!, data));
    }
    this.buffered += data;
    if (this.buffered.length >= FLUSH_CHARACTERS) this.flush();
  }

  /** Gets everything onto the disk, so that little can go wrong in `commit()`. */
  seal(): void {
    if (this.descriptor === undefined) return;
    this.flush();
    this.attempt(() => this.close());
  }

  commit(): void {
    try {
      this.seal();
      this.attempt(() => this.partial && renameSync(this.partial, this.target));
    } finally {
      this.discard();
    }
  }

  /** Does nothing after `commit()`. */
  discard(): void {
    if (!unfinished.delete(this)) return;
    if (unfinished.size === 0) process.off('exit', discardUnfinished);
    this.close();
    if (this.partial) rmSync(this.partial, { force: true });
  }

  private flush(): void {
    this.attempt(() => writeFileSync(this.descriptor!, this.buffered));
    this.buffered = '';
  }

  private close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) closeSync(descriptor);
  }

  private attempt<T>(action: () => T): T {
    return attempt(`write ${this.path}`, 'Choose a place that can be written to and has room.', action);
  }
}

/** Node's own recursive mkdir never returns where a parent exists and takes no entries, as under /proc. */
function makeDirectory(path: string): void {
  if (existsSync(path) || dirname(path) === path) return;
  makeDirectory(dirname(path));
  try {
    mkdirSync(path);
  } catch (error) {
    if (!existsSync(path)) throw error;
  }
}

function discardUnfinished(): void {
  for (const file of unfinished) file.discard();
}

/** Commits every file that `fill` opens, or none if it or any write fails. */
export function writeTogether(fill: (open: (path: string) => StagedFile) => void): void {
  const files: StagedFile[] = [];
  try {
    fill((path) => files[files.push(new StagedFile(path)) - 1]);
    for (const file of files) file.seal();
    for (const file of files) file.commit();
  } finally {
    for (const file of files) file.discard();
  }
}
