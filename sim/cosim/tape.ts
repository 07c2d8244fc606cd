// Every input of a run so far, kept compressed on disk so that a mismatch can be replayed and memory stays flat.
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { attempt } from '../run/staged-file.js';

const BLOCK_LIMBS = 1 << 18;

export class Tape {
  private readonly block: Uint32Array;
  private readonly capacity: number;
  private filled = 0;
  private blocks = 0;
  /** A short run never needs the file. */
  private descriptor: number | undefined;

  /** `width` is the number of limbs in a frame. */
  constructor(private readonly width: number) {
    this.capacity = Math.ceil(BLOCK_LIMBS / Math.max(width, 1));
    this.block = new Uint32Array(this.capacity * width);
  }

  add(frame: Uint32Array): void {
    if (this.filled === this.capacity) this.spill();
    this.block.set(frame, this.filled++ * this.width);
  }

  *frames(): Generator<Uint32Array> {
    let position = 0;
    const read = (length: number): Buffer => {
      const bytes = Buffer.alloc(length);
      position += readSync(this.descriptor!, bytes, 0, length, position);
      return bytes;
    };
    for (let i = 0; i < this.blocks; i++) {
      const bytes = inflateRawSync(read(read(4).readUInt32LE()));
      yield* this.split(new Uint32Array(Uint8Array.from(bytes).buffer), this.capacity);
    }
    yield* this.split(this.block, this.filled);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private *split(block: Uint32Array, frames: number): Generator<Uint32Array> {
    for (let i = 0; i < frames; i++) yield block.subarray(i * this.width, (i + 1) * this.width);
  }

  private spill(): void {
    const bytes = deflateRawSync(this.block, { level: 1 });
    const length = Buffer.alloc(4);
    length.writeUInt32LE(bytes.length);
    attempt(`record the inputs in ${tmpdir()}`, 'Set TMPDIR to a folder with room.', () => {
      this.descriptor ??= openNameless();
      writeFileSync(this.descriptor, Buffer.concat([length, bytes]));
    });
    this.blocks++;
    this.filled = 0;
  }
}

/** A file that has no name leaves nothing behind, however the process ends. */
function openNameless(): number {
  const folder = mkdtempSync(join(tmpdir(), 'nanotrace-'));
  try {
    return openSync(join(folder, 'inputs'), 'w+');
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
