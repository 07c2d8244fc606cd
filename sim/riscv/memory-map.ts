// Where things are: the part of QEMU's `virt` board that the machine shares with it.

export const RAM_BASE = 0x8000_0000;
export const RAM_SIZE = 16 << 20;

export const EXIT_BASE = 0x10_0000;
export const EXIT_SIZE = 0x1000;

export const CLINT_BASE = 0x200_0000;
export const CLINT_SIZE = 0xc000;

export const CONSOLE_BASE = 0x1000_0000;
export const CONSOLE_SIZE = 8;

/** Bytes moved by a load or a store. */
export type AccessSize = 1 | 2 | 4;

/** Whether all `size` bytes from an unsigned `address` are RAM. */
export function inRam(address: number, size = 1): boolean {
  return address >= RAM_BASE && address + size <= RAM_BASE + RAM_SIZE;
}

/** A word as `0x` and eight digits. */
export function hex(word: number): string {
  return `0x${(word >>> 0).toString(16).padStart(8, '0')}`;
}
