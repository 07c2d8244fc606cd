// Follows one thread's stores from their retirement to the cache.
import { hex } from '../../riscv/memory-map.js';
import type { MemoryAccess } from '../../riscv/retirement.js';
import type { Stored } from '../ports.js';
import { describeAccess, type Witness } from './divergence.js';

/** More than any store queue holds. */
const MOST_PENDING = 64;

export interface PendingStore {
  readonly pc: number;
  readonly access: MemoryAccess;
}

/** The bits of the bytes that a mask of four selects. */
function laneBits(bytes: number): number {
  return Math.imul(Math.imul(bytes, 0x0020_4081) & 0x0101_0101, 0xff);
}

export class StoreCheck {
  /** Oldest first. */
  readonly pending: PendingStore[] = [];

  constructor(private readonly witness: Witness) {}

  /** Whether one more would be too many. */
  get isFull(): boolean {
    return this.pending.length >= MOST_PENDING;
  }

  retired(pc: number, access: MemoryAccess): void {
    if (this.pending.push({ pc, access }) <= MOST_PENDING) return;
    const [oldest] = this.pending;
    throw this.witness.differ(oldest.pc, 'never makes its store', describeAccess(oldest.access));
  }

  /** `pc` is where the thread has got to. */
  stored({ word, bytes, data }: Stored, pc: number): MemoryAccess {
    const { witness } = this;
    const oldest = this.pending.shift();
    if (!oldest) throw witness.differ(pc, this.describe(word, bytes, data), 'has retired no such store');
    const { address, size } = oldest.access;
    const mask = ((1 << size) - 1) << (address & 3);
    const lanes = oldest.access.data << (8 * (address & 3));
    if (word === address >>> 2 && bytes === mask && (data & laneBits(mask)) === lanes) return oldest.access;
    throw witness.differ(oldest.pc, this.describe(word, bytes, data), this.describe(address >>> 2, mask, lanes));
  }

  private describe(word: number, mask: number, lanes: number): string {
    const bytes = `under the byte mask ${mask.toString(2).padStart(4, '0')}`;
    return `stores ${hex(lanes & laneBits(mask))} ${bytes} at ${this.witness.describe(word * 4)}`;
  }
}
